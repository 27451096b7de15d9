"""How clients react to prices and to expiries. These are assumptions, fitted to no data.

Each draw comes from a generator of its own, named after the client or the order. So whoever walks
away, tries again or takes fright is the same under every rulebook that gives them the cause.
"""

import math
from collections.abc import Iterator
from datetime import date
from random import Random

from bex.circuit.orders import Order, Side, Status
from bex.services.kernel.bank import View
from bex.services.simulated import ended_orders
from bex.simulation.flow import Crowd, Intention, Motive, NoOrder

# About nine clients in ten accept between 0.4 and 2.7 times the median distance.
_RESERVATION_SIGMA = 0.6


class Reactions:
    """Adds the clients' reactions to each day's intentions, and remembers what came of them."""

    def __init__(self, crowd: Crowd, seed: int) -> None:
        self._crowd, self._flow, self._seed = crowd, crowd.flow, seed
        self._listings = crowd.registers.by_isin
        self._reservations_bp: dict[str, int] = {}
        self._waiting: dict[int, Intention] = {}  # by order
        self._tomorrow: list[Intention] = []
        self._frightened: set[int] = set()  # places among the opening holdings
        self._watched = [
            (client, isin)
            for client, isin in crowd.opening_holdings
            if self._flow.watchers_pct
            and self._draws(client, "watches").random() * 100 < self._flow.watchers_pct
        ]
        self.walked_away: list[tuple[date, Intention]] = []
        self.motives: dict[int, Motive] = {}  # of the orders that were reactions

    def intentions(self, day: date, planned: list[Intention]) -> list[Intention]:
        """The day's planned intentions and its reactions, each with its client's reservation."""
        reactions, self._tomorrow = [*self._tomorrow, *self._looks(day)], []
        wishes = planned + [each for each in reactions if self._crowd.is_on_offer(each.isin, day)]
        if self._flow.reservation_bp is None:
            return wishes
        return [each._replace(reservation_bp=self._reservation_bp(each.client)) for each in wishes]

    def note(self, day: date, wish: Intention, result: Order | NoOrder) -> None:
        if result is NoOrder.WALKED_AWAY and wish.motive is not Motive.RETRY:
            self.walked_away.append((day, wish))
        elif isinstance(result, Order):
            if wish.motive is not Motive.OWN:
                self.motives[result.id] = wish.motive
            reacts = self._flow.retry_pct or self._flow.frightened_per_expiry
            if reacts and result.status is Status.OPEN and wish.motive is not Motive.WATCH:
                self._waiting[result.id] = wish

    def after_close(self, view: View) -> None:
        """Works out who will call on the next business day because of today's expiries."""
        for order in ended_orders(view, list(self._waiting)):
            wish = self._waiting.pop(order.id)
            if order.status is Status.EXPIRED:
                self._tomorrow += self._retry(wish, order.remaining_quantity)
                if wish.side is Side.SELL:
                    self._tomorrow += self._frights(wish)

    def _draws(self, *subject: object) -> Random:
        return Random(" ".join(map(str, (self._seed, *subject))))

    def _reservation_bp(self, client: str) -> int:
        if client not in self._reservations_bp:
            multiple = math.exp(self._draws(client, "reservation").gauss() * _RESERVATION_SIGMA)
            self._reservations_bp[client] = round((self._flow.reservation_bp or 0) * multiple)
        return self._reservations_bp[client]

    def _retry(self, wish: Intention, unfilled: int) -> Iterator[Intention]:
        draws = self._draws(wish.ref, "retry")
        if wish.retries < self._flow.most_retries and draws.random() * 100 < self._flow.retry_pct:
            first_ref = wish.ref.partition("/")[0]
            yield wish._replace(
                ref=f"{first_ref}/{wish.retries + 2}",
                time_share=draws.random(),
                quantity=unfilled,
                motive=Motive.RETRY,
                retries=wish.retries + 1,
            )

    def _frights(self, expired: Intention) -> Iterator[Intention]:
        """Other holders who hear of the expiry. Each holding is sold out of fear at most once."""
        holdings, draws = self._crowd.opening_holdings, self._draws(expired.ref, "fright")
        count = math.floor(float(self._flow.frightened_per_expiry) + draws.random())
        for place in draws.sample(range(len(holdings)), min(count, len(holdings))):
            client, isin = holdings[place]
            if client != expired.client and place not in self._frightened:
                self._frightened.add(place)
                ref = f"fright-{place + 1}"
                yield self._wish(ref, self._draws(ref), client, isin, Side.SELL, Motive.FRIGHT)

    def _looks(self, day: date) -> Iterator[Intention]:
        """Each watcher looks at both quotes of each bond that they started with, once a day."""
        draws = self._draws(day, "watch")
        for number, (client, isin) in enumerate(self._watched, start=1):
            for side in Side:
                ref = f"watch-{day:%Y%m%d}-{number}-{side}"
                yield self._wish(ref, draws, client, isin, side, Motive.WATCH)

    def _wish(
        self, ref: str, draws: Random, client: str, isin: str, side: Side, motive: Motive
    ) -> Intention:
        quantity = self._crowd.size(draws, self._listings[isin].min_lot)
        return Intention(ref, draws.random(), client, isin, side, quantity, None, motive=motive)
