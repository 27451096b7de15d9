"""Column types that keep money exact and instants in UTC on both databases."""

from datetime import UTC, datetime
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import BigInteger, DateTime, Dialect, Integer, Text, TypeDecorator

from bex.conventions.money import as_price

# SQLite stores 64 bits in any integer, but only INTEGER can be the row's own key.
Id = BigInteger().with_variant(Integer(), "sqlite")


def is_possible_id(number: int) -> bool:
    """A driver raises on a larger number, rather than find nothing."""
    return 0 < number < 2**63


class Scaled(TypeDecorator[Decimal]):
    """A decimal stored as a whole number: SQLAlchemy's Numeric passes through a float on SQLite."""

    impl = BigInteger
    cache_ok = True

    def __init__(self, places: int) -> None:
        super().__init__()
        self.places = places

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> int | None:
        if value is None:
            return None
        scaled = value * 10**self.places
        if (whole := int(scaled)) != scaled:
            raise ValueError(f"{value} has more than {self.places} decimals")
        return whole

    def process_result_value(self, value: int | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-self.places)


class Price(Scaled):
    """A quoted price or a limit."""

    cache_ok = True

    def __init__(self) -> None:
        super().__init__(5)

    def process_result_value(self, value: int | None, dialect: Dialect) -> Decimal | None:
        price = super().process_result_value(value, dialect)
        return None if price is None else as_price(price)


class ExactDecimal(TypeDecorator[Decimal]):
    """A decimal of any precision, as text. For figures that the database never adds up."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> str | None:
        return None if value is None else f"{value:f}"

    def process_result_value(self, value: str | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)


class Instant(TypeDecorator[datetime]):
    """Stored in UTC without an offset, because SQLite would drop one."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError(f"{value} has no time zone")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


class Code(TypeDecorator[StrEnum]):
    """An enumerated code as plain text, so that a new code needs no migration."""

    impl = Text
    cache_ok = True

    def __init__(self, codes: type[StrEnum]) -> None:
        super().__init__()
        self.codes = codes

    def process_bind_param(self, value: StrEnum | None, dialect: Dialect) -> str | None:
        return None if value is None else str(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> StrEnum | None:
        return None if value is None else self.codes(value)
