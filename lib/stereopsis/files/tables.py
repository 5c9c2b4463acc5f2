"""Turning a text or Excel file, however it was saved, into rows of cells."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

Rows: TypeAlias = list[list[Any]]

MAX_BYTES = 50 * 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def readings(path: Path, sheet: str | int | None, encoding: str | None) -> Iterator[Rows]:
    """Yield each way of seeing the file as a table: every sheet, or every delimiter.

    Blank rows are kept, so that a row's place is its number in the file.
    """
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path.name} is over {MAX_BYTES // 2**20} MB; split it by cell.")
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _sheets(path.name, content, sheet)
        return
    text = _decode(path.name, content, encoding)
    for delimiter in "\t;,| ":
        source = text if delimiter != " " else "\n".join(map(str.strip, text.splitlines()))
        try:
            yield list(
                csv.reader(
                    io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=True
                )
            )
        except csv.Error as error:
            raise ValueError(f"{path.name} is not a table ({error}); check its quotes.") from None


def _sheets(name: str, content: bytes, sheet: str | int | None) -> list[Rows]:
    try:
        import openpyxl  # noqa: F401
        import pandas as pd
    except ImportError:
        raise ImportError('Excel files need the "files" extra: pip install ".[files]"') from None
    try:
        chosen = None if sheet is None else [sheet]
        frames = pd.read_excel(
            io.BytesIO(content), chosen, header=None, dtype=object, na_filter=False
        )
    except Exception as error:  # each of pandas's engines has errors of its own
        raise ValueError(f"{name} cannot be read ({error}); save it as .xlsx or CSV.") from None
    return [frame.to_numpy().tolist() for frame in frames.values()]


def _decode(name: str, content: bytes, encoding: str | None) -> str:
    marked = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and marked is None and b"\0" in content:
        # With no mark, the side that the zero bytes fall on gives UTF-16's byte order.
        marked = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding or marked or "utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        if encoding or marked:
            raise ValueError(f"{name} is not {error.encoding} text; pass its encoding.") from None
    # Digits are the same in all Windows code pages, so a wrong guess can garble only a label.
    return content.decode("cp1252", errors="replace")
