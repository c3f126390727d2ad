"""The server processes of a cluster."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cluster.system import NODES, System

STARTUP_SECONDS = 60


class Node:
    def __init__(self, command: list[str], log: Path) -> None:
        self._command = command
        self._log = log
        self.start()

    def start(self) -> None:
        # setpriv has the kernel end the node even if the recorder is killed outright. The bare environment keeps out
        # settings such as ETCD_* and JAVA_TOOL_OPTIONS, which could open other ports.
        with self._log.open("a") as log:
            self._process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", *self._command],
                env={"PATH": os.environ["PATH"]},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def pause(self) -> None:
        self._process.send_signal(signal.SIGSTOP)

    def resume(self) -> None:
        self._process.send_signal(signal.SIGCONT)


@contextmanager
def running(system: System, keys: int, logs: Path) -> Iterator[list[Node]]:
    """A new cluster, ready to serve. Its processes and data are gone when the block ends."""
    with ExitStack() as cleanup:
        nodes = []
        for node in range(NODES):
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pine-cluster-")))
            log = logs / f"n{node}.log"
            log.unlink(missing_ok=True)
            nodes.append(Node(system.configure(node, folder), log))
            cleanup.callback(nodes[-1].kill)
        _await_service(system, keys, logs)
        yield nodes


def _await_service(system: System, keys: int, logs: Path) -> None:
    deadline = time.monotonic() + STARTUP_SECONDS
    while True:
        try:
            for node in range(NODES):
                system.prepare(node, keys)
            return
        except OSError as error:
            if time.monotonic() > deadline:
                raise SystemExit(f"the cluster did not start in {STARTUP_SECONDS} s ({error}): see {logs}") from error
            time.sleep(0.2)
