"""What pages call the circuit's codes."""

from enum import Enum
from typing import Any

from bex.circuit.clients import Category
from bex.circuit.conditions import State
from bex.circuit.contracts import Counterparty
from bex.circuit.indicators import Reading
from bex.circuit.orders import Reason, Side, Status
from bex.circuit.quotes import SpreadReason
from bex.circuit.rulebook import Indicator
from bex.conventions.errors import Message
from bex.instruments.terms import Kind, Method, Seniority
from bex.services.kernel.actors import Role

LABELS: dict[type[Enum], dict[Any, Message]] = {
    Side: {Side.BUY: Message("Purchase"), Side.SELL: Message("Sale")},
    Status: {
        Status.OPEN: Message("Waiting"),
        Status.FILLED: Message("Filled"),
        Status.CANCELLED: Message("Cancelled"),
        Status.EXPIRED: Message("Expired"),
        Status.REJECTED: Message("Rejected"),
    },
    Reason: {
        Reason.MARKET_CLOSED: Message("Market closed"),
        Reason.UNKNOWN_BOND: Message("Bond not listed"),
        Reason.BOND_NOT_TRADABLE: Message("Bond not tradable"),
        Reason.CLIENT_NOT_ADMITTED: Message("Client not admitted"),
        Reason.BAD_LOT: Message("Not a multiple of the lot"),
        Reason.SIZE_LIMIT: Message("Above the largest order"),
        Reason.LIMIT_REQUIRED: Message("A limit price is needed"),
        Reason.INSUFFICIENT_HOLDINGS: Message("Not enough held"),
        Reason.PRICE_NOT_QUOTED: Message("Limit differs from the quote"),
        Reason.SUSPENDED: Message("Trading suspended"),
        Reason.NO_PRICE: Message("No price"),
        Reason.NO_MATCH: Message("Limit not met"),
        Reason.NO_INVENTORY: Message("The bank has none to sell"),
        Reason.BUYBACK_LIMIT: Message("Buyback cap reached"),
    },
    State: {
        State.NORMAL: Message("Normal"),
        State.STRESS: Message("Stress"),
        State.CRISIS: Message("Crisis"),
    },
    SpreadReason: {
        SpreadReason.NORMAL: Message("normal market"),
        SpreadReason.STRESS: Message("market in stress"),
        SpreadReason.GOVERNMENT_GAP: Message("in stress, government yield over the swap rate"),
        SpreadReason.ORDER_SIZE: Message("large order"),
        SpreadReason.ISSUE_HOLDING: Message("the bank holds much of this issue"),
        SpreadReason.TOTAL_HOLDING: Message("the bank holds much of its own issues"),
    },
    Counterparty: {
        Counterparty.BANK: Message("The bank"),
        Counterparty.CLIENT: Message("Another client"),
    },
    Category: {
        Category.RETAIL: Message("Retail"),
        Category.PROFESSIONAL: Message("Professional"),
        Category.ELIGIBLE_COUNTERPARTY: Message("Eligible counterparty"),
    },
    Role: {
        Role.BRANCH: Message("Branch"),
        Role.TREASURY: Message("Treasury"),
        Role.COMPLIANCE: Message("Compliance"),
        Role.ADMIN: Message("Administration"),
    },
    Kind: {
        Kind.FIXED: Message("Fixed rate"),
        Kind.STEP: Message("Step coupon"),
        Kind.ZERO: Message("Zero coupon"),
        Kind.FLOATING: Message("Floating rate"),
    },
    Seniority: {
        Seniority.SENIOR: Message("Senior"),
        Seniority.TIER2: Message("Subordinated, Tier 2"),
        Seniority.AT1: Message("Subordinated, Additional Tier 1"),
    },
    Method: {
        Method.FROZEN_SPREAD: Message("Risk-free curve plus the spread at issue"),
        Method.RISK_FREE: Message("Risk-free curve"),
        Method.CREDIT: Message("Credit curve"),
        Method.ASSET_SWAP: Message("Asset swap"),
        Method.NEXT_COUPON: Message("Next coupon, risk-free"),
        Method.NEXT_COUPON_CREDIT: Message("Next coupon, with credit spread"),
    },
}

_FAMILIES = {
    "overnight": "Overnight",
    "euribor": "Euribor",
    "irs": "IRS",
    "btp": "BTP",
    "bot": "BOT",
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


def label_of(code: Enum) -> Message:
    """A code that has no label is shown as it is."""
    return LABELS.get(type(code), {}).get(code) or Message("{code}", code=str(code.value))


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
