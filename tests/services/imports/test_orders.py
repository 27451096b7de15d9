from bex.services.kernel.actors import Actor, Role
from bex.store import orders
from tests.desk import FIXED, TELLER
from tests.files.samples import places
from tests.services.imports.helpers import load, refused

HEADER = "Rif;Data e ora;Cliente;ISIN;Segno;Quantità\n"


def row(ref, time, client, side, quantity, day="2026-03-09"):
    return f"{ref};{day} {time};{client};{FIXED};{side};{quantity}\n"


def outcomes(report):
    return [(ref, status, reason) for ref, *_, status, reason, _ in report.table.rows]


def test_orders_go_in_by_time_and_each_meets_the_rules(desk):
    content = HEADER + "".join(
        [
            row("B", "09:20", "C1", "Vendita", 20_000),
            row("A", "09:10", "C5", "Acquisto", 60_000),  # waits for the bonds that B sells
            row("C", "09:30", "C2", "Vendita", 1500),
        ]
    )
    assert outcomes(load(desk, "orders", content, actor=TELLER)) == [
        ("A", "filled", None),
        ("B", "filled", None),
        ("C", "rejected", "bad_lot"),
    ]


def test_no_order_is_placed_twice_by_a_colleague_or_in_a_longer_file(desk):
    content = HEADER + row("A", "09:10", "C1", "Vendita", 10_000)
    load(desk, "orders", content, actor=TELLER)
    colleague = Actor("teller3", Role.BRANCH, "Centro")
    assert load(desk, "orders", content, actor=colleague).stored == (0, 0, 1)
    longer = content + row("B", "09:20", "C1", "Vendita", 1000)
    assert load(desk, "orders", longer, actor=TELLER).stored == (1, 0, 1)
    assert desk.holding("C1") == 589_000


def test_an_unknown_client_undoes_the_orders_above_it(desk):
    content = HEADER + row("A", "09:10", "C1", "Vendita", 10_000) + row("B", "09:20", "X", "V", 1)
    assert places(refused(desk, "orders", content, actor=TELLER)) == [(3, "Cliente")]
    assert (desk.holding("C1"), desk.bank_holding()) == (600_000, 50_000)


def test_an_old_order_needs_confirming_and_is_never_backdated(desk):
    content = HEADER + row("A", "09:10", "C1", "Vendita", 10_000, day="2026-03-02")
    assert refused(desk, "orders", content, actor=TELLER).code == "needs_confirmation"
    load(desk, "orders", content, actor=TELLER, confirmed=True)
    with desk.bank.read() as view:
        placed = orders.find(view.connection, 1)
    assert placed.placed_at == desk.clock.now()


def test_a_file_sent_after_hours_can_be_sent_again_in_the_morning(desk):
    content = f"ref,client,isin,side,quantity\nA,C1,{FIXED},sell,10000\n"
    desk.at("17:00")
    assert "closed" in str(refused(desk, "orders", content, actor=TELLER))
    desk.next_day()
    assert outcomes(load(desk, "orders", content, actor=TELLER)) == [("A", "filled", None)]
