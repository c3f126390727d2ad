"""What the recorder needs of a database."""

import random
import socket
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

HOST = "127.0.0.1"
NODES = 3
TIMEOUT_SECONDS = 1.0


class NotSentError(OSError):
    """The request never left the client, so it surely had no effect. After any other OSError it may have had one."""


@dataclass(frozen=True)
class Reply:
    hint: int
    value: int | None = None


class Client(Protocol):
    """A connection to one node, made when first needed and again after an error."""

    def read(self, key: int) -> Reply: ...

    def write(self, key: int, value: int) -> Reply: ...

    def close(self) -> None: ...


class System(Protocol):
    hint_field: str

    def configure(self, node: int, folder: Path) -> list[str]:
        """Prepares a node's folder, and gives the command that runs the node."""

    def prepare(self, node: int, keys: int) -> None:
        """Makes the keys usable through a node. Raises OSError until the node serves."""

    def is_leader(self, node: int) -> bool: ...

    def client(self, node: int) -> Client: ...


def free_ports(count: int) -> list[int]:
    """From below the ephemeral range, so that no client is given the port of a killed node."""
    ports = []
    for port in random.sample(range(20_000, 32_000), 1000):
        with socket.socket() as probe:
            try:
                probe.bind((HOST, port))
            except OSError:
                continue
        ports.append(port)
        if len(ports) == count:
            return ports
    raise SystemExit("too few free ports on loopback")
