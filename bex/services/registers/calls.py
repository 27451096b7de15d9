"""Recording that the bank will repay a bond early, and taking back a call made by mistake."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from bex.circuit.listing.listing_state import ListingState
from bex.circuit.orders import Reason
from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.conventions.money import HUNDRED, PER_100_STEP, as_price
from bex.events.bond_life import BondCalled, CallRevoked
from bex.instruments.bond import Bond
from bex.instruments.early_repayment import repaid_early
from bex.instruments.terms import Kind, step_at
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import View, Work
from bex.services.registers.appraisal import effect_on_value
from bex.services.registers.bond_life import orders_outdated, require_settled_before, unmatured_bond
from bex.services.registers.issues import change_listing
from bex.services.registers.stated_terms import DESCRIPTIVE
from bex.services.trading.fills import cancel_orders, retry_waiting_orders
from bex.services.valuation.revaluation import StoredTerms, revalue_from
from bex.store import bonds
from bex.store.journal import newest_first

_LOWEST_PRICE, _HIGHEST_PRICE = Decimal(20), Decimal(200)


class CallBond(Operation, kind="call"):
    """Ends a bond's life on an earlier day. Until then it is valued as what is left to be paid."""

    isin: str
    repayment_date: date
    price: Decimal | None = None  # per 100 outstanding; by default what the terms say, or 100
    last_trading_day: date | None = None  # by default, the last that settles before the repayment

    @property
    def title(self) -> Message:
        return Message("Repay {isin} early, on {day}", isin=self.isin, day=self.repayment_date)

    def details(self, view: View) -> Iterator[Message]:
        listing, terms = self._outcome(view)
        if view.day.bonds[self.isin].terms is None:
            yield Message(
                "{description} is repaid at {price}. Until then it is valued on its own terms",
                description=listing.description,
                price=listing.call_price,
            )
            return
        yield Message(
            "{description} is repaid at {price}. It trades until {day}, and the public is told",
            description=listing.description,
            price=listing.call_price,
            day=listing.last_trading_day,
        )
        bond = view.day.bonds[self.isin]
        yield effect_on_value(view, bond, terms).message
        if view.day.needs_permission(bond):
            yield Message(
                "Repaying this bond early needs the supervisor's permission too, and nothing here "
                "checks that the bank has it."
            )

    def check(self, view: View) -> None:
        self._outcome(view)

    def apply(self, work: Work, grounds: Grounds) -> None:
        listing, terms = self._outcome(work)
        bond = work.day.bonds[self.isin]
        stored = restated(work, self.isin, listing, terms, repriced=True)
        decided = (listing, grounds.reason, grounds.proposal_id)
        change_listing(work, BondCalled(*stored, *decided, bond.terms_version, bond.maturity_date))
        reprice(work)

    def _outcome(self, view: View) -> tuple[ListingState, dict[str, Any]]:
        bond, day = unmatured_bond(view, self.isin), self.repayment_date
        require_uncalled(bond)
        if view.calendar_date < bond.issue_date:
            unissued = Message(
                "{isin} is not issued yet: correct its terms, or withdraw it", isin=self.isin
            )
            raise Refusal("not_issued", unissued)
        if not bond.issue_date < day < bond.maturity_date:
            outside = Message("{day} is not between the issue and the maturity", day=day)
            raise InputError(Problem(outside, column="date"))
        price = self._price(bond)
        if bond.terms:
            cut = repaid_early(bond.terms, day, price)
            day = min(cut.maturity_date, cut.payment_convention.adjust(cut.maturity_date))
            terms = cut.to_record()
        else:
            terms = json.loads(bonds.terms_text(view.connection, bond.terms_version))
        require_settled_before(view, self.isin, day, "date")
        last_day = self._last_trading_day(view, replace(bond, maturity_date=day))
        listing = bonds.state_of(view.connection, self.isin)
        return replace(
            listing, maturity_date=day, last_trading_day=last_day, call_price=as_price(price)
        ), terms

    def _price(self, bond: ListedBond) -> Decimal:
        price = self.price
        if price is None and bond.terms:
            price = _price_in_terms(bond.terms, self.repayment_date)
            if price is None and bond.terms.kind is Kind.ZERO:
                needed = Message("Give the price at which a zero-coupon bond is repaid")
                raise InputError(Problem(needed, column="price"))
        if price is None:
            return HUNDRED
        sound = price.is_finite() and _LOWEST_PRICE <= price <= _HIGHEST_PRICE
        if not (sound and price == price.quantize(PER_100_STEP)):
            beyond = Message(
                "A price is from {low} to {high}, with up to five decimals",
                low=_LOWEST_PRICE,
                high=_HIGHEST_PRICE,
            )
            raise InputError(Problem(beyond, column="price"))
        return price

    def _last_trading_day(self, view: View, repaid: ListedBond) -> date:
        latest, given = view.day.last_trading_day(repaid), self.last_trading_day
        if given is None:
            return latest
        if not (min(view.calendar_date, latest) <= given <= latest):
            fault = Message("The last trading day is from today to {day}", day=latest)
        elif not view.day.calendar.is_business_day(given):
            fault = Message("{day} is not a business day", day=given)
        else:
            return given
        raise InputError(Problem(fault, column="last_trading_day"))


class RevokeCall(Operation, kind="call_revocation"):
    """Gives a called bond back the terms that it had, and takes down the public notice."""

    isin: str

    @property
    def title(self) -> Message:
        return Message("Revoke the call of {isin}", isin=self.isin)

    def details(self, view: View) -> Iterator[Message]:
        self.check(view)
        yield effect_on_value(view, view.day.bonds[self.isin], self._outcome(view)[1]).message

    def check(self, view: View) -> None:
        if unmatured_bond(view, self.isin).call_price is None:
            raise Refusal("not_called", Message("{isin} has not been called", isin=self.isin))

    def apply(self, work: Work, grounds: Grounds) -> None:
        listing, terms = self._outcome(work)
        stored = restated(work, self.isin, listing, terms, repriced=True)
        change_listing(work, CallRevoked(*stored, listing, grounds.reason, grounds.proposal_id))
        reprice(work)

    def _outcome(self, view: View) -> tuple[ListingState, dict[str, Any]]:
        call = next(newest_first(view.connection, BondCalled, BondCalled.about(self.isin))).event
        listing = replace(
            bonds.state_of(view.connection, self.isin),
            maturity_date=call.uncalled_maturity_date,
            last_trading_day=None,
            call_price=None,
        )
        bond = view.day.bonds[self.isin]
        if bond.terms is None:  # a call leaves a structured product's terms as they are
            return listing, json.loads(bonds.terms_text(view.connection, bond.terms_version))
        uncalled = json.loads(bonds.terms_text(view.connection, call.uncalled_version))
        amended_since = {name: getattr(bond.terms, name) for name in DESCRIPTIVE}
        return listing, Bond.from_record(uncalled | amended_since).to_record()


def require_uncalled(bond: ListedBond) -> None:
    if bond.call_price is not None:
        called = Message("{isin} has been called: revoke the call first", isin=bond.isin)
        raise Refusal("bond_called", called)


def restated(
    work: Work, isin: str, listing: ListingState, terms: dict[str, Any], *, repriced: bool
) -> StoredTerms:
    """Cancels the orders that new terms outdate, and stores those terms for the days in use."""
    outdated = orders_outdated(work, isin, listing, repriced=repriced)
    cancel_orders(work, outdated, Reason.TERMS_CHANGED)
    first_day = work.day.oldest_price_date
    version = bonds.add_terms(work.connection, isin, terms, first_day)
    return StoredTerms(isin, version, first_day, terms)


def reprice(work: Work) -> None:
    revalue_from(work, work.day.oldest_price_date)
    retry_waiting_orders(work)


def _price_in_terms(bond: Bond, day: date) -> Decimal | None:
    """The price of the bond's own call on that day, if it has one."""
    for position, call_date in enumerate(bond.call_dates):
        if day in (call_date, bond.payment_convention.adjust(call_date)):
            return step_at(bond.call_price or (HUNDRED,), position)
    return None
