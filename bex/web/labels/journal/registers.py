"""Clients, their holdings, and the products on the bank's list."""

from decimal import Decimal

from bex.conventions.errors import Message
from bex.events import registers as events
from bex.web.labels.journal.base import sentence, total_of


@sentence.register
def _client_added(event: events.ClientAdded) -> Message:
    return Message("Client {code} was added: {details}.", code=event.code, details=_details(event))


@sentence.register
def _client_updated(event: events.ClientUpdated) -> Message:
    return Message(
        "Client {code} was updated, and is now: {details}.",
        code=event.code,
        details=_details(event),
    )


def _details(event: events.ClientAdded | events.ClientUpdated) -> Message:
    details = Message(
        "{name}, branch {branch}, {category}",
        name=event.name,
        branch=event.branch,
        category=event.category,
    )
    if event.iban:
        details = Message("{details}, IBAN {iban}", details=details, iban=event.iban)
    if event.admitted:
        details = Message("{details}, admitted by treasury", details=details)
    if event.tax_exempt:
        details = Message("{details}, exempt from tax", details=details)
    return details


@sentence.register
def _holdings_loaded(event: events.HoldingsLoaded) -> Message:
    return Message(
        "Opening holdings of {nominal} in {isin} were loaded. Clients: {count}.",
        nominal=total_of(event.holders),
        isin=event.isin,
        count=len(event.holders),
    )


@sentence.register
def _bond_listed(event: events.BondListed) -> Message:
    return Message(
        "{description} ({isin}) was listed: {amount} issued, maturing on {maturity_date}.",
        description=event.description,
        isin=event.isin,
        amount=Decimal(event.amount_issued),
        maturity_date=event.maturity_date,
    )


@sentence.register
def _spread_frozen(event: events.SpreadFrozen) -> Message:
    return Message(
        "The spread of {isin} was solved from the close of its issue date, and frozen.",
        isin=event.isin,
    )


@sentence.register
def _method_changed(event: events.MethodChanged) -> Message:
    return Message(
        "From {effective_date}, {isin} is valued at the frozen spread that keeps its fair"
        " value of {value}. Its method was: {from_method}.",
        effective_date=event.effective_date,
        isin=event.isin,
        value=event.fair_value,
        from_method=event.from_method,
    )


@sentence.register
def _bond_matured(event: events.BondMatured) -> Message:
    return Message(
        "{isin} was repaid on {day}. Clients held {clients}, and the bank {bank}.",
        isin=event.isin,
        day=event.day,
        clients=total_of(event.holders),
        bank=Decimal(event.bank_nominal),
    )


@sentence.register
def _swap_booked(event: events.SwapBooked) -> Message:
    return Message("Swap {id} was booked.", id=event.id)
