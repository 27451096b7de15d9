import re

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from bex.services.kernel.actors import COMMAND_LINE, Actor, Role
from bex.services.verification.run import verify
from bex.store.engine.schema import all_tables
from tests.desk import ADMIN, FIXED, TELLER
from tests.web.harness import PASSWORD, Visitor, text_of

ORDER = {"client": "C1", "isin": FIXED, "side": "sell", "quantity": 1000}


def place(program, key):
    return program.post("/api/v1/orders", json=ORDER, headers={"Idempotency-Key": key}).status_code


def test_disabling_a_user_ends_their_logins_and_tokens_for_good(web):
    admin, teller, program = web.visitor(ADMIN), web.visitor(TELLER), web.program(TELLER)
    assert place(program, "before") == 201
    assert "The user is disabled" in admin.submit("/admin/users/teller/disable").text
    assert place(program, "after") == 401
    assert teller.submit("/login", name="teller", password=PASSWORD).status_code == 401
    admin.submit("/admin/users/teller/enable")
    assert teller.get("/branch").status_code == 303
    assert program.get("/api/v1/orders").status_code == 401
    assert "New order" in teller.submit("/login", name="teller", password=PASSWORD).text


def test_a_new_role_applies_at_once_to_logins_and_tokens(web):
    admin, teller, program = web.visitor(ADMIN), web.visitor(TELLER), web.program(TELLER)
    assert place(program, "before") == 201
    admin.submit("/admin/users/teller/role", role="compliance")
    assert (teller.get("/branch").status_code, place(program, "after")) == (403, 403)
    admin.submit("/admin/users/teller/role", role="branch", branch="Sud")
    assert place(program, "after") == 201
    assert program.get("/api/v1/orders/2").json()["branch"] == "Sud"


def test_an_administrator_cannot_lock_themselves_out(quick_web):
    admin = quick_web.visitor(ADMIN)
    assert admin.submit("/admin/users/admin/disable").status_code == 409
    assert admin.submit("/admin/users/admin/role", role="treasury").status_code == 409
    assert admin.get("/admin/users").status_code == 200


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        ({"name": "(scheduler)"}, "A user name has"),
        ({"name": "ADMIN"}, "There is already a user admin"),
        ({"branch": ""}, "Branch staff need a branch"),
        ({"role": "treasury"}, "the other roles have none"),
        ({"role": "root"}, "Choose one of the options"),
        ({"password": "short"}, "from 12 to 256"),
    ],
)
def test_a_user_that_cannot_be_is_refused_and_the_form_is_kept(quick_web, mistake, complaint):
    form = {"name": "desk1", "role": "branch", "branch": "Sud", "password": PASSWORD} | mistake
    refused = quick_web.visitor(ADMIN).submit("/admin/users", form)
    assert refused.is_client_error
    assert complaint in text_of(refused)
    assert f'value="{form["name"]}"' in refused.text


def test_no_secret_is_stored_and_every_change_is_in_the_journal(web):
    admin, teller = web.visitor(ADMIN), web.visitor(TELLER)
    issued = admin.submit("/admin/users/teller/tokens", label="Home banking")
    token = re.search(r'id="secret">([^<]+)', issued.text)[1]
    assert token not in admin.get("/admin/users/teller").text
    admin.submit("/admin/users/teller/disable")
    tables = all_tables().tables
    with web.bank.read() as view:
        stored = {name: view.connection.execute(select(t)).all() for name, t in tables.items()}
    for secret in (PASSWORD, token, admin.cookies["bex_session"], teller.cookies["bex_session"]):
        assert secret not in str(stored)
    assert all(user.password_hash.startswith("$argon2id$") for user in stored["users"])
    assert "argon2" not in str(stored["journal"])
    by_admin = [entry.kind for entry in sorted(stored["journal"]) if entry.actor == "admin"]
    assert by_admin == ["token.issued", "user.disabled", "token.revoked"]
    assert verify(web.bank, COMMAND_LINE).ok


@pytest.mark.browser
def test_an_administrators_day(quick_web, browse):
    tab = browse(quick_web, ADMIN)
    tab.get_by_label("User name").fill("sportello9")
    tab.get_by_label("Branch", exact=True).fill("Sud")
    tab.get_by_label("Password").fill(PASSWORD)
    tab.get_by_role("button", name="Add the user").click()
    tab.get_by_role("link", name="sportello9").click()
    colleague = quick_web.visitor(Actor("sportello9", Role.BRANCH, "Sud"))
    assert "Branch Sud" in text_of(colleague.get("/branch/orders"))

    tab.get_by_label("Purpose of a new token").fill("Home banking")
    tab.get_by_role("button", name="Issue a token").click()
    bearer = {"Authorization": f"Bearer {tab.inner_text('#secret')}"}
    with Visitor(quick_web.url, headers=bearer) as program:
        assert place(program, "first") == 201
        tab.get_by_role("button", name="Revoke").click()
        expect(tab.get_by_role("status")).to_contain_text("revoked")
        assert place(program, "second") == 401

    tab.get_by_role("button", name="Disable").click()
    expect(tab.get_by_role("status")).to_contain_text("disabled")
    assert colleague.get("/branch").status_code == 303
    tab.get_by_role("button", name="Log out").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text("Staff login")
