"""What an order can trade with once spreads are in play: real orders, and those that two real ones imply (X4)."""

from collections.abc import Callable, Iterator
from heapq import merge
from itertools import takewhile
from typing import NamedTuple

from core.state.instruments import Instrument, Spread
from core.state.orders import OPPOSITE, Order, Side


class Offer(NamedTuple):
    """Lots that stand on one side of a book."""

    price: int
    quantity: int
    # One real order, or the two that imply one: a spread order and a month's, or the near and the far month's.
    orders: tuple[Order, ...]


class Quote(NamedTuple):
    price: int
    quantity: int


# Reads one side of a book, best first: order by order, or level by level.
_Reader = Callable[[Instrument, Side], Iterator[Offer]]


def offers(instrument: Instrument, side: Side) -> Iterator[Offer]:
    """All that stands on `side`, in the order in which it would trade. The books must not change meanwhile."""
    return _in_turn(side, [_orders(instrument, side), *_implied(instrument, side, _orders)])


def best(instrument: Instrument, side: Side) -> Quote | None:
    """The best implied bid or ask of a month or a spread. Its cost does not grow with the orders at a price."""
    standing = _in_turn(side, _implied(instrument, side, _levels))
    first = next(standing, None)
    if first is None:
        return None
    more = takewhile(lambda offer: offer.price == first.price, standing)
    return Quote(first.price, first.quantity + sum(offer.quantity for offer in more))


def within_reach(order: Order, limit: int | None) -> list[Offer]:
    """What the order would take now, if `limit` were its price."""
    sign, wanted, taken = 1 if order.side == "buy" else -1, order.leaves, []
    for offer in offers(order.holding.instrument, OPPOSITE[order.side]):
        if not wanted or (limit is not None and offer.price * sign > limit * sign):
            break
        taken.append(offer._replace(quantity=min(offer.quantity, wanted)))
        wanted -= taken[-1].quantity
    return taken


def _in_turn(side: Side, sources: list[Iterator[Offer]]) -> Iterator[Offer]:
    """By price, then real before implied, then by the later parent's time."""
    sign = -1 if side == "buy" else 1
    return merge(*sources, key=lambda o: (o.price * sign, len(o.orders), max(order.priority for order in o.orders)))


def _levels(instrument: Instrument, side: Side) -> Iterator[Offer]:
    """A level's first order stands for all of its lots."""
    for level in instrument.book.side(side).best_first():
        assert level.price is not None, "market orders rest only before the auction"
        yield Offer(level.price, level.quantity, (level.first(),))


def _orders(instrument: Instrument, side: Side) -> Iterator[Offer]:
    for level in instrument.book.side(side).best_first():
        assert level.price is not None, "market orders rest only before the auction"
        for order in level.orders.values():
            yield Offer(level.price, order.leaves, (order,))


def _implied(instrument: Instrument, side: Side, read: _Reader) -> list[Iterator[Offer]]:
    """No two of these draw on one order, because two months make only one spread."""
    if isinstance(instrument, Spread):
        return [_from_months(instrument, side, read)] if instrument.phase == "open" else []
    return [_from_spread(s, instrument, side, read) for s in instrument.spreads if s.spread_lots and s.phase == "open"]


def _from_months(spread: Spread, side: Side, read: _Reader) -> Iterator[Offer]:
    for near, far, lots in _pairs(read(spread.near, OPPOSITE[side]), read(spread.far, side)):
        yield Offer(far.price - near.price, lots, near.orders + far.orders)


def _from_spread(spread: Spread, month: Instrument, side: Side, read: _Reader) -> Iterator[Offer]:
    spread_side, other_month, sign = (side, spread.near, 1) if month is spread.far else (OPPOSITE[side], spread.far, -1)
    for parent, other, lots in _pairs(read(spread, spread_side), read(other_month, side)):
        price = other.price + sign * parent.price
        price = min(price, month.upper_limit) if side == "buy" else max(price, month.lower_limit)
        if not month.lower_limit <= price <= month.upper_limit:
            return
        yield Offer(price, lots, parent.orders + other.orders)


def _pairs(firsts: Iterator[Offer], seconds: Iterator[Offer]) -> Iterator[tuple[Offer, Offer, int]]:
    """Two queues side by side, with the lots that each pair has in common."""
    second, second_lots = None, 0
    for first in firsts:
        first_lots = first.quantity
        while first_lots:
            if second is None or not second_lots:
                if (second := next(seconds, None)) is None:
                    return
                second_lots = second.quantity
            lots = min(first_lots, second_lots)
            yield first, second, lots
            first_lots, second_lots = first_lots - lots, second_lots - lots
