"""The bank itself, its rules, and the decisions that people take."""

from decimal import Decimal

from bex.conventions.errors import Message
from bex.events import governance as events
from bex.services.approvals.kinds import KINDS
from bex.web.labels.journal.base import plain, sentence


@sentence.register
def _bank_created(event: events.BankCreated) -> Message:
    return Message(
        "The circuit of {name} was set up, starting on {first_day}.",
        name=event.name,
        first_day=event.first_day,
    )


@sentence.register
def _edition_adopted(event: events.EditionAdopted) -> Message:
    return Message(
        "From here on, prices are worked out under edition {number} of the arithmetic.",
        number=event.number,
    )


@sentence.register
def _edition_revalued(event: events.EditionRevalued) -> Message:
    return Message(
        "The fair values in use were worked out again under edition {number}. Values "
        "changed: {count}.",
        number=event.number,
        count=len(event.moves),
    )


@sentence.register
def _record_sealed(event: events.RecordSealed) -> Message:
    return Message("What the earlier release had stored outside the journal was sealed in it.")


@sentence.register
def _rulebook_adopted(event: events.RulebookAdopted) -> Message:
    return Message(
        "Version {version} of the rulebook, “{name}”, was adopted with effect from "
        "{effective_date}.",
        version=event.version,
        name=event.name,
        effective_date=event.effective_date,
    )


@sentence.register
def _proposal_made(event: events.ProposalMade) -> Message:
    kind = KINDS.get(event.kind)
    return Message(
        "Proposal {number} was put to a second person: {title}.",
        number=str(event.id),
        title=kind.from_payload(event.payload).title if kind else event.kind,
    )


@sentence.register
def _proposal_approved(event: events.ProposalApproved) -> Message:
    return Message("Proposal {number} was approved.", number=str(event.id))


@sentence.register
def _proposal_declined(event: events.ProposalDeclined) -> Message:
    return Message("Proposal {number} was declined or withdrawn.", number=str(event.id))


@sentence.register
def _trading_suspended(event: events.TradingSuspended) -> Message:
    if event.isin:
        return Message("Trading in {isin} was suspended.", isin=event.isin)
    return Message("Trading in every bond was suspended.")


@sentence.register
def _trading_resumed(event: events.TradingResumed) -> Message:
    if event.isin:
        return Message("The suspension of {isin} was lifted.", isin=event.isin)
    return Message("The suspension of the whole circuit was lifted.")


@sentence.register
def _inventory_offered(event: events.InventoryOffered) -> Message:
    return Message(
        "The bank offers {for_sale} of {isin} for sale, and keeps back {withheld}.",
        for_sale=Decimal(event.for_sale),
        isin=event.isin,
        withheld=Decimal(event.withheld_nominal),
    )


@sentence.register
def _correction_share_set(event: events.CorrectionShareSet) -> Message:
    return Message(
        "From {day} to the month's end, {share}% of the sovereign correction applies.",
        day=event.day,
        share=plain(event.share_pct),
    )


@sentence.register
def _crisis_ended(event: events.CrisisEnded) -> Message:
    return Message(
        "The crisis was ended by hand on {day}, before its indicators ended it.", day=event.day
    )
