"""Running notebooks on a machine that stalls, or whose user interrupts."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from jupyter_client import AsyncKernelClient
from jupyter_client.connect import LocalPortCache
from nbclient import NotebookClient
from nbval.kernel import CURRENT_ENV_KERNEL_NAME, start_new_kernel

from sandbox import STEREOPSIS, Sandbox
from stereopsis.book.notebook import records
from stereopsis.book.running import dependencies, execution
from stereopsis.book.sources import BookError


def write(root, name, *cells):
    (root / "book").mkdir(exist_ok=True)
    cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path := root / "book" / f"{name}.ipynb")
    return path


def printed(notebook):
    return "".join(output.text for output in records.outputs_of(notebook))


def test_outputs_that_are_slow_to_arrive_are_all_kept(tmp_path, monkeypatch):
    channel = AsyncKernelClient.iopub_channel_class.default_value
    receive, stall = channel.get_msg, NotebookClient.iopub_timeout.default_value + 1

    async def stalling(self, *arguments, **options):
        message = await receive(self, *arguments, **options)
        if message["msg_type"] == "stream":
            await asyncio.sleep(stall)
        return message

    monkeypatch.setattr(channel, "get_msg", stalling)
    path = write(tmp_path, "page", "print('late')")
    assert printed(execution.execute(tmp_path, [path])[path]) == "late\n"


def test_a_run_is_kept_only_while_it_is_whole_and_its_packages_remain(tmp_path, monkeypatch):
    # A path that plainly left the folder would make the page run every time.
    count = "with open(chr(46) * 2 + '/runs', 'a') as file:\n    file.write('x')"
    good = write(tmp_path, "good", count, "import numpy\nprint(numpy.random.random())")
    twin = write(tmp_path, "twin", "import numpy\nprint(numpy.random.random())")
    dead = write(tmp_path, "dead", "import os\nos._exit(1)")
    with pytest.raises(BookError, match=r"dead.ipynb failed:\nKernel died"):
        execution.execute(tmp_path, [good, twin, dead])
    kept = tmp_path / "_build" / "executed" / "seed-0" / "book"
    assert {file.stem for file in kept.iterdir()} == {"good", "twin"}

    def runs_with(packages):
        monkeypatch.setattr(dependencies, "installed", lambda: packages)
        execution.execute(tmp_path, [good], reuse=True)
        return len((tmp_path / "runs").read_text())

    assert len({printed(nbformat.read(file, 4)) for file in kept.iterdir()}) == 2
    packages = dependencies.installed()
    assert runs_with(packages) == 1
    assert runs_with(packages := [*packages, "another 1.0"]) == 2
    (kept / "good.ipynb").write_text("{")
    assert runs_with(packages) == 3


def test_a_run_is_not_kept_if_a_file_was_edited_and_put_back_meanwhile(tmp_path, capsys):
    path = write(tmp_path, "page", "open('style', 'w').write('as it was')")
    (tmp_path / "book" / "style").write_text("as it was")
    for _ in range(2):
        execution.execute(tmp_path, [path], reuse=True)
        assert "1 to run" in capsys.readouterr().out


def test_a_wide_table_prints_alike_in_a_forked_kernel(tmp_path):
    code = "import pandas\nprint(pandas.DataFrame([range(1000, 1018)]))"
    paths = [write(tmp_path, name, code) for name in ("one", "two")]
    alone, forked = (execution.execute(tmp_path, paths[:n])[paths[0]] for n in (1, 2))
    assert printed(alone) == printed(forked)


@pytest.mark.skipif(sys.platform != "linux", reason="kernels use ports elsewhere")
def test_kernels_start_though_another_program_takes_the_ports_offered(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as rival:
        monkeypatch.setattr(
            LocalPortCache, "find_available_port", lambda *_: rival.getsockname()[1]
        )
        monkeypatch.setattr(LocalPortCache, "return_port", lambda *_: None)
        paths = [write(tmp_path, name, "print(6 * 7)") for name in ("one", "two", "three")]
        for pages in (paths[:1], paths[1:]):
            assert {printed(run) for run in execution.execute(tmp_path, pages).values()} == {"42\n"}
        manager, client = start_new_kernel(kernel_name=CURRENT_ENV_KERNEL_NAME)
        assert client.is_alive()
        client.stop_channels()
        manager.shutdown_kernel(now=True)


# One page gets an ordinary kernel, and several get forked ones.
@pytest.mark.parametrize(
    ("pages", "ending"), [(1, "Ctrl-C"), (3, "Ctrl-C"), (1, "kill"), (3, "kill")]
)
def test_an_interrupt_does_not_wait_for_a_cell_and_leaves_no_kernel(tmp_path, pages, ending):
    book = Sandbox(tmp_path)
    endless = "open('../started', 'w').close()\nimport time\ntime.sleep(1000)"
    book.list_pages(*(write(tmp_path, f"page{n}", endless).stem for n in range(pages)))
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    # Tests that run in the background would pass on an order to ignore Ctrl-C.
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{listen}; {STEREOPSIS[1]}", "build"]
    with subprocess.Popen(command, **options) as build:
        while not (tmp_path / "started").exists():
            assert build.poll() is None
            time.sleep(0.1)
        family = psutil.Process(build.pid).children(recursive=True)
        os.killpg(build.pid, signal.SIGINT) if ending == "Ctrl-C" else build.terminate()
        try:
            assert build.communicate(timeout=120)[1].endswith("stereopsis: interrupted\n")
        except subprocess.TimeoutExpired:
            os.killpg(build.pid, signal.SIGKILL)
            raise
    assert build.returncode == 130
    assert len(family) > 1
    left = psutil.wait_procs(family, timeout=30)[1]
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []
