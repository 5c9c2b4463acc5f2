"""Reading numbers as people write them, and refusing to guess."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

# Typographic minus signs and dashes; NFKC has already dealt with full-width forms.
_PLAIN = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | {"\u2019": "'"})
_OTHER = {".": ",", ",": "."}


def clean(cell: object) -> str:
    """Return a cell's text without odd spaces, invisible characters or typographic signs."""
    text = unicodedata.normalize("NFKC", str(cell)).translate(_PLAIN)
    return re.sub("[\u200b-\u200f\ufeff]", "", text).strip()


def parse(cell: object, decimal: str) -> float | None:
    """Return a cell's finite value with this decimal mark, or ``None`` if it has none."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell) if math.isfinite(cell) else None
    mark, group = re.escape(decimal), f"[{_OTHER[decimal]} ']"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    text = clean(cell).removeprefix("'")
    if not re.fullmatch(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", text):
        return None
    value = float(re.sub(group, "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def decimal_mark(cells: Iterable[object]) -> str | None:
    """Return the mark that some cell proves is in use, such as the comma of 0,5."""
    for cell in cells:
        possible = [mark for mark in ".," if parse(cell, mark) is not None]
        if len(possible) == 1:
            return possible[0]
    return None
