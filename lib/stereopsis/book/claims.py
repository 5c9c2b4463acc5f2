"""Claims: checkable statements from a paper, with verdicts that code computes."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from html import escape
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from stereopsis import _checks

Basis: TypeAlias = Literal["predicted", "built-in", "recorded"]
Relation: TypeAlias = Literal["equal", "above", "below"]

VERDICTS = ("reproduced", "recovered", "differs", "needs-recordings")
# A tolerance this small allows only for floating-point error.
_EXACT = 1e-9


@dataclass(frozen=True)
class Claim:
    """One entry of ``figures/claims.json``; `stereopsis.book.Page.claim` explains the fields."""

    id: str
    figure: str
    statement: str
    paper_value: float
    value: float
    tolerance: float
    relation: Relation = "equal"
    basis: Basis = "predicted"
    unit: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        _checks.number(f"{self.id}: paper", self.paper_value)
        _checks.number(f"{self.id}: value", self.value)
        _checks.number(f"{self.id}: tolerance", self.tolerance, low=0)
        for name, choices in (("relation", get_args(Relation)), ("basis", get_args(Basis))):
            if getattr(self, name) not in choices:
                raise ValueError(f"{self.id}: {name} is {getattr(self, name)!r}; use {choices}.")

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        if self.basis == "recorded":
            return "needs-recordings"
        excess = self.value - self.paper_value
        holds = {
            "equal": abs(excess) <= self.tolerance,
            "above": excess > -self.tolerance,
            "below": excess < self.tolerance,
        }[self.relation]
        if not holds:
            return "differs"
        return "reproduced" if self.basis == "predicted" else "recovered"

    @property
    def anchor(self) -> str:
        """The HTML id of its card."""
        return escape(f"claim-{self.id}".replace("/", "-"))

    @property
    def rounding(self) -> float:
        """How far `value` may move between machines without having changed."""
        return max(1e-4 * abs(self.value), 1e-2 * self.tolerance, 1e-12)

    @property
    def paper_text(self) -> str:
        """The paper's value, with its tolerance and unit."""
        if self.relation != "equal":
            slack = f" (to within {self.tolerance:.2g})" if self.tolerance > _EXACT else ""
            return f"{self.relation} {self.paper_value:.4g}{self._suffix}{slack}"
        if self.tolerance <= _EXACT:
            exactly = "" if self.basis == "recorded" else "exactly "
            return f"{exactly}{self.paper_value:.4g}{self._suffix}"
        spread = f"\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{self.tolerance:.2g}"
        return f"{self.paper_value:.4g}{spread}{self._suffix}"

    @property
    def value_text(self) -> str:
        """Our value, to a tenth of the tolerance or else three digits, with its unit."""
        if self.tolerance and (self.relation == "equal" or self.tolerance <= _EXACT):
            value = f"{round(self.value, 1 - math.floor(math.log10(self.tolerance))) + 0.0:.4g}"
        else:
            value = f"{float(f'{self.value:.3g}'):g}"
        return value + self._suffix

    @property
    def _suffix(self) -> str:
        return self.unit if self.unit in ("", "%", "°") else f" {self.unit}"

    def html(self) -> str:
        """Return the card that is shown under the figure."""
        ours = "Model" if self.basis == "recorded" else "Here"
        note = f'<p class="claim-note">{escape(self.note)}</p>' if self.note else ""
        return (
            f'<div id="{self.anchor}" class="claim claim-{self.verdict} '
            'tex2jax_ignore mathjax_ignore">'
            f'<p><b class="verdict">{self.verdict}</b> {escape(self.statement)}</p>'
            f"<p>Paper: <b>{escape(self.paper_text)}</b>. "
            f"{ours}: <b>{escape(self.value_text)}</b>.</p>{note}</div>"
        )


def read_claims(path: Path) -> dict[str, dict[str, object]]:
    """Return a claims file's entries by id; none if there is no file."""
    if not path.exists():
        return {}
    return {entry["id"]: entry for entry in json.loads(path.read_text(encoding="utf-8"))}


def write_claims(path: Path, entries: Iterable[dict[str, object]]) -> None:
    """Write entries in the order of their figures."""
    ordered = sorted(entries, key=lambda entry: (entry["figure"], entry["id"]))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(ordered, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def as_entry(claim: Claim) -> dict[str, object]:
    """Return a claim as it is stored, without the digits that depend on the machine."""
    value = round(claim.value, 1 - math.floor(math.log10(claim.rounding))) + 0.0
    return {**asdict(claim), "value": value, "verdict": claim.verdict}


def claim_changes(claim: Claim, accepted: dict[str, object] | None) -> list[str]:
    """Say how a fresh claim departs from its accepted entry."""
    if accepted is None:
        return ["it is not in figures/claims.json"]
    fresh = {**as_entry(claim), "value": claim.value}
    slack = {
        "value": claim.rounding,
        "paper_value": 1e-6 * abs(claim.paper_value),
        "tolerance": 1e-4 * claim.tolerance,
    }
    changes = []
    for key in (*(field.name for field in fields(claim)), "verdict"):
        old, new = accepted.get(key), fresh[key]
        if key in slack and isinstance(old, int | float) and isinstance(new, int | float):
            is_same = abs(old - new) <= slack[key]
        else:
            is_same = old == new
        if not is_same:
            changes.append(f"{key} was {old!r} and is now {new!r}")
    return changes
