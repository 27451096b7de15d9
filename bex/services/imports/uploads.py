"""A file uploaded on a page, held while its uploader previews, maps and confirms it."""

from collections.abc import Sequence
from datetime import timedelta
from secrets import token_hex
from typing import NamedTuple

from bex.conventions.errors import InputError, Message, NotFound
from bex.files.basket import BASKET_FIELDS
from bex.files.bonds import BOND_FIELDS
from bex.files.clients import CLIENT_FIELDS, HOLDING_FIELDS
from bex.files.columns import Column, market_columns, table_columns
from bex.files.movements import MOVEMENT_FIELDS
from bex.files.outside_prices import PRICE_FIELDS
from bex.files.source import Source
from bex.files.tabular.fields import Field
from bex.files.tabular.options import ReadOptions
from bex.files.terms import is_terms_file
from bex.services.imports.plans import FileKind
from bex.services.imports.sharing import sharing_the_process
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store.intake import uploads

# What treasury uploads. Market data has series in place of fields.
FIELDS_OF_KIND: dict[FileKind, Sequence[Field]] = {
    FileKind.MARKET: (),
    FileKind.BASKET: BASKET_FIELDS,
    FileKind.PRICES: PRICE_FIELDS,
    FileKind.BONDS: BOND_FIELDS,
    FileKind.CLIENTS: CLIENT_FIELDS,
    FileKind.HOLDINGS: HOLDING_FIELDS,
    FileKind.MOVEMENTS: MOVEMENT_FIELDS,
    FileKind.RECONCILIATION: HOLDING_FIELDS,
}

_HELD_FOR = timedelta(days=1)
_HELD_FOR_EACH_USER = 5


class HeldFile(NamedTuple):
    token: str
    kind: FileKind
    source: Source

    @sharing_the_process
    def columns(self, options: ReadOptions) -> list[Column]:
        """Empty if no table can be made out: the preview says why."""
        try:
            if is_terms_file(self.source):
                return []
            if self.kind is FileKind.MARKET:
                return market_columns(self.source, options)
            return table_columns(FIELDS_OF_KIND[self.kind], self.source, options)
        except InputError:
            return []


def hold(bank: Bank, actor: Actor, kind: FileKind, source: Source) -> str:
    """Returns the token by which its uploader, and nobody else, can come back to it."""
    actor.require(Role.TREASURY)
    token, now = token_hex(16), bank.clock.now()
    upload = uploads.Upload(token, actor.name, now, kind, source.name, source.content)
    with bank.uploads.writing() as connection:
        uploads.prune(connection, now - _HELD_FOR, actor.name, _HELD_FOR_EACH_USER - 1)
        uploads.add(connection, upload)
    return token


def held(bank: Bank, actor: Actor, token: str) -> HeldFile:
    with bank.uploads.reading() as connection:
        upload = uploads.find(connection, token, actor.name)
    if upload is None:
        raise NotFound(Message("This upload has been imported or discarded, or has expired"))
    return HeldFile(token, FileKind(upload.kind), Source(upload.name, upload.content))


def release(bank: Bank, actor: Actor, token: str) -> None:
    with bank.uploads.writing() as connection:
        uploads.remove(connection, token, actor.name)
