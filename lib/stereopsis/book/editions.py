"""An executed notebook as Sphinx reads it, and as a reader downloads it."""

import copy
import re
from typing import Any

import nbformat

from stereopsis.book import records
from stereopsis.book.scoreboard import label_of


def for_sphinx(executed: Any) -> Any:
    """Put a label before each figure's cell, and its alt text where MyST-NB looks for it."""
    notebook, cells = copy.deepcopy(executed), []
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if figure := records.record_of(output).get("figure"):
                label = label_of(figure)
                cells.append(nbformat.v4.new_markdown_cell(f"({label})=", id=label[:64]))
                options = cell.metadata.setdefault("mystnb", {})
                options["image"] = {"alt": output.metadata["image/png"]["alt"]}
        cells.append(cell)
    notebook.cells = cells
    return notebook


def for_download(executed: Any) -> Any:
    """Write the glued numbers into the prose, and drop the widgets, which need a live kernel."""
    notebook, numbers = copy.deepcopy(executed), {}
    for output in records.outputs_of(notebook):
        output.get("data", {}).pop(records.WIDGET, None)
        if glued := output.get("metadata", {}).get("scrapbook"):
            numbers[glued["name"]] = output.data.get(records.GLUE_PREFIX + "text/plain")
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(
                r"\{glue:text\}`(.+?)`", lambda role: numbers.get(role[1]) or role[0], cell.source
            )
    return notebook
