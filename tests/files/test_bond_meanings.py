"""No column that could change a price is just ignored, and no mapping switches off a guard."""

from decimal import Decimal

import pytest

from bex.files.bonds import read_bonds
from bex.files.tabular.options import FileUnit, ReadOptions
from tests.files.samples import ISIN, file, refusal

USUAL = {
    "ISIN": ISIN,
    "Tipo": "fisso",
    "Emissione": "14/02/2025",
    "Scadenza": "14/02/2030",
    "Cedola": "3",
    "Frequenza": "annuale",
}


def table(changes):
    row = {header: cell for header, cell in (USUAL | changes).items() if cell is not None}
    return f"{';'.join(row)}\n{';'.join(row.values())}"


def read(changes, *mapping, **options):
    parsed = read_bonds(file(table(changes)), ReadOptions(mapping=mapping, **options))
    return parsed.records[0].bond, parsed.doubts


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Callable", "SI"), ("Prossima call", "14/02/2028"), ("Opzione put", "sì")),
        *(("Tetto", "4"), ("CapRate", "4"), ("Premio fedeltà", "0,4"), ("Rivalutazione", "FOI")),
        *(("Base", "30/360"), ("Classe", "Tier 2"), ("MTY_TYP", "CALLABLE")),
        *(("Pool factor", "0,5"), ("Perpetual", "Y"), ("Struttura", "Inflation linked")),
        *(("Note", "rimborso anticipato dal 2028"), ("Valuta di denominazione", "USD")),
    ],
)
def test_an_unknown_column_that_could_change_a_price_is_doubted_until_dismissed(header, cell):
    [doubt] = read({header: cell})[1]
    assert doubt.column == header
    assert f"--map '{header}=ignore'" in str(doubt)
    assert not read({header: cell}, f"{header}=ignore")[1]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Callable", "NO"), ("Mercato", "MOT"), ("Note", "tasso fisso, non callable")),
        *(("Rendimento netto", "2,4"), ("Prezzo massimo", "101"), ("Capitale", "5")),
        ("Rateo cedola", "0,4"),
    ],
)
def test_a_harmless_column_is_only_listed(header, cell):
    assert not read({header: cell})[1]


@pytest.mark.parametrize(
    ("changes", "mapping"),
    [
        ({"Spread [bps]": "35"}, []),
        ({"Spread in punti base": "35"}, []),
        ({"Z (bp)": "35"}, ["Z (bp)=spread_pct"]),
        ({"Z": "35"}, ["Z=spread_pct:bp"]),
        ({"Z": "0,0035"}, ["Z=spread_pct:fraction"]),
    ],
)
def test_a_spread_is_read_in_its_unit(changes, mapping):
    bond, doubts = read(changes, *mapping)
    assert (bond.spread_pct, doubts) == (Decimal("0.35"), ())


def test_a_mapping_without_a_unit_is_still_screened():
    assert "If it means 0.35%" in str(read({"Z": "35"}, "Z=spread_pct")[1][0])


def test_the_unit_option_applies_to_every_rate_or_is_refused():
    bond, _ = read({"Cedola": "0,035", "Spread": "0,004"}, unit=FileUnit.FRACTION)
    assert (bond.coupon_pct, bond.spread_pct) == ((Decimal("3.5"),), Decimal("0.4"))
    refused = refusal(read_bonds, table({"Spread": "35"}), unit=FileUnit.BASIS_POINTS)
    assert "does not suit every column of rates, such as Cedola" in str(refused)


@pytest.mark.parametrize(
    ("header", "cell", "unit", "months"),
    [
        *(("Cedole annue", "12", "", 1), ("Frequenza (mesi)", "1", "", 1)),
        ("Pagamenti annui", "12", "", 1),
        *(("Frequenza", "12", "", 12), ("X", "2", ":per_year", 6), ("X", "2", ":months", 2)),
    ],
)
def test_a_frequency_is_in_months_or_coupons_a_year(header, cell, unit, months):
    bond, _ = read({"Frequenza": None, header: cell}, f"{header}=frequency_months{unit}")
    assert bond.frequency_months == months


@pytest.mark.parametrize(("header", "cell"), [("X", "4"), ("CPN_FREQ", "12"), ("N. cedole", "3")])
def test_a_frequency_that_could_be_either_is_queried(header, cell):
    text = table({"Frequenza": None, header: cell})
    assert ":per_year'" in str(refusal(read_bonds, text, f"{header}=frequency_months"))


@pytest.mark.parametrize("name", ["CCTeu 2030", "BTP€i 2030", "Prova Step Up", "Prova 3% callable"])
def test_a_kind_set_for_a_whole_list_is_doubted_where_a_name_belies_it(name):
    _, [doubt] = read({"Tipo": None, "Nome": name}, settings=("kind=fixed",))
    assert name in str(doubt)


def test_the_coupon_of_one_period_is_told_from_the_rate_in_the_name():
    listed = {"Nome": "Prova Tf 3,5% Fb30", "Frequenza": "semestrale"}
    [doubt] = read(listed | {"Cedola": "1,75"})[1]
    assert "is not the yearly rate of 'Prova Tf 3,5% Fb30'" in str(doubt)
    assert not read(listed | {"Cedola": "3,5"})[1]
    assert read(listed | {"Tipo": "zero", "Cedola": None, "Frequenza": None})[1]


def test_a_list_whose_kinds_are_its_own_is_told_how_to_set_one():
    changes, fixed = {"Tipo": "BTP"}, ("kind=fixed",)
    assert "--map 'Tipo=ignore'" in str(refusal(read_bonds, table(changes), settings=fixed))
    assert read(changes, "Tipo=ignore", settings=fixed)[0].kind == "fixed"


FLOATING = {"Tipo": "variabile", "Cedola": None, "Indice": "Euribor 12 mesi"}


@pytest.mark.parametrize(
    ("header", "term"),
    [
        *(("Tasso min.", "floor_pct"), ("Tasso minimo (floor), %", "floor_pct")),
        *(("Tasso max", "cap_pct"), ("Cap cedola", "cap_pct")),
        ("Floor Euribor", "index_floor_pct"),
    ],
)
def test_a_bound_is_read_under_its_italian_headers(header, term):
    bond, doubts = read(FLOATING | {header: "2"})
    assert (getattr(bond, term), list(doubts)) == ((2,), [])


def test_an_unknown_bound_is_never_offered_as_the_coupon():
    [doubt] = read(FLOATING | {"Tasso annuo max": "4"})[1]
    assert "could change a price" in str(doubt)


def test_a_floor_on_the_index_is_doubted_as_a_fraction():
    [doubt] = read(FLOATING | {"Floor indice": "0,015"})[1]
    assert "If it means 1.5%" in str(doubt)


@pytest.mark.parametrize(
    ("name", "index"),
    [("€STR composto", "overnight"), ("BOT semestrale", "bot.6m"), ("Tasso BCE", "ecb.mro")],
)
def test_an_index_is_read_as_final_terms_name_it(name, index):
    assert read(FLOATING | {"Indice": name})[0].index == index
