"""Order files. Whether an order is acceptable is the circuit's business, not the reader's."""

import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bex.conventions.errors import InputError, Message, Problem
from bex.files.source import Source
from bex.files.tabular.fields import (
    AMOUNT,
    CLIENT,
    CODE,
    ISIN,
    Choice,
    Field,
    Instant,
    Number,
    Text,
)
from bex.files.tabular.numbers import PRICE
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.tabular.tables import read_table


class OrderRow(NamedTuple):
    ref: str
    client: str
    isin: str
    side: str
    quantity: int
    limit_price: Decimal | None = None
    time: datetime | None = None


_SIDE = Choice(
    {
        "buy": "buy,b,acquisto,acquista,acq,a,compra,compera",
        "sell": "sell,s,vendita,vendi,vende,ven,v",
    }
)
_TIME = Field(
    "time",
    Instant(),
    "data e ora,data ora,ora,orario,data,timestamp,datetime,order time",
    halves=(
        *(("data", "ora"), ("data", "orario"), ("date", "time")),
        *(("data operazione", "ora operazione"), ("data ordine", "ora ordine")),
    ),
    second_choices="data operazione,data ordine,data inserimento,data ora ordine,order date,date",
)
_FIELDS = (
    Field("ref", CODE, "reference,order ref,rif,riferimento,ordine,numero ordine,id", True),
    CLIENT,
    # An ISIN that is wrong is not listed either: the circuit rejects that order and records it.
    replace(ISIN, kind=Text(lambda text: text.replace(" ", "").upper(), longest=32)),
    Field("side", _SIDE, "segno,verso,lato,operazione,tipo operazione,buy sell,a v", True),
    Field("quantity", AMOUNT, "quantità,qta,qty,nominale,valore nominale,nominal", True),
    Field("limit_price", Number(PRICE), "limit,limite,prezzo limite,prezzo,price", weighty=True),
    Field("order_type", Text(), "tipo ordine,tipo prezzo,price type", incidental=True),
)
_AFFECTS_PRICE = re.compile(r"limit|stop|prezzo (min|ma[sx])|(min|max)\w* price", re.I)
_CONDITION = re.compile(
    r"\b(stop|tutto o niente|all or none|aon|fill or kill|fok|esegui [eo] cancella)\b", re.I
)
# A limit or a condition in words, or an order that has been carried out already
_ALARMING = re.compile(
    r"\b(limit\w*|lmt|lim|min(imo)?|max|massimo|non (meno|oltre|sotto|sopra)( di)?)\b\W*(a )?\d"
    rf"|{_CONDITION.pattern}|^(eseguit[oa]|executed|filled)$",
    re.I,
)
_AT_BEST = re.compile(r"al meglio|meglio|a mercato|mercato|market( order)?|mkt|at best", re.I)
_HAS_LIMIT = re.compile(r"(con |a |prezzo )?(limit(e|ato|ed)?|lmt|lim)\b.*", re.I)


def _order(order_type: str = "", **values: Any) -> OrderRow:
    """The type must agree with the limit: one that has gone missing makes no market order."""
    if _AT_BEST.fullmatch(order_type) and values.get("limit_price") == 0:
        del values["limit_price"]
    if _HAS_LIMIT.fullmatch(order_type) and "limit_price" not in values:
        message = Message("the order is {text!r}, but has no limit price", text=order_type)
    elif _AT_BEST.fullmatch(order_type) and "limit_price" in values:
        message = Message("the order is {text!r}, but has a limit price", text=order_type)
    elif _CONDITION.search(order_type):
        message = Message("{text!r} is neither a market order nor a limit order", text=order_type)
    else:
        return OrderRow(**values)
    raise InputError(Problem(message, column="order_type"))


def read_orders(
    file: Source | Path, options: ReadOptions = AUTOMATIC, *, require_time: bool = True
) -> Parsed[OrderRow]:
    """The orders of a file, in its order, with times in UTC."""
    fields = (*_FIELDS, replace(_TIME, required=require_time))
    return read_table(
        *(file, options, fields, _order),
        unique=["ref"],
        affects_price=_AFFECTS_PRICE,
        alarming=_ALARMING,
    )
