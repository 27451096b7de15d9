"""The bank's choice to need a second person for changes of IBAN and opening holdings too."""

from bex.conventions.errors import Message, Refusal
from bex.events.holdings import SecondPersonSet
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import Bank, View, Work
from bex.store.journal import newest_first


class SetSecondPerson(Operation, kind="second_person"):
    required: bool

    @property
    def title(self) -> Message:
        if self.required:
            return Message("Require a second person for changes of IBAN and opening holdings")
        return Message("Let one treasurer change an IBAN or load opening holdings")

    def check(self, view: View) -> None:
        if covers_registers(view) == self.required:
            raise Refusal("already_set", Message("The setting is already as you ask"))

    def apply(self, work: Work, grounds: Grounds) -> None:
        work.record(SecondPersonSet(self.required, grounds.reason, grounds.proposal_id))


def covers_registers(view: View) -> bool:
    """Whether the setting is on. It is off until the bank chooses it."""
    settings = newest_first(view.connection, SecondPersonSet, SecondPersonSet.SUBJECT)
    return next((entry.event.required for entry in settings), False)


def is_second_person_required(bank: Bank) -> bool:
    with bank.read() as view:
        return covers_registers(view)
