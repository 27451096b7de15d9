"""A run or a comparison as one HTML file that needs nothing else."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from bex.circuit.conditions import State
from bex.circuit.levels import level_bp
from bex.circuit.rulebook import HoldingLimits
from bex.display.charts import Band, Line, Threshold, line_chart, state_bands
from bex.display.formats import Formats, Number
from bex.resources import STATIC, TEMPLATES
from bex.simulation.compare import Comparison
from bex.simulation.metrics import Figure
from bex.simulation.run import DayEnd, Outcome
from bex.simulation.scenario import Scenario
from bex.simulation.summary import Row, ranges_of, summary_rows

Section = tuple[str, list[Markup]]

_STATE_LABELS = {State.STRESS: "Stress", State.CRISIS: "Suspended"}
_RATES = {"euribor.3m": "Euribor 3M", "irs.5y": "Swap 5y", "btp.5y": "BTP 5y", "btp.10y": "BTP 10y"}
_ONE_ISSUE = "The bank's holding of its fullest issue, %"
_ALL_ISSUES = "The bank's holding of all issues, %"
_WAITING = "Orders waiting after the close"


def run_report(outcome: Outcome, figures: dict[str, Figure]) -> str:
    days, buyback = outcome.days, outcome.rules.buyback
    bands = _bands(days)

    def daily(title: str, read: Callable[[DayEnd], Number], limits: HoldingLimits | None) -> Markup:
        marks = _thresholds(limits) if limits else []
        line = _line("Held" if limits else "", days, read)
        return line_chart(title, [line], thresholds=marks, bands=bands, from_zero=True)

    sections: list[Section] = [
        ("Market", list(_market_charts(outcome, bands))),
        ("Prices and quotes", list(_price_charts(outcome, bands))),
        (
            "Inventory against the caps",
            [
                daily(_ALL_ISSUES, lambda each: each.all_issues.pct, buyback.all_issues),
                daily(_ONE_ISSUE, lambda each: each.fullest_issue.pct, buyback.one_issue),
            ],
        ),
        (
            "Waiting orders",
            [
                daily(_WAITING, lambda each: each.waiting_orders, None),
                daily("Their nominal, EUR", lambda each: each.waiting_nominal, None),
            ],
        ),
    ]
    return _page(
        outcome.scenario,
        f"Rulebook {outcome.rules.name}, seed {outcome.seed}",
        [outcome.rules.name],
        summary_rows([ranges_of([figures])], with_ledger=True),
        sections,
        list(map(str, outcome.warnings)),
    )


def comparison_report(comparison: Comparison) -> str:
    seeds = comparison.seeds
    first_runs = [
        (variant, runs[0].days)
        for variant, runs in zip(comparison.variants, comparison.results, strict=True)
    ]

    def together(title: str, read: Callable[[DayEnd], Number]) -> Markup:
        lines = [_line(variant.label, days, read) for variant, days in first_runs]
        return line_chart(title, lines, from_zero=True)

    apart = [
        line_chart(
            f"{variant.label}: the bank's holding of all issues, %",
            [_line("Held", days, lambda each: each.all_issues.pct)],
            thresholds=_thresholds(variant.rules.buyback.all_issues),
            bands=_bands(days),
            from_zero=True,
        )
        for variant, days in first_runs
    ]
    side_by_side = [
        together(_WAITING, lambda each: each.waiting_orders),
        together(_ONE_ISSUE, lambda each: each.fullest_issue.pct),
    ]
    about = f"Seed {seeds[0]}"
    if len(seeds) > 1:
        about = (
            f"The median of {len(seeds)} seeds, with the lowest and highest; charts of the first"
        )
    return _page(
        comparison.scenario,
        about,
        [variant.label for variant in comparison.variants],
        summary_rows(comparison.ranges, with_ledger=False),
        [("Side by side", side_by_side), ("Each rulebook's states and caps", apart)],
        comparison.warnings,
    )


def _line(label: str, days: Sequence[DayEnd], read: Callable[[DayEnd], Number | None]) -> Line:
    return Line(label, [(each.day, read(each)) for each in days])


def _bands(days: Sequence[DayEnd]) -> list[Band]:
    states = ((each.day, State.CRISIS if each.suspended else each.state) for each in days)
    return state_bands(states, _STATE_LABELS)


def _thresholds(limits: HoldingLimits) -> list[Threshold]:
    marks = []
    if limits.wide_above_pct is not None:
        marks.append(Threshold("Wider bid", limits.wide_above_pct, "stress"))
    if limits.notice_at_pct is not None:
        marks.append(Threshold("Public notice", limits.notice_at_pct))
    if limits.cap_pct is not None:
        marks.append(Threshold("Cap", limits.cap_pct, "crisis"))
    return marks


def _market_charts(outcome: Outcome, bands: list[Band]) -> Iterator[Markup]:
    market, days = outcome.market, [each.day for each in outcome.days]

    rates = [
        Line(label, [(d, market.number(name, d)) for d in days]) for name, label in _RATES.items()
    ]
    gaps = [
        Line(term, [(day, level_bp(market, day, f"btp.{term}", f"irs.{term}")) for day in days])
        for term in ("5y", "10y")
    ]
    for title, lines in (("Rates, %", rates), ("BTP yield minus swap rate, bp", gaps)):
        quoted = [line for line in lines if any(value is not None for _, value in line.points)]
        yield line_chart(title, quoted, bands=bands)


def _price_charts(outcome: Outcome, bands: list[Band]) -> Iterator[Markup]:
    days, books = outcome.days, outcome.books
    for isin in days[0].quotes if days else ():
        marks = books.fair_values.get(isin, {})
        lines = [
            Line(
                "Fair value", [(d.day, marks[d.day][0] if d.day in marks else None) for d in days]
            ),
            Line("Bid", [(each.day, each.quotes[isin].bid) for each in days]),
            Line("Ask", [(each.day, each.quotes[isin].ask) for each in days]),
        ]
        yield line_chart(f"{books.bonds[isin].description} ({isin})", lines, bands=bands)


def _page(
    scenario: Scenario,
    about: str,
    columns: list[str],
    rows: list[Row],
    sections: list[Section],
    warnings: list[str],
) -> str:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    spec, formats = scenario.spec, Formats("en")
    synthetic = {
        "market": spec.synthetic_market,
        "bonds": spec.synthetic_bonds,
        "order flow": spec.flow,
    }
    return environment.get_template("simulation/report.html").render(
        style_sheet=Markup((STATIC / "bex.css").read_text(encoding="utf-8")),
        name=scenario.name,
        description=spec.description,
        period=f"{formats.day(spec.start)} to {formats.day(spec.end)}",
        about=about,
        synthetic=[part for part, given in synthetic.items() if given],
        columns=columns,
        groups=[(name, list(group)) for name, group in groupby(rows, lambda row: row.section)],
        sections=[(title, charts) for title, charts in sections if any(charts)],
        warnings=[*map(str, scenario.warnings), *warnings],
    )
