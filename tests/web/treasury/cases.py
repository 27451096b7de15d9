import os
from pathlib import Path

from bex.instruments.listing import Listing
from bex.instruments.terms import Kind, Method
from bex.services.imports.inbox import process_inbox
from tests.desk import LISTINGS, bond

NEW, FLAT, UNFIXED = "IT000BEX1019", "IT000BEX1027", "IT000BEX1035"
STRUCTURED = Path(__file__).parents[3] / "examples" / "templates" / "structured.toml"

# One bond valued without a spread, and a floater whose past fixing is not in the market data.
MORE_LISTINGS = (
    *LISTINGS,
    Listing(bond(FLAT, description="Soci 2031", method=Method.RISK_FREE, spread_pct=None), 10**6),
    Listing(bond(UNFIXED, kind=Kind.FLOATING, coupon_pct=(), index="euribor.6m"), 10**6),
)
WIDE_GAP = {"btp.5y": "4.30"}  # 150 bp over the swap: the sovereign correction applies
INVERTED = {"btp.2y": "4.40"}  # a crisis under verona


def arrive(desk, folder, name, content):
    (folder / name).write_text(content)
    os.utime(folder / name, (0, 0))
    process_inbox(desk.bank, folder)
