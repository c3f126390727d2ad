"""Concurrent clients and a nemesis, writing one history."""

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import TextIO

from cluster.nodes import Node
from cluster.system import NODES, Client, NotSentError, System

BURST = 5
FAULT_SECONDS = 2.0
CALM_SECONDS = 2.5


@dataclass(frozen=True)
class Load:
    clients: int
    keys: int
    seconds: float
    interval: float
    """All clients begin a burst of operations this often, so that even a light load is concurrent."""


class Recorder:
    def __init__(self, system: System, load: Load, history: TextIO) -> None:
        self.counts: Counter[str] = Counter()
        self._system = system
        self._load = load
        self._history = history
        self._lock = threading.Lock()
        self._indices = itertools.count()
        self._values = itertools.count(1)
        self._finished = threading.Event()
        self._started = time.monotonic_ns()

    def run(self, nodes: list[Node]) -> None:
        with ThreadPoolExecutor(self._load.clients) as threads:
            try:
                clients = [threads.submit(self._client, number) for number in range(self._load.clients)]
                self._nemesis(nodes)
            finally:
                self._finished.set()
        for client in clients:
            client.result()

    def _client(self, number: int) -> None:
        process = number
        with closing(self._system.client(number % NODES)) as client:
            while not self._finished.wait(self._load.interval - self._elapsed() % self._load.interval):
                for _ in range(BURST):
                    completion = self._operate(client, process)
                    if completion == "info":
                        # The write may yet take effect, so its process can never invoke another.
                        process += self._load.clients
                    if completion != "ok":
                        client.close()
                        break

    def _operate(self, client: Client, process: int) -> str:
        key = random.randrange(self._load.keys)
        with self._lock:
            written = next(self._values) if random.random() < 0.5 else None

        def log(kind: str, value: int | None, extra: str = "") -> str:
            text = "nil" if value is None else str(value)
            function = "read" if written is None else "write"
            self._log(kind, str(process), function, (f"[{key} {text}]" if self._load.keys > 1 else text) + extra)
            return kind

        log("invoke", written)
        try:
            reply = client.read(key) if written is None else client.write(key, written)
        except NotSentError:
            return log("fail", written, ", :error :no-connection")
        except OSError as error:
            cause = "timeout" if isinstance(error, TimeoutError) else "unavailable"
            return log("fail" if written is None else "info", written, f", :error :{cause}")
        return log("ok", reply.value if written is None else written, f", :{self._system.hint_field} {reply.hint}")

    def _nemesis(self, nodes: list[Node]) -> None:
        """Pauses and kills one node at a time: first the leader, then a follower, and so on."""
        faults = [(Node.pause, Node.resume), (Node.kill, Node.start)]
        plan = itertools.cycle(itertools.product((True, False), faults))
        while self._elapsed() + FAULT_SECONDS + 2 * CALM_SECONDS < self._load.seconds:
            time.sleep(CALM_SECONDS)
            leader, (harm, heal) = next(plan)
            victim = self._pick(leader=leader)
            for action, duration in ((harm, FAULT_SECONDS), (heal, 0)):
                self._log("info", ":nemesis", action.__name__, "nil")
                action(nodes[victim])
                self._log("info", ":nemesis", action.__name__, f'"n{victim}"')
                time.sleep(duration)
        time.sleep(max(0, self._load.seconds - self._elapsed()))

    def _pick(self, *, leader: bool) -> int:
        for node in range(NODES):
            with suppress(OSError):
                if self._system.is_leader(node) == leader:
                    return node
        return random.randrange(NODES)

    def _log(self, kind: str, process: str, function: str, value: str) -> None:
        with self._lock:
            self.counts[kind] += process != ":nemesis"
            self._history.write(
                f"{{:index {next(self._indices)}, :time {time.monotonic_ns() - self._started}, "
                f":type :{kind}, :process {process}, :f :{function}, :value {value}}}\n"
            )

    def _elapsed(self) -> float:
        return (time.monotonic_ns() - self._started) / 1e9
