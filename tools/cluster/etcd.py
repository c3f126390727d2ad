"""etcd, through its JSON gateway."""

import json
from base64 import b64decode, b64encode
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from cluster.system import HOST, NODES, TIMEOUT_SECONDS, NotSentError, Reply, free_ports


class EtcdClient:
    def __init__(self, port: int, *, serializable: bool) -> None:
        self._connection = HTTPConnection(HOST, port, timeout=TIMEOUT_SECONDS)
        self._serializable = serializable

    def read(self, key: int) -> Reply:
        reply = self.call("kv/range", {"key": _encode(key), "serializable": self._serializable})
        value = int(b64decode(reply["kvs"][0]["value"])) if "kvs" in reply else None
        return Reply(int(reply["header"]["revision"]), value)

    def write(self, key: int, value: int) -> Reply:
        reply = self.call("kv/put", {"key": _encode(key), "value": _encode(value)})
        return Reply(int(reply["header"]["revision"]))

    def close(self) -> None:
        self._connection.close()

    def call(self, method: str, request: dict[str, object]) -> dict[str, Any]:
        if self._connection.sock is None:
            try:
                self._connection.connect()
            except OSError as error:
                raise NotSentError(error) from error
        try:
            self._connection.request("POST", f"/v3/{method}", json.dumps(request).encode())
            response = self._connection.getresponse()
            body = response.read()
        except HTTPException as error:
            raise OSError(error) from error
        if response.status != HTTPStatus.OK:
            raise OSError(body.decode(errors="replace"))
        reply: dict[str, Any] = json.loads(body)
        return reply


class Etcd:
    hint_field = "revision"

    def __init__(self, *, serializable: bool) -> None:
        """A serializable read is answered by one node alone, and so may be stale."""
        self._serializable = serializable
        ports = free_ports(2 * NODES)
        self._client_ports, self._peer_ports = ports[:NODES], ports[NODES:]

    def configure(self, node: int, folder: Path) -> list[str]:
        peers = [f"http://{HOST}:{port}" for port in self._peer_ports]
        clients = f"http://{HOST}:{self._client_ports[node]}"
        return [
            "etcd",
            f"--name=n{node}",
            f"--data-dir={folder / 'data'}",
            f"--listen-client-urls={clients}",
            f"--advertise-client-urls={clients}",
            f"--listen-peer-urls={peers[node]}",
            f"--initial-advertise-peer-urls={peers[node]}",
            "--initial-cluster=" + ",".join(f"n{peer}={url}" for peer, url in enumerate(peers)),
        ]

    def prepare(self, node: int, keys: int) -> None:
        with closing(EtcdClient(self._client_ports[node], serializable=False)) as client:
            for key in range(keys):
                client.read(key)

    def is_leader(self, node: int) -> bool:
        with closing(self.client(node)) as client:
            status = client.call("maintenance/status", {})
        return bool(status.get("leader") == status["header"]["member_id"])

    def client(self, node: int) -> EtcdClient:
        return EtcdClient(self._client_ports[node], serializable=self._serializable)


def _encode(number: int) -> str:
    return b64encode(str(number).encode()).decode()
