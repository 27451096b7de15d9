"""A throwaway PostgreSQL cluster on loopback.

`python -m tests.postgres COMMAND...` runs a command with BEX_TEST_POSTGRES_URL naming one.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as unused:
        return unused.getsockname()[1]


def server_programs():
    """The folder of `initdb`, which Debian keeps off the PATH; None if there is none."""
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].parent if found else None


class Cluster:
    def __init__(self, *, durable=False):
        self._durable = durable
        self._port = free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"
        # PostgreSQL refuses to run as root.
        self._owner = "postgres" if os.geteuid() == 0 else None

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="bex-postgres-"))
        if self._owner:
            shutil.chown(self._folder, self._owner)
        self._run("initdb", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        if (self._folder / "data" / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        options = (
            f"-p {self._port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' "
            f"-c fsync={'on' if self._durable else 'off'}"
        )
        self._run("pg_ctl", "start", "--wait", "--log=server.log", f"--options={options}")

    def crash(self):
        """No checkpoint is written, so the next start recovers from the log."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def _run(self, program, *arguments):
        subprocess.run(
            [server_programs() / program, "--pgdata=data", *arguments],
            cwd=self._folder,
            user=self._owner,
            stdout=subprocess.DEVNULL,
            check=True,
        )


if __name__ == "__main__":
    if server_programs() is None:
        sys.exit("PostgreSQL's server programs are not installed.")
    with Cluster() as cluster:
        sys.exit(
            subprocess.call(sys.argv[1:], env=os.environ | {"BEX_TEST_POSTGRES_URL": cluster.url})
        )
