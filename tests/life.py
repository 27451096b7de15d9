"""Short ways to say, in a test, what happens to holdings and bonds outside trading."""

from bex.circuit.movements import Movement, MovementKind
from bex.services.approvals.proposing import submit
from bex.services.approvals.waiting import decide_proposal
from bex.services.compliance.exceptions import exceptions_report
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.movements import MoveHoldings
from bex.services.verification.run import verify
from tests.desk import FIXED, SECOND_TREASURER, TREASURER


def done(desk, operation, reason="Board decision"):
    """One treasurer proposes, and another approves."""
    proposal = submit(desk.bank, TREASURER, operation, reason)
    return decide_proposal(desk.bank, SECOND_TREASURER, proposal.id, approve=True)


def movement(ref, kind, client, nominal, to_client=None, isin=FIXED):
    parties = {"client": client, "to_client": to_client}
    return Movement(
        ref=ref, kind=MovementKind(kind), isin=isin, nominal=nominal, reason="Atto 12", **parties
    )


def move(desk, *arguments, **options):
    return done(desk, MoveHoldings((movement(*arguments, **options),)))


def listed(desk, isin=FIXED):
    with desk.bank.read() as view:
        return view.day.bonds.get(isin)


def differences(desk):
    return [str(each.message) for each in verify(desk.bank, COMMAND_LINE).differences]


def exceptions(desk, kind):
    return exceptions_report(desk.bank, COMMAND_LINE).findings[kind]
