"""What the HTTP benchmarks share: a server in its own process, and clients that press on it."""

import selectors
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

CLIENTS = 8
_START_SECONDS = 120


@dataclass(frozen=True)
class Load:
    per_second: float
    median_ms: float
    p99_ms: float


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as unused:
        return int(unused.getsockname()[1])


@contextmanager
def serving(
    command: Sequence[str], port: int, environment: Mapping[str, str] | None = None
) -> Iterator[None]:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as server:
        try:
            give_up = time.monotonic() + _START_SECONDS
            while not _is_listening(port):
                if server.poll() is not None or time.monotonic() > give_up:
                    raise RuntimeError(f"{command} did not start")
                time.sleep(0.05)
            yield
        finally:
            server.terminate()


def request(method: str, path: str, headers: Mapping[str, str], body: bytes = b"") -> bytes:
    fields = {"Host": "127.0.0.1", "Content-Length": str(len(body)), **headers}
    lines = [f"{method} {path} HTTP/1.1", *(f"{name}: {text}" for name, text in fields.items())]
    return "\r\n".join([*lines, "", ""]).encode() + body


def press(port: int, requests: Sequence[bytes], clients: int = CLIENTS) -> Load:
    """Each client sends its next request when its last is answered. Any answer but 2xx raises.

    Bare sockets, because an HTTP library would take a core from the server that is measured.
    """
    waiting = list(reversed(requests))
    in_flight: dict[socket.socket, tuple[float, bytearray]] = {}
    latencies_ms = []

    def send_next(client: socket.socket) -> None:
        if waiting:
            in_flight[client] = (time.perf_counter(), bytearray())
            client.sendall(waiting.pop())

    with ExitStack() as opened, selectors.DefaultSelector() as selector:
        started = time.perf_counter()
        for _ in range(clients):
            client = opened.enter_context(socket.create_connection(("127.0.0.1", port)))
            selector.register(client, selectors.EVENT_READ, client)
            send_next(client)
        while in_flight:
            for key, _ in selector.select():
                sent_at, answer = in_flight[key.data]
                if not (received := key.data.recv(1 << 20)):
                    raise RuntimeError("The server closed a connection")
                answer += received
                if _is_whole(answer):
                    latencies_ms.append((time.perf_counter() - sent_at) * 1000)
                    del in_flight[key.data]
                    send_next(key.data)
        seconds = time.perf_counter() - started
    p99_ms = sorted(latencies_ms)[len(latencies_ms) * 99 // 100]
    return Load(len(requests) / seconds, statistics.median(latencies_ms), p99_ms)


def _is_whole(answer: bytearray) -> bool:
    head, gap, body = answer.partition(b"\r\n\r\n")
    if not gap:
        return False
    if not head.startswith(b"HTTP/1.1 2"):
        raise RuntimeError(answer.decode(errors="replace"))
    length = head.lower().partition(b"content-length:")[2].partition(b"\r\n")[0]
    return len(body) >= int(length)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
