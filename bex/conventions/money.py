"""Exact rounding of amounts and prices."""

from decimal import ROUND_HALF_UP, Decimal

CURRENCY = "EUR"
ZERO = Decimal(0)
HUNDRED = Decimal(100)
CENT = Decimal("0.01")
PER_100_STEP = Decimal("0.00001")

# Far above any issue of a small bank, and low enough for every amount to fit 64-bit cents.
MAX_NOMINAL = 10**12


def to_cents(amount_eur: Decimal) -> Decimal:
    return amount_eur.quantize(CENT, ROUND_HALF_UP)


def per_100(value: Decimal | float) -> Decimal:
    """A fair value or accrued interest per 100, rounded half up to five decimals."""
    # Ten decimals first, so that a float a hair under an exact half still rounds up.
    exact = value if isinstance(value, Decimal) else Decimal(f"{value:.10f}")
    return exact.quantize(PER_100_STEP, ROUND_HALF_UP) + ZERO  # adding zero drops the sign of -0


def as_price(price: Decimal) -> Decimal:
    """The same price, written with two decimals unless it needs more."""
    in_cents = price.quantize(CENT)
    return in_cents if in_cents == price else price.normalize()
