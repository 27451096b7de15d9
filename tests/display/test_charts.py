from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bex.circuit.state.conditions import State
from bex.display.chart_axes import date_axis, number_axis
from bex.display.charts import Band, Line, Threshold, line_chart, state_bands
from bex.display.formats import Formats

ITALIAN, ENGLISH = Formats("it"), Formats("en")
DAYS = [date(2026, 3, 9) + timedelta(offset) for offset in range(5)]


def test_figures_and_dates_follow_the_language():
    assert ITALIAN.money(Decimal("-1234567.895")) == "\N{MINUS SIGN}1.234.567,90"
    assert ENGLISH.money(-0.001) == "0.00"
    assert ITALIAN.number(10_000) == "10.000"
    assert (ITALIAN.price(Decimal("99.5")), ENGLISH.price(Decimal("99.125"))) == ("99,50", "99.125")
    assert ITALIAN.bp(Decimal("50.00")) == "50\xa0pb"
    assert ITALIAN.pct(None) == "\N{EN DASH}"
    late = datetime(2026, 7, 1, 22, 30, tzinfo=UTC)
    assert ITALIAN.instant(late) == "02/07/2026\xa000:30"
    assert ENGLISH.day(late).split() == ["2", "Jul", "2026"]


def test_points_thresholds_and_bands_are_drawn_to_scale():
    figure = ElementTree.fromstring(
        line_chart(
            "<Price>",
            [Line("a & b", list(zip(DAYS, [0, 10, None, 40, 20], strict=True)))],
            thresholds=[Threshold("cap", 30, "crisis")],
            bands=[
                Band("Stress", DAYS[1], DAYS[2], "stress"),
                Band("Old", date.min, date.min, "crisis"),
            ],
        )
    )
    assert figure.findtext("figcaption") == "<Price>"
    assert figure.find(".//path").get("d") == (
        "M10.00 100.00h.001L30.00 75.00M70.00 0.00h.001L90.00 50.00"
    )
    assert figure.find(".//line[@class='threshold crisis']").get("y1") == "25.00%"
    assert [(band.get("x"), band.get("width")) for band in figure.iter("rect")] == [
        ("20.00%", "40.00%")
    ]
    assert [key.tail for key in figure.iter("span")] == ["a & b", "cap", "Stress"]


def test_a_chart_with_no_point_is_empty():
    assert line_chart("Price", [Line("a", [(DAYS[0], None)])]) == ""


def test_a_run_of_days_in_one_state_is_one_band():
    states = [State.STRESS, State.STRESS, State.CRISIS, State.NORMAL, State.STRESS]
    bands = state_bands(zip(DAYS, states, strict=True), {state: state.value for state in State})
    assert [(band.tone, band.first.day, band.last.day) for band in bands] == [
        ("stress", 9, 10),
        ("crisis", 11, 11),
        ("stress", 13, 13),
    ]


@given(st.lists(st.decimals(-(10**9), 10**9, places=5), min_size=1, max_size=2))
def test_a_number_axis_covers_its_values_with_a_few_distinct_labels(values):
    low, high = float(min(values)), float(max(values))
    axis = number_axis(low, high, ENGLISH)
    assert -1e-3 <= axis.share_pct(low) <= axis.share_pct(high) <= 100.001
    assert 2 <= len({label for _, label in axis.ticks}) == len(axis.ticks) <= 8


@pytest.mark.parametrize("span_days", [0, 1, 6, 30, 70, 71, 150, 365, 731, 3650, 20_000])
def test_a_date_axis_has_no_more_labels_than_fit_a_phone(span_days):
    axis = date_axis(DAYS[0], DAYS[0] + timedelta(span_days), ITALIAN)
    assert 1 <= len(axis.ticks) <= 5
    assert all(0 < axis.share_pct(at) < 100 for at, _ in axis.ticks)
