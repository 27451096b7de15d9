import io
import json

import pytest

from bex.services.access import logins, users
from bex.services.access.users import Unauthenticated
from tests.desk import TELLER, Desk

ADD_TELLER = ("user", "add", "teller", "--role", "branch", "--branch", "Centro")


@pytest.fixture
def bank(tmp_path, monkeypatch):
    with Desk(url=f"sqlite:///{tmp_path / 'bex.db'}") as desk:
        monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
        yield desk.bank


@pytest.fixture
def pipe(monkeypatch):
    return lambda data: monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_a_user_is_added_from_a_script_with_the_password_on_standard_input(bex, bank, pipe):
    pipe(" una password più lunga \r\n".encode())
    assert bex(*ADD_TELLER).code == 0
    assert logins.log_in(bank, "teller", " una password più lunga ", "", bank.clock.now())
    pipe(b"the second password")
    assert bex("user", "password", "Teller").code == 0
    assert logins.log_in(bank, "teller", "the second password", "", bank.clock.now())


@pytest.mark.parametrize("typed", [b"", b"short\n", b"\xff" * 20, b"x" * 100_000], ids=len)
def test_there_is_no_user_without_a_proper_password(bex, bank, pipe, typed):
    pipe(typed)
    refused = bex(*ADD_TELLER)
    assert (refused.code, "password" in refused.err) == (2, True)
    assert json.loads(bex("user", "list", "--json").out) == []


def test_a_token_is_printed_alone_and_works_until_it_is_revoked(bex, bank):
    bex(*ADD_TELLER, "--no-password")
    first, second = (bex("user", "token", "teller", "--label", "ERP").out.strip() for _ in "12")
    assert "1: ERP, 2: ERP" in bex("user", "list").out
    bex("user", "revoke", "teller", 1)
    with pytest.raises(Unauthenticated):
        users.token_actor(bank, first)
    assert users.token_actor(bank, second) == TELLER


def test_a_user_is_disabled_enabled_and_moved(bex, bank):
    bex(*ADD_TELLER, "--no-password")
    bex("user", "disable", "teller")
    assert bex("user", "token", "teller") == (2, "", "teller is disabled\n")
    bex("user", "enable", "teller")
    bex("user", "role", "teller", "--role", "treasury")
    assert json.loads(bex("user", "list", "--json").out) == [
        {"name": "teller", "role": "treasury", "branch": None, "disabled": False, "tokens": []}
    ]
    assert bex("user", "disable", "nobody") == (2, "", "There is no user nobody\n")
