"""Backups written by each released format must go on opening. Never regenerate one: add the next.

Each is a synthetic bank that stops at 10:00 on 13 March 2026, with a floater, structured products,
a correction, a suspension, a reversal, a second rulebook, a cross and a resting order.
"""

import gzip
from contextlib import closing
from datetime import date, time
from decimal import Decimal
from pathlib import Path

import pytest

from bex.circuit.orders import Side, Status
from bex.conventions.clock import SimulatedClock, rome_instant
from bex.services.install import backups
from bex.services.install.setup import open_bank
from bex.services.trading import orders
from bex.services.trading.day_cycle import run_due
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, STEP, TELLER

CLOSING_HASHES = {"0001": "bffa1ee9cc8935d5c6f84ea91a2f78ab70c46ca322b9369e05de44109a37506f"}


@pytest.mark.parametrize("version", CLOSING_HASHES)
def test_it_restores_verifies_and_goes_on_trading(version, database_url, tmp_path):
    packed = Path(__file__).parent / "formats" / f"{version}.db.gz"
    (tmp_path / "old.db").write_bytes(gzip.decompress(packed.read_bytes()))
    backups.restore(tmp_path / "old.db", database_url)
    clock = SimulatedClock(rome_instant(date(2026, 3, 13), time(11)))
    with closing(open_bank(database_url, clock)) as bank:
        purchase = orders.OrderRequest("C6", STEP, Side.BUY, 15_000, Decimal(100))
        assert orders.place_order(bank, TELLER, purchase).order.status is Status.FILLED
        clock.advance_to(rome_instant(date(2026, 3, 18), time(11)))
        run_due(bank)
        assert verify(bank, COMPLIANCE, CLOSING_HASHES[version]).difference is None
