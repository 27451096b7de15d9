"""Bond files: each row is a bond's terms and its listing."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bex.conventions.day_counts import DayCount
from bex.conventions.errors import InputError, Message, Problem
from bex.files.bond_meanings import (
    AFFECTS_PRICE,
    NAMES_A_TERM,
    Frequency,
    check_steps,
    doubts_of,
    is_unit_doubt,
    may_be_margin,
)
from bex.files.market.series_names import usual_series
from bex.files.source import Source
from bex.files.tabular import fields
from bex.files.tabular.cells import Cell, key_of, shown, text_of
from bex.files.tabular.dates import date_in
from bex.files.tabular.fields import (
    AMOUNT,
    ISIN,
    YES_OR_NO,
    Choice,
    Day,
    Field,
    Number,
    Style,
    Text,
)
from bex.files.tabular.headers import Vocabulary
from bex.files.tabular.numbers import PRICE, RATE_PCT, SHARE_PCT, Measure, number_in, readings_of
from bex.files.tabular.options import AUTOMATIC, IGNORE, FileUnit, ReadOptions
from bex.files.tabular.records import Parsed, Problems, Record
from bex.files.tabular.tables import read_table
from bex.instruments.bond import Bond
from bex.instruments.indices import OVERNIGHT
from bex.instruments.listing import Listing
from bex.instruments.records import TERMS, Term
from bex.instruments.terms import Kind, OptionValue, Repayment, Seniority


class PricedBond(NamedTuple):
    """A row of a file for `bex yield`: a bond, and the trade whose yield is wanted."""

    listing: Listing
    settlement_date: date | None
    price: Decimal | None


def _items(cell: Cell) -> list[Cell]:
    return [item.strip() for item in cell.split("|")] if isinstance(cell, str) else [cell]


def _number(cell: Cell, style: Style, measure: Measure = RATE_PCT) -> Decimal:
    return number_in(cell, readings_of(cell), style.sign, measure.written_in(style.unit))


class _Figures(fields.Kind):
    """A cell with one figure for each period or date, such as `1|1.5|2`."""

    def __init__(self, measure: Measure = RATE_PCT) -> None:
        self.measure = measure
        self.units = measure.scales.keys()

    def numbers(self, cell: Cell) -> Iterable[Cell]:
        return _items(cell)

    def read(self, cell: Cell, style: Style) -> object:
        return tuple(_number(item, style, self.measure) for item in _items(cell))


class _Days(fields.Kind):
    """A cell with several dates, such as `2028-03-01|2029-03-01`."""

    def dates(self, cell: Cell) -> Iterable[Cell]:
        return _items(cell)

    def read(self, cell: Cell, style: Style) -> object:
        return tuple(date_in(item, style.order) for item in _items(cell))


class _Repayments(fields.Kind):
    """A cell with early repayments, such as `2026-03-01:50|2027-03-01:50`."""

    units = SHARE_PCT.scales.keys()

    def dates(self, cell: Cell) -> Iterable[Cell]:
        return [text_of(item).partition(":")[0].strip() for item in _items(cell)]

    def numbers(self, cell: Cell) -> Iterable[Cell]:
        return [text_of(item).partition(":")[2].strip() for item in _items(cell)]

    def read(self, cell: Cell, style: Style) -> object:
        if not all(self.numbers(cell)):
            raise InputError(
                Message("{text!r} is not like 2026-03-01:50|2027-03-01:50", text=shown(cell))
            )
        return tuple(
            Repayment(date_in(day, style.order), _number(share, style))
            for day, share in zip(self.dates(cell), self.numbers(cell), strict=True)
        )


def _rating(text: str) -> str | None:
    return None if key_of(text) in ("", "nr", "unrated", "senzarating") else fields.rating_in(text)


def _index(text: str) -> str:
    return _INDEX_OF_KEY.get(key_of(text)) or usual_series(text) or text


def _with_actual(spellings: str) -> str:
    return f"{spellings},{spellings.replace('ACT', 'Actual')}"


# As final terms name an index. A market file's compounded average would be another series.
_INDEX_OF_KEY = {
    key_of(name): index
    for index, names in {
        OVERNIGHT: "compounded €STR,€STR compounded,€STR composto,€STR capitalizzato",
        "ecb.mro": "ECB,ECB main refinancing rate,tasso BCE di rifinanziamento principale",
        "ecb.deposit": "ECB deposit rate,tasso BCE sui depositi",
        "bot.3m": "BOT trimestrale",
        "bot.6m": "BOT semestrale",
        "bot.12m": "BOT annuale",
    }.items()
    for name in names.split(",")
}
_KIND = Choice(
    {
        Kind.FIXED: "fixed,fixed rate,fisso,fissa,tasso fisso,tf",
        Kind.STEP: "step,step up,step down,tasso crescente,tasso decrescente",
        Kind.ZERO: "zero,zero coupon,zc,senza cedola",
        Kind.FLOATING: (
            "floating,floating rate,floater,float,frn,mixed,fixed to floating,variabile,"
            "tasso variabile,tv,misto,tasso misto"
        ),
    }
)
_FREQUENCY = Frequency(
    {
        1: "1,1m,1 mese,1 month,monthly,mensile",
        2: "2,2m,2 mesi,2 months,bimestrale",
        3: "3,3m,3 mesi,3 months,quarterly,trimestrale",
        4: "4,4m,4 mesi,4 months,quadrimestrale",
        6: "6,6m,6 mesi,6 months,semiannual,semiannually,half-yearly,semestrale",
        12: "12,12m,12 mesi,12 months,1y,annual,annually,yearly,annuale,annua",
        None: "0",
    }
)
_DAY_COUNT = Choice(
    {
        DayCount.ACT_ACT_ICMA: _with_actual(
            "ACT/ACT,ACT/ACT ICMA,ACT/ACT ISMA,ACT/ACT bond,ICMA,effettivi/effettivi"
        ),
        DayCount.ACT_360: _with_actual("ACT/360,A/360,effettivi/360"),
        DayCount.ACT_365: _with_actual("ACT/365,ACT/365F,ACT/365 Fixed,A/365,A/365F,effettivi/365"),
        DayCount.THIRTY_360: "30/360,30/360 bond basis,bond basis",
        DayCount.THIRTY_E_360: (
            "30E/360,30/360E,30/360 ICMA,30/360 ISMA,30/360 European,Eurobond basis"
        ),
    }
)
_SENIORITY = Choice(
    {
        Seniority.SENIOR: "senior,senior unsecured,senior preferred,ordinaria",
        Seniority.TIER2: "tier2,t2,subordinata tier 2",
        Seniority.AT1: "at1,additional tier 1",
    }
)
_RATE, _DAY = Number(RATE_PCT), Day()
_LISTING_FIELDS = (
    Field("amount_issued", AMOUNT, "importo emesso,ammontare emesso,nominale emesso,emesso"),
    Field("inventory", AMOUNT, "magazzino,giacenza,inventario,portafoglio di proprietà"),
    Field("min_lot", AMOUNT, "minimum lot,lotto minimo,taglio minimo,lotto,taglio"),
)
# How a cell is read follows from its term's type, but for the terms with spellings of their own.
_KIND_OF_TYPE = {date: _DAY, Decimal: _RATE, int: AMOUNT, bool: YES_OR_NO, str: Text()}
_KIND_OF_LIST = {Decimal: _Figures(), date: _Days(), Repayment: _Repayments()}
_KIND_OF_TERM = {
    "isin": ISIN.kind,
    "kind": _KIND,
    "frequency_months": _FREQUENCY,
    "day_count": _DAY_COUNT,
    "index": Text(_index),
    "redemption": Number(PRICE),
    "call_price": _Figures(PRICE),
    "issue_price": Number(PRICE),
    "gearing_pct": Number(SHARE_PCT),
    "option_value": Choice(
        {OptionValue.MODEL: "model,modello", OptionValue.INTRINSIC: "intrinsic,intrinseco"}
    ),
    "rating": Text(_rating),
    "parent_rating": Text(_rating),
    "seniority": _SENIORITY,
}
OTHER_HEADERS = {
    "isin": ISIN.aliases,
    "description": "descrizione,denominazione,titolo,name,nome",
    "kind": "type,tipo,tipologia,tipo tasso,tipo cedola,tipo titolo",
    "issue_date": "data emissione,data di emissione,emissione",
    "maturity_date": "maturity,data scadenza,data di scadenza,scadenza",
    "coupon_pct": "coupon,coupon rate,cedola,cedola annua,tasso,tasso cedola",
    "frequency_months": "frequency,frequenza,frequenza cedola,periodicità",
    "first_coupon_date": "data prima cedola,prima cedola",
    "last_coupon_date": "data ultima cedola",
    "end_of_month": "eom,fine mese",
    "day_count": "day count convention,base di calcolo,base calcolo",
    "payment_convention": "business day convention",
    "index": "indice,parametro,indicizzazione",
    "index_fixing": "rilevazione",
    "margin_pct": "margin,margine,maggiorazione",
    "gearing_pct": "gearing,partecipazione",
    "floor_pct": (
        "floor,coupon floor,minimum coupon,tasso minimo,cedola minima,tasso floor,floor cedola,"
        "tasso min,cedola min,tasso minimo (floor),tasso minimo garantito,cedola minima garantita"
    ),
    "cap_pct": (
        "cap,coupon cap,maximum coupon,tasso massimo,cedola massima,tasso cap,cap cedola,"
        "tasso max,cedola max,tasso massimo (cap)"
    ),
    "index_floor_pct": (
        "index floor,floor indice,floor parametro,floor sull'indice,floor sul parametro,"
        "minimo indice,minimo parametro,indice minimo,parametro minimo,floor euribor,euribor floor"
    ),
    "fixed_from_date": "fixed from,fisso dal,tasso fisso dal",
    "fixed_coupon_pct": "tasso fisso finale,cedola fissa finale",
    "redemption": (
        "redemption price,rimborso,prezzo rimborso,prezzo di rimborso,valore di rimborso,"
        "rimborso a scadenza"
    ),
    "call_dates": (
        "call date,date call,data call,date di call,date rimborso anticipato,"
        "data rimborso anticipato,date di rimborso anticipato,data di rimborso anticipato,"
        "date di richiamo,data di richiamo,date richiamo,data richiamo"
    ),
    "call_price": (
        "call prices,prezzo call,prezzo di call,prezzo rimborso anticipato,"
        "prezzo di rimborso anticipato,prezzo di richiamo,prezzo richiamo"
    ),
    "option_value": "valore opzioni,valore delle opzioni",
    "amortisation": "amortization,ammortamento,piano di ammortamento",
    "issue_price": "prezzo emissione,prezzo di emissione",
    "issue_costs_pct": "issue costs,costi di emissione",
    "method": "metodo,metodo di valutazione",
    "spread_pct": "spread,frozen spread,spread emissione,spread di emissione",
    "parent_rating": "rating capogruppo",
    "seniority": "subordinazione",
    "first_call_date": "data prima call",
    "issuer": "emittente",
}
# Taken for a term only if no column has one of the headers above.
_SECOND_CHOICES = {
    "description": "security name,bond name,nome titolo,descrizione titolo",
    "issue_date": (
        "data godimento,data di godimento,godimento,first issue date,issuance date,issued"
    ),
    "maturity_date": "redemption date,data rimborso,data di rimborso",
    "coupon_pct": "cedola lorda,cedola annua lorda,tasso nominale,tasso annuo,interest rate",
    "frequency_months": (
        "coupon frequency,payment frequency,frequenza cedole,periodicità cedola,periodicità cedole,"
        "coupons per year,coupons a year,payments per year,cedole annue,cedole per anno,"
        "cedole all'anno,numero cedole annue,n cedole annue"
    ),
}


def _column(term: Term) -> Field:
    by_type = _KIND_OF_LIST if term.is_list else _KIND_OF_TYPE
    kind = _KIND_OF_TERM.get(term.name) or by_type.get(term.item_type) or Choice.of(term.item_type)
    aliases, second = OTHER_HEADERS.get(term.name, ""), _SECOND_CHOICES.get(term.name, "")
    is_told = term.name in ("day_count", "seniority")
    return Field(
        term.name, kind, aliases, term.is_required, second_choices=second, is_told_by_cells=is_told
    )


BOND_FIELDS = (
    *map(_column, TERMS.values()),
    Field("currency", Choice({None: "EUR,euro,€"}), "valuta,divisa"),
    *_LISTING_FIELDS,
)
_TRADE_FIELDS = (
    Field("settlement_date", _DAY, "data regolamento,data di regolamento,data valuta"),
    Field("price", Number(PRICE), "clean price,prezzo,corso secco"),
)


def _priced_bond(
    settlement_date: date | None = None, price: Decimal | None = None, **terms: Any
) -> PricedBond:
    amounts = {f.name: terms.pop(f.name) for f in _LISTING_FIELDS if f.name in terms}
    bond = Bond(**terms)
    check_steps(bond)
    return PricedBond(
        Listing(bond, **amounts, states_method="method" in terms), settlement_date, price
    )


def _with_doubts(
    parsed: Parsed[Record], bonds: Iterable[Bond], options: ReadOptions
) -> Parsed[Record]:
    """Adds what is doubtful in each row's terms, and refuses what is too unclear to read."""
    found, labels = Problems(parsed.file), parsed.columns
    is_mapped = any("spread" in entry.rpartition("=")[2] for entry in options.mapping)
    for row, bond in zip(parsed.rows, bonds, strict=True):
        for message, name in doubts_of(bond, labels):
            found.doubt(message, row, labels.get(name))
        if may_be_margin(bond, labels):
            message = Message(
                "on a floating bond this may be the margin over the index or the frozen spread: "
                "name the column margin_pct or spread_pct"
            )
            (found.doubt if is_mapped else found.add)(message, row, labels["spread_pct"])
    # An option for the whole file has hit a column that it was not meant for.
    unsuited = dict.fromkeys(str(each.column) for each in found.doubts if is_unit_doubt(each))
    if options.unit not in (None, FileUnit.PERCENT) and unsuited:
        message = Message(
            "--unit {unit} does not suit every column of rates, such as {columns}: in its place, "
            "give --map 'COLUMN=FIELD:{unit}' for each column that is written so",
            unit=options.unit,
            columns=", ".join(unsuited),
        )
        raise InputError(Problem(message, parsed.file))
    found.raise_any()
    return parsed.doubting(found.doubts)


def read_bonds(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[Listing]:
    parsed = read_table(
        *(file, options, BOND_FIELDS, lambda **terms: _priced_bond(**terms).listing),
        unique=["isin"],
        affects_price=AFFECTS_PRICE,
        alarming=NAMES_A_TERM,
    )
    return _with_doubts(parsed, (listing.bond for listing in parsed.records), options)


def read_priced_bonds(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[PricedBond]:
    """Bonds with any `settlement_date` and `price`. One may recur, at other dates or prices."""
    every = (*BOND_FIELDS, *_TRADE_FIELDS)
    parsed = read_table(
        file, options, every, _priced_bond, affects_price=AFFECTS_PRICE, alarming=NAMES_A_TERM
    )
    return _with_doubts(parsed, (each.listing.bond for each in parsed.records), options)


def read_beside_market(
    read: Callable[[Path, ReadOptions], Parsed[Record]], file: Path, options: ReadOptions
) -> tuple[Parsed[Record], ReadOptions]:
    """Reads bonds with their share of a command's options, and returns the market files' share."""
    for_bonds, for_market = split_options(options)
    parsed = read(file, for_bonds)
    if options.unit and (doubts := list(filter(is_unit_doubt, parsed.doubts))):
        raise InputError(*doubts, Message("--unit is for the market files, and not for the bonds"))
    return parsed, for_market


def split_options(options: ReadOptions) -> tuple[ReadOptions, ReadOptions]:
    """The options for a bonds file and for market files, each with only its own entries."""
    is_term = Vocabulary((*BOND_FIELDS, *_TRADE_FIELDS)).any_choice
    targets = {e: e.rpartition("=")[2].partition(":")[0].strip().lower() for e in options.mapping}
    set_terms = tuple(entry for entry in options.settings if is_term(entry.partition("=")[0]))
    for_bonds = replace(
        options,
        mapping=tuple(entry for entry, name in targets.items() if name == IGNORE or is_term(name)),
        settings=set_terms,
        unit=None,
    )
    for_market = replace(
        options,
        mapping=tuple(entry for entry, name in targets.items() if not is_term(name)),
        settings=tuple(entry for entry in options.settings if entry not in set_terms),
    )
    return for_bonds, for_market
