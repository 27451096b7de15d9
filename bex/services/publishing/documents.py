"""Links to a bond's prospectus and other documents, which stay on the bank's own site."""

from urllib.parse import urlsplit

from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.events.publishing import DocumentLinked, DocumentLinkSet, DocumentUnlinked
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.services.registers.listing import bond_or_error
from bex.services.trading.day_cycle import change
from bex.store.journal import newest_first

MOST_LINKS = 20
_URL_LENGTH = 1000


def document_links(bank: Bank, isin: str) -> dict[str, str]:
    with bank.read() as view:
        return links_of(view, bond_or_error(view, isin).isin)


def links_of(view: View, isin: str) -> dict[str, str]:
    """Addresses by title, oldest first. The journal is their only record."""
    links = {}
    for *_, event in reversed(
        list(newest_first(view.connection, DocumentLinkSet, DocumentLinkSet.about(isin)))
    ):
        if isinstance(event, DocumentLinked):
            links[event.title] = event.url
        else:
            del links[event.title]
    return links


def link_document(bank: Bank, actor: Actor, isin: str, title: str, url: str) -> None:
    """A title that the bond already has gets the new address."""
    actor.require(Role.TREASURY)
    title, url = checked_text(title, "title", NAME_LENGTH), _checked_url(url)
    with change(bank, actor) as work:
        links = links_of(work, bond_or_error(work, isin).isin)
        if title not in links and len(links) >= MOST_LINKS:
            full = Message("A bond has at most {limit} documents", limit=MOST_LINKS)
            raise Refusal("too_many_documents", full)
        if links.get(title) != url:
            work.record(DocumentLinked(isin, title, url))


def unlink_document(bank: Bank, actor: Actor, isin: str, title: str) -> None:
    actor.require(Role.TREASURY)
    title = checked_text(title, "title", NAME_LENGTH)
    with change(bank, actor) as work:
        if title not in links_of(work, bond_or_error(work, isin).isin):
            raise NotFound(Message("This bond has no document called {title}", title=title))
        work.record(DocumentUnlinked(isin, title))


def _checked_url(text: str) -> str:
    url = checked_text(text, "url", _URL_LENGTH).replace(" ", "%20")
    try:
        parts = urlsplit(url)
        is_web_address = parts.scheme in ("https", "http") and parts.hostname and not parts.username
    except ValueError:
        is_web_address = False
    if not is_web_address:
        wrong = Message("Write a whole web address, starting with https://")
        raise InputError(Problem(wrong, column="url"))
    return url
