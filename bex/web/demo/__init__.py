"""The demo's bar above every page. It has no `AREA`, so `bex serve` never serves it."""

from fastapi import Response

from bex.circuit.state.conditions import State
from bex.conventions.errors import Message
from bex.simulation.demo import Demo
from bex.web.account.pages import LOCAL_PATH
from bex.web.page import ThisPage
from bex.web.routers import public_pages
from bex.web.site import Area

_NOTICES = {
    State.NORMAL: Message("A new business day has opened."),
    State.STRESS: Message("A new day has opened in stress: spreads are wider."),
    State.CRISIS: Message("A new day has opened in crisis: the bank quotes nothing."),
}


def demo_area(demo: Demo) -> Area:
    router = public_pages()

    @router.post("/demo/advance")
    def advance(page: ThisPage) -> Response:
        state, back = page.typed.choice("state", State), page.typed.text("back")
        demo.advance(state)
        return page.redirect(back if LOCAL_PATH.fullmatch(back) else "/", _NOTICES[state])

    return Area([router], banner_template="demo/banner.html")
