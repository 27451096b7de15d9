"""The rulebook's versions, and proposals for a new one."""

from datetime import date, datetime

from bex.circuit.rulebook import Rulebook
from bex.files.toml.document import MAX_BYTES, TomlDocument
from bex.services.kernel.actors import Role
from bex.services.treasury.rulebook_changes import changes_of
from bex.services.treasury.rulebooks import (
    RulebookHistory,
    RulebookProposal,
    decide_rulebook,
    propose_rulebook,
    rulebook_history,
)
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Document
from bex.web.treasury.api.documents import Reasoned

reading = api(
    Role.TREASURY, Role.ADMIN, Role.COMPLIANCE, prefix="/treasury/rulebook", tag="Treasury"
)
deciding = api(Role.TREASURY, Role.ADMIN, prefix="/treasury/rulebook", tag="Treasury")
proposing = api(
    Role.TREASURY, prefix="/treasury/rulebook", tag="Treasury", max_body_bytes=MAX_BYTES
)


class NewRulebook(Reasoned):
    toml: str
    effective_date: date


class ChangedSetting(Document):
    setting: str
    before: str | None
    after: str | None


class WaitingRulebook(Document):
    id: int
    name: str
    effective_date: date
    reason: str
    proposed_by: str
    proposed_at: datetime
    changes: list[ChangedSetting]
    warnings: list[str]


class AdoptedRulebook(Document):
    version: int
    name: str
    effective_date: date
    proposed_by: str
    approved_by: str | None
    toml: str | None
    resolution: str | None
    review_date: date | None


class Rulebooks(Document):
    in_force: int
    versions: list[AdoptedRulebook]
    waiting: list[WaitingRulebook]


@reading.get("")
def list_rulebooks(call: ThisCall) -> Rulebooks:
    """Every version, and each waiting proposal with the settings that it would change."""
    history = rulebook_history(call.bank)
    return Rulebooks(
        in_force=history.in_force.version,
        versions=[
            AdoptedRulebook(
                version=each.version,
                name=each.name,
                effective_date=each.effective_date,
                proposed_by=each.proposed_by,
                approved_by=each.approved_by,
                toml=each.source,
                resolution=each.rules.governance.resolution or None,
                review_date=each.rules.governance.review_due(each.effective_date),
            )
            for each in history.versions
        ],
        waiting=[
            _waiting(each, history) for each in history.proposals if each.proposal.approved is None
        ],
    )


@proposing.post("/proposals", status_code=201)
def propose_rules(call: ThisCall, body: NewRulebook) -> WaitingRulebook:
    """Propose a new version, to take effect on a later day once a second person approves."""
    document = TomlDocument(body.toml, "toml")
    rules = document.validated(Rulebook)
    proposed = propose_rulebook(
        call.bank, call.actor, rules, document.text, body.effective_date, body.reason
    )
    return _waiting(proposed, rulebook_history(call.bank))


@deciding.post("/proposals/{proposal_id}/approve", status_code=204)
def approve_rules(call: ThisCall, proposal_id: int) -> None:
    """Adopt another person's proposal."""
    decide_rulebook(call.bank, call.actor, proposal_id, approve=True)


@deciding.post("/proposals/{proposal_id}/decline", status_code=204)
def decline_rules(call: ThisCall, proposal_id: int) -> None:
    """Decline a proposal, or withdraw your own."""
    decide_rulebook(call.bank, call.actor, proposal_id, approve=False)


def _waiting(proposed: RulebookProposal, history: RulebookHistory) -> WaitingRulebook:
    proposal = proposed.proposal
    changes = changes_of(proposed.rules, proposed.effective_date, history.versions)
    return WaitingRulebook(
        id=proposal.id,
        name=proposed.rules.name,
        effective_date=proposed.effective_date,
        reason=proposal.reason,
        proposed_by=proposal.proposed_by,
        proposed_at=proposal.proposed_at,
        changes=list(map(ChangedSetting.model_validate, changes)),
        warnings=list(map(str, proposed.rules.warnings)),
    )
