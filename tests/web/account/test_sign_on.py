import json
from base64 import urlsafe_b64encode

import httpx
import pytest
from joserfc import jwt
from joserfc.jwk import OctKey, RSAKey

from bex.events.access import LoginTried
from bex.services.access import users
from bex.services.kernel.actors import COMMAND_LINE, Role
from bex.services.verification.run import verify
from tests.desk import TELLER
from tests.web.account.provider import Provider, with_claims
from tests.web.browsing import accessibility_faults
from tests.web.harness import PASSWORD, text_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # the provider's own

FROM_CLAIMS = {
    "oidc_role_claim": "access.groups",
    "oidc_roles": "CN=Sportelli,OU=Banca=branch; tesoreria=treasury",
    "oidc_branch_claim": "filiale",
}


@pytest.fixture(scope="module")
def running_provider():
    with pytest.MonkeyPatch.context() as patch, Provider().running() as provider:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # for the provider, which has no TLS
        yield provider


@pytest.fixture
def provider(running_provider):
    running_provider.reset()
    running_provider.knows("u1", preferred_username="Teller")
    return running_provider


@pytest.fixture
def serve(provider, quick_desk, open_web, monkeypatch):
    def serve(**settings):
        usual = {"oidc_issuer": provider.url, "oidc_client_id": "bex", "oidc_client_secret": "s"}
        for name, value in (usual | settings).items():
            monkeypatch.setenv(f"BEX_{name.upper()}", value)
        web = open_web(quick_desk.bank)
        web.enrol(TELLER)
        return web

    return serve


def way_back(visitor, sub="u1", **form):
    there = visitor.get("/login/sso").headers["location"]
    return httpx.URL(visitor.post(there, data={"sub": sub, **form}).headers["location"])


def sign_on(web, sub="u1"):
    visitor = web.visitor()
    visitor.get(way_back(visitor, sub))
    return visitor


def is_logged_in(visitor):
    return visitor.get("/account").status_code == 200


def last_login(web):
    with web.bank.read() as view:
        event = next(view.recorded(LoginTried)).event
    return event.name, event.method, getattr(event, "failure", None)


@pytest.mark.browser
def test_a_teller_signs_on_in_the_browser_with_pkce(serve, provider, browse):
    web = serve(password_login="false")
    tab = browse(web, also=[provider.url])
    tab.goto("/branch/orders?day=2026-03-09")
    assert tab.locator("[type=password]").count() == 0
    assert accessibility_faults(tab) == []
    tab.click("text=Log in with the bank's sign-on")
    tab.fill("[name=sub]", "u1")
    tab.click("button:text-is('Authorize')")
    tab.wait_for_url(f"{web.url}/branch/orders?day=2026-03-09")
    assert "teller · Centro" in tab.inner_text("header")
    assert provider.verified_exchanges == 1
    assert last_login(web) == ("teller", "sign_on", None)
    assert verify(web.bank, COMMAND_LINE).ok


def unsigned(header, claims, key):
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, claims))
    return ".".join(urlsafe_b64encode(part).decode().rstrip("=") for part in parts) + "."


SPOILED = {
    "nonce": with_claims(nonce="another"),
    "no nonce": with_claims(nonce=None),
    "issuer": with_claims(iss="https://other.example"),
    "audience": with_claims(aud="another"),
    "audience, with us as the party": with_claims(aud=["another"], azp="bex"),
    "party": with_claims(aud=["bex", "another"], azp="another"),
    "expired": with_claims(exp=1_000_000_000),
    "no subject": with_claims(sub=None),
    "another key": lambda header, claims, _: jwt.encode(header, claims, RSAKey.generate_key()),
    "shared key": lambda _, claims, __: jwt.encode({"alg": "HS256"}, claims, OctKey.generate_key()),
    "unsigned": unsigned,
    "no token": lambda *_: None,
    "not a token": lambda *_: "a.b.c",
}


def test_a_token_with_any_fault_lets_no_one_in(serve, provider):
    web = serve()
    for fault, provider.spoil in SPOILED.items():
        visitor = web.visitor()
        assert visitor.get(way_back(visitor)).status_code == 401, fault
        assert not is_logged_in(visitor), fault
        assert last_login(web) == ("", "sign_on", "bad_token"), fault
    provider.spoil = with_claims()
    assert is_logged_in(sign_on(web))


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(serve, provider):
    web = serve()
    asker, other, third = web.visitor(), web.visitor(), web.visitor()
    other.get("/login/sso")
    wrong_state = way_back(third).copy_set_param("state", "é")
    answer = way_back(asker)
    for visitor, url in ((web.visitor(), answer), (other, answer), (third, wrong_state)):
        assert visitor.get(url).status_code == 401
        assert last_login(web)[2] == "bad_state"
        assert not is_logged_in(visitor)
    assert provider.verified_exchanges == 0
    again = web.visitor()
    again.cookies.update(asker.cookies)
    assert asker.get(answer).headers["location"] == "/branch"
    assert again.get(answer).status_code == 401
    assert last_login(web)[2] == "provider_refused"


def test_a_code_is_useless_without_its_verifier(serve):
    web = serve()
    first, second = web.visitor(), web.visitor()
    state = way_back(first).params["state"]
    assert first.get(way_back(second).copy_set_param("state", state)).status_code == 401
    assert last_login(web)[2] == "provider_refused"


def test_only_a_user_of_ours_who_is_enabled_gets_in(serve, provider):
    web = serve()
    provider.knows("u2", preferred_username="stranger", groups=["admin"])
    assert not is_logged_in(sign_on(web, "u2"))
    assert last_login(web) == ("stranger", "sign_on", "unknown_user")
    teller = sign_on(web)
    users.set_disabled(web.bank, COMMAND_LINE, "teller", True)
    assert not is_logged_in(teller)
    assert not is_logged_in(sign_on(web))
    assert last_login(web) == ("teller", "sign_on", "disabled")


def test_a_name_that_passes_to_someone_else_needs_an_administrator(serve, provider):
    web = serve()
    sign_on(web)
    provider.knows("newcomer", preferred_username="teller")
    assert not is_logged_in(sign_on(web, "newcomer"))
    assert last_login(web)[2] == "other_identity"
    for disabled in (True, False):
        users.set_disabled(web.bank, COMMAND_LINE, "teller", disabled)
    assert is_logged_in(sign_on(web, "newcomer"))
    assert not is_logged_in(sign_on(web))


def test_role_and_branch_follow_the_claims(serve, provider):
    web = serve(**FROM_CLAIMS)

    def signed_on_with(*groups, **more):
        provider.knows("u3", preferred_username="op7", access={"groups": groups}, **more)
        if not is_logged_in(sign_on(web, "u3")):
            return last_login(web)[2]
        return users.account_of(web.bank, COMMAND_LINE, "op7").user[1:3]

    tellers = "CN=Sportelli,OU=Banca"
    assert signed_on_with(tellers, "mensa", filiale="Nord") == (Role.BRANCH, "Nord")
    assert signed_on_with("tesoreria", filiale="Nord") == (Role.TREASURY, None)
    assert signed_on_with(tellers) == "bad_claims"
    assert signed_on_with(tellers, filiale="N\0") == "bad_claims"
    assert signed_on_with(tellers, "tesoreria", filiale="Nord") == "bad_claims"
    assert signed_on_with("admin") == "bad_claims"
    assert verify(web.bank, COMMAND_LINE).ok


def test_a_claim_that_the_token_lacks_is_asked_for(serve, provider):
    provider.spoil = with_claims(preferred_username=None)
    assert is_logged_in(sign_on(serve()))
    provider.spoil = with_claims(preferred_username=None, sub="someone else")
    assert not is_logged_in(sign_on(serve()))


def test_turning_passwords_off_ends_their_logins_and_leaves_tokens(serve):
    before = serve().visitor(TELLER)
    csrf = before.get("/account").text.partition('name="csrf" value="')[2][:64]
    web = serve(password_login="false")
    assert not is_logged_in(before)
    before.cookies.set("bex_visitor", before.cookies.pop("bex_session"))
    refused = before.post("/login", data={"csrf": csrf, "name": "teller", "password": PASSWORD})
    assert "Passwords are turned off" in refused.text
    assert "have no password here" in text_of(sign_on(web).get("/account"))
    assert web.program(TELLER).get("/api/v1/orders").status_code == 200


def test_a_provider_that_is_down_or_refuses_says_so(serve):
    visitor = serve().visitor()
    assert "did not succeed" in visitor.get(way_back(visitor, action="deny")).text
    with Provider().running() as gone:
        web = serve(oidc_issuer=gone.url)
    answer = web.visitor().get("/login/sso")
    assert (answer.status_code, "cannot be reached" in answer.text) == (503, True)
    assert is_logged_in(web.visitor(TELLER))


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"PASSWORD_LOGIN": "false"}, "nobody could log in"),
        ({"OIDC_ISSUER": "https://id.bank.example"}, "must be set together"),
        ({"OIDC_ISSUER": "http://id.bank.example", "OIDC_CLIENT_ID": "b"}, "an https address"),
        ({"OIDC_ROLE_CLAIM": "groups", "OIDC_ROLES": "staff=boss"}, "BEX_OIDC_ROLES: Input should"),
        ({"OIDC_ROLES": "staff=branch"}, "needs BEX_OIDC_ROLE_CLAIM"),
    ],
)
def test_settings_that_cannot_work_stop_the_server(bex, monkeypatch, settings, complaint):
    for name, value in settings.items():
        monkeypatch.setenv(f"BEX_{name}", value)
    code, _, err = bex("serve", "--port", 0)
    assert code == 2
    assert complaint in err
