"""A pytest plugin that checks the figures, claims and glued numbers of nbval's own run.

nbval compares text alone. Reading the outputs that it has just produced adds the rest without
running any notebook a second time. nbval has no public hook for that, so its version is capped,
and ``tests/book/test_checker.py`` fails if this plugin stops seeing a fault.
"""

import os
import re
from collections.abc import Generator
from pathlib import Path
from typing import Any

import nbval.kernel
import pytest
from jupyter_client.manager import KernelManager
from nbval.plugin import IPyNbCell, IPyNbFile, NbCellError

from stereopsis.book.checking import report
from stereopsis.book.checking.comparison import Fault, cell_faults, plain_text
from stereopsis.book.notebook import records
from stereopsis.book.notebook.changes import Change
from stereopsis.book.running.environment import plain_environment
from stereopsis.book.running.execution import read_notebook
from stereopsis.book.running.kernels import own_address
from stereopsis.book.running.stand_ins import REASON, lacks_data
from stereopsis.book.sources import BookError, notebook_paths
from stereopsis.files.download import DATA_VARIABLE

_SECTIONS = pytest.StashKey[list[report.Section]]()


def pytest_configure(config: pytest.Config) -> None:
    """Give the tests the environment of a plain build, whatever the caller has set."""
    for name in [name for name in os.environ if name.startswith("STEREOPSIS_")]:
        if name != DATA_VARIABLE:
            del os.environ[name]
    environment = plain_environment(config.rootpath)
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
    nbval.kernel.KernelManager = lambda **options: KernelManager(**options, **own_address())


def pytest_ignore_collect(collection_path: Path, config: pytest.Config) -> bool | None:
    """Pass over a notebook that is no page of the book, unless it was named."""
    root = config.rootpath
    if collection_path.suffix == ".ipynb" and (root / "_toc.yml").exists():
        try:
            return collection_path not in notebook_paths(root) or None
        except BookError as error:
            raise pytest.Collector.CollectError(str(error)) from None
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_make_collect_report(collector: pytest.Collector) -> pytest.CollectReport | None:
    """Name a damaged notebook in one line."""
    if isinstance(collector, IPyNbFile):
        try:
            read_notebook(collector.path)
        except BookError as error:
            return pytest.CollectReport(collector.nodeid, "failed", str(error), [])
    return None


def pytest_itemcollected(item: pytest.Item) -> None:
    """Skip what a build skips, though in CI a page must have its data."""
    if isinstance(item, IPyNbCell):
        item.output_timeout = 120  # nbval's five seconds are too few for a busy machine
        item.compare_outputs = _of_plain_text(item.compare_outputs)
        if records.is_skipped(item.cell):
            item.add_marker(pytest.mark.skip(reason="the cell is tagged skip-execution"))
        elif not os.environ.get("CI") and lacks_data(item.parent.nb):
            item.add_marker(pytest.mark.skip(reason=REASON))


def _of_plain_text(compare: Any) -> Any:
    """Leave every kind of data but plain text to `cell_faults`, which allows for rounding."""

    def compare_text(fresh: list[Any], stored: list[Any]) -> Any:
        kinds = {kind for output in fresh + stored for kind in output.get("data", {})}
        return compare(
            fresh, stored, (*compare.__self__.parent.skip_compare, *kinds - {"text/plain"})
        )

    return compare_text


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None]:
    """Fail a cell whose outputs depart from the accepted ones."""
    if not isinstance(item, IPyNbCell):
        return (yield)
    root = item.config.rootpath
    name = Path(os.path.relpath(item.path, root)).as_posix()
    text = []
    try:
        yield
    except NbCellError as error:
        if not error.args[0].startswith("Cell outputs differ"):
            trace = re.sub(r"\x1b\[[0-9;]*m", "", error.inner_traceback or "")
            fault = Fault(error.args[0], [Change(trace.strip())])
            item.stash[_SECTIONS] = [report.section(name, item.cell_num, fault, can_accept=False)]
            raise
        both = (plain_text(each) or "nothing" for each in (item.cell.outputs, item.test_outputs))
        text = [Fault("Cell outputs differ", [Change("the text", *both)])]
    try:
        faults = [*cell_faults(root, item.cell, item.test_outputs), *text]
    except BookError as error:
        raise NbCellError(item.cell_num, str(error), item.cell.source) from None
    if faults:
        item.stash[_SECTIONS] = [report.section(name, item.cell_num, fault) for fault in faults]
        remedy = f"If this is intended, run `{report.accept_command(name)}`."
        item.raise_cell_error("\n".join([*map(str, faults), remedy]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item, call: Any) -> Generator[None, Any, Any]:
    """Send a cell's changes with its result, since it may have run in another process."""
    result = yield
    if isinstance(item, IPyNbCell) and call.when == "call":
        result.changes = item.stash.get(_SECTIONS, [])
    return result


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    """Write the page of changes, and say where it is."""
    results = [
        r for outcome in ("passed", "failed") for r in terminalreporter.stats.get(outcome, [])
    ]
    if cells := [result.changes for result in results if hasattr(result, "changes")]:
        sections = [section for cell in cells for section in cell]
        report.write_report(config.rootpath, sections)
        if sections:
            terminalreporter.write_line(f"See what changed: {config.rootpath / report.PAGE}")
