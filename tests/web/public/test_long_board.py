from datetime import date
from decimal import Decimal

from bex.simulation.scenario_file import SyntheticBonds
from bex.simulation.synthetic_bonds import synthetic_listings
from tests.desk import Desk
from tests.web.harness import text_of


def test_a_long_board_is_paged_and_searchable_and_the_api_gives_it_whole(open_web):
    listings = synthetic_listings(SyntheticBonds(count=60), date(2026, 3, 9), Decimal(3))
    isins = {listing.bond.isin for listing in listings}
    with Desk(listings=listings, holdings=[]) as desk:
        visitor = open_web(desk.bank).visitor()
        pages = [visitor.get(path) for path in ("/", "/?skip=50", "/?bond=ZERO+coupon")]
        first, second, zeros = (isins.intersection(text_of(page).split()) for page in pages)
        assert 'href="/?skip=50"' in pages[0].text
        assert (len(first), first | second) == (50, isins)
        assert zeros == {each.bond.isin for each in listings if each.bond.kind == "zero"}
        assert "No bond matches." in text_of(visitor.get("/?bond=nothing+like+it"))
        assert len(visitor.get("/api/v1/public/quotes").json()["quotes"]) == 60
