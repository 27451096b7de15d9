"""Lists what people give bex: the columns of a file, the fields of a form, and the settings."""

import re
from html.parser import HTMLParser

from bex.files import bonds, orders
from bex.files.basket import BASKET_FIELDS
from bex.files.clients import CLIENT_FIELDS, HOLDING_FIELDS
from bex.files.movements import MOVEMENT_FIELDS
from bex.files.outside_prices import PRICE_FIELDS
from bex.files.tabular.cells import key_of
from bex.services.install.settings import Settings, SignOnSettings
from bex.services.kernel.actors import Actor
from tests.desk import ADMIN, COMPLIANCE, FIXED, TELLER, TREASURER
from tests.web.harness import Server, Web, crawl

TABLES = {
    "basket": BASKET_FIELDS,
    "bonds": bonds.BOND_FIELDS,
    "bonds for a yield": bonds._TRADE_FIELDS,
    "clients": CLIENT_FIELDS,
    "holdings": HOLDING_FIELDS,
    "movements": MOVEMENT_FIELDS,
    "orders": (*orders._FIELDS, orders._TIME),
    "prices": PRICE_FIELDS,
}
AREAS = {
    TELLER: ["/branch"],
    TREASURER: ["/treasury"],
    COMPLIANCE: ["/compliance"],
    ADMIN: ["/admin", "/account"],
}
# Forms that no link leads to.
UNLINKED = {
    TELLER: [f"/branch?client=C1&bond={FIXED}&side=sell&quantity=1000"],
    TREASURER: ["/treasury/reversals/new?trade_id=1"],
}


def columns():
    for table, fields in TABLES.items():
        for field in fields:
            at = ("imports", table, field.name)
            for header in (*field.keys, *map(key_of, field.second_choices.split(","))):
                yield *at, f"headed {header or key_of(field.name)}"
            for spelling, value in getattr(field.kind, "_values", {}).items():
                yield *at, f"{spelling} = {value}"
            if field.required:
                yield *at, "required"


def settings():
    for name, field in (Settings.model_fields | SignOnSettings.model_fields).items():
        at = ("settings", f"BEX_{name.upper()}")
        yield (*at, f"by default {field.default}") if field.default else at


class Forms(HTMLParser):
    """The named controls of a page's forms, each with the method and address that it is sent to."""

    def __init__(self, address, html):
        super().__init__()
        self._address, self._form, self.controls = address, {}, []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._form = given
        elif tag in ("input", "select", "textarea", "button") and given.get("name"):
            action = given.get("formaction") or self._form.get("action") or self._address
            method = given.get("formmethod") or self._form.get("method", "get")
            self.controls.append((method.upper(), re.split("[?#]", action)[0], given["name"]))


def forms(bank):
    with Server().running() as server, Web(server, bank) as web:
        pages = {"/login": web.visitor().get("/login")}
        for actor, areas in AREAS.items():
            visitor = web.visitor(Actor(f"surveyed.{actor.role}", actor.role, actor.branch))
            for area in areas:
                pages |= crawl(visitor, within=area)
            pages |= {url: visitor.get(url) for url in UNLINKED.get(actor, ())}
        for address, page in pages.items():
            for method, path, name in Forms(address, page.text).controls:
                route = next(
                    each.path_format
                    for each in web.app.routes
                    if method in getattr(each, "methods", ()) and each.path_regex.match(path)
                )
                yield "forms", f"{re.sub(r'{[^}]*}', '{}', route)} {method}", f".{name}"
