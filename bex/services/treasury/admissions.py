"""The clients who trade only if treasury admits them."""

from bex.circuit.clients import Client
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store import clients


def non_retail_clients(bank: Bank, actor: Actor) -> list[Client]:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return clients.non_retail(view.connection)
