"""Every route in the table, as every role and as nobody."""

import re

import pytest
from fastapi import APIRouter

from bex.services.kernel.actors import Role
from bex.web.app import create_app
from bex.web.routers import GuardedRoute
from bex.web.site import Area
from tests.desk import ADMIN, COMPLIANCE, FIXED, MONDAY, TELLER, TREASURER
from tests.web.harness import hidden_fields

ACTORS = (TELLER, TREASURER, COMPLIANCE, ADMIN)
BRANCH, TREASURY, AUDIT, ADMINISTRATION = Role
PUBLIC = None

# The policy, written apart from the routers. The first pattern that fits a route decides.
POLICY = {
    r"GET /(|bonds/.*|reports.*|state|rules|notice|docs|openapi.json|healthz)": PUBLIC,
    r"GET /api/v1/public/.*": PUBLIC,
    r"\w+ /login.*": PUBLIC,
    r"\w+ /(logout|account.*)": set(Role),
    r"\w+ /branch.*": {BRANCH},
    r"GET /api/v1/(orders|clients).*": {BRANCH, TREASURY, AUDIT},
    r"POST /api/v1/(orders|clients).*": {BRANCH},
    r"\w+ /admin/.*": {ADMINISTRATION},
    r"POST (/api/v1)?/treasury/(rulebook|reversals|approvals)/.*/(approve|decline)": {
        TREASURY,
        ADMINISTRATION,
    },
    r"GET (/api/v1)?/treasury/(rulebook|reversals|approvals.*)": {TREASURY, ADMINISTRATION, AUDIT},
    r"GET /treasury/simulator(/\{.*)?": {TREASURY, ADMINISTRATION, AUDIT},
    r"GET /treasury/(.*/new|imports/.+)": {TREASURY},  # forms, and a treasurer's own upload
    r"GET (/api/v1)?/treasury.*": {TREASURY, AUDIT},
    r"\w+ (/api/v1)?/treasury.*": {TREASURY},
    r"GET (/api/v1)?/compliance/(trades|cash|holdings).*": {AUDIT, TREASURY},
    r"GET /compliance/orders/\{order_id\}": {AUDIT, TREASURY},
    r"GET (/api/v1)?/compliance.*": {AUDIT},
    r"POST (/api/v1)?/compliance/exceptions.*": {AUDIT},
    r"POST (/api/v1)?/compliance/(verify|price-check).*": {AUDIT},
}
SAMPLES = {"isin": FIXED, "day": str(MONDAY), "code": "C1", "name": "someone"}


def route_table(app):
    """Last come the routes that end the token or the session that tries the others."""
    routes = [route for route in app.routes if isinstance(route, GuardedRoute)]
    assert len(routes) == len(app.routes) - 1  # all but the static files
    table = [(method, route.path) for route in routes for method in route.methods]
    return sorted(table, key=lambda entry: (entry[1] == "/logout", entry[1].startswith("/account")))


def allowed_roles(method, path):
    fitting = [roles for rule, roles in POLICY.items() if re.fullmatch(rule, f"{method} {path}")]
    assert fitting, f"{method} {path} is not in the policy"
    return fitting[0]


def address(path):
    return re.sub(r"\{(\w+)[^}]*\}", lambda name: SAMPLES.get(name[1], "1"), path)


def is_denied(response):
    to_login = response.headers.get("location", "").startswith("/login")
    return response.status_code in (401, 403) or (
        to_login and "www-authenticate" in response.headers
    )


@pytest.fixture
def traded_web(quick_desk, quick_web):
    quick_desk.sell("C1", 10_000)
    quick_desk.next_day()
    return quick_web


@pytest.mark.parametrize("actor", [*ACTORS, None], ids=lambda actor: actor and actor.role)
def test_every_route_admits_exactly_the_roles_of_the_policy(traded_web, actor):
    browser = traded_web.visitor(actor)
    program = traded_web.program(actor) if actor else traded_web.visitor()
    form = {"csrf": hidden_fields(browser.get("/login"))["csrf"]}
    wrong = []
    for method, path in route_table(traded_web.app):
        if path.startswith("/api/"):
            response = program.request(method, address(path), json={})
        else:
            response = browser.request(method, address(path), data=form)
        roles = allowed_roles(method, path)
        admitted = roles is PUBLIC or (actor is not None and actor.role in roles)
        wrong_password = (method, path) == ("POST", "/login")
        if response.status_code >= 500 or (is_denied(response) == admitted and not wrong_password):
            wrong.append((method, path, response.status_code))
    assert wrong == []


def test_no_page_changes_anything_without_its_csrf_token(traded_web):
    browsers = {actor.role: traded_web.visitor(actor) for actor in ACTORS}
    strangers_token = hidden_fields(traded_web.visitor().get("/login"))["csrf"]
    for method, path in route_table(traded_web.app):
        if method != "GET" and not path.startswith("/api/"):
            browser = browsers[min(allowed_roles(method, path) or Role)]
            for form in ({}, {"csrf": strangers_token}):
                response = browser.request(method, address(path), data=form)
                assert (path, response.status_code) == (path, 403)
                assert "403 csrf" in response.text


def test_a_cookie_is_no_token_and_a_token_is_no_cookie(quick_web):
    assert quick_web.visitor(TELLER).get("/api/v1/orders").json()["reason"] == "unauthenticated"
    assert is_denied(quick_web.program(TELLER).get("/branch"))


@pytest.mark.parametrize("actor", ACTORS, ids=lambda actor: actor.role)
def test_every_link_in_a_roles_navigation_opens(traded_web, actor):
    browser = traded_web.visitor(actor)

    def links_on(path):
        page = browser.get(path, follow_redirects=True).text
        return re.findall(
            r'href="([^"]+)"', re.search(r'<nav class="tabs".*?</nav>', page, re.S)[0]
        )

    first_row = links_on("/")
    assert 4 < len(first_row) <= 12  # the public's, and the role's own
    links = {link for tab in first_row for link in links_on(tab)}
    site = traded_web.app.state.site
    assert links == {link.path for role in (actor.role, None) for link in site.links_for(role)}
    answers = {link: browser.get(link, follow_redirects=True).status_code for link in links}
    assert answers == dict.fromkeys(links, 200)


def test_a_route_that_names_no_roles_stops_the_application(quick_desk):
    careless = APIRouter()
    careless.get("/secrets")(lambda: "everything")
    with pytest.raises(TypeError, match="/secrets"):
        create_app(quick_desk.bank, Area([careless]))
