"""What treasury's pages call codes that no other page shows."""

from bex.conventions.errors import Message
from bex.files.tabular.options import DateOrder, DecimalSign, FileUnit
from bex.instruments.terms import Accrual, IndexFixing, PaymentConvention
from bex.services.imports.plans import FileKind
from bex.services.treasury.positions import Standing

STANDINGS = {
    Standing.WITHIN: Message("Within limits"),
    Standing.NOTICE: Message("Public notice"),
    Standing.WIDE: Message("Wide bid"),
    Standing.CAPPED: Message("At the cap"),
}
FILE_KINDS = {
    FileKind.MARKET: Message("Market data"),
    FileKind.BASKET: Message("Basket of subordinated bonds"),
    FileKind.BONDS: Message("Bonds"),
    FileKind.CLIENTS: Message("Clients"),
    FileKind.HOLDINGS: Message("Opening holdings"),
}
DATE_ORDERS = {
    DateOrder.DAY_FIRST: Message("Day first: 31/12/2026"),
    DateOrder.MONTH_FIRST: Message("Month first: 12/31/2026"),
}
DECIMAL_SIGNS = {
    DecimalSign.COMMA: Message("Comma: 1.234,5"),
    DecimalSign.POINT: Message("Point: 1,234.5"),
}
UNITS = {
    FileUnit.PERCENT: Message("Percent"),
    FileUnit.BASIS_POINTS: Message("Basis points"),
    FileUnit.FRACTION: Message("Fraction of one"),
}
FREQUENCIES = {
    12: Message("Yearly"),
    6: Message("Half-yearly"),
    4: Message("Every four months"),
    3: Message("Quarterly"),
    2: Message("Every two months"),
    1: Message("Monthly"),
}
ACCRUALS = {
    Accrual.UNADJUSTED: Message("Between the scheduled dates"),
    Accrual.ADJUSTED: Message("Between the payment dates"),
}
PAYMENT_CONVENTIONS = {
    PaymentConvention.FOLLOWING: Message("The next business day"),
    PaymentConvention.MODIFIED_FOLLOWING: Message("The next, within the month"),
    PaymentConvention.UNADJUSTED: Message("Not moved"),
}
FIXINGS = {
    IndexFixing.SINGLE: Message("Two days before the period"),
    IndexFixing.MONTHLY_AVERAGE: Message("Average of the month before"),
}
# The fields of a bond, and the columns of an import's preview.
FIELDS = {
    "isin": Message("ISIN"),
    "description": Message("Description"),
    "kind": Message("Type"),
    "issue_date": Message("Issue date"),
    "maturity_date": Message("Maturity"),
    "coupon_pct": Message("Yearly coupon, %"),
    "frequency_months": Message("Months between coupons"),
    "spread_pct": Message("Frozen spread, %"),
    "amount_issued": Message("Amount issued"),
    "inventory": Message("Held by the bank"),
    "min_lot": Message("Minimum lot"),
    "id": Message("Code"),
    "code": Message("Code"),
    "name": Message("Name"),
    "branch": Message("Branch"),
    "category": Message("Category"),
    "iban": Message("IBAN"),
    "admitted": Message("Admitted"),
    "client": Message("Client"),
    "nominal": Message("Nominal"),
    "series": Message("Series"),
    "column": Message("Column"),
    "values": Message("Values"),
    "first_date": Message("First date"),
    "last_date": Message("Last date"),
    "last_value": Message("Last value"),
}


def curve_name(name: str) -> Message:
    if name.startswith("senior"):
        return Message("Senior, class {number}", number=name.removeprefix("senior"))
    known = {"riskfree": Message("Risk-free"), "tier2": "Tier 2", "at1": "Additional Tier 1"}
    return Message("{code}", code=known.get(name, name))
