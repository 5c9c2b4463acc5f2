"""Showing a page that needs the public recordings when they have not been downloaded."""

import copy
import re
from dataclasses import asdict
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from stereopsis.book.notebook import records
from stereopsis.book.notebook.claims import Claim, read_claims
from stereopsis.files.download import has_data_for

REASON = "it needs the public recordings; run `stereopsis data`"
_IMPORTS_DATASETS = re.compile(
    r"stereopsis\.datasets|from\s+stereopsis\s+import\s+(\([^)]*|.*)\bdatasets\b"
)
_NOTICE = """```{note}
This page was not run for this build, because the public recordings were not there. It shows the
accepted figures and numbers. Run `stereopsis data` to download the recordings (5 MB).
```"""


def needs_data(notebook: NotebookNode) -> bool:
    """Say whether a notebook loads the public recordings."""
    return any(_IMPORTS_DATASETS.search(cell.source) for cell in records.code_cells(notebook))


def lacks_data(notebook: NotebookNode) -> bool:
    """Say whether a notebook loads recordings that are not on this machine."""
    code = "\n".join(cell.source for cell in records.code_cells(notebook))
    return needs_data(notebook) and not has_data_for(code)


def with_accepted_outputs(
    notebook: NotebookNode, root: Path, notice: str = _NOTICE
) -> NotebookNode:
    """Return a stored notebook with a notice, and its pictures and claims from ``figures/``."""
    from stereopsis.book.notebook import pictures  # loads Matplotlib, which is slow

    result, claims = copy.deepcopy(notebook), read_claims(root / "figures" / "claims.json")
    result.metadata.setdefault("language_info", {"name": "python"})
    # A page that a reader kept may name a figure or a claim that the baselines do not have.
    for output in records.outputs_of(result):
        for name in records.ids_in([output], records.FIGURE_ID):
            output.data.pop("text/html", None)
            if (file := root / "figures" / f"{name}.png").exists():
                png = file.read_bytes()
                data, metadata = pictures.figure_output(name, png, pictures.stamped_kind(png))
                output.update(data=data, metadata=metadata)
        if still := records.record_of(output).get("still"):
            output.data.pop("text/html", None)
            if (file := root / "figures" / f"{still}.png").exists():
                data, metadata = pictures.still_output(still, file.read_bytes())
                output.update(data=output.data | data, metadata=metadata)
            else:
                del output.metadata[records.KEY]
        for name in claims.keys() & records.ids_in([output], records.CLAIM_ID):
            claim = Claim.from_entry(claims[name])
            output.data["text/html"] = claim.html()
            output.metadata[records.KEY] = records.Record(claim=asdict(claim))
    result.cells.insert(1, nbformat.v4.new_markdown_cell(notice, id="no-data"))
    shown: NotebookNode = nbformat.from_dict(result)
    return shown
