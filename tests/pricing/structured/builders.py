"""Small markets and products for the tests."""

from bex.instruments.structured.products import StructuredBond, Swap
from bex.pricing.structured.valuation import StructuredPricer
from tests.pricing.builders import TODAY, market

ISIN = "XS0000018019"

# With no interest, a present value is the plain sum of the amounts.
NO_INTEREST = {"zero.riskfree.30y": 0, "zero.ois.30y": 0}
RATES = NO_INTEREST | {
    "zero.euribor6m.30y": 2,
    "vol.shift": 3,
    "vol.cap.1y.200bp": 20,
    "vol.cap.1y.atm": 20,
    "vol.swaption.1y.10y": 20,
}
EURIBOR = {"payoff": "euribor", "index": "euribor.6m", "frequency_months": 6}


def bond(start, maturity, **coupon):
    return StructuredBond(isin=ISIN, issue_date=start, maturity_date=maturity, coupon=coupon)


def swap(start, maturity, receive, pay, **terms):
    terms = {"id": "swap", "notional": 1_000_000} | terms
    return Swap(start_date=start, maturity_date=maturity, receive=receive, pay=pay, **terms)


def value(product, quotes, past=(), day=TODAY, sampling=None):
    return StructuredPricer(market(quotes, past, day), day, sampling).value(product)


def total(flows, *parts):
    return sum(flow.present_value for flow in flows if not parts or flow.part in parts)
