from datetime import datetime
from decimal import Decimal
from hashlib import sha256

import pytest

from tests.desk import COMPLIANCE, FIXED, SECOND_TREASURER, TREASURER

ROOT = "/api/v1/compliance"


def test_an_auditor_can_check_the_chain_from_the_api_alone(desk, web):
    """By the formula in docs/compliance.md, with none of bex's code."""
    desk.buy("C5", 10_000)
    desk.next_day()
    program, entries, query = web.program(COMPLIANCE), [], {"limit": 7}
    while query.get("before", True):
        page = program.get(f"{ROOT}/journal", params=query).json()
        entries += page["entries"]
        query["before"] = page["next_before"]
    hashes = ["0" * 64]
    for entry in reversed(entries):
        at = datetime.fromisoformat(entry["at"]).isoformat(timespec="microseconds")
        rest = [entry[name] for name in ("actor", "kind", "subject", "payload")]
        hashes.append(
            sha256("\n".join([hashes[-1], str(entry["seq"]), at, *rest]).encode()).hexdigest()
        )
    published = program.get("/api/v1/public/trades").json()["closing_hash"]
    assert published in hashes
    result = program.get(f"{ROOT}/verification", params={"closing_hash": published}).json()
    assert (result["ok"], result["closing_day"], result["head_hash"]) == (
        True,
        "2026-03-09",
        hashes[-1],
    )


def test_a_trades_dossier_adds_up(quick_desk, quick_web):
    (trade,) = quick_desk.buy("C5", 10_000).trades
    quick_desk.buy("C5", 1500)
    quick_desk.next_day(days=4)
    program = quick_web.program(COMPLIANCE)
    dossier = program.get(f"{ROOT}/trades/1").json()
    assert program.get(f"{ROOT}/trades?isin={FIXED}&side=buy").json()["trades"] == [
        dossier["trade"]
    ]
    assert dossier["trade"]["total"] == str(trade.total)
    assert dossier["pricing"]["recomputed"] == str(trade.fair_value)
    accrued_on_5_march = 1.75 * 148 / 182
    dirty = sum(flow["present_value"] for flow in dossier["pricing"]["flows"])
    assert dirty - accrued_on_5_march == pytest.approx(float(trade.fair_value), abs=5e-6)

    cash = program.get(f"{ROOT}/cash").json()
    assert [Decimal(each["amount"]) for each in cash["postings"]] == [-trade.total, trade.total]
    assert program.get(f"{ROOT}/cash?date=2026-03-13").json()["reason"] == "day_not_closed"
    (rejected,) = program.get(f"{ROOT}/orders?status=rejected").json()["orders"]
    assert rejected["reason"] == "bad_lot"
    for query in ("limit=0", "limit=501", "colour=red", "first_day=today"):
        assert program.get(f"{ROOT}/trades?{query}").status_code == 422


def test_a_reversal_and_its_exception(quick_desk, quick_web):
    quick_desk.buy("C5", 10_000)
    first, second = quick_web.program(TREASURER), quick_web.program(SECOND_TREASURER)
    address = "/api/v1/treasury/reversals"
    proposed = first.post(address, json={"trade_id": 1, "reason": "Wrong client"})
    assert (proposed.status_code, proposed.json()["approved"]) == (201, None)
    assert first.post(f"{address}/1/approve").json()["reason"] == "second_person_needed"
    approved = second.post(f"{address}/1/approve").json()
    officer = quick_web.program(COMPLIANCE)
    assert officer.get(address).json() == [approved]
    assert (approved["decided_by"], approved["trade_ids"]) == ("treasurer2", [1])
    finding, *_ = officer.get(f"{ROOT}/exceptions").json()["findings"]
    assert (finding["kind"], finding["reason"]) == ("reversal", "Wrong client")


def test_the_yearly_check(quick_web):
    upload = {"file": ("prices.csv", f"isin,price\n{FIXED},90\n")}
    checked = quick_web.program(COMPLIANCE).post(
        f"{ROOT}/price-check?date=2026-03-06", files=upload
    )
    (line,) = checked.json()["comparisons"]
    assert line["verdict"] == "beyond"
    assert Decimal(line["difference_bp"]) == round(100 * (Decimal(line["fair_value"]) - 90), 2)
    assert len(checked.json()["unchecked_isins"]) == 2
