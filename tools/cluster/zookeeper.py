"""ZooKeeper, through its own wire protocol: client libraries keep the zxid of a read's reply to themselves."""

import socket
import struct
from contextlib import closing
from pathlib import Path

from cluster.system import HOST, NODES, TIMEOUT_SECONDS, NotSentError, Reply, free_ports

CLASS_PATH = "/usr/share/java/zookeeper.jar:/usr/share/java/slf4j-simple.jar"
CREATE, GET_DATA, SET_DATA = 1, 4, 5
NODE_EXISTS = -110
ANY_VERSION = -1
NO_WATCH = b"\0"
ALL_PERMISSIONS = 31
SESSION_MILLISECONDS = 10_000


class ZooKeeperClient:
    def __init__(self, port: int) -> None:
        self._port = port
        self._socket: socket.socket | None = None
        self._requests = 0
        # A node that is behind this refuses the connection, so a client never goes back in time.
        self._last_zxid = 0

    def read(self, key: int) -> Reply:
        reply = self._call(GET_DATA, _path(key) + NO_WATCH)
        (length,) = struct.unpack_from(">i", reply)
        return Reply(self._last_zxid, int(reply[4 : 4 + length]) if length > 0 else None)

    def write(self, key: int, value: int) -> Reply:
        stat = self._call(SET_DATA, _path(key) + _sized(str(value).encode()) + struct.pack(">i", ANY_VERSION))
        _created, modified = struct.unpack_from(">qq", stat)
        return Reply(modified)

    def create(self, key: int) -> None:
        open_to_all = struct.pack(">ii", 1, ALL_PERMISSIONS) + _sized(b"world") + _sized(b"anyone")
        self._call(CREATE, _path(key) + _sized(b"") + open_to_all + struct.pack(">i", 0), harmless=NODE_EXISTS)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _call(self, operation: int, request: bytes, harmless: int = 0) -> bytes:
        connection = self._socket or self._connect()
        self._requests += 1
        reply = _exchange(connection, struct.pack(">ii", self._requests, operation) + request)
        header = struct.Struct(">iqi")
        answered, zxid, error = header.unpack_from(reply)
        if answered != self._requests or error not in (0, harmless):
            raise OSError(f"ZooKeeper answered request {answered} with code {error}")
        self._last_zxid = zxid
        return reply[header.size :]

    def _connect(self) -> socket.socket:
        new_session = struct.pack(">iqiq", 0, self._last_zxid, SESSION_MILLISECONDS, 0) + _sized(bytes(16))
        try:
            self._socket = socket.create_connection((HOST, self._port), TIMEOUT_SECONDS)
            _exchange(self._socket, new_session)
        except OSError as error:
            raise NotSentError(error) from error
        return self._socket


class ZooKeeper:
    hint_field = "zxid"

    def __init__(self) -> None:
        ports = free_ports(3 * NODES)
        self._client_ports, self._quorum_ports, self._election_ports = ports[0::3], ports[1::3], ports[2::3]

    def configure(self, node: int, folder: Path) -> list[str]:
        settings = {
            "dataDir": folder,
            "clientPortAddress": HOST,
            "clientPort": self._client_ports[node],
            "admin.enableServer": "false",
            "maxClientCnxns": 0,
            "tickTime": 200,
            "initLimit": 25,
            "syncLimit": 5,
            **{f"server.{n}": f"{HOST}:{self._quorum_ports[n]}:{self._election_ports[n]}" for n in range(NODES)},
        }
        (folder / "myid").write_text(f"{node}\n")
        (folder / "zoo.cfg").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        # Not zkServer.sh, which opens a JMX port on every interface.
        java = ["java", "-Xmx256m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", CLASS_PATH]
        return [*java, "org.apache.zookeeper.server.quorum.QuorumPeerMain", str(folder / "zoo.cfg")]

    def prepare(self, node: int, keys: int) -> None:
        with closing(self.client(node)) as client:
            for key in range(keys):
                client.create(key)

    def is_leader(self, node: int) -> bool:
        with socket.create_connection((HOST, self._client_ports[node]), TIMEOUT_SECONDS) as connection:
            connection.sendall(b"srvr")
            with connection.makefile("rb") as status:
                return b"Mode: leader" in status.read()

    def client(self, node: int) -> ZooKeeperClient:
        return ZooKeeperClient(self._client_ports[node])


def _path(key: int) -> bytes:
    return _sized(f"/key-{key}".encode())


def _sized(data: bytes) -> bytes:
    return struct.pack(">i", len(data)) + data


def _exchange(connection: socket.socket, request: bytes) -> bytes:
    connection.sendall(_sized(request))
    (length,) = struct.unpack(">i", _receive(connection, 4))
    return _receive(connection, length)


def _receive(connection: socket.socket, length: int) -> bytes:
    data = b""
    while len(data) < length:
        if not (more := connection.recv(length - len(data))):
            raise ConnectionResetError("ZooKeeper closed the connection")
        data += more
    return data
