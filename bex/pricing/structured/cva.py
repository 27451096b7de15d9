"""The policy's test of whether the credit value adjustment on swaps is large enough to book."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bex.conventions.errors import InputError, Message
from bex.conventions.money import MAX_NOMINAL, ZERO, to_cents
from bex.instruments.structured.products import Product, Swap
from bex.market.data import MarketData
from bex.pricing.structured.sampling import Sampling
from bex.pricing.structured.valuation import StructuredPricer, SwapValuation

DEFAULT_PROBABILITY_PCT = 100
LOSS_GIVEN_DEFAULT_PCT = 60
AFFILIATED_BANK_THRESHOLD = Decimal("500000.00")
PARENT_THRESHOLD = Decimal("2500000.00")

_NO_EURO = to_cents(ZERO)


@dataclass(frozen=True, slots=True)
class CounterpartyRisk:
    """What one counterparty owes the bank, in euro, with its swaps netted."""

    counterparty: str
    swaps: int
    net_value: Decimal
    collateral: Decimal

    @property
    def exposure(self) -> Decimal:
        """What its collateral does not cover. Any spare covers no other counterparty."""
        return max(self.net_value - self.collateral, _NO_EURO)

    @property
    def cva(self) -> Decimal:
        return to_cents(self.exposure * DEFAULT_PROBABILITY_PCT * LOSS_GIVEN_DEFAULT_PCT / 100**2)


@dataclass(frozen=True, slots=True)
class CvaTest:
    """The adjustment over all counterparties. It is booked only from a threshold up."""

    day: date
    counterparties: list[CounterpartyRisk]

    @property
    def total(self) -> Decimal:
        return sum((risk.cva for risk in self.counterparties), _NO_EURO)

    @property
    def material_for_affiliated_bank(self) -> bool:
        return self.total >= AFFILIATED_BANK_THRESHOLD

    @property
    def material_for_parent(self) -> bool:
        return self.total >= PARENT_THRESHOLD


def cva_test(
    products: Iterable[Product],
    collateral: Mapping[str, Decimal],
    market: MarketData,
    day: date,
    sampling: Sampling | None = None,
) -> CvaTest:
    """Runs the test on the swaps with a payment to come. Names match in any letter case."""
    swaps = [product for product in products if isinstance(product, Swap)]
    if not swaps:
        raise InputError(Message("there are no swaps to test"))
    names = {_key(swap.counterparty): swap.counterparty for swap in swaps if swap.counterparty}
    _check_inputs(swaps, collateral, names)
    received: dict[str, Decimal] = defaultdict(Decimal)
    for name, amount in collateral.items():
        received[_key(name)] += amount
    values = defaultdict(list)
    live = (swap for swap in swaps if swap.last_payment_date > day)
    for valued in StructuredPricer(market, day, sampling).value_all(live):
        if isinstance(valued, SwapValuation):
            values[_key(valued.product.counterparty or "")].append(valued.value)
    risks = [
        CounterpartyRisk(names[key], len(each), sum(each, ZERO), to_cents(received[key]))
        for key, each in sorted(values.items())
    ]
    return CvaTest(day, risks)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _check_inputs(
    swaps: list[Swap], collateral: Mapping[str, Decimal], names: Mapping[str, str]
) -> None:
    nameless = [
        Message("{id}: the test needs its counterparty", id=swap.id)
        for swap in swaps
        if not swap.counterparty
    ]
    strays = [
        Message("collateral is given for {name!r}, which is no swap's counterparty", name=name)
        for name in collateral
        if _key(name) not in names
    ]
    unsound = [
        Message(
            "the collateral of {name!r} must be from 0 to {limit}", name=name, limit=MAX_NOMINAL
        )
        for name, amount in collateral.items()
        if not (amount.is_finite() and 0 <= amount <= MAX_NOMINAL)
    ]
    InputError.raise_any([*nameless, *strays, *unsound])
