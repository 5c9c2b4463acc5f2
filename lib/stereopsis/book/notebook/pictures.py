"""Rendering a figure, and comparing it with its accepted picture."""

import base64
import io
import json
import zlib
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import matplotlib
import numpy as np
import scipy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from stereopsis.book.notebook import records
from stereopsis.book.notebook.changes import Change
from stereopsis.book.notebook.fingerprint import Fingerprint, fingerprint, fingerprint_changes
from stereopsis.book.notebook.marks import Marks, mark_changes, marks

DPI = 150
STAMP, ILLUSTRATION = "simulated neurons", "ILLUSTRATION: "
_CHUNK = "stereopsis-data-1"
# A private chunk, since Pillow limits the size of a text. An editor drops one whose name ends so.
_MARKS_CHUNK = b"stMK"
# Rounding can move an edge by one pixel, or a colour by a step of its map.
_LEVELS, _STRAY_PIXELS = 24, 12


def rasterize(figure: Figure, dpi: int) -> Image.Image:
    """Return a figure's pixels."""
    # savefig would go through the whole figure once more, to lay it out before drawing it.
    own_canvas, own_dpi = figure.canvas, figure.dpi
    canvas = FigureCanvasAgg(figure)
    try:
        figure.dpi = dpi
        canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    finally:
        figure.set_canvas(own_canvas)
        figure.dpi = own_dpi


def warm_up() -> None:
    """Load what the first figure of any process would: the fonts, and the parser of formulas."""
    figure = Figure()
    figure.add_subplot(title="$x$")
    render(figure, "")
    as_svg(figure, "")


def render(figure: Figure, description: str, name: str = "", more: Marks | None = None) -> bytes:
    """Return a PNG file that carries its description, its id `name`, and what it plots.

    `more` is whatever else should be compared with it, such as a slider's other frames.
    """
    picture = rasterize(figure, DPI)
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("Description", description)
    chunks.add_text(_CHUNK, json.dumps(fingerprint(figure)), zip=True)
    content = {"format": 1, "id": name, "marks": marks(figure) | (more or {})}
    chunks.add(_MARKS_CHUNK, zlib.compress(json.dumps(content, separators=(",", ":")).encode()))
    buffer = io.BytesIO()
    picture.save(buffer, "png", pnginfo=chunks, dpi=(DPI, DPI), compress_level=4)
    return buffer.getvalue()


def as_svg(figure: Figure, description: str) -> str:
    """Return a figure that has been rendered as SVG text, with the layout that it was given."""
    own_canvas, own_dpi, engine = figure.canvas, figure.dpi, figure.get_layout_engine()
    buffer = io.StringIO()
    try:
        figure.dpi = 2 * DPI  # of any images within it
        figure.set_layout_engine("none")
        with matplotlib.rc_context({"svg.hashsalt": "stereopsis"}):
            about = {"Description": description, "Date": None, "Creator": None}
            FigureCanvasSVG(figure).print_svg(buffer, metadata=about)
    finally:
        figure.set_canvas(own_canvas)
        figure.set_layout_engine(engine)
        figure.dpi = own_dpi
    return buffer.getvalue()


class Shown(TypedDict):
    """How a picture is shown: its width on the page, in pixels, and its description."""

    width: int
    alt: str


def shown_as(png: bytes) -> Shown:
    """Return how a rendered figure is shown."""
    with Image.open(io.BytesIO(png)) as image:
        alt = str(image.info.get("Description", ""))
        return {"width": round(100 * image.width / DPI), "alt": alt}


def figure_output(
    figure_id: str, png: bytes, kind: records.Kind = "model"
) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the data and the metadata of the notebook output that shows a rendered figure."""
    data = {"image/png": base64.b64encode(png).decode(), "text/plain": f"<Figure {figure_id}>"}
    record = records.Record(figure=figure_id, kind=kind)
    return data, {"image/png": shown_as(png), records.KEY: record}


def still_output(name: str, png: bytes) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the part of an interactive output that is tested, and shown where nothing runs."""
    metadata = {"image/png": shown_as(png), records.KEY: records.Record(still=name)}
    return {"image/png": base64.b64encode(png).decode()}, metadata


class Contents(NamedTuple):
    """What a picture's file says of it. Earlier releases stored no `name` or `marks`."""

    description: str
    data: Fingerprint
    name: str
    marks: Marks | None


def contents(png: bytes) -> Contents | None:
    """Return what a PNG file carries, or None if it is no picture."""
    try:
        with Image.open(io.BytesIO(png)) as image:
            chunk = dict(getattr(image, "private_chunks", ())).get(_MARKS_CHUNK)
            ours = json.loads(zlib.decompress(chunk)) if chunk else {}
            data = json.loads(image.info.get(_CHUNK, "{}"))
            description = str(image.info.get("Description", ""))
            image.verify()
    except (OSError, SyntaxError, ValueError, zlib.error):
        return None
    return Contents(description, data, ours.get("id", ""), ours.get("marks"))


def stamped_kind(png: bytes) -> records.Kind:
    """Return what a rendered figure's stamp says that it is; a model's has none."""
    texts = found.data.get("figure text", ()) if (found := contents(png)) else ()
    if STAMP in texts:
        return "simulated"
    return "illustration" if any(str(text).startswith(ILLUSTRATION) for text in texts) else "model"


def picture_changes(fresh: bytes, accepted: Path) -> list[Change]:
    """Say how a fresh PNG departs from the accepted one."""
    if not accepted.exists():
        return [Change("it has no accepted picture")]
    if (png := accepted.read_bytes()) == fresh:
        return []
    before, now = contents(png), contents(fresh)
    if before is None or now is None:
        return [Change("its accepted picture cannot be read")]

    changes = []
    if names := fingerprint_changes(before.data, now.data):
        more = f" and {len(names) - 5} more" if len(names) > 5 else ""
        changes.append(Change(f"the plotted data changed in {', '.join(names[:5])}{more}"))
    old, new = _pixels(png), _pixels(fresh)
    if old.shape != new.shape:
        changes.append(Change("its size", *(f"{p.shape[1::-1]} pixels" for p in (old, new))))
    elif not np.array_equal(old, new):
        moved = int(np.count_nonzero(_unexplained(old, new) | _unexplained(new, old)))
        if moved > _STRAY_PIXELS:
            changes.append(Change(f"{moved} pixels changed"))
    if before.description != now.description:
        changes.append(Change("its alt text", repr(before.description), repr(now.description)))
    if before.marks is not None:
        changes += mark_changes(before.marks, now.marks or {})
    return changes


def difference(accepted: bytes, fresh: bytes) -> bytes:
    """Return a PNG file of the accepted picture, faded, with the pixels that differ in pink."""
    old, new = _pixels(accepted), _pixels(fresh)
    old, new = _padded(old, new), _padded(new, old)
    marked = 192 + old // 4
    marked[np.abs(old - new).max(axis=-1) > 2] = (220, 0, 120)
    Image.fromarray(marked.astype(np.uint8)).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


def _pixels(png: bytes) -> NDArray[np.int16]:
    with Image.open(io.BytesIO(png)) as image:
        return np.asarray(image.convert("RGB"), np.int16)


def _unexplained(picture: NDArray[np.int16], other: NDArray[np.int16]) -> NDArray[np.bool_]:
    """Mark pixels outside the range of colours within one pixel of them in `other`."""
    low = scipy.ndimage.minimum_filter(other, (3, 3, 1))
    high = scipy.ndimage.maximum_filter(other, (3, 3, 1))
    return np.asarray(((picture < low - _LEVELS) | (picture > high + _LEVELS)).any(axis=-1))


def _padded(picture: NDArray[np.int16], other: NDArray[np.int16]) -> NDArray[np.int16]:
    padding = [
        (0, max(0, want - has)) for has, want in zip(picture.shape, other.shape, strict=True)
    ]
    return np.pad(picture, padding, constant_values=255)
