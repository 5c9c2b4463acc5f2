"""How figures and claims travel in a notebook's outputs, and what of them is committed."""

from __future__ import annotations

import base64
import copy
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from stereopsis.book.notebook.claims import Claim

if TYPE_CHECKING:
    from nbformat import NotebookNode

KEY = "stereopsis"
# Set for the site's build alone, since drawing each figure again takes time.
VECTOR_VARIABLE = "STEREOPSIS_VECTOR_FIGURES"
# Set when trying other seeds, which needs the verdicts and no picture.
CLAIMS_ONLY_VARIABLE = "STEREOPSIS_CLAIMS_ONLY"
# Set whenever the book's own tools run a notebook.
TOOLS_VARIABLE = "STEREOPSIS_TOOLS"
GLUE_PREFIX = "application/papermill.record/"
GLUED = GLUE_PREFIX + "text/plain"
FIGURE_ID = re.compile(r"<Figure ([\w-]+/[\w-]+)>")
CLAIM_ID = re.compile(r"<Claim ([\w/-]+):")
SLIDER_ID = re.compile(r"<Slider ([\w/-]+)>")
DEMO_ID = re.compile(r"<Demo ([\w/-]+)>")
# Any other output that is not a Page's can be neither stored nor compared.
TEXT_TYPES = ("text/plain", "text/html", "text/markdown", "text/latex")

Kind: TypeAlias = Literal["model", "diagram", "simulated", "illustration"]


class Record(TypedDict, total=False):
    """What a `Page` attaches to an output, under `KEY`: to a figure, a claim or a glued number.

    `still` is the id of the picture that stands for something interactive.
    """

    figure: str
    kind: Kind
    svg: str

    still: str

    claim: dict[str, Any]  # the fields of a Claim

    number: float
    spec: str


def label_of(figure: str) -> str:
    """Return the cross-reference label of a figure, such as ``fleet1996-fig12``."""
    return figure.replace("/", "-")


def outputs_of(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the outputs of every cell."""
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def record_of(output: NotebookNode) -> Record:
    """Return what a `Page` attached to an output; nothing for any other output."""
    record: Record = output.get("metadata", {}).get(KEY, {})
    return record.copy()


def figures_in(outputs: Iterable[NotebookNode]) -> dict[str, bytes]:
    """Return the PNG file of each figure, by its id."""
    return {
        record["figure"]: base64.b64decode(output["data"]["image/png"])
        for output in outputs
        if "figure" in (record := record_of(output))
    }


def pictures_in(outputs: list[NotebookNode]) -> dict[str, bytes]:
    """Return the PNG file of each figure and each still, by its id."""
    return figures_in(outputs) | {
        record["still"]: base64.b64decode(output["data"]["image/png"])
        for output in outputs
        if "still" in (record := record_of(output))
    }


def pictures_named(outputs: list[NotebookNode]) -> list[str]:
    """Return the ids of the figures and stills, which stored outputs have too."""
    stills = [record["still"] for record in map(record_of, outputs) if "still" in record]
    return ids_in(outputs, FIGURE_ID) + stills


def is_pages(output: NotebookNode) -> bool:
    """Say whether a `Page` made an output, fresh or stored."""
    patterns = FIGURE_ID, CLAIM_ID, SLIDER_ID, DEMO_ID
    return bool(
        record_of(output) or numbers_in([output]) or any(ids_in([output], p) for p in patterns)
    )


def claims_in(outputs: Iterable[NotebookNode]) -> list[Claim]:
    """Return the claims, in order."""
    return [
        Claim(**record["claim"]) for output in outputs if "claim" in (record := record_of(output))
    ]


def numbers_in(outputs: Iterable[NotebookNode]) -> dict[str, str]:
    """Return the text of each glued number, by its name."""
    return {
        output.metadata["scrapbook"]["name"]: output.data[GLUED]
        for output in outputs
        if GLUED in output.get("data", {})
    }


def ids_in(outputs: Iterable[NotebookNode], pattern: re.Pattern[str]) -> list[str]:
    """Return the ids of figures or claims from their text, which stored outputs have too."""
    texts = (output.get("data", {}).get("text/plain", "") for output in outputs)
    return [match[1] for text in texts if (match := pattern.match(text))]


def with_outputs(notebook: NotebookNode, executed: NotebookNode) -> NotebookNode:
    """Return `notebook` with the outputs of `executed`, which has the same code cells."""
    result = copy.deepcopy(notebook)
    result.metadata.setdefault("language_info", {"name": "python"})
    for cell, source in zip(code_cells(result), code_cells(executed), strict=True):
        cell.outputs, cell.execution_count = copy.deepcopy(source.outputs), source.execution_count
    return result


def text_only(notebook: NotebookNode) -> NotebookNode:
    """Return a notebook whose cells that ran show no pictures, widgets or raw numbers."""
    result = copy.deepcopy(notebook)
    result.metadata.pop("widgets", None)
    for output in (output for cell in code_cells(result) for output in cell.outputs):
        if "data" in output:
            kept = ("text/plain", GLUED) if is_pages(output) else TEXT_TYPES
            still = record_of(output).get("still")
            output.data = {kind: text for kind, text in output.data.items() if kind in kept}
            output.metadata = {k: v for k, v in output.metadata.items() if k == "scrapbook"}
            if still:
                output.metadata[KEY] = Record(still=still)
    return result


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the cells that have code to run. Nothing reads or writes the outputs of the rest."""
    cells = (cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip())
    return [cell for cell in cells if not is_skipped(cell)]


def code_of(notebook: NotebookNode) -> list[tuple[str, bool]]:
    """Return all of a notebook that decides its outputs: each cell, and whether it may raise."""
    cells = code_cells(notebook)
    return [(cell.source, "raises-exception" in cell.metadata.get("tags", ())) for cell in cells]


def is_skipped(cell: NotebookNode) -> bool:
    """Say whether a cell is marked as not to be run."""
    return "skip-execution" in cell.metadata.get("tags", ())


def format_number(number: float, spec: str) -> str:
    """Format a glued number, with a true minus sign and none on a zero."""
    text = format(number, spec)
    return re.sub(r"^-(?=[0.,]*%?$)", "", text).replace("-", "\N{MINUS SIGN}")
