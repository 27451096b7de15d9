"""The curves, and the indicators against their thresholds, as charts."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from fastapi import Response
from markupsafe import Markup

from bex.circuit.sections.state import Indicator
from bex.circuit.state.conditions import State
from bex.conventions.errors import InputError, Message
from bex.display.charts import Line, Threshold, line_chart, state_bands
from bex.display.formats import Number
from bex.services.kernel.actors import Role
from bex.services.treasury.market_watch import CurveNodes, MarketWatch, market_watch
from bex.web.labels.names import curve_name, indicator_name
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

router = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/market")

_DAYS_A_MONTH = 365.25 / 12
_CHART_YEARS = 30


@router.get("")
def show_market(page: ThisPage) -> Response:
    try:
        context = _context(page, page.typed.day("date") if page.typed.has("date") else None)
    except InputError as error:
        return page.refused(error, "treasury/market.html", **_context(page, None))
    return page.render("treasury/market.html", **context)


def _context(page: Page, day: date | None) -> dict[str, object]:
    watch = market_watch(page.bank, page.actor, day)
    return {
        "watch": watch,
        "curve_chart": _curve_chart(page, watch),
        "indicator_charts": list(filter(None, _indicator_charts(page, watch))),
        "curve_name": curve_name,
    }


def _points(curve: CurveNodes) -> list[tuple[date | Number, Number]]:
    """Maturities are rounded to the month, or the spot lag would push the axis past 30 years."""
    points = ((round(node.days / _DAYS_A_MONTH) / 12, node.zero_pct) for node in curve.nodes)
    return [(years, pct) for years, pct in points if years <= _CHART_YEARS]


def _curve_chart(page: Page, watch: MarketWatch) -> Markup:
    lines = [Line(page.say(curve_name(curve.name)), _points(curve)) for curve in watch.curves]
    if lines and (earlier := watch.earlier_risk_free):
        label = page.say(Message("Risk-free on {day}", day=earlier.day))
        lines.append(Line(label, _points(earlier), "dashed"))
    title = page.say(Message("Zero rates in percent, by years to maturity"))
    return line_chart(title, lines, language=page.language.code, height_px=320)


def _indicator_charts(page: Page, watch: MarketWatch) -> Iterator[Markup]:
    """Indicators that share a group, a measure and their thresholds share a chart."""
    points: dict[Indicator, list[tuple[date | Number, Number | None]]] = defaultdict(list)
    for day, readings in watch.readings.items():
        for reading in readings:
            points[reading.indicator].append((day, reading.value_bp))
    alike: dict[object, list[Indicator]] = defaultdict(list)
    for each in points:
        alike[each.group, each.measure, each.breached_above_bp, each.crisis_above_bp].append(each)
    bands = state_bands(watch.states, {state: page.say(state) for state in State})
    for indicators in alike.values():
        first = indicators[0]
        is_move = first.measure == "move"
        title = Message("Daily move, in bp") if is_move else Message("Level, in bp")
        if len({each.group for each in points}) > 1:
            title = Message("{title} (group {number})", title=title, number=first.group)
        yield line_chart(
            page.say(title),
            [Line(page.say(indicator_name(each)), points[each]) for each in indicators],
            thresholds=list(_thresholds(page, first)),
            bands=bands,
            language=page.language.code,
            from_zero=True,
            height_px=160,
        )


def _thresholds(page: Page, indicator: Indicator) -> Iterator[Threshold]:
    if indicator.breached_above_bp is not None:
        yield Threshold(page.say(Message("Threshold")), indicator.breached_above_bp, "stress")
    if indicator.crisis_above_bp is not None:
        yield Threshold(page.say(Message("Crisis threshold")), indicator.crisis_above_bp, "crisis")
