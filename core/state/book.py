"""An order book: price, then time (O5)."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from itertools import takewhile

from core.state.orders import Order, Side

# Market orders that wait for the auction rank before every price (O4).
MARKET_RANK = 1 << 62


class Level:
    __slots__ = ("orders", "price", "quantity")

    def __init__(self, price: int | None) -> None:
        self.price = price
        self.quantity = 0
        # A plain dict gets slow at finding its first entry after many deletions.
        self.orders: OrderedDict[int, Order] = OrderedDict()

    def first(self) -> Order:
        return next(iter(self.orders.values()))


class BookSide:
    """Levels by rank: the higher the rank, the better the price."""

    __slots__ = ("levels", "ranks", "sign")

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.levels: dict[int, Level] = {}
        self.ranks: list[int] = []

    def rank(self, price: int | None) -> int:
        return MARKET_RANK if price is None else price * self.sign

    def add(self, order: Order) -> None:
        rank = self.rank(order.price)
        level = self.levels.get(rank)
        if level is None:
            level = self.levels[rank] = Level(order.price)
            insort(self.ranks, rank)
        level.orders[order.id] = order
        level.quantity += order.leaves

    def add_in_priority(self, order: Order) -> None:
        """For an order that may be older than others at its price. Only those others are walked."""
        level = self.levels.get(self.rank(order.price))
        newest_first = reversed(level.orders.values()) if level else ()
        younger = list(takewhile(lambda other: other.priority > order.priority, newest_first))
        self.add(order)
        for other in reversed(younger):
            self.levels[self.rank(order.price)].orders.move_to_end(other.id)

    def take(self, order: Order, lots: int) -> None:
        """Call before the order's leaves fall by `lots`. It leaves the book with its last lot."""
        rank = self.rank(order.price)
        level = self.levels[rank]
        level.quantity -= lots
        if lots == order.leaves:
            del level.orders[order.id]
            if not level.orders:
                del self.levels[rank]
                del self.ranks[bisect_left(self.ranks, rank)]

    def best_first(self) -> Iterator[Level]:
        return (self.levels[rank] for rank in reversed(self.ranks))

    def best_price(self) -> int | None:
        return next((level.price for level in self.best_first() if level.price is not None), None)

    def orders(self) -> list[Order]:
        return [order for level in self.best_first() for order in level.orders.values()]

    def can_fill(self, lots: int, limit: int | None) -> bool:
        """Whether `lots` rest here at prices that an opposite order limited at `limit` would take."""
        for rank in reversed(self.ranks):
            if limit is not None and rank < limit * self.sign:
                break
            lots -= self.levels[rank].quantity
            if lots <= 0:
                return True
        return False


class Book:
    __slots__ = ("asks", "bids")

    def __init__(self) -> None:
        self.bids = BookSide(1)
        self.asks = BookSide(-1)

    def side(self, side: Side) -> BookSide:
        return self.bids if side == "buy" else self.asks

    def orders(self) -> list[Order]:
        return self.bids.orders() + self.asks.orders()
