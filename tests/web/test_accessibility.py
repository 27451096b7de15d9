"""Every page that a link leads to, in Chromium: axe-core, a phone's width, and no other host."""

import re

import pytest

from tests.desk import ADMIN, COMPLIANCE, CRISIS, FIXED, STRESS, TELLER, TREASURER
from tests.web.browsing import DESKTOP, PHONE, accessibility_faults, scrolls_sideways
from tests.web.harness import crawl

AREAS = {
    TELLER: "/branch",
    TREASURER: "/treasury",
    COMPLIANCE: "/compliance",
    ADMIN: ("/admin", "/account"),
}
UNLINKED = {
    None: ["/nowhere"],
    TELLER: [
        f"/branch?client=C1&bond={FIXED}&side=sell&quantity=1000",
        "/branch?client=cliente&quantity=x",
    ],
}


def one_of_each_kind(urls):
    kinds = {re.sub(r"[0-9]+|\?.*|(?<=users/).*", "", url): url for url in reversed(urls)}
    return list(kinds.values())


@pytest.mark.browser
@pytest.mark.parametrize(
    "actor", [None, TELLER, TREASURER, COMPLIANCE, ADMIN], ids=lambda actor: actor and actor.role
)
def test_every_page_is_accessible_and_fits_a_phone(quick_desk, quick_web, browse, actor):
    quick_desk.next_day(STRESS)
    quick_desk.buy("C5", 60_000)
    quick_desk.buy("C5", 1)
    quick_desk.next_day(CRISIS | {"euribor.3m": "3.2", "itraxx.crossover": "400", "btp.5y": "4"})
    own = one_of_each_kind(crawl(quick_web.visitor(actor), within=AREAS.get(actor, "/")))
    assert len(own) > 2
    tab = browse(quick_web, actor, language="it")
    faults = []
    for url in own + UNLINKED.get(actor, []):
        tab.set_viewport_size(DESKTOP)
        tab.goto(url)
        faults += accessibility_faults(tab)
        tab.set_viewport_size(PHONE)
        faults += [f"{url} is wider than a phone"] if scrolls_sideways(tab) else []
    assert faults == []
