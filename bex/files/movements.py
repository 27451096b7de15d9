"""Files of movements: subscriptions, transfers and corrections of clients' holdings."""

from pathlib import Path

from bex.circuit.movements import Movement, MovementKind
from bex.files.source import Source
from bex.files.tabular.fields import AMOUNT, CLIENT, CODE, ISIN, Choice, Field, Text
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.tabular.tables import read_table

_KIND = Choice(
    {
        MovementKind.SUBSCRIPTION: "subscription,sottoscrizione",
        MovementKind.TRANSFER_IN: "transfer_in,trasferimento in entrata,entrata,carico",
        MovementKind.TRANSFER_OUT: "transfer_out,trasferimento in uscita,uscita,scarico",
        MovementKind.TRANSFER: "transfer,succession,gift,trasferimento,successione,donazione",
        MovementKind.CORRECTION: "correction,rettifica,correzione",
    }
)
_LONGEST_REASON = 500
MOVEMENT_FIELDS = (
    Field("ref", CODE, "reference,riferimento,rif,numero movimento,id movimento", required=True),
    Field("kind", _KIND, "type,tipo,tipo movimento,movimento,operazione", required=True),
    CLIENT,
    Field("to_client", CODE, "beneficiary,beneficiario,cliente destinatario,destinatario,erede"),
    ISIN,
    Field("nominal", AMOUNT, "nominale,valore nominale,quantità,quantity,qta", required=True),
    Field("reason", Text(longest=_LONGEST_REASON), "motivo,motivazione,causale,note"),
)


def read_movements(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[Movement]:
    return read_table(file, options, MOVEMENT_FIELDS, Movement, unique=["ref"])
