from dataclasses import replace

from bex.circuit.orders import Status
from bex.services.registers.clients import client_or_error
from tests.desk import CLIENTS, FIXED, STEP
from tests.files.samples import places
from tests.services.imports.helpers import entries, head, load, refused

NEW, OTHER = "IT000BEX1019", "IT000BEX1027"
BONDS = "ISIN;Tipo;Data emissione;Data scadenza;Cedola;Frequenza;Importo emesso;Magazzino\n"


def bond_row(isin=NEW, issued="27/02/2026", coupon="3,25%", amount="5.000.000"):
    return f"{isin};Fisso;{issued};27/02/2031;{coupon};Semestrale;{amount};20.000\n"


def client(desk, code):
    with desk.bank.read() as view:
        return client_or_error(view, code)


def test_an_imported_bond_has_its_spread_solved_and_trades_at_once(desk):
    report = load(desk, "bonds", BONDS + bond_row())
    shown = dict(zip(report.table.headers, report.table.rows[0], strict=True))
    assert 0.4 < shown["spread_pct"] < 0.5
    assert (shown["amount_issued"], desk.bank_holding(NEW)) == (5_000_000, 20_000)
    assert desk.buy("C1", 5000, NEW).order.status is Status.FILLED

    traded = head(desk)
    assert load(desk, "bonds", BONDS + bond_row()).stored == (0, 0, 1)
    assert head(desk) == traded


def test_every_bond_that_cannot_be_listed_is_named_and_none_is_listed(desk):
    rows = [
        bond_row(),
        bond_row(FIXED, amount="500.000"),  # less than is held of it
        bond_row(OTHER, amount=""),
        bond_row("IT000BEX1035", issued="27/02/2020"),  # no curve to solve its spread on
        bond_row("IT000BEX1043", issued="27/03/2026", coupon="6,5%"),  # fails the issue checks
    ]
    refusal = refused(desk, "bonds", BONDS + "".join(rows))
    assert places(refusal) == [(3, "Importo emesso"), (4, "Importo emesso"), (5, None), (6, None)]


def test_a_known_client_changes_only_with_a_reason_and_only_in_the_columns_given(desk):
    content = "Codice;Nominativo\nC1;Cliente 001 bis\nC9;Cliente 009\n"
    assert places(refused(desk, "clients", content))[0] == (2, "Nominativo")
    assert load(desk, "clients", content, correction_reason="Name change").stored == (1, 1, 0)
    assert client(desk, "C1") == replace(CLIENTS[0], name="Cliente 001 bis")
    assert entries(desk, "client.updated")[-1]["reason"] == "Name change"
    assert load(desk, "clients", content).stored == (0, 0, 2)


def test_holdings_load_once_however_much_has_been_traded_since(desk):
    content = f"Cliente;ISIN;Quantità\nC5;{STEP};30000\n"
    assert load(desk, "holdings", content).stored == (1, 0, 0)
    desk.sell("C5", 10_000, STEP)
    assert load(desk, "holdings", content).stored == (0, 0, 1)
    assert desk.holding("C5", STEP) == 20_000


def test_every_impossible_holding_is_named_by_its_row_and_the_file_s_own_header(desk):
    rows = [
        f"C5;{STEP};1000",
        f"C77;{STEP};1000",
        f"C5;{NEW};1000",
        f"C1;{FIXED};1000",  # loaded before as another amount
        f"C6;{FIXED};951000",  # more than is left of the issue
    ]
    refusal = refused(desk, "holdings", "\n".join(["Cliente;ISIN;Quantità", *rows]))
    assert places(refusal) == [(3, "Cliente"), (4, "ISIN"), (5, "Quantità"), (6, "Quantità")]
    assert desk.holding("C5", STEP) == 0
