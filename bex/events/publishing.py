"""What the bank shows the public beside its quotes."""

from bex.events.base import Event


class DocumentLinkSet(Event, subject="bond:{isin}", changes_reference_data=False):
    isin: str
    title: str


class DocumentLinked(DocumentLinkSet, kind="bond.document_linked"):
    """A bond's public page links to this document, in place of any with the same title."""

    url: str


class DocumentUnlinked(DocumentLinkSet, kind="bond.document_unlinked"):
    """A link was taken off a bond's public page."""
