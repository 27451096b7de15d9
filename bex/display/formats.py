"""Figures and dates as an Italian or an English reader expects them."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal

from babel import Locale
from babel.numbers import get_decimal_symbol, get_group_symbol

from bex.conventions.clock import ROME
from bex.conventions.money import as_price

Number = Decimal | int | float

ABSENT = "\N{EN DASH}"
_UNBOUNDED = Context(prec=400, rounding=ROUND_HALF_UP)


class Formats:
    """Writes numbers, prices and dates for one language. None is shown as a dash."""

    def __init__(self, language: str) -> None:
        self.language = language
        locale = Locale.parse(language)
        self._months = locale.months["format"]["abbreviated"]
        self._full_months: Mapping[int, str] = locale.months["format"]["wide"]
        self._symbols = str.maketrans(
            {".": get_decimal_symbol(locale), ",": get_group_symbol(locale), "-": "\N{MINUS SIGN}"}
        )

    def number(self, value: Number | None, decimals: int | None = None) -> str:
        """The number rounded half up to `decimals`, or with as many as it needs."""
        if value is None:
            return ABSENT
        exact = Decimal(str(value))
        if not exact.is_finite():
            return ABSENT
        if decimals is None:
            exact = exact.normalize(_UNBOUNDED)
        else:
            exact = exact.quantize(Decimal(1).scaleb(-decimals), context=_UNBOUNDED)
        return f"{exact:z,f}".translate(self._symbols)

    def money(self, amount: Number | None) -> str:
        return self.number(amount, 2)

    def price(self, price: Decimal | None) -> str:
        """The price with two decimals, or more if it has them."""
        return ABSENT if price is None else f"{as_price(price):,f}".translate(self._symbols)

    def pct(self, value_pct: Number | None, decimals: int | None = 2) -> str:
        return ABSENT if value_pct is None else f"{self.number(value_pct, decimals)}%"

    def bp(self, value_bp: Number | None, decimals: int | None = None) -> str:
        unit = "pb" if self.language == "it" else "bp"
        return ABSENT if value_bp is None else f"{self.number(value_bp, decimals)}\xa0{unit}"

    def day(self, value: date | None) -> str:
        if value is None:
            return ABSENT
        day = value.astimezone(ROME).date() if isinstance(value, datetime) else value
        if self.language == "it":
            return f"{day:%d/%m/%Y}"
        return f"{day.day}\xa0{self._months[day.month]}\xa0{day.year}"

    def time(self, instant: datetime | None, seconds: bool = False) -> str:
        """The time of day in Rome."""
        if instant is None:
            return ABSENT
        return instant.astimezone(ROME).strftime("%H:%M:%S" if seconds else "%H:%M")

    def instant(self, instant: datetime | None, seconds: bool = False) -> str:
        if instant is None:
            return ABSENT
        return f"{self.day(instant)}\xa0{self.time(instant, seconds)}"

    def month(self, day: date) -> str:
        return f"{self._full_months[day.month].capitalize()} {day.year}"

    def month_name(self, day: date) -> str:
        return str(self._months[day.month])
