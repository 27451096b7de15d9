"""Who may approve, given who made each account, password and token."""

import pytest
from argon2 import PasswordHasher, profiles

from bex.conventions.errors import Refusal
from bex.services.access import credentials, users
from bex.services.approvals.kinds import KINDS
from bex.services.approvals.operations import Operation
from bex.services.approvals.waiting import decide_proposal, waiting_approvals
from bex.services.kernel.actors import COMMAND_LINE, Actor, Role
from bex.services.trading.reversals import propose_reversal
from tests.desk import ADMIN, SECOND_TREASURER, TREASURER, Desk

NAME, PASSWORD = TREASURER.name, "a password for tests"
OTHER_ADMIN = Actor("admin2", Role.ADMIN)


def account(maker):
    return lambda bank: users.add_user(bank, maker, NAME, Role.TREASURY, None, PASSWORD)


def password(maker):
    return lambda bank: users.set_password(bank, maker, NAME, PASSWORD)


def token(maker):
    return lambda bank: users.issue_token(bank, maker, NAME, "API")


def revoked(bank):
    users.revoke_token(bank, ADMIN, NAME, 1)


def replaced(bank):
    users.replace_own_token(bank, TREASURER, 1)


def proposes(bank):
    propose_reversal(bank, TREASURER, 1, "Wrong client")


SET_UP = account(COMMAND_LINE)
REFUSED = {
    "made the account": [account(ADMIN), proposes],
    "set the password": [SET_UP, password(ADMIN), proposes],
    "issued a token": [SET_UP, token(ADMIN), proposes],
    "revoked the token after using it": [SET_UP, token(ADMIN), proposes, revoked],
    "had a colleague reset it after": [SET_UP, password(ADMIN), proposes, password(OTHER_ADMIN)],
    "a new password leaves the token": [SET_UP, token(ADMIN), password(TREASURER), proposes],
    "replaced a token with the known password": [
        account(ADMIN),
        token(ADMIN),
        replaced,
        password(TREASURER),
        proposes,
    ],
}
ALLOWED = {
    "the operator made everything": [SET_UP, token(COMMAND_LINE), proposes],
    "another administrator did": [account(OTHER_ADMIN), token(OTHER_ADMIN), proposes],
    "the owner changed the password": [account(ADMIN), password(TREASURER), proposes],
    "the owner changed it later": [account(ADMIN), proposes, password(TREASURER)],
    "the owner replaced the token": [SET_UP, token(ADMIN), replaced, proposes],
    "the token had long been revoked": [SET_UP, token(ADMIN), revoked, proposes],
}


@pytest.fixture
def bank(monkeypatch):
    monkeypatch.setattr(credentials, "_HASHER", PasswordHasher.from_parameters(profiles.CHEAPEST))
    with Desk() as desk:
        desk.sell("C1", 1000)
        yield desk.bank


@pytest.mark.parametrize("case", REFUSED)
def test_the_maker_of_a_secret_cannot_approve_and_someone_else_can(bank, case):
    for step in REFUSED[case]:
        step(bank)
    with pytest.raises(Refusal, match="someone else must approve") as refused:
        decide_proposal(bank, ADMIN, 1, approve=True)
    [still_waiting] = waiting_approvals(bank, ADMIN)
    assert str(still_waiting.obstacle) == str(refused.value)
    assert decide_proposal(bank, SECOND_TREASURER, 1, approve=True).proposal.approved


@pytest.mark.parametrize("case", ALLOWED)
def test_an_administrator_who_holds_no_secret_of_the_proposer_approves(bank, case):
    for step in ALLOWED[case]:
        step(bank)
    assert decide_proposal(bank, ADMIN, 1, approve=True).proposal.approved


def test_a_former_administrator_cannot_approve_through_an_account_that_they_made(bank):
    as_admin = Actor(NAME, Role.ADMIN)
    users.add_user(bank, as_admin, SECOND_TREASURER.name, Role.TREASURY, None, PASSWORD)
    proposes(bank)
    with pytest.raises(Refusal, match="made your account"):
        decide_proposal(bank, SECOND_TREASURER, 1, approve=True)


def test_every_operation_is_listed():
    assert {each.KIND: each for each in Operation.__subclasses__()} == KINDS
