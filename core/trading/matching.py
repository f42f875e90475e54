"""Orders meet: continuously (O5), in the opening auction (O4), and as blocks (B2)."""

from typing import Literal

from core.state.book import MARKET_RANK, Book, BookSide
from core.state.events import Execution
from core.state.instruments import Instrument
from core.state.market import Market
from core.state.orders import Order, TradeKind
from core.trading import banding, fills, price_limits, spread_matching
from core.trading.auction import find_uncrossing


def place(market: Market, order: Order, is_banded: bool) -> None:
    """Trade an order that is in no book as far as it goes, then rest it or cancel what is left."""
    instrument = order.holding.instrument
    if order.is_block:
        _place_block(market, instrument, order)
        return
    book = instrument.book
    own, opposite = (book.bids, book.asks) if order.side == "buy" else (book.asks, book.bids)
    if instrument.phase != "open":
        own.add(order)
        return
    product, band, limit = instrument.product, None, order.price
    # Two fields, and no call, are all that a product without a band costs an order.
    if (product.rules.band_percent or product.state.band_percent) and is_banded:
        band = banding.band_passed(order)
        limit = limit if band is None else band
    if instrument.spread_lots:
        spread_matching.match(market, order, limit)
    elif order.time_in_force != "FOK" or opposite.can_fill(order.leaves, limit):
        _match(market, order, limit, opposite, "continuous")
    if not order.leaves:
        return
    if band is not None and banding.is_cause(order):
        removal = _finish(market, order, "cancel", banding.removal_reason(order, band))
        removal.on_arrival, removal.band = True, band
    elif order.time_in_force == "ROD":
        own.add(order)
        if order.price == (instrument.upper_limit if order.side == "buy" else instrument.lower_limit):
            price_limits.note_touch(market, instrument)
    else:
        reason = f"{order.time_in_force}: {order.leaves} of its lots could not trade at once"
        _finish(market, order, "cancel", reason).on_arrival = True


def run_auction(market: Market, instrument: Instrument) -> None:
    book = instrument.book
    if not (book.bids.ranks or book.asks.ranks):
        return
    price, remaining = find_uncrossing(instrument) or (0, 0)
    while remaining:
        buy, sell = next(book.bids.best_first()).first(), next(book.asks.best_first()).first()
        lots = min(buy.leaves, sell.leaves, remaining)
        book.bids.take(buy, lots)
        book.asks.take(sell, lots)
        fills.cross(market, "auction", buy, sell, price, lots)
        remaining -= lots
    for order in book.orders():
        if order.time_in_force != "ROD":
            withdraw(market, order, "cancel", f"IOC: {order.leaves} of its lots did not trade in the auction")
    if book.bids.best_price() == instrument.upper_limit or book.asks.best_price() == instrument.lower_limit:
        price_limits.note_touch(market, instrument)


def withdraw(
    market: Market,
    order: Order,
    kind: Literal["cancel", "expire"],
    reason: str | None,
    previous_client_id: str | None = None,
) -> None:
    take_from_book(order, order.leaves)
    _finish(market, order, kind, reason, previous_client_id)


def cancel_outside_limits(market: Market, instrument: Instrument) -> None:
    for order in instrument.working_orders():
        if order.price is not None and not instrument.lower_limit <= order.price <= instrument.upper_limit:
            withdraw(market, order, "cancel", "PRICE_LIMIT: the limits moved past this order's price")


def take_from_book(order: Order, lots: int) -> None:
    instrument = order.holding.instrument
    if order.is_block:
        instrument.block_books[order.quantity].side(order.side).take(order, lots)
        _drop_empty_block_book(instrument, order.quantity)
    else:
        instrument.book.side(order.side).take(order, lots)


def rest(order: Order) -> None:
    """Put an order in its book without trading it. Orders must come in the order of their priority."""
    instrument = order.holding.instrument
    book = instrument.block_books.setdefault(order.quantity, Book()) if order.is_block else instrument.book
    book.side(order.side).add(order)


def _match(market: Market, order: Order, limit: int | None, opposite: BookSide, kind: TradeKind) -> None:
    ranks = opposite.ranks
    worst_rank = -MARKET_RANK if limit is None else limit * opposite.sign
    while order.leaves and ranks and ranks[-1] >= worst_rank:
        resting = opposite.levels[ranks[-1]].first()
        assert resting.price is not None, "market orders rest only before the auction"
        lots = min(order.leaves, resting.leaves)
        opposite.take(resting, lots)
        fills.cross(market, kind, order, resting, resting.price, lots)


def _place_block(market: Market, instrument: Instrument, order: Order) -> None:
    book = instrument.block_books.setdefault(order.quantity, Book())
    _match(market, order, order.price, book.asks if order.side == "buy" else book.bids, "block")
    if not order.leaves:
        _drop_empty_block_book(instrument, order.quantity)
    else:
        book.side(order.side).add_in_priority(order)


def _drop_empty_block_book(instrument: Instrument, size: int) -> None:
    book = instrument.block_books[size]
    if not (book.bids.ranks or book.asks.ranks):
        del instrument.block_books[size]


def _finish(
    market: Market,
    order: Order,
    kind: Literal["cancel", "expire"],
    reason: str | None,
    previous_client_id: str | None = None,
) -> Execution:
    order.holding.add_working(order, -order.leaves)
    order.leaves = 0
    order.status = "cancelled" if kind == "cancel" else "expired"
    del market.orders[order.id]
    ending = Execution(
        kind, order, order.status, order.filled, 0, order.notional, None, None, previous_client_id, reason
    )
    market.events.append(ending)
    return ending
