"""Files of clients, and of the bonds that they hold."""

from pathlib import Path
from typing import NamedTuple

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_iban
from bex.files.source import Source
from bex.files.tabular.fields import (
    AMOUNT,
    CLIENT,
    CLIENT_ALIASES,
    CODE,
    ISIN,
    YES_OR_NO,
    Choice,
    Field,
    Text,
)
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.tabular.tables import read_table


class ClientRow(NamedTuple):
    code: str
    name: str
    branch: str | None = None
    category: str = "retail"
    iban: str | None = None
    admitted: bool = False
    tax_exempt: bool = False


class HoldingRow(NamedTuple):
    client: str
    isin: str
    nominal: int


_CATEGORY = Choice(
    {
        "retail": "retail,al dettaglio,dettaglio,cliente al dettaglio",
        "professional": "professional,professionale,cliente professionale",
        "eligible_counterparty": "eligible_counterparty,eligible,controparte qualificata",
    }
)
CLIENT_FIELDS = (
    Field("code", CODE, f"codice,client,{CLIENT_ALIASES}", required=True),
    Field(
        "name",
        Text(),
        "nome,nominativo,denominazione,intestazione,ragione sociale,nome cliente,client name,"
        "cognome e nome,nome e cognome",
        required=True,
        halves=(("cognome", "nome"), ("surname", "name"), ("last name", "first name")),
    ),
    Field("branch", CODE, "filiale,sportello,agenzia,codice filiale,branch code"),
    Field("category", _CATEGORY, "categoria,categoria mifid,classificazione,classificazione mifid"),
    Field("iban", Text(checked_iban), "codice iban,conto,conto di riferimento,account"),
    Field("admitted", YES_OR_NO, "ammesso,abilitato"),
    Field("tax_exempt", YES_OR_NO, "esente,esente da imposta,esenzione fiscale,lordista,exempt"),
)
HOLDING_FIELDS = (
    CLIENT,
    ISIN,
    Field("nominal", AMOUNT, "nominale,valore nominale,quantità,quantity,qta,saldo", True),
)


def _holding(client: str, isin: str, nominal: int) -> HoldingRow:
    if nominal < 0:
        raise InputError(Problem(Message("a holding cannot be negative"), column="nominal"))
    return HoldingRow(client, isin, nominal)


def read_clients(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[ClientRow]:
    return read_table(file, options, CLIENT_FIELDS, ClientRow, unique=["code"])


def read_holdings(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[HoldingRow]:
    return read_table(file, options, HOLDING_FIELDS, _holding, unique=["client", "isin"])
