"""The two changes to the register of clients that need a second person only if the bank says so."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from bex.circuit.orders import Side
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.conventions.identifiers import checked_iban
from bex.conventions.money import ZERO
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Batch
from bex.services.registers.clients import (
    Holding,
    blocks_on,
    client_or_error,
    new_holdings,
    open_positions,
    update_client,
)
from bex.services.trading.settlement import unsettled_trades


@dataclass(frozen=True, slots=True)
class IbanChange:
    client: str
    before: str | None
    after: str | None


class ChangeIbans(Operation, kind="ibans", always_takes_two=False):
    """Changes the accounts that clients' trades settle against, those already made included."""

    changes: tuple[IbanChange, ...]

    @property
    def title(self) -> Message:
        return Message("Changes of IBAN: {count}", count=len(self.changes))

    def details(self, view: View) -> Iterator[Message]:
        yield from blocks_on(view, (each.client for each in self.changes))
        sales = [trade for trade in unsettled_trades(view) if trade.side is Side.SELL]
        for each in self.changes:
            yield Message(
                "{name} ({client}): from {before} to {after}. Sales not yet paid: {total} euros",
                name=client_or_error(view, each.client).name,
                client=each.client,
                before=each.before or Message("not set"),
                after=each.after or Message("not set"),
                total=sum((sale.total for sale in sales if sale.client == each.client), ZERO),
            )

    def check(self, view: View) -> None:
        for each in self.changes:
            if client_or_error(view, each.client).iban != each.before:
                stale = Message("The IBAN of {client} has changed since", client=each.client)
                raise Refusal("changed_since", stale)

    def apply(self, work: Work, grounds: Grounds) -> None:
        for each in self.changes:
            client = replace(client_or_error(work, each.client), iban=each.after)
            update_client(work, client, grounds.reason, grounds.proposal_id)


def iban_change(bank: Bank, code: str, iban: str) -> ChangeIbans:
    """The operation for an IBAN that was typed."""
    try:
        after = checked_iban(iban)
    except InputError as error:
        raise InputError(Problem(error.message, column="iban")) from None
    with bank.read() as view:
        before = client_or_error(view, code).iban
    if after == before:
        raise Refusal("already_set", Problem(Message("That is the IBAN already"), column="iban"))
    return ChangeIbans((IbanChange(code, before, after),))


class OpenHoldings(Operation, kind="holdings", always_takes_two=False):
    """Loads what clients held before the bank used bex."""

    holdings: tuple[Holding, ...]

    @property
    def title(self) -> Message:
        return Message("Opening holdings: {count}", count=len(self.holdings))

    def details(self, view: View) -> Iterator[Message]:
        for code, isin, nominal in self.holdings:
            yield Message(
                "{name} ({client}) opens with {nominal} of {isin}",
                name=client_or_error(view, code).name,
                client=code,
                nominal=nominal,
                isin=isin,
            )

    def check(self, view: View) -> None:
        new_holdings(view, Batch(self.holdings))

    def apply(self, work: Work, grounds: Grounds) -> None:
        open_positions(work, new_holdings(work, Batch(self.holdings)), grounds.proposal_id)
