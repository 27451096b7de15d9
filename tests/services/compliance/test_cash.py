from datetime import date, timedelta

from bex.services.compliance import cash
from bex.services.compliance.cash import cash_day, final_postings
from bex.services.treasury.rulebooks import decide_rulebook, propose_rulebook
from tests.desk import ADMIN, COMPLIANCE, MONDAY, TREASURER, rulebook

THURSDAY, FRIDAY = date(2026, 3, 12), date(2026, 3, 13)


def test_each_posting_is_in_one_days_file_even_if_its_day_becomes_a_holiday(desk, monkeypatch):
    monkeypatch.setattr(cash, "_ENTRIES_PER_BATCH", 2)
    purchases = [desk.buy("C5", 1000 * lots).trades[0] for lots in (1, 2, 3)]
    holiday = rulebook(trading={"closing_days": [THURSDAY]})
    proposed = propose_rulebook(desk.bank, TREASURER, holiday, None, THURSDAY, "Patron saint")
    decide_rulebook(desk.bank, ADMIN, proposed.proposal.id, approve=True)
    desk.next_day(days=5)

    week = (MONDAY + timedelta(days) for days in range(7))
    postings = [each for day in week for each in final_postings(desk.bank, COMPLIANCE, day)[1]]
    assert [(p.booking_date, p.value_date, -p.amount) for p in postings if p.client] == [
        (FRIDAY, THURSDAY, trade.total) for trade in purchases
    ]
    paid = sum(trade.total for trade in purchases)
    totals = cash_day(desk.bank, COMPLIANCE, FRIDAY).totals
    assert totals == [("client", 3, paid, 0), ("bank", 3, 0, paid)]
