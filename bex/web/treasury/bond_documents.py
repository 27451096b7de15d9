"""The links from a bond's public page to its documents: a page, and the API."""

from collections.abc import Callable

from fastapi import Response

from bex.conventions.errors import BexError, Message
from bex.services.kernel.actors import Role
from bex.services.publishing.documents import document_links, link_document, unlink_document
from bex.web.call import ThisCall
from bex.web.page import Page, ThisPage
from bex.web.routers import api, pages
from bex.web.schemas import Body

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/bonds")
acting = pages(Role.TREASURY, prefix="/treasury/bonds")
linking = api(Role.TREASURY, prefix="/treasury/bonds", tag="Treasury")

_TEMPLATE = "treasury/bond_documents.html"


class DocumentTitle(Body):
    title: str


class NewDocumentLink(DocumentTitle):
    url: str


@reading.get("/{isin}/documents")
def show_documents(page: ThisPage, isin: str) -> Response:
    return page.render(_TEMPLATE, isin=isin, links=document_links(page.bank, isin))


@acting.post("/{isin}/documents")
def add_link(page: ThisPage, isin: str) -> Response:
    title, url = page.typed.text("title"), page.typed.text("url")
    return _change(page, isin, lambda: link_document(page.bank, page.actor, isin, title, url))


@acting.post("/{isin}/documents/remove")
def remove_link(page: ThisPage, isin: str) -> Response:
    title = page.typed.text("title")
    return _change(page, isin, lambda: unlink_document(page.bank, page.actor, isin, title))


def _change(page: Page, isin: str, act: Callable[[], None]) -> Response:
    try:
        act()
    except BexError as error:  # for an unknown bond, reading its links raises in its turn
        return page.refused(error, _TEMPLATE, isin=isin, links=document_links(page.bank, isin))
    done = Message("The bond's public page is up to date.")
    return page.redirect(f"/treasury/bonds/{isin}/documents", done)


@linking.post("/{isin}/documents", status_code=204)
def link_bond_document(call: ThisCall, isin: str, link: NewDocumentLink) -> None:
    """Link a document from the bond's public page. A title that it has gets the new address."""
    link_document(call.bank, call.actor, isin, link.title, link.url)


@linking.post("/{isin}/documents/remove", status_code=204)
def unlink_bond_document(call: ThisCall, isin: str, link: DocumentTitle) -> None:
    """Take a link off the bond's public page."""
    unlink_document(call.bank, call.actor, isin, link.title)
