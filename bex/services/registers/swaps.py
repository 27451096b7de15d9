"""Ending a swap before its maturity."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.money import MAX_NOMINAL, to_cents
from bex.events.bond_life import SwapUnwound
from bex.instruments.structured.products import Swap
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import View, Work
from bex.store import swaps


class UnwindSwap(Operation, kind="unwind"):
    """Stops valuing a swap. Its cash is booked elsewhere, so the amount is only put on record."""

    id: str
    day: date | None = None  # by default, the day on which this is done
    amount_eur: Decimal | None = None  # what the bank receives; negative if it pays

    @property
    def title(self) -> Message:
        return Message("Unwind swap {name}", name=self.id)

    def details(self, view: View) -> Iterator[Message]:
        swap = self._swap(view)
        yield Message(
            "A notional of {notional}, due on {maturity}, ends on {day}",
            notional=swap.notional,
            maturity=swap.maturity_date,
            day=self.day or view.calendar_date,
        )
        if self.amount_eur is not None:
            yield Message("The bank receives {amount} euros", amount=self.amount_eur)

    def check(self, view: View) -> None:
        swap, amount = self._swap(view), self.amount_eur
        if self.id in swaps.unwound(view.connection):
            raise Refusal("already_unwound", Message("{name} has been unwound", name=self.id))
        if (day := self.day or view.calendar_date) >= swap.last_payment_date:
            raise InputError(
                Problem(Message("{day} is not before the maturity", day=day), column="date")
            )
        if not view.profile.first_day <= day <= view.calendar_date:
            first, last = view.profile.first_day, view.calendar_date
            beyond = Message("A date is from {first} to {last}", first=first, last=last)
            raise InputError(Problem(beyond, column="date"))
        if amount is not None and not (
            amount.is_finite() and abs(amount) <= MAX_NOMINAL and amount == to_cents(amount)
        ):
            odd = Message("An amount is in euros and cents, up to {limit}", limit=MAX_NOMINAL)
            raise InputError(Problem(odd, column="amount_eur"))

    def apply(self, work: Work, grounds: Grounds) -> None:
        day = self.day or work.calendar_date
        swaps.unwind(work.connection, self.id, day, self.amount_eur)
        work.record(SwapUnwound(self.id, day, self.amount_eur, grounds.reason, grounds.proposal_id))

    def _swap(self, view: View) -> Swap:
        if swap := swaps.booked(view.connection).get(self.id):
            return swap
        raise NotFound(Problem(Message("There is no swap {name}", name=self.id), column="id"))
