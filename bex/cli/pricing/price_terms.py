"""`bex price` on a TOML file: structured bonds, warrants and swaps."""

from dataclasses import asdict
from datetime import date

from bex.cli.output import print_json, print_table
from bex.cli.pricing.pricing_inputs import dated
from bex.conventions.errors import BexError
from bex.files.terms import TermsFile
from bex.instruments.structured.products import Security, StructuredBond, Warrant
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.market.risk_free import RISK_FREE
from bex.pricing.day_curves import discount_curve_name
from bex.pricing.structured.bonds import plain_terms
from bex.pricing.structured.legs import PartFlow
from bex.pricing.structured.sampling import Sampling
from bex.pricing.structured.valuation import (
    CONFIDENCE_PCT,
    SecurityValuation,
    StructuredPricer,
    StructuredValuation,
    SwapValuation,
)

_FLOW_FIGURES = ["Days", "Amount", "Discount factor", "Present value"]


def show_prices(
    book: TermsFile,
    market: MarketData,
    day: date,
    close: date,
    sampling: Sampling,
    *,
    explain: bool,
    as_json: bool,
) -> None:
    try:
        valuations = StructuredPricer(market, day, sampling).value_all(book.products)
    except BexError as error:
        raise book.located(error) from None
    if as_json:
        print_json([_document(valuation) | {"market_date": close} for valuation in valuations])
        return
    securities = [each for each in valuations if isinstance(each, SecurityValuation)]
    swaps = [each for each in valuations if isinstance(each, SwapValuation)]
    if securities:
        _print_securities(securities, dated(day, close))
    if securities and swaps:
        print()
    if swaps:
        _print_swaps(swaps, dated(day, close))
    _print_simulations(valuations)
    if explain:
        for valuation in valuations:
            print()
            _print_flows(valuation)


def _document(valued: StructuredValuation) -> dict[str, object]:
    figures: dict[str, object]
    if isinstance(valued, SecurityValuation):
        figures = {
            "isin": valued.product.isin,
            "kind": valued.product.kind,
            "method": _method_name(valued.product),
            "clean": valued.clean,
            "accrued": valued.accrued,
            "dirty": valued.dirty,
            "spread_pct": None if valued.spread_pct is None else float(valued.spread_pct),
            "flows": [_flow_document(flow) for flow in valued.flows],
        }
    else:
        figures = {
            "id": valued.product.id,
            "kind": valued.product.kind,
            "counterparty": valued.product.counterparty,
            "value": valued.value,
            "receive_leg": valued.receive_leg,
            "pay_leg": valued.pay_leg,
            "flows": [{"leg": leg} | _flow_document(flow) for leg, flow in _both_legs(valued)],
        }
    if report := valued.simulation:
        return figures | {"simulation": asdict(report) | {"within_margin": report.within_margin}}
    return figures | {"simulation": None}


def _method_name(security: Security) -> str:
    """The policy's own treatment, on the risk-free curve, is called `structured`."""
    if isinstance(security, Warrant):
        return "structured"
    method = plain_terms(security).method
    is_unsaid = isinstance(security, StructuredBond) and security.method is None
    return "structured" if is_unsaid and method == Method.RISK_FREE else method


def _basis(valued: SecurityValuation) -> str:
    if isinstance(valued.product, Warrant):
        return "on the risk-free curve"
    terms = plain_terms(valued.product)
    if terms.method == Method.PROVIDER:
        return "at the provider's price"
    curve = discount_curve_name(terms, valued.day).replace(RISK_FREE, "risk-free")
    if valued.spread_pct is None:
        return f"on the {curve} curve"
    name = "asset-swap spread" if terms.method == Method.ASSET_SWAP else "spread"
    return f"on the {curve} curve, {name} {valued.spread_pct:f}%"


def _flow_document(flow: PartFlow) -> dict[str, object]:
    money = {"amount": f"{flow.amount:z.10f}", "present_value": f"{flow.present_value:z.10f}"}
    return flow._asdict() | money


def _both_legs(valued: SwapValuation) -> list[tuple[str, PartFlow]]:
    legs = {"receive": valued.receive_flows, "pay": valued.pay_flows}
    return [(leg, flow) for leg, flows in legs.items() for flow in flows]


def _print_securities(valuations: list[SecurityValuation], when: str) -> None:
    figures = ["Clean", "Accrued", "Dirty"]
    rows = (
        [v.product.isin, v.product.description, v.clean, v.accrued, v.dirty] for v in valuations
    )
    title = f"Values per 100 {when}"
    print_table(["ISIN", "Description", *figures], rows, title=title, numeric=figures)


def _print_swaps(valuations: list[SwapValuation], when: str) -> None:
    figures = ["Notional", "Receive leg", "Pay leg", "Value"]
    rows = (
        [
            *(v.product.id, v.product.description, v.product.counterparty),
            *(f"{euro:,.2f}" for euro in (v.product.notional, v.receive_leg, v.pay_leg, v.value)),
        ]
        for v in valuations
    )
    headers = ["Swap", "Description", "Counterparty", *figures]
    print_table(headers, rows, title=f"Values in euro {when}", numeric=figures)


def _print_simulations(valuations: list[StructuredValuation]) -> None:
    figures = ["Paths", "Seed", f"{CONFIDENCE_PCT}% interval", "Margin"]
    rows = [
        [
            *(each.product.id, f"{report.paths:,}", report.seed),
            *(f"+/- {report.half_width:,}", f"{report.margin:,}"),
            "within the margin" if report.within_margin else "OUTSIDE the margin: raise --paths",
        ]
        for each in valuations
        if (report := each.simulation)
    ]
    if rows:
        print()
        print_table(["Product", *figures, "Result"], rows, title="Monte Carlo", numeric=figures)


def _print_flows(valued: StructuredValuation) -> None:
    if isinstance(valued, SecurityValuation):
        headers, title = ["Date", "Part"], f"{valued.product.id}: {_basis(valued)}"
        rows = [_flow_row(flow, places=5) for flow in valued.flows]
        totals = {"Dirty": valued.dirty, "Accrued": valued.accrued, "Clean": valued.clean}
    else:
        headers, title = ["Leg", "Date", "Part"], f"{valued.product.id}: on the OIS curve"
        rows = [[leg, *_flow_row(flow, places=2)] for leg, flow in _both_legs(valued)]
        totals = {
            "Receive leg": valued.receive_leg,
            "Pay leg": valued.pay_leg,
            "Value": valued.value,
        }
    headers += _FLOW_FIGURES
    rows += [[name, *[None] * (len(headers) - 2), f"{total:,}"] for name, total in totals.items()]
    print_table(headers, rows, title=title, numeric=_FLOW_FIGURES)


def _flow_row(flow: PartFlow, places: int) -> list[object]:
    amount, value = (f"{figure:z,.{places}f}" for figure in (flow.amount, flow.present_value))
    return [flow.date, flow.part, flow.days, amount, f"{flow.discount_factor:.9f}", value]
