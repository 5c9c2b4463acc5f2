"""The Sphinx extension that gives the build its executed notebooks and its scoreboard.

Jupyter Book's own execution is serial, and does not notice a change in the library. Doing the
work here makes a plain ``jupyter-book build .`` the same build as ``make book``.
"""

import hashlib
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util import logging

from stereopsis.book import records
from stereopsis.book.execution import BookError, execute, notebook_paths
from stereopsis.book.scoreboard import label_of, scoreboard

SCOREBOARD_MARK = "<!-- scoreboard -->"

logger = logging.getLogger(__name__)


class NotebookError(SphinxError):
    """Reported by Sphinx without a traceback of its own."""

    category = "Notebook error"


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.warningiserror = True
    pages: dict[str, str] = {}

    def find_outdated(app: Sphinx, env: Any, *_: set[str]) -> list[str]:
        pages.update(_generated_pages(Path(app.srcdir), env))
        before = getattr(env, "stereopsis_pages", {})
        now = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in pages.items()}
        env.stereopsis_pages = now
        return [name for name in now if now[name] != before.get(name)]

    def replace_source(app: Sphinx, docname: str, source: list[str]) -> None:
        source[0] = pages.get(docname, source[0])

    app.connect("env-get-outdated", find_outdated)
    app.connect("source-read", replace_source)
    return {"parallel_read_safe": False, "parallel_write_safe": True}


def _generated_pages(root: Path, env: Any) -> dict[str, str]:
    """Return the text that Sphinx should read in place of each notebook and the scoreboard."""
    try:
        paths = [path for path in notebook_paths(root) if env.path2doc(path) in env.found_docs]
        book = execute(root, paths, report=logger.info)
    except BookError as error:
        raise NotebookError(str(error)) from None

    pages = {env.path2doc(path): nbformat.writes(_for_sphinx(nb)) for path, nb in book.items()}
    claims = [claim for nb in book.values() for claim in records.claims_in(records.outputs_of(nb))]
    for name in env.found_docs - pages.keys():
        text = Path(env.doc2path(name)).read_text(encoding="utf-8")
        if SCOREBOARD_MARK in text:
            pages[name] = text.replace(SCOREBOARD_MARK, scoreboard(claims))
    return pages


def _for_sphinx(notebook: Any) -> Any:
    """Put a label before each figure's cell, and its alt text where MyST-NB looks for it."""
    cells = []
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
