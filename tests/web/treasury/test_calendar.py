"""Treasury is told of a new holiday and adopts it, and the public is told of a closure."""

import pytest

from tests.desk import COMPLIANCE, TREASURER
from tests.services.treasury.test_calendar import THURSDAY, library
from tests.web.harness import text_of

__all__ = ["library"]

API = "/api/v1/treasury"


@pytest.mark.parametrize(
    ("language", "told", "adopt"),
    [
        ("en", "differs from the bank's calendar", "Adopt these changes"),
        ("it", "differisce dal calendario della banca", "Adotta queste modifiche"),
    ],
)
def test_a_new_holiday_goes_from_the_overview_to_the_calendar(
    quick_web, library, language, told, adopt
):
    treasurer = quick_web.visitor(TREASURER, language)
    assert told not in text_of(treasurer.get("/treasury"))
    library(italy=[THURSDAY])
    assert told in text_of(treasurer.get("/treasury"))
    assert adopt in treasurer.get("/treasury/calendar").text
    assert adopt not in quick_web.visitor(COMPLIANCE, language).get("/treasury/calendar").text
    assert "Festa nuova" in treasurer.submit("/treasury/calendar/adopt").text
    assert told not in text_of(treasurer.get("/treasury"))
    assert treasurer.submit("/treasury/calendar/adopt").status_code == 409


def test_the_public_reads_why_the_bank_has_closed(quick_web):
    treasurer, reason = quick_web.visitor(TREASURER), "<b>Alluvione</b>"
    assert treasurer.submit("/treasury/calendar/close", reason=reason).status_code == 422
    closed = treasurer.submit("/treasury/calendar/close", reason=reason, confirm="yes")
    assert "The bank is closed for today" in closed.text
    for path in ("/", "/reports/2026-03-09"):
        page = quick_web.visitor().get(path)
        assert f"Emergency closure on 9 Mar 2026: {reason}" in text_of(page)


def test_the_api(quick_web, library):
    program = quick_web.program(TREASURER)
    library(italy=[THURSDAY])
    holiday = {"day": "2026-03-12", "authority": "italy", "is_holiday": True, "note": "Festa nuova"}
    assert program.get(f"{API}/overview").json()["calendar_differences"] == [holiday]
    assert quick_web.program(COMPLIANCE).post(f"{API}/calendar/adopt").status_code == 403
    assert program.post(f"{API}/calendar/adopt").json() == {"version": 1, "changes": [holiday]}
    assert program.post(f"{API}/calendar/close", json={"reason": "Neve"}).json()["version"] == 2
    again = program.post(f"{API}/calendar/close", json={"reason": "Neve"})
    assert (again.status_code, again.json()["reason"]) == (409, "already_closed")
    shown = program.get(f"{API}/calendar").json()
    assert (shown["closed_weekdays"][0], shown["differences"]) == ("2026-03-12", [])
    [notice] = program.get("/api/v1/public/state").json()["notices"]
    assert (notice["kind"], notice["day"], notice["reason"]) == ("closure", "2026-03-09", "Neve")
