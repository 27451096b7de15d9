"""Rows in equal rows stored plus rows reported, however a file mixes its data with the rest."""

import re
from datetime import date, timedelta
from functools import partial
from random import Random

import pytest

from bex.conventions.errors import InputError
from bex.files.basket import read_basket
from bex.files.bonds import read_bonds
from bex.files.clients import read_clients, read_holdings
from bex.files.market.reader import read_market
from bex.files.movements import read_movements
from bex.files.orders import read_orders
from bex.files.outside_prices import read_outside_prices
from tests.desk import Desk
from tests.files.samples import ISIN, file, isin_numbered, workbook
from tests.services.imports.helpers import load

FILES_A_TABLE = 80
# Places and names that a reader could take for the start of a note or a total
WORDS = ("Centro", "Fonte", "Nota", "Note", "Somma Lombardo", "Source", "Total Finta Srl", "Totale")
NOT_DATA = (
    *(["Elenco di prova"], ["Estrazione del:", "16/03/2026"], ["Fonte: dati sintetici"]),
    *(["Totale", "", "5000"], ["Subtotale filiale"], ["-----"], ["Pagina 1 di 2"], ["(*) nota"]),
)


def day(number):
    return str(date(2026, 3, 2) + timedelta(number))


# Each gives a reader, and by column the cell of the row with that number and word.
TABLES = {
    "clients": (
        read_clients,
        lambda n, word: {"Filiale": word, "NDG": f"K{n}", "Nominativo": f"{word} Prova"},
    ),
    "holdings": (
        read_holdings,
        lambda n, word: {
            "Filiale": word,
            "Cliente": f"K{n // 2}",
            "Dossier": f"D{n}",
            "ISIN": ISIN,
            "Quantità": f"{n + 1}000",
        },
    ),
    "orders": (
        partial(read_orders, require_time=False),
        lambda n, word: {
            "Filiale": word,
            "Rif": f"R{n}",
            "Cliente": "K1",
            "ISIN": ISIN,
            "Segno": "V",
            "Quantità": "1000",
        },
    ),
    "movements": (
        read_movements,
        lambda n, word: {
            "Filiale": word,
            "Rif": f"M{n}",
            "Tipo": "entrata",
            "Cliente": "K1",
            "ISIN": ISIN,
            "Nominale": "1000",
        },
    ),
    "bonds": (
        read_bonds,
        lambda n, word: {
            "Nome": word,
            "ISIN": isin_numbered(n),
            "Tipo": "zero",
            "Emissione": day(n),
            "Scadenza": day(n + 400),
        },
    ),
    "basket": (
        read_basket,
        lambda n, word: {
            "Emittente": word,
            "Data": day(0),
            "Curva": "tier2",
            "Scadenza": day(400 + n),
            "Rendimento": "4.25",
        },
    ),
    "prices": (
        read_outside_prices,
        lambda n, word: {"Origine": word, "ISIN": ISIN, "Data": day(n), "Prezzo": "99.5"},
    ),
    "long market": (
        read_market,
        lambda n, word: {"Data": day(n), "Serie": "irs.5y", "Valore": "2.5" if n % 4 else "n/a"},
    ),
    "wide market": (
        read_market,
        lambda n, word: {"Data": day(n), "IRS 5Y": "2.5", "BTP 5Y": "3.1" if n % 3 else "."},
    ),
}


def untidy_file(random, record):
    """The content, the header's row, the rows of data, and all rows that are not empty."""
    headers = list(record(0, ""))
    if "Serie" in headers or "IRS 5Y" not in headers:
        random.shuffle(headers)
    records = [record(n, random.choice(WORDS)) for n in range(1, random.randint(2, 7))]
    data = [[each[name] for name in headers] for each in records]
    rows = [headers, *data]
    for _ in range(random.randint(0, 3)):
        at = random.choice([0, len(rows), len(rows), random.randint(0, len(rows))])
        rows.insert(at, list(random.choice([*NOT_DATA, [], [], headers])))
    if random.random() < 0.15:  # sorted together with its header
        rows.insert(0, rows.pop(rows.index(data[-1])))
    numbers = {number for number, row in enumerate(rows, 1) if row}
    of_data = {number for number, row in enumerate(rows, 1) if row in data and "n/a" not in row}
    of_header = {number for number, row in enumerate(rows, 1) if row == headers}
    separator = random.choice(";;\t\t||x")
    if separator == "x":
        return workbook(Foglio=rows), of_header, of_data, numbers
    return "\n".join(map(separator.join, rows)), of_header, of_data, numbers


@pytest.mark.parametrize("table", TABLES)
def test_every_row_is_read_or_reported_and_no_data_is_skipped(table):
    (read, record), random, accepted = TABLES[table], Random(table), 0
    for _ in range(FILES_A_TABLE):
        content, of_header, of_data, numbers = untidy_file(random, record)
        try:
            parsed = read(file(content))
        except InputError:
            continue  # nothing is stored
        accepted += 1
        places = [*set(parsed.rows), *parsed.summed_rows, *parsed.skipped_rows]
        [header] = numbers - set(places)
        assert header in of_header, content
        assert len(places) + 1 == len(numbers), content
        assert of_data <= {*parsed.rows, *parsed.summed_rows}, content
        said = " ".join(str(notice.message) for notice in parsed.reading.notices)
        named = {
            row
            for first, last in re.findall(r"(\d+)(?:-(\d+))?", said)
            for row in range(int(first), int(last or first) + 1)
        }
        assert named >= {*parsed.skipped_rows, *parsed.summed_rows}, content
    assert accepted > FILES_A_TABLE / 2


@pytest.mark.parametrize("table", TABLES)
def test_a_row_that_lacks_a_cell_is_read_or_refused_and_never_taken_for_a_note(table):
    (read, record), random = TABLES[table], Random(table)
    for _ in range(FILES_A_TABLE):
        records = [record(n, random.choice(WORDS[:-1])) for n in (1, 2, 3)]
        headers, damaged = random.sample(list(records[0]), len(records[0])), random.randrange(3)
        records[damaged][random.choice(headers)] = ""
        rows = [headers, *([each[name] for name in headers] for each in records)]
        content = "\n".join(map(";".join, rows))
        try:
            parsed = read(file(content))
            accounted = {*parsed.rows, *parsed.summed_rows, *parsed.valueless_rows}
        except InputError as error:
            accounted = {problem.row for problem in error.problems}
        assert damaged + 2 in accounted, content


@pytest.fixture
def quick_desk():
    with Desk() as desk:
        yield desk


def test_an_import_counts_every_row(quick_desk):
    random, accepted = Random(19), 0
    for _ in range(40):
        content, _, of_data, numbers = untidy_file(random, TABLES["clients"][1])
        try:
            report = load(quick_desk, "clients", content, preview=True)
        except InputError:
            continue
        accepted += 1
        assert report.stored.added >= len(of_data)
        assert report.stored.added + len(report.reading.skipped_rows) + 1 == len(numbers)
    assert accepted > 20
