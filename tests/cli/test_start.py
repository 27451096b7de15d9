"""What a command needs before it does anything: few imports, and a recent SQLite."""

import errno
import os
import sqlite3
import subprocess
import sys

import pytest

from bex.conventions.errors import InputError
from bex.store.engine.urls import checked_url
from tests.desk import Desk


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_the_help_and_the_version_import_nothing_heavy(option):
    command = [sys.executable, "-X", "importtime", "-m", "bex", option]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "sqlalchemy", "pydantic", "fastapi", "bex.services"}


def test_an_old_sqlite_is_refused_before_a_file_is_made(bex, monkeypatch, tmp_path):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{tmp_path}/bex.db")
    code, _, err = bex("init")
    assert code == 2
    assert "needs SQLite 3.35 or later, and this Python has 3.34.1" in err
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "rest", ["bex@db:5432/bex?password=a@word", "bex:a@wo/rd@db/bex", "bex:a@word@db/bex"]
)
def test_no_part_of_a_password_is_taken_for_the_host(rest):
    with pytest.raises(InputError, match="write an @ in the password as %40"):
        checked_url(f"postgresql://{rest}")
    assert checked_url("postgresql://bex@tenant:a%40word@db/bex").host == "db"


def test_a_backup_succeeds_where_a_folder_cannot_be_opened(bex, monkeypatch, tmp_path):
    """As on Windows."""
    usual_open = os.open

    def open_no_folder(path, *arguments, **options):
        if path == tmp_path:
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual_open(path, *arguments, **options)

    with Desk(url=f"sqlite:///{tmp_path}/bex.db") as desk:
        monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    monkeypatch.setattr(os, "open", open_no_folder)
    assert bex("backup", tmp_path / "copy.db").code == 0
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{tmp_path}/copy.db")
    assert bex("verify").code == 0
