"""The names of fields, series, curves and indicators. Templates have this module as `names`."""

from bex.circuit.sections.state import Indicator
from bex.circuit.state.indicators import Reading
from bex.conventions.errors import Message
from bex.services.compliance.findings import FindingKind

FIELDS = {
    "isin": Message("ISIN"),
    "description": Message("Description"),
    "kind": Message("Type"),
    "issue_date": Message("Issue date"),
    "maturity_date": Message("Maturity"),
    "coupon_pct": Message("Yearly coupon, %"),
    "frequency_months": Message("Months between coupons"),
    "spread_pct": Message("Frozen spread, %"),
    "amount_issued": Message("Amount issued"),
    "inventory": Message("Held by the bank"),
    "min_lot": Message("Minimum lot"),
    "id": Message("Code"),
    "code": Message("Code"),
    "name": Message("Name"),
    "branch": Message("Branch"),
    "category": Message("Category"),
    "iban": Message("IBAN"),
    "admitted": Message("Admitted"),
    "tax_exempt": Message("Exempt from tax"),
    "client": Message("Client"),
    "nominal": Message("Nominal"),
    "ref": Message("Reference"),
    "to_client": Message("To client"),
    "reason": Message("Reason"),
    "ours": Message("Ours"),
    "theirs": Message("Theirs"),
    "fair_value": Message("Fair value"),
    "fair_value_before": Message("Fair value before"),
    "series": Message("Series"),
    "column": Message("Column"),
    "listed": Message("Listed"),
    "values": Message("Values"),
    "first_date": Message("First date"),
    "last_date": Message("Last date"),
    "last_value": Message("Last value"),
    "date": Message("Date"),
    "side": Message("Side"),
    "contracts": Message("Contracts"),
    "quantity": Message("Nominal"),
    "value": Message("Clean value"),
    "lowest_price": Message("Lowest price"),
    "highest_price": Message("Highest price"),
    "reversed_contracts": Message("Contracts reversed since"),
    "closing_hash": Message("Closing hash"),
}
FREQUENCIES = {
    12: Message("Yearly"),
    6: Message("Half-yearly"),
    4: Message("Every four months"),
    3: Message("Quarterly"),
    2: Message("Every two months"),
    1: Message("Monthly"),
}
FINDING_MEANINGS = {
    FindingKind.MISSED_DEADLINE: Message(
        "Orders that were not done by the close of their deadline day."
    ),
    FindingKind.SPLIT_ORDER: Message(
        "One client's orders in one bond and side, within the life of a single order, "
        "that pass a size threshold only when added up."
    ),
    FindingKind.ROUND_TRIP: Message(
        "A trade at the bank's dated price, undone at a gain by the same client within days. "
        "The gain is on the clean price, before fees."
    ),
    FindingKind.SUSPENSION: Message(
        "Treasury's suspensions that were in force at some time in the period."
    ),
    FindingKind.OVERRIDE: Message(
        "A crisis ended early, a sovereign correction set by hand, an emergency closure, a series "
        "retired, a spread solved again, or a permission to buy back."
    ),
    FindingKind.DATA_CORRECTION: Message("Market values that were replaced."),
    FindingKind.PRICED_BEFORE_CORRECTION: Message(
        "Trades made before data was corrected, or before a late close came. The gain is what the "
        "client would not have had on the right data; if it is negative, the client lost by it."
    ),
    FindingKind.SPREAD_IN_DOUBT: Message(
        "Trades on a frozen spread whose close was corrected later. The gain is what the client "
        "would not have had on the spread that the close gives now."
    ),
    FindingKind.FAIR_VALUE_OFF_PROVIDER: Message(
        "The bank's own fair values that are further from the provider's price of the same day "
        "than the rulebook allows."
    ),
    FindingKind.TRADE_OFF_PROVIDER: Message(
        "Trades far from the provider's price, once the bank's spread is allowed for. The gain is "
        "what the client would not have had on that price."
    ),
    FindingKind.MOVEMENT: Message("Bonds that reached or left a client without a trade."),
    FindingKind.OPENING_HOLDING: Message("Holdings that were loaded from a file."),
    FindingKind.IBAN_CHANGE: Message(
        "A sale is paid to the account that the client has on the day it settles."
    ),
    FindingKind.CLIENT_BLOCK: Message("Clients who were blocked or unblocked."),
    FindingKind.RECONCILIATION: Message(
        "Comparisons in which the core banking system's holdings were not ours."
    ),
    FindingKind.BOND_CHANGE: Message(
        "Placements, corrections, cancellations, calls, withdrawals, swaps unwound, and terms "
        "confirmed despite a doubt."
    ),
    FindingKind.WRONG_TERMS: Message(
        "Trades that stand on terms since corrected. The gain is what the client would not have "
        "had on the right terms; if it is negative, the client lost by it."
    ),
    FindingKind.REVERSAL: Message("Trades undone with a second person's approval."),
    FindingKind.UPGRADE: Message(
        "Fair values in use that a new edition of the arithmetic changed."
    ),
}
_FAMILIES = {
    "overnight": "Overnight",
    "euribor": "Euribor",
    "irs": "IRS",
    "btp": "BTP",
    "bot": "BOT",
    "cct": "CCT",
    "btp_bidask": "BTP bid/ask",
    "itraxx": "iTraxx",
    "credit": "Credit spread",
    "rating": "Rating",
}
_MEMBERS = {
    "crossover": "Crossover",
    "financials": "Financials",
    "sp": "S&P",
    "moodys": "Moody's",
    "fitch": "Fitch",
}


def series_name(series: str) -> str:
    """`irs.5y` as the market writes it, in either language: IRS 5Y."""
    family, _, member = series.removesuffix(".*").partition(".")
    if family not in _FAMILIES:
        return series
    return f"{_FAMILIES[family]} {_MEMBERS.get(member, member.upper())}".strip()


def indicator_name(subject: Indicator | Reading) -> Message:
    indicator = subject.indicator if isinstance(subject, Reading) else subject
    name: Message | str = series_name(indicator.series)
    if indicator.up_to:
        name = Message("{series} up to {tenor}", series=name, tenor=indicator.up_to.upper())
    if indicator.minus:
        name = Message("{series} less {other}", series=name, other=series_name(indicator.minus))
    if indicator.measure == "move":
        return Message("{series}: daily move", series=name)
    if indicator.measure == "level":
        return Message("{series}: level", series=name)
    return Message("Italy: {series}", series=name)


def curve_name(name: str) -> Message:
    if name.startswith("senior"):
        return Message("Senior, class {number}", number=name.removeprefix("senior"))
    known = {"riskfree": Message("Risk-free"), "tier2": "Tier 2", "at1": "Additional Tier 1"}
    return Message("{code}", code=known.get(name, name))
