"""Files of clients, and of the bonds that they hold."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_iban
from bex.files.source import Source
from bex.files.tabular.cells import key_of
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
    Field(
        "dossier",
        Text(),
        "numero dossier,n dossier,codice dossier,dossier titoli,deposito,deposito titoli,"
        "conto titoli,rapporto,custody account",
        second_choices="rubrica,sottorubrica,sottodeposito,portafoglio,conto,account",
        incidental=True,
    ),
)


def _holding(client: str, isin: str, nominal: int, dossier: str = "") -> HoldingRow:
    if nominal < 0:
        raise InputError(Problem(Message("a holding cannot be negative"), column="nominal"))
    return HoldingRow(client, isin, nominal)


def read_clients(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[ClientRow]:
    return read_table(file, options, CLIENT_FIELDS, ClientRow, unique=["code"])


def read_holdings(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[HoldingRow]:
    """A client's holdings of one bond in several dossiers are added up."""
    unique = ["dossier", "client", "isin"]
    parsed = read_table(file, options, HOLDING_FIELDS, _holding, unique=unique)
    if "dossier" not in parsed.columns:
        return parsed
    first_rows: dict[tuple[str, str], int] = {}
    sums: dict[int, HoldingRow] = {}
    for row, holding in parsed.numbered():
        first = first_rows.setdefault((holding.client, holding.isin), row)
        earlier = sums[first].nominal if first in sums else 0
        sums[first] = holding._replace(nominal=earlier + holding.nominal)
    summed = [row for row in parsed.rows if row not in sums]
    return replace(parsed, records=list(sums.values()), rows=list(sums), summed_rows=summed)


class Branches:
    """Gives each branch one spelling, since staff see only the orders of their own."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._known = dict.fromkeys(known)
        self._by_key = {key_of(name): name for name in reversed(self._known)}

    def spelt(self, name: str) -> str:
        """The known or the first spelling, whatever the case, accents and punctuation."""
        return name if name in self._known else self._by_key.setdefault(key_of(name), name)
