"""The papers' figures, as a gallery of thumbnails and as each chapter's list."""

import base64
import hashlib
import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from html import escape
from itertools import pairwise
from pathlib import Path

from nbformat import NotebookNode
from PIL import Image

from stereopsis.book.notebook import records
from stereopsis.book.notebook.records import label_of
from stereopsis.book.site.scoreboard import chapter_title

_THUMBNAIL = (340, 240)
_OUR_PARTS = {"start": "The primer", "beyond": "Beyond the papers"}
_KINDS = {
    "model": "model",
    "diagram": "diagram",
    "simulated": "simulated neurons",
    "illustration": "illustration",
}


def gallery(notebooks: Mapping[str, NotebookNode], cache: Path) -> str:
    """Return MyST Markdown, with a section a paper.

    `notebooks` are keyed by their pages' URLs, and thumbnails are kept in the folder `cache`.
    """
    cache.mkdir(parents=True, exist_ok=True)
    chapters: dict[str, dict[int, str]] = {}
    ours: dict[str, str] = {}
    kinds: Counter[str] = Counter()
    for url, notebook in notebooks.items():
        for figure, number, title, output in _numbered(notebook):
            kinds[kind := records.record_of(output)["kind"]] += 1
            chapters.setdefault(figure.partition("/")[0], {})[number] = _tile(
                url, output, f"<b>{number}.</b> {escape(_plain(title))}", cache, _badge(kind)
            )
        titles, chapter = titles_in(notebook), url.partition("/")[0]
        for output in records.outputs_of(notebook) if chapter in _OUR_PARTS else ():
            if figure := records.record_of(output).get("figure", ""):
                tile = _tile(url, output, escape(titles.get(figure, "")), cache)
                ours[_OUR_PARTS[chapter]] = ours.get(_OUR_PARTS[chapter], "") + tile

    counts = ", ".join(f"{kinds[kind]} {_badge(kind)}" for kind in _KINDS)
    lines = [f"The papers have {kinds.total()}: {counts}."]
    for chapter, tiles in chapters.items():
        grid = "".join(tiles[number] for number in sorted(tiles))
        lines += [f"## {chapter_title(chapter)}", f'<div class="gallery">{grid}</div>']
    for heading, grid in ours.items():
        lines += [f"## {heading}", f'<div class="gallery ours">{grid}</div>']
    return "\n\n".join(lines)


def _tile(url: str, output: NotebookNode, caption: str, cache: Path, badge: str = "") -> str:
    alt = escape(" ".join(output.metadata["image/png"]["alt"].split()))
    return (
        f'<a href="{escape(url)}#{label_of(records.record_of(output)["figure"])}">'
        f'<img src="{_thumbnail(output.data["image/png"], cache)}" alt="{alt}">'
        f"<span>{caption}</span>{badge}</a>"
    )


def figure_list(notebooks: Mapping[str, NotebookNode]) -> str:
    """Return a MyST table of a paper's figures, each with its kind and its page."""
    rows = {}
    for url, notebook in notebooks.items():
        heading = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
        page = f"[{heading}]({url.removesuffix('.html')}.ipynb)"
        for figure, number, title, output in _numbered(notebook):
            link = f"[Figure&nbsp;{number}](#{label_of(figure)})"
            kind = _badge(records.record_of(output)["kind"])
            cells = (re.sub(r"(?<!\\)\|", r"\\|", text) for text in (link, title, kind, page))
            rows[number] = f"| {' | '.join(cells)} |"
    head = ["| Figure | What it shows | Kind | Page |", "|---|---|---|---|"]
    return "\n".join([*head, *(rows[number] for number in sorted(rows))])


def figure_index(notebooks: Mapping[str, NotebookNode]) -> str:
    """Return a script that tells the search page where each numbered figure is."""
    entries = [
        {
            "paper": chapter_title(figure.partition("/")[0]),
            "number": number,
            "title": _plain(title),
            "url": f"{url}#{label_of(figure)}",
        }
        for url, notebook in notebooks.items()
        for figure, number, title, _ in _numbered(notebook)
    ]
    return f"window.FIGURES = {json.dumps(entries)};\n"


def titles_in(notebook: NotebookNode) -> dict[str, str]:
    """Return the bold words that open each figure's caption, by the figure's id."""
    return {
        name: _plain(match[1])
        for cell, after in pairwise(notebook.cells)
        for name in records.ids_in(cell.get("outputs", []), records.FIGURE_ID)
        if (match := re.match(r"\*\*(?:Figure \d+\. )?(.+?)\.?\*\*", after.source, re.DOTALL))
    }


def _plain(title: str) -> str:
    return " ".join(re.sub(r"[$\\{}_]", "", title).split())


def _numbered(notebook: NotebookNode) -> Iterator[tuple[str, int, str, NotebookNode]]:
    """Yield each of a paper's figures: its id, its number, its caption's title and its output."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    titles = dict(re.findall(r"^\*\*Figure (\d+)\. (.+?)\.?\*\*", prose, re.MULTILINE | re.DOTALL))
    for output in records.outputs_of(notebook):
        if match := re.fullmatch(r".+/fig0?(\d+)", records.record_of(output).get("figure", "")):
            yield match[0], int(match[1]), " ".join(titles.get(match[1], "").split()), output


def _badge(kind: str) -> str:
    return f'<b class="kind kind-{kind}">{_KINDS[kind]}</b>'


def _thumbnail(png: str, cache: Path) -> str:
    file = cache / f"{hashlib.sha256(f'{_THUMBNAIL}{png}'.encode()).hexdigest()}.webp"
    if not file.exists():
        with Image.open(io.BytesIO(base64.b64decode(png))) as image:
            image.thumbnail(_THUMBNAIL, reducing_gap=1.0)
            image.save(partial := file.with_suffix(".partial"), "webp", quality=75, method=2)
        partial.replace(file)
    return f"data:image/webp;base64,{base64.b64encode(file.read_bytes()).decode()}"
