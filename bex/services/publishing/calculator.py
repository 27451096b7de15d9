"""What a nominal of a bond would cost today, and what it would pay if held to maturity."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.contracts import Amounts, amount_at, contract_amounts
from bex.circuit.orders import Reason, Side
from bex.circuit.trading_day import ListedBond
from bex.circuit.transparency import book_level
from bex.conventions.errors import BexError, InputError, Message, Problem, Refusal
from bex.conventions.money import ZERO
from bex.pricing.yields import receipts_after
from bex.services.branch.disclosures import Basis, Disclosure, Part, basis_today, disclose
from bex.services.kernel.bank import Bank, View
from bex.services.registers.listing import bond_or_error


class Payout(NamedTuple):
    """One date's payment to the holder, in euro."""

    day: date
    coupon: Decimal
    repayment: Decimal
    tax: Decimal

    @property
    def net(self) -> Decimal:
        return self.coupon + self.repayment - self.tax


@dataclass(frozen=True, slots=True)
class Estimate:
    nominal: int
    price: Decimal
    settlement_date: date
    amounts: Amounts
    disclosure: Disclosure
    payouts: list[Payout]  # none if a floater's coupons cannot be projected

    @property
    def net_received(self) -> Decimal:
        return sum((payout.net for payout in self.payouts), ZERO)


def estimate_purchase(bank: Bank, isin: str, nominal: int) -> Estimate:
    """At the ask for that size. Out of hours it is the last session's, never the next one's."""
    with bank.read() as view:
        bond = bond_or_error(view, isin)
        _require_size(view, bond, nominal)
        prices = _ask_and_mid(view, bond, nominal)
        if prices is None or bond.terms is None:
            raise Refusal("no_quote", Message("The bond has no ask now, so there is no estimate"))
        price, mid_price = prices
        basis = basis_today(view, bond.terms)
        factor = bond.outstanding_factor(basis.settlement_date)
        accrued = view.prices.accrued_per_100(bond, basis.settlement_date) or ZERO
        fee = view.day.rules.trading.fee_on(amount_at(price, nominal, factor))
        amounts = contract_amounts(Side.BUY, nominal, factor, price, accrued, fee)
        disclosure = disclose(basis, Side.BUY, [Part(nominal, price, mid_price, amounts)])
        payouts = _payouts(basis, nominal, factor)
        return Estimate(nominal, price, basis.settlement_date, amounts, disclosure, payouts)


def _require_size(view: View, bond: ListedBond, nominal: int) -> None:
    largest = view.day.rules.order_size.refused_above_nominal or bond.amount_issued
    largest = max(bond.min_lot, min(largest, bond.amount_issued) // bond.min_lot * bond.min_lot)
    if nominal % bond.min_lot or not 0 < nominal <= largest:
        wrong = Message(
            "Type a multiple of {lot}, up to {largest}",
            lot=Decimal(bond.min_lot),
            largest=Decimal(largest),
        )
        raise InputError(Problem(wrong, column="nominal"))


def _ask_and_mid(view: View, bond: ListedBond, nominal: int) -> tuple[Decimal, Decimal] | None:
    if not view.day.is_tradable(bond):
        return None
    if view.day.rules.is_order_book:
        offered = book_level(view.day, view.trading.book, bond.isin, Side.BUY)
        if offered and offered.quantity >= nominal:
            return offered.price, offered.price
    quote = view.dealer.quote(bond, Side.BUY, nominal)
    return None if isinstance(quote, Reason) else (quote.price, quote.mid_price)


def _payouts(basis: Basis, nominal: int, factor: Decimal) -> list[Payout]:
    terms, settlement_date, tax_pct = basis.terms, basis.settlement_date, basis.tax_pct
    try:
        receipts = receipts_after(
            terms, settlement_date, basis.market, basis.known_through, basis.edition
        )
    except BexError:
        return []
    columns = (receipts.coupons, receipts.repayments, receipts.taxes(tax_pct))
    return [
        Payout(
            settlement_date + timedelta(int(days)),
            *(amount_at(Decimal(f"{each:.10f}"), nominal, factor) + ZERO for each in per_100),
        )
        for days, *per_100 in zip(receipts.days, *columns, strict=True)
    ]
