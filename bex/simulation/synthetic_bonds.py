"""A small bank's list of bonds, made up around a date. It is the same for every seed."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from stdnum import isin

from bex.conventions.calendars import TARGET
from bex.conventions.money import to_cents
from bex.conventions.tenors import add_months
from bex.instruments.bond import Bond
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind, Repayment
from bex.simulation.scenario_file import SyntheticBonds

_SHAPES = ("fixed", "step", "floating", "fixed", "amortising", "zero", "fixed", "mixed")
# Of the typical amount issued; and of the typical inventory, so that some bonds start with none.
_SIZES_PCT = (100, 60, 150, 40, 200, 80, 70)
_INVENTORIES_PCT = (100, 150, 50, 0, 200)
_LOT = 1000


def synthetic_listings(spec: SyntheticBonds, start: date, rate_pct: Decimal) -> list[Listing]:
    """Makes up `count` bonds, with coupons around `rate_pct` so that prices start near par."""
    listings = []
    for number in range(spec.count):
        amount = spec.amount_issued * _SIZES_PCT[number % len(_SIZES_PCT)] // 100
        inventory_pct = spec.inventory_pct * _INVENTORIES_PCT[number % len(_INVENTORIES_PCT)] / 100
        inventory = min(amount, int(amount * inventory_pct / 100))
        bond = _bond(number, start, rate_pct)
        listings.append(Listing(bond, amount // _LOT * _LOT, inventory // _LOT * _LOT, _LOT))
    return listings


def _bond(number: int, start: date, rate_pct: Decimal) -> Bond:
    age_months, life_months = 3 + number * 7 % 30, 14 + number * 23 % 71
    years = -(-(age_months + life_months) // 12)
    issue_date = TARGET.following(add_months(start, -age_months) - timedelta(days=number % 27))
    maturity_date = add_months(issue_date, 12 * years)
    spread_pct = Decimal(30 + number * 15 % 65) / 100
    quarters = round((rate_pct + spread_pct) * 4) + number % 3 - 1
    coupon_pct = Decimal(max(quarters, 2) * 25) / 100
    label, terms = _terms(_SHAPES[number % len(_SHAPES)], coupon_pct, spread_pct, issue_date, years)
    stem = f"IT000SYN{number + 1:03}"
    return Bond(
        isin=stem + isin.calc_check_digit(stem),
        description=f"{label} {issue_date.year}/{maturity_date.year}",
        issue_date=issue_date,
        maturity_date=maturity_date,
        spread_pct=spread_pct,
        **terms,
    )


def _terms(
    shape: str, coupon_pct: Decimal, spread_pct: Decimal, issue_date: date, years: int
) -> tuple[str, dict[str, Any]]:
    """The description, as an Italian price list would have it, and the terms of that shape."""
    rate, margin = (f"{pct:.2f}%".replace(".", ",") for pct in (coupon_pct, spread_pct))
    fixed = {"kind": Kind.FIXED, "coupon_pct": (coupon_pct,), "frequency_months": 6}
    floating = {
        "kind": Kind.FLOATING,
        "index": "euribor.6m",
        "margin_pct": spread_pct,
        "frequency_months": 6,
    }
    match shape:
        case "step":
            steps = tuple(coupon_pct + Decimal(year - 2) / 4 for year in range(years))
            return "Step-up", {"kind": Kind.STEP, "coupon_pct": steps, "frequency_months": 12}
        case "zero":
            issue_price = to_cents(100 / (1 + coupon_pct / 100) ** years)
            return "Zero coupon", {"kind": Kind.ZERO, "issue_price": issue_price}
        case "floating":
            return f"TV Euribor 6M + {margin}", floating
        case "mixed":
            return f"Tasso misto {rate}", floating | {"coupon_pct": (coupon_pct,) * 2}
        case "amortising":
            share_pct = Decimal(100 // years)
            plan = tuple(
                Repayment(add_months(issue_date, 12 * year), share_pct) for year in range(1, years)
            )
            return f"TF {rate} con ammortamento", fixed | {"amortisation": plan}
    return f"TF {rate}", fixed
