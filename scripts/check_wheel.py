"""Builds the wheel, installs it alone outside the checkout, and visits its demo.

With --git, pip installs from the checkout's last commit by its git URL instead.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import venv
from contextlib import chdir
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from http_load import free_port, serving

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = ("/", "/healthz", "/login", "/openapi.json", "/api/v1/public/state")


def install(folder: Path, *, from_git: bool) -> Path:
    """Returns the `bex` command of a new environment."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    package = f"git+{CHECKOUT.as_uri()}"
    if not from_git:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT], check=True)
        package = str(next(folder.glob("bex-*.whl")))
    environment = folder / "environment"
    venv.create(environment)
    into = ["--python", environment / "bin" / "python"]
    pinned = ["--constraint", CHECKOUT / "constraints.txt"]
    subprocess.run([*pip, *into, "install", "--no-compile", *pinned, package], check=True)
    return environment / "bin" / "bex"


def visit_demo(bex: Path, folder: Path) -> None:
    port, opener = free_port(), build_opener(ProxyHandler({}))

    def fetch(path: str) -> bytes:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=30) as response:
            return bytes(response.read())

    with chdir(folder), serving([str(bex), "demo", "--port", str(port)], port):
        for page in PAGES:
            fetch(page)
        if not json.loads(fetch("/api/v1/public/quotes"))["quotes"]:
            sys.exit("The installed demo has no quotes.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bex = install(folder, from_git=from_git)
        subprocess.run([bex, "--help"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        visit_demo(bex, folder)
    print("The installed package serves its demo.")


if __name__ == "__main__":
    main()
