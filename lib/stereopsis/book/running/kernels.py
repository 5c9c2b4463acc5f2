"""Running one notebook in a Jupyter kernel of its own, which can be stopped at any moment."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from nbclient import NotebookClient
from nbformat import NotebookNode

from stereopsis.book.running._forks import Request

CELL_SECONDS = 1800
_SERVE = "import sys; del sys.path[0]; from stereopsis.book.running._forks import serve; serve()"


def own_address() -> dict[str, str]:
    """Return the options of a kernel manager that give its kernel an address of its own.

    Jupyter picks free ports and lets go of them until the kernel has started, and meanwhile Linux
    may hand one to another program. A socket with a random name needs neither a port nor a file.
    """
    if sys.platform != "linux":
        return {}
    return {"transport": "ipc", "ip": f"@stereopsis-{uuid.uuid4().hex}"}


class Kernels:
    """Runs notebooks, from any number of threads, in the given `environment`.

    Only `at_once` of them run cells at a time, while any others start their kernels and wait.
    With `fork`, the kernels share their imports, which would cost each about two seconds. That is
    safe on Linux alone; elsewhere each kernel starts afresh.
    """

    def __init__(self, environment: dict[str, str], *, at_once: int, fork: bool) -> None:
        self._turns = threading.Semaphore(at_once)
        self._environment = environment
        self._stopped = threading.Event()
        self._forks = _Forks(self._environment) if fork and sys.platform == "linux" else None

    def run(self, notebook: NotebookNode, folder: Path) -> float:
        """Fill in a notebook's outputs and return the seconds taken, or raise nbclient's error."""
        # The blocking execute() would leave an open event loop behind in each thread.
        # Windows' usual loop cannot watch ZeroMQ's sockets.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            return runner.run(self._run(notebook, folder))

    def stop(self) -> None:
        """End every kernel now, in the middle of a cell if need be."""
        self._stopped.set()
        if self._forks:
            self._forks.close()

    async def _run(self, notebook: NotebookNode, folder: Path) -> float:
        started: list[float] = []

        async def wait_for_turn(**_: object) -> None:
            while not self._turns.acquire(blocking=False):
                await asyncio.sleep(0.02)
            started.append(time.perf_counter())

        # With no kernel folders, "python3" is this interpreter, whatever a user has installed.
        specs = KernelSpecManager(kernel_dirs=[])
        manager = AsyncKernelManager(
            kernel_name="python3", kernel_spec_manager=specs, **own_address()
        )
        # A kernel tidies up in a tenth of a second, but then often hangs.
        manager.shutdown_wait_time = 1.0
        if self._forks:
            # Jupyter keeps a provisioner that is already there; the package caps its version.
            manager.provisioner = _Forked(self._forks, manager)
        client = NotebookClient(
            notebook,
            manager,
            extra_arguments=["--log-level=ERROR"],
            timeout=CELL_SECONDS,
            # By default, outputs that take over four seconds to arrive are dropped.
            iopub_timeout=CELL_SECONDS,
            raise_on_iopub_timeout=True,
            store_widget_state=False,
            record_timing=False,
            coalesce_streams=True,
            on_notebook_start=wait_for_turn,
        )
        running = asyncio.ensure_future(client.async_execute(cwd=folder, env=self._environment))
        try:
            while not (running.done() or self._stopped.is_set()):
                await asyncio.wait([running], timeout=0.1)
            running.cancel()
            await running
            return time.perf_counter() - started[0]
        finally:
            if started:
                self._turns.release()
            if client.kc:
                client.kc.stop_channels()
            if manager.has_kernel:
                await manager.shutdown_kernel(now=self._stopped.is_set())


class _Forks:
    """The process that `_forks.serve` runs."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._lock = threading.Lock()
        self._server = subprocess.Popen(
            [sys.executable, "-c", _SERVE],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self._has_answered = False

    def fork(self, request: Request) -> int:
        assert self._server.stdin
        assert self._server.stdout
        with self._lock:
            print(json.dumps(request), file=self._server.stdin, flush=True)
            if not (answer := self._server.stdout.readline()):
                raise OSError("the process that starts the notebooks' kernels has ended")
            self._has_answered = True
            return int(answer)

    def close(self) -> None:
        # Until it has answered, it may have seconds of imports to go.
        if not self._has_answered:
            self._server.terminate()
        with self._lock, suppress(BrokenPipeError):
            self._server.communicate()


class _Fork:
    """As much of `subprocess.Popen` as Jupyter uses, for a process that is not our child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        try:
            os.kill(self.pid, 0)
        except ProcessLookupError:
            return 0
        return None

    wait = poll

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    terminate = kill


class _Forked(LocalProvisioner):
    """Gives Jupyter a forked kernel in place of a new process."""

    def __init__(self, forks: _Forks, manager: AsyncKernelManager) -> None:
        super().__init__(kernel_spec=manager.kernel_spec, parent=manager)
        self._forks = forks

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        arguments = cmd[cmd.index("ipykernel_launcher") + 1 :]
        request = Request(arguments=arguments, folder=str(options["cwd"]))
        self.pid = self.pgid = self._forks.fork(request)
        self.process = _Fork(self.pid)  # type: ignore[assignment]
        return self.connection_info
