"""A TCP relay on loopback that can go silent, as a host does when its cable is pulled."""

import select
import socket
from contextlib import contextmanager
from threading import Event, Thread


@contextmanager
def relay_to(port):
    """Yields its own port, and the event that silences it. No connection is closed by that."""
    silent, peers = Event(), {}

    def pass_on(listener):
        while not silent.is_set():
            for ready in select.select([listener, *peers], [], [], 0.02)[0]:
                if ready is listener:
                    near, far = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                    peers.update({near: far, far: near})
                elif not silent.is_set():
                    peers[ready].sendall(ready.recv(65536))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = Thread(target=pass_on, args=(listener,))
        thread.start()
        try:
            yield listener.getsockname()[1], silent
        finally:
            silent.set()
            thread.join()
            for each in peers:
                each.close()
