"""Terms in a bonds file that can be read, but may not mean what they seem to."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from bex.conventions.errors import InputError, Message, Problem
from bex.files.tabular.cells import Ambiguous, Cell, key_of, shown
from bex.files.tabular.fields import Choice, Style
from bex.files.tabular.numbers import is_number
from bex.files.tabular.units import Mark
from bex.instruments.terms import BondTerms, Kind

# The headers of terms that are not known by that name, or not supported at all.
AFFECTS_PRICE = re.compile(
    r"floor|(?<![a-z])(cap(rate|level)?|put|call)(?![a-z])|collar|callab|puttab|richiam|anticipat"
    r"|tetto|pavimento|rivalutaz|ranking|day.?(count|cnt|basis)|convenzione|calcolo interessi"
    r"|perpetu|pool.?factor|^fa(ct|tt)ore?$|coefficiente|capitale residuo"
    # The rest are harmless in the header of a yield, a quote, a lot or the running coupon.
    r"|^(?!.*(rendiment|yield|nett[ao]|\bnet\b|prossim|next|rateo|accrued|in corso|current"
    r"|lotto|taglio|\blot\b|import[oi]|amount|\bask\b|\bbid\b|prezzo m|date? ex|ex.div))"
    r".*((?<![a-z])(step|min|max|cpn)(?![a-z])|minim|massim"
    r"|maximum|rimbors|redempt|redeem|ammort|amorti|sinking|cedol|coupon|tass[oi]\b"
    r"|\brates?\b|spread|margin|indic[ei]|index|inflaz|inflat|barrier|strike|subordin"
    r"|convert|premio|bonus|opzion|option|leva\b|leverage|moltiplic|multiplier"
    r"|currency|divisa|\bccy\b|sottostante|underlying)",
    re.I,
)
# Such terms in a cell, whatever its header.
NAMES_A_TERM = re.compile(
    r"(?<!non )(?<!non-)(?<!not )(?<!no )\b(callable|puttable|sinkable|convertibil?e"
    r"|subordinat(?:[ao]|ed)|amorti[sz]ing|floor|(?:rimborso|rimborsabile) anticipat\w+|cap \d"
    r"|rimborsabile dal|richiamabile|perpetu\w+|(?:index|inflation)[- ]linked)",
    re.I,
)
# Below these a rate was probably written as a fraction, and above them in basis points.
_USUAL_PCT = {
    "coupon_pct": (Decimal("0.1"), 20),
    "fixed_coupon_pct": (Decimal("0.1"), 20),
    "floor_pct": (Decimal("0.05"), 20),
    "index_floor_pct": (Decimal("0.05"), 20),
    "cap_pct": (Decimal("0.15"), 30),
    "margin_pct": (Decimal("0.02"), 10),
    "spread_pct": (Decimal("0.01"), 10),
    "gearing_pct": (Decimal(3), 1000),
}
_NOT_THE_YEARLY_GROSS = re.compile(
    r"semestral|trimestral|periodal|periodic|semi.?annual|quarterly|nett[ao]|\bnet\b", re.I
)
_NOT_FIXED = re.compile(
    r"\b(step[- ]?(up|down)|tv|frn|floater|floating|variabile|misto|euribor|indicizzat[ao]"
    r"|cct(eu)?|btp ?(€i|ei|i|italia|valore|futura|più)|(index|inflation)[- ]linked)\b",
    re.I,
)
_RATE_IN_NAME = re.compile(r"(?<![\d.,])(\d\d?(?:[.,]\d+)?) ?%")
_SAYS_ZERO = re.compile(r"\b(zero|zc|bot|ctz)\b", re.I)  # its rate is then a yield
_CALLABLE = re.compile(r"(?<!non )(?<!non-)(?<!not )\bcallable\b", re.I)
# Vendors who write these count the coupons, so that even 12 may be monthly.
_MAY_COUNT_COUPONS = re.compile(r"(coupon|cpn|payment).?freq|\b(n|nr|num\w*)\W+(di )?cedole", re.I)
_MONTHS_A_YEAR = 12


class Frequency(Choice):
    """The months between coupons, which a file may give as the coupons in a year."""

    units = (Mark.MONTHS, Mark.PER_YEAR)

    def read(self, cell: Cell, style: Style) -> object:
        count = super().read(cell, style)
        is_bare = is_number(cell) and shown(cell)[-1].isdigit()
        if not (is_bare and isinstance(count, int)) or style.unit is Mark.MONTHS:
            return count
        if style.unit is Mark.PER_YEAR:
            return _MONTHS_A_YEAR // count
        if count in (1, 2, 4) or (count != 6 and _MAY_COUNT_COUPONS.search(style.label)):
            if not style.label:
                message = Message(
                    "this may be coupons a year, or months between coupons: write a word, such "
                    "as annual or monthly"
                )
                raise Ambiguous(message)
            raise Ambiguous(
                Message(
                    "this may be coupons a year, or months between coupons: give "
                    "--map '{column}=frequency_months:per_year' or "
                    "--map '{column}=frequency_months:months'",
                    column=style.label,
                )
            )
        return count


def check_steps(bond: BondTerms) -> None:
    """Not one of `Bond`'s own checks, since a stored bond with one rate must still open."""
    if bond.kind is Kind.STEP and len(bond.coupon_pct) < 2:
        message = Message(
            "a step bond needs more than one rate, as in 2|2.5|3; with only one, the kind is fixed"
        )
        raise InputError(Problem(message, column="coupon_pct"))


def unlikely_rates(bond: BondTerms) -> Iterator[tuple[str, Decimal, Mark]]:
    """Each term that looks written in another unit, with its value and that unit."""
    given = vars(bond)  # a term that is not among these has its default
    for name, (lowest, highest) in _USUAL_PCT.items():
        if name in given and (value := given[name]):
            largest = max(value, key=abs) if isinstance(value, tuple) else value
            if 0 < abs(largest) < lowest:
                yield name, largest, Mark.FRACTION
            elif abs(largest) > highest:
                yield name, largest, Mark.BASIS_POINTS


def unit_doubt(value: Decimal, unit: Mark, remedy: Message) -> Message:
    meant = value * 100 if unit is Mark.FRACTION else value / 100
    return Message(
        "this is read as {value}%, which is unusual. If it means {meant}%, {remedy}",
        value=value.normalize() + 0,
        meant=meant.normalize() + 0,
        remedy=remedy,
    )


def is_unit_doubt(doubt: Problem) -> bool:
    return "meant" in doubt.message.values and "remedy" in doubt.message.values


def doubts_of(bond: BondTerms, labels: Mapping[str, str]) -> Iterator[tuple[Message, str]]:
    """What is doubtful in one row, each with its field. `labels` are the file's headers."""
    for name, value, unit in unlikely_rates(bond):
        label = labels.get(name)
        if label is None or label.startswith("--"):  # no column holds it
            remedy = Message("write it so")
        else:
            remedy = Message(
                "give --map '{column}={field}:{unit}'", column=label, field=name, unit=unit
            )
        yield unit_doubt(value, unit, remedy), name
    if bond.coupon_pct and _NOT_THE_YEARLY_GROSS.search(labels.get("coupon_pct", "")):
        yield Message("this is read as the gross rate for a whole year"), "coupon_pct"
    if not bond.description:
        return
    if bond.kind is Kind.FIXED and _NOT_FIXED.search(bond.description):
        yield Message("the kind is fixed, but the bond is {text!r}", text=bond.description), "kind"
    if _belies_its_name(bond):
        message = Message("the coupon is not the yearly rate of {text!r}", text=bond.description)
        yield message, "coupon_pct" if bond.coupon_pct else "kind"
    if not (bond.call_dates or bond.first_call_date) and _CALLABLE.search(bond.description):
        message = Message(
            "there are no call dates, but the bond is {text!r}", text=bond.description
        )
        yield message, "description"


def _belies_its_name(bond: BondTerms) -> bool:
    """Exchanges list the coupon of one period, beside a name that has the yearly rate."""
    if not (named := _RATE_IN_NAME.search(bond.description)):
        return False
    rate_pct = Decimal(named[1].replace(",", "."))
    if bond.kind is Kind.ZERO:
        return rate_pct > 0 and not _SAYS_ZERO.search(bond.description)
    if bond.kind is not Kind.FIXED or not bond.frequency_months:
        return False
    yearly_pct = bond.coupon_pct[0] * _MONTHS_A_YEAR / bond.frequency_months
    return yearly_pct == rate_pct != bond.coupon_pct[0]


def may_be_margin(bond: BondTerms, labels: Mapping[str, str]) -> bool:
    """Whether a floater's spread, under a loose header, could be its margin over the index."""
    return (
        bond.kind is Kind.FLOATING
        and bond.spread_pct is not None
        and "margin_pct" not in labels
        and not key_of(labels["spread_pct"]).endswith("spreadpct")
    )
