"""Synthetic files that were once misread or wrongly refused, each through its command."""

import json
import shutil
from datetime import date, time
from pathlib import Path

import pytest

from bex.conventions.clock import SimulatedClock, rome_instant
from bex.files.bonds import read_bonds
from bex.files.rulebooks import read_rulebook
from bex.files.source import Source
from bex.services.imports.plans import FileKind
from bex.services.imports.run import import_file
from bex.services.install.setup import create_bank
from bex.services.kernel.actors import COMMAND_LINE

CASES = Path(__file__).parent / "cases"
CLOCK = SimulatedClock(rome_instant(date(2026, 12, 16), time(10)))
AT_CLOSE = ("--market", CASES / "bank" / "market.csv", "--date", "2026-03-13")
AT_PAR = ("--settle", "2026-12-18", "--price", "100")


def case(name):
    [path] = CASES.glob(f"*/{name}.*")
    return path


@pytest.fixture(scope="module")
def small_bank(tmp_path_factory):
    path = tmp_path_factory.mktemp("cases") / "bex.db"
    bank = create_bank(f"sqlite:///{path}", CLOCK, "Banca Sintetica", read_rulebook("standard"))
    for kind in ("market", "bonds", "clients"):
        source = Source.from_path(CASES / "bank" / f"{kind}.csv")
        import_file(bank, COMMAND_LINE, FileKind(kind), source)
    bank.close()
    return path


@pytest.fixture
def imported(bex, small_bank, tmp_path, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{shutil.copy(small_bank, tmp_path)}")
    monkeypatch.setattr("bex.services.install.setup.SystemClock", lambda: CLOCK)
    return lambda kind, name, *options: bex("import", kind, case(name), "--json", *options)


def column(ran, name):
    assert ran.code == 0, ran.err
    return [row[name] for row in json.loads(ran.out)["rows"]]


@pytest.mark.parametrize(
    ("kind", "name", "options", "cause"),
    [
        ("market", "bare-tenors-become-euribor", ["--confirm"], "because of 'Tassi OIS €STR'"),
        ("clients", "dos-mac-names-garbled", [], "--encoding cp850 if this is 'Nicolò'"),
        ("bonds", "step-with-one-rate", ["--confirm"], "a step bond needs more than one rate"),
        ("bonds", "coupon-as-fraction", ["--unit", "fraction"], "does not suit every column"),
        ("bonds", "xlsx-formula-never-computed", ["--confirm"], "has never been computed"),
        ("holdings", "rows-above-header-dropped", ["--confirm"], "row 1: this looks like data"),
        ("holdings", "rows-above-header-dropped", [], "row 2: this looks like data"),
        ("holdings", "fixed-width-or-pipe", [], "a fixed-width extract"),
        ("holdings", "html-or-xml-xls", [], "a web page (HTML)"),
    ],
)
def test_a_refusal_names_the_cause(imported, kind, name, options, cause):
    ran = imported(kind, name, *options)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


@pytest.mark.parametrize(
    ("kind", "name", "options", "doubt"),
    [
        ("market", "ecb-quarterly-average", [], "look like averages"),
        ("market", "monthly-averages-as-closes", ["--map", "btp.10y"], "look like averages"),
        ("market", "xlsx-half-swapped-dates", [], "2026-09-03 may be 2026-03-09"),
        ("bonds", "coupon-as-fraction", [], "If it means 3.5%"),
        ("holdings", "second-sheet-dropped", [], "the sheet Foglio2 (2 rows)"),
        ("orders", "xlsx-hidden-rows", [], "hidden or filtered out were not read: 3"),
    ],
)
def test_a_doubt_stops_an_import_until_it_is_confirmed(imported, kind, name, options, doubt):
    stopped = imported(kind, name, *options)
    assert (stopped.code, stopped.out) == (2, "")
    assert doubt in stopped.err
    assert "--confirm" in stopped.err
    confirmed = imported(kind, name, *options, "--confirm")
    assert json.loads(confirmed.out)["added"] > 0
    assert doubt in confirmed.err


@pytest.mark.parametrize(
    ("kind", "name", "options", "field", "values"),
    [
        ("clients", "branch-case-splits", [], "branch", ["Centro"]),
        ("clients", "data-row-taken-for-note", [], "branch", ["Asolo", "Fonte", "Fonte"]),
        (
            *("clients", "dos-mac-names-garbled", ["--encoding", "cp850"]),
            *("name", ["Nicolò Provà", "Società Finta"]),
        ),
        ("clients", "xlsx-leading-zeros", [], "code", ["0000417", "0000522"]),
        ("market", "two-row-header-wrong-column", [], "last_value", ["2.04", "2.13"]),
        ("holdings", "holdings-in-two-dossiers", [], "nominal", [15000]),
        ("holdings", "unnamed-last-column", [], "nominal", [10000]),
        ("orders", "xlsx-merged-cells", ["--confirm"], "limit_price", ["101.50", "101.50"]),
        ("orders", "xlsx-hidden-rows", ["--hidden-rows", "skip", "--confirm"], "ref", ["F1"]),
        ("orders", "xlsx-hidden-rows", ["--hidden-rows", "read", "--confirm"], "ref", ["F1", "F2"]),
        ("orders", "wrong-column-hint", ["--confirm"], "limit_price", [None]),
    ],
)
def test_what_is_stored_is_what_was_meant(imported, kind, name, options, field, values):
    assert column(imported(kind, name, *options), field) == values


def test_codes_with_their_zeros_are_the_stored_clients(imported):
    document = json.loads(imported("clients", "xlsx-leading-zeros").out)
    assert (document["added"], document["unchanged"]) == (0, 2)


def test_a_floor_and_a_cap_are_terms(imported):
    assert (
        json.loads(imported("bonds", "floor-and-call-columns-ignored").out)["ignored_columns"] == []
    )
    [listing] = read_bonds(case("floor-and-call-columns-ignored")).records
    assert (listing.bond.floor_pct, listing.bond.cap_pct) == ((3.5,), (5,))


def test_an_unnamed_column_is_listed_by_its_number(imported):
    assert json.loads(imported("holdings", "unnamed-last-column").out)["ignored_columns"] == ["4"]


def test_the_date_of_an_operation_is_its_time(imported):
    ran = imported("orders", "wrong-column-hint")
    assert "column Data operazione: order H1 is not dated today" in ran.err


@pytest.mark.parametrize(
    ("name", "options", "lines"),
    [
        ("xlsx-1904-serials", [], ["16,euribor.3m,2.04", "17,euribor.3m,2.05"]),
        ("infostat-dates", ["--map", "btp.10y"], ["16,btp.10y,3.498", "17,btp.10y,3.512"]),
        ("number-in-preamble", ["--map", "btp.10y"], ["16,btp.10y,2.71", "17,btp.10y,2.74"]),
        ("ods-or-zip-called-damaged", [], ["16,btp.10y,3.498"]),
        ("one-day-rate-table", [], ["16,irs.2y,2.24", "16,irs.5y,2.49"]),
    ],
)
def test_market_data_is_shown(bex, name, options, lines):
    ran = bex("market", "show", case(name), *options)
    assert ran.out.splitlines()[1:] == [f"2026-03-{line}" for line in lines]
    assert "warning" not in ran.err


@pytest.mark.parametrize("options", [[], ["--map", "Spread (bp)=spread_pct"]])
def test_a_unit_in_a_header_survives_a_mapping(bex, options):
    assert "100.92980" in bex("price", case("bond-header-unit-ignored"), *AT_CLOSE, *options).out


def test_a_coupon_as_a_fraction_is_a_warning_whose_hint_works(bex):
    command, hint = ("price", case("coupon-as-fraction"), *AT_CLOSE), "Cedola=coupon_pct:fraction"
    warned = bex(*command)
    assert warned.code == 0
    assert warned.err.startswith("warning: ")
    assert f"--map '{hint}'" in warned.err
    mended = bex(*command, "--map", hint)
    assert ("102.57978" in mended.out, mended.err) == (True, "")


def test_a_formula_without_a_result_is_not_priced_as_zero(bex):
    ran = bex("price", case("xlsx-formula-never-computed"), *AT_CLOSE)
    assert (ran.code, "column spread_pct: this formula" in ran.err) == (2, True)


def test_a_count_of_coupons_is_queried_until_its_unit_is_given(bex):
    command = ("yield", case("coupons-a-year-as-months"), *AT_PAR, "--map")
    hint = "Coupon Frequency=frequency_months:per_year"
    queried = bex(*command, "Coupon Frequency=frequency_months")
    assert (queried.code, hint in queried.err) == (2, True)
    annual, half_yearly = bex(*command, hint).out.splitlines()[-2:]
    assert ("3.36438" in annual, "1.97814" in half_yearly) == (True, True)


def test_a_frequency_in_words_is_not_queried(bex):
    # Four days of a monthly coupon of 0.25, in a month of 31
    assert "0.03226" in bex("yield", case("frequency-word-queried"), *AT_PAR).out


def test_a_list_without_a_kind_takes_one_for_the_whole_file(bex):
    command = ("yield", case("bond-list-without-kind"), *AT_PAR)
    assert "--set kind=VALUE" in bex(*command).err
    ran = bex(*command, "--set", "kind=zero")
    assert (ran.code, "Zero Prova 2027" in ran.out) == (0, True)
