"""Kills the server at random while orders arrive and days settle, and then audits the bank."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import httpx

from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification.run import verify
from tests.desk import Desk
from tests.faults.served import Served, place
from tests.services import invariants

CLIENTS = ("C1", "C2", "C5", "C6")


class Audit(NamedTuple):
    orders: int
    settlements: int
    answers_lost: int  # orders that were stored, though the kill took their answer
    days_caught_unturned: int  # kills that came before the day's close and opening had committed


class _Teller:
    """Sends one order after another, and repeats under the same key one that had no answer."""

    def __init__(self, code):
        self._code = code
        self._numbers = count()
        self._unanswered = None
        self.acknowledged = {}
        self.answers_lost = 0

    def send(self, client):
        number = next(self._numbers) if self._unanswered is None else self._unanswered
        self._unanswered, key = number, f"{self._code}-{number}"
        answer = place(client, key, "sell" if number % 2 else "buy", code=self._code)
        assert answer.status_code in (200, 201), answer.text
        self.answers_lost += answer.status_code == 200
        self._unanswered, self.acknowledged[key] = None, answer.json()

    def send_until_the_server_dies(self, client):
        try:
            while True:
                self.send(client)
        except httpx.TransportError:
            return


def kill_at_random(url, folder, kills, seed):
    chance, tellers, unturned = random.Random(seed), [_Teller(code) for code in CLIENTS], 0
    with Desk(url=url) as desk, Served(desk, folder) as served, ThreadPoolExecutor(4) as threads:
        for _ in range(kills):
            server, client = served.start()
            for teller in tellers:
                teller.send(client)
            busy = [threads.submit(each.send_until_the_server_dies, client) for each in tellers]
            time.sleep(chance.uniform(0.02, 0.2))
            served.turn_the_day()
            time.sleep(chance.expovariate(1 / 0.04))
            server.kill()
            server.wait()
            for teller in busy:
                teller.result()
            with desk.bank.read() as view:
                unturned += view.day.business_date < desk.today
        _, client = served.start()
        for teller in tellers:
            teller.send(client)
        tables = _audited(desk, {k: v for each in tellers for k, v in each.acknowledged.items()})
    settlements = sum(entry.trade_id is not None for entry in tables.entries)
    lost = sum(teller.answers_lost for teller in tellers)
    return Audit(len(tables.orders), settlements, lost, unturned)


def _audited(desk, acknowledged):
    tables = invariants.Tables(desk)
    stored = {order.idempotency_key: order.id for order in tables.orders.values()}
    assert stored == {key: answer["id"] for key, answer in acknowledged.items()}
    assert len(stored) == len(tables.orders)
    promised = {(t["id"], t["total"]) for answer in acknowledged.values() for t in answer["trades"]}
    assert promised <= {(trade.id, str(trade.total)) for trade in tables.trades}
    invariants.bonds_are_conserved_and_never_short(tables)
    invariants.the_ledger_holds_each_settled_trade_once(tables, desk.today)
    assert verify(desk.bank, COMMAND_LINE).difference is None
    return tables
