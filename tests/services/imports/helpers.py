import json

import pytest
from sqlalchemy import select

from bex.conventions.errors import BexError
from bex.files.tabular.options import ReadOptions
from bex.services.imports.plans import Decisions, FileKind
from bex.services.imports.run import import_file
from bex.store.tables.circuit import journal
from tests.desk import TREASURER
from tests.files.samples import file


def load(desk, kind, content, *mapping, actor=TREASURER, preview=False, **decisions):
    options = ReadOptions(mapping=mapping)
    return import_file(
        desk.bank,
        actor,
        FileKind(kind),
        file(content),
        options,
        Decisions(**decisions),
        preview=preview,
    )


def head(desk):
    with desk.bank.read() as view:
        return view.head


def refused(desk, *arguments, **options):
    """The refusal, having checked that it left no trace."""
    before = head(desk)
    with pytest.raises(BexError) as caught:
        load(desk, *arguments, **options)
    assert head(desk) == before
    return caught.value


def entries(desk, kind):
    query = select(journal.c.payload).where(journal.c.kind == kind).order_by(journal.c.seq)
    with desk.bank.read() as view:
        return [json.loads(payload) for payload in view.connection.scalars(query)]


def stored(desk, series, day):
    with desk.bank.read() as view:
        return view.market.on(day).get(series)
