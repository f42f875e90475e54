"""The price of a call auction: at the open (O4), or after a halt (H6)."""

from collections import Counter
from typing import NamedTuple

from core.state.book import BookSide
from core.state.instruments import Instrument


class Uncrossing(NamedTuple):
    price: int
    quantity: int


def find_uncrossing(contract: Instrument) -> Uncrossing | None:
    book = contract.book
    if not (book.bids.ranks and book.asks.ranks):
        return None
    bids = _lots_by_price(book.bids, contract.upper_limit)
    asks = _lots_by_price(book.asks, contract.lower_limit)
    demand, supply = bids.total(), 0
    most = 0
    fitting: list[int] = []
    for price in sorted(bids.keys() | asks.keys()):
        better_asks, supply = supply, supply + asks[price]
        quantity = min(demand, supply)
        demand -= bids[price]
        if quantity > most:
            most, fitting = quantity, []
        if quantity == most and demand <= quantity and better_asks <= quantity:
            fitting.append(price)
    if not most:
        return None
    # Every tick between two prices that fit fits too.
    return Uncrossing(min(max(contract.base_price, fitting[0]), fitting[-1]), most)


def _lots_by_price(side: BookSide, market_price: int) -> Counter[int]:
    lots: Counter[int] = Counter()
    for level in side.best_first():
        lots[market_price if level.price is None else level.price] += level.quantity
    return lots
