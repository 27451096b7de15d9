"""The charts of a run, of a comparison and of a reverse stress test."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from markupsafe import Markup

from bex.circuit.rulebook import HoldingLimits
from bex.circuit.state.conditions import State
from bex.circuit.state.levels import level_bp
from bex.conventions.errors import Message
from bex.display.charts import Band, Line, Point, Threshold, line_chart, point_chart, state_bands
from bex.display.formats import Number
from bex.simulation.run import DayEnd, Outcome
from bex.simulation.studies.breaking_point import ReverseStress
from bex.simulation.studies.compare import Comparison
from bex.simulation.studies.tails import CREDIT_LOSS, LOSS
from bex.web.i18n import Language

_RATES = {"euribor.3m": "Euribor 3M", "irs.5y": "Swap 5Y", "btp.5y": "BTP 5Y", "btp.10y": "BTP 10Y"}
_ONE_ISSUE = Message("The bank's holding of its fullest issue, %")
_ALL_ISSUES = Message("The bank's holding of all issues, %")
_WAITING = Message("Orders waiting after the close")


class Gallery(NamedTuple):
    """Some charts under one heading."""

    title: str
    charts: list[Markup]


class Charts:
    """Draws a simulation's charts in one language."""

    def __init__(self, language: Language) -> None:
        self._say = language.say
        self._code = language.code
        self._chart = partial(line_chart, language=language.code)

    def of_run(self, outcome: Outcome) -> list[Gallery]:
        say, days, buyback = self._say, outcome.days, outcome.rules.buyback
        held = [
            self._holding(say(_ALL_ISSUES), days, lambda d: d.all_issues.pct, buyback.all_issues),
            self._holding(say(_ONE_ISSUE), days, lambda d: d.fullest_issue.pct, buyback.one_issue),
        ]
        queues: list[tuple[Message, Callable[[DayEnd], int]]] = [
            (_WAITING, lambda each: each.waiting_orders),
            (Message("Their nominal, EUR"), lambda each: each.waiting_nominal),
        ]
        waiting = [
            self._chart(
                say(title), [_line("", days, read)], bands=self._bands(days), from_zero=True
            )
            for title, read in queues
        ]
        return [
            Gallery(say(Message("The market")), list(self._market(outcome))),
            Gallery(say(Message("Prices and quotes")), list(self._prices(outcome))),
            Gallery(say(Message("Inventory against the caps")), held),
            Gallery(say(Message("Waiting orders")), waiting),
        ]

    def of_comparison(self, comparison: Comparison) -> list[Gallery]:
        say = self._say
        first_runs = [
            (say(variant.name), variant.rules, runs[0].days)
            for variant, runs in zip(comparison.variants, comparison.results, strict=True)
        ]

        def together(title: Message, read: Callable[[DayEnd], Number]) -> Markup:
            lines = [_line(name, days, read) for name, _, days in first_runs]
            return self._chart(say(title), lines, from_zero=True)

        apart = [
            self._holding(
                say(Message("{name}: the bank's holding of all issues, %", name=name)),
                days,
                lambda each: each.all_issues.pct,
                rules.buyback.all_issues,
            )
            for name, rules, days in first_runs
        ]
        side_by_side = [
            together(_WAITING, lambda each: each.waiting_orders),
            together(_ONE_ISSUE, lambda each: each.fullest_issue.pct),
        ]
        return [
            Gallery(say(Message("Side by side, on the first seed")), side_by_side),
            Gallery(say(Message("Each rulebook's states and caps")), apart),
        ]

    def cost_against_service(self, comparison: Comparison) -> Markup:
        """The cost counts credit and funding wherever the market has a credit curve."""
        has_curve = all(CREDIT_LOSS.figures(runs) for runs in comparison.figures)
        risk, say = CREDIT_LOSS if has_curve else LOSS, self._say
        points = []
        for variant, runs, ranges, tails in zip(
            comparison.variants,
            comparison.figures,
            comparison.ranges,
            comparison.tails,
            strict=True,
        ):
            if (served_pct := ranges["clients_served_pct"].median) is not None:
                bad_case = tails[risk.key][95].value if risk.key in tails else None
                cost = median(risk.figures(runs))
                points.append(Point(say(variant.name), served_pct, cost, bad_case))
        up = Message("{loss}, EUR; below zero it is a profit", loss=risk.label)
        if len(comparison.seeds) > 1:
            up = Message("{axis}. Dots are medians, and lines reach percentile 95", axis=up)
        return point_chart(
            say(Message("The bank's cost against the share of clients served")),
            points,
            across_title=say(Message("Clients served within three days, %")),
            up_title=say(up),
            language=self._code,
        )

    def of_reverse_stress(self, stress: ReverseStress) -> Markup | None:
        if all(len(points[0].trials) == 1 for points in stress.points):
            return None  # every rulebook broke at once, which leaves no line to draw
        lines = [
            Line(self._say(variant.name), [trial[:2] for trial in points[0].trials])
            for variant, points in zip(stress.variants, stress.points, strict=True)
        ]
        return self._chart(
            self._say(Message("Sale orders missed, %, by the size of the run, on the first seed")),
            lines,
            thresholds=[Threshold(self._say(Message("Breaking point")), stress.missed_pct)],
            from_zero=True,
        )

    def _bands(self, days: Sequence[DayEnd]) -> list[Band]:
        labels = {
            State.STRESS: self._say(State.STRESS),
            State.CRISIS: self._say(Message("Trading suspended")),
        }
        states = ((each.day, State.CRISIS if each.suspended else each.state) for each in days)
        return state_bands(states, labels)

    def _holding(
        self,
        title: str,
        days: Sequence[DayEnd],
        read: Callable[[DayEnd], Number],
        limits: HoldingLimits,
    ) -> Markup:
        say, marks = self._say, []
        if limits.wide_above_pct is not None:
            marks.append(Threshold(say(Message("Wide bid")), limits.wide_above_pct, "stress"))
        if limits.notice_at_pct is not None:
            marks.append(Threshold(say(Message("Public notice")), limits.notice_at_pct))
        if limits.cap_pct is not None:
            marks.append(Threshold(say(Message("Buyback cap")), limits.cap_pct, "crisis"))
        line = _line(say(Message("Held by the bank")), days, read)
        return self._chart(title, [line], thresholds=marks, bands=self._bands(days), from_zero=True)

    def _market(self, outcome: Outcome) -> Iterator[Markup]:
        market, days = outcome.market, [each.day for each in outcome.days]
        rates = [
            Line(label, [(day, market.number(name, day)) for day in days])
            for name, label in _RATES.items()
        ]
        gaps = [
            Line(
                term.upper(), [(d, level_bp(market, d, f"btp.{term}", f"irs.{term}")) for d in days]
            )
            for term in ("5y", "10y")
        ]
        titles = Message("Rates, %"), Message("BTP yield minus swap rate, bp")
        for title, lines in zip(titles, (rates, gaps), strict=True):
            quoted = [line for line in lines if any(value is not None for _, value in line.points)]
            yield self._chart(self._say(title), quoted, bands=self._bands(outcome.days))

    def _prices(self, outcome: Outcome) -> Iterator[Markup]:
        say, days, books = self._say, outcome.days, outcome.books
        for isin in days[0].quotes if days else ():
            marks = books.fair_values.get(isin, {})
            fair_values = [(d.day, marks[d.day][0] if d.day in marks else None) for d in days]
            lines = [
                Line(say(Message("Fair value")), fair_values),
                Line(say(Message("Bid")), [(each.day, each.quotes[isin].bid) for each in days]),
                Line(say(Message("Ask")), [(each.day, each.quotes[isin].ask) for each in days]),
            ]
            title = f"{books.bonds[isin].description} ({isin})"
            yield self._chart(title, lines, bands=self._bands(days))


def _line(label: str, days: Sequence[DayEnd], read: Callable[[DayEnd], Number | None]) -> Line:
    return Line(label, [(each.day, read(each)) for each in days])
