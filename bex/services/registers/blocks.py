"""Blocking a client, after a death or a seizure, and lifting the block."""

from collections.abc import Iterator
from dataclasses import replace

from bex.circuit.clients import Client
from bex.circuit.orders import Order, Reason
from bex.conventions.errors import Message, Refusal
from bex.events.holdings import ClientBlocked, ClientUnblocked
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.registers.clients import blocks_on, client_or_error
from bex.services.trading.fills import cancel_orders
from bex.store import clients


class BlockClient(Operation, kind="block"):
    """Stops a client's orders. Trades already made still settle, and holdings can still move."""

    client: str

    @property
    def title(self) -> Message:
        return Message("Block client {client}", client=self.client)

    def details(self, view: View) -> Iterator[Message]:
        yield Message(
            "{name} can place no orders. Open orders that are cancelled: {count}",
            name=client_or_error(view, self.client).name,
            count=len(self._open_orders(view)),
        )

    def check(self, view: View) -> None:
        if client_or_error(view, self.client).block_reason:
            blocked = Message("Client {client} is blocked already", client=self.client)
            raise Refusal("already_blocked", blocked)

    def apply(self, work: Work, grounds: Grounds) -> None:
        client = client_or_error(work, self.client)
        clients.save(work.connection, replace(client, block_reason=grounds.reason))
        work.record(ClientBlocked(self.client, grounds.reason, grounds.proposal_id))
        cancel_orders(work, self._open_orders(work), Reason.CLIENT_BLOCKED)

    def _open_orders(self, view: View) -> list[Order]:
        return [each for each in view.trading.book.orders.values() if each.client == self.client]


class UnblockClient(Operation, kind="unblock"):
    """Lets a blocked client place orders again. The orders that were cancelled stay so."""

    client: str

    @property
    def title(self) -> Message:
        return Message("Unblock client {client}", client=self.client)

    def details(self, view: View) -> Iterator[Message]:
        return blocks_on(view, [self.client])

    def check(self, view: View) -> None:
        if not client_or_error(view, self.client).block_reason:
            free = Message("Client {client} is not blocked", client=self.client)
            raise Refusal("not_blocked", free)

    def apply(self, work: Work, grounds: Grounds) -> None:
        client = client_or_error(work, self.client)
        clients.save(work.connection, replace(client, block_reason=None))
        work.record(ClientUnblocked(self.client, grounds.reason, grounds.proposal_id))


def blocked_clients(bank: Bank, actor: Actor) -> list[Client]:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return clients.blocked(view.connection)
