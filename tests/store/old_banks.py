"""Opens the backups in `formats/`, and stores a new one."""

import gzip
import json
from datetime import date, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic.script import ScriptDirectory

from bex.conventions.clock import rome_instant
from bex.resources import MIGRATIONS
from bex.services import public
from bex.services.compliance.cash import final_postings
from bex.services.install import backups
from tests.desk import COMPLIANCE, MONDAY, Desk
from tests.store.newest_format import use_everything

FORMATS = Path(__file__).parent / "formats"


def restore(name, url, scratch, formats=FORMATS):
    (scratch / "old.db").write_bytes(gzip.decompress((formats / f"{name}.db.gz").read_bytes()))
    backups.restore(scratch / "old.db", url)


def first_edition_desk(preset, url, scratch):
    restore(f"0001-{preset}", url, scratch)
    return Desk.at_existing_bank(url, rome_instant(date(2026, 3, 20), time(11)))


def newest_revision():
    return ScriptDirectory(str(MIGRATIONS)).get_current_head()


def cash_lines(desk, last_day):
    """Every cash file up to that day, each line as the texts of its columns."""
    days = (MONDAY + timedelta(count) for count in range((last_day - MONDAY).days + 1))
    return [
        " | ".join(map(str, line))
        for day in days
        for line in final_postings(desk.bank, COMPLIANCE, day)[1]
    ]


def store_backup(formats, name):
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "inbox").mkdir()
        with first_edition_desk("standard", f"sqlite:///{scratch / 'live.db'}", scratch) as desk:
            use_everything(desk, scratch / "inbox")
            backups.back_up(desk.bank, scratch / "backup.db")
            report = public.day_report(desk.bank)
            issued = {
                "stopped_at": desk.clock.now().isoformat(),
                "closing_hash": report.closing_hash,
                "cash": cash_lines(desk, report.day),
            }
        packed = gzip.compress((scratch / "backup.db").read_bytes(), mtime=0)
    (formats / f"{name}.db.gz").write_bytes(packed)
    (formats / f"{name}.json").write_text(json.dumps(issued, indent=1) + "\n", encoding="utf-8")
