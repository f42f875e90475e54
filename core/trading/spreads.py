"""Keeps each calendar spread in step with its two months (X1, X2), and acts on a change in them."""

from core.state.events import SpreadChanged
from core.state.instruments import Instrument, Product, SessionStatistics, Spread, least_open
from core.state.market import Market
from core.state.orders import SIDES
from core.trading import implied, matching, spread_matching


def refresh(market: Market, product: Product) -> None:
    """Call once the months have their new phases and limits, and their auctions are over."""
    for spread in product.spreads.values():
        before = (spread.phase, spread.lower_limit, spread.upper_limit)
        derive(spread)
        if (spread.phase, spread.lower_limit, spread.upper_limit) != before:
            market.events.append(SpreadChanged(spread, spread.phase, spread.lower_limit, spread.upper_limit))
            matching.cancel_outside_limits(market, spread)
        _drop_old_figures(market, spread)
    _uncross(market, product)


def derive(spread: Spread) -> None:
    near, far = spread.near, spread.far
    spread.phase = least_open(near.phase, far.phase, spread.product.state.halt_phase(spread.symbol, spread.halted))
    spread.reference = far.reference - near.reference
    spread.lower_limit = far.lower_limit - near.upper_limit
    spread.upper_limit = far.upper_limit - near.lower_limit
    spread.last_trading_day, spread.has_expired = near.last_trading_day, near.has_expired
    spread.closes_at = spread.window_opens_at = near.closes_at


def expire_orders(market: Market, month: Instrument) -> None:
    for spread in month.spreads:
        for order in spread.working_orders():
            matching.withdraw(market, order, "expire", None)
        # They point at the month's holdings, which its settlement may end.
        spread.holdings.clear()


def _drop_old_figures(market: Market, spread: Spread) -> None:
    """As with its months, its prices are one session's, and its volume ends with their settlement."""
    if spread.statistics.last is not None and spread.product.state.phase == "pre_open":
        spread.statistics = SessionStatistics()
        market.changes.instruments.add(spread)
    if spread.volume and not spread.far.volume:
        spread.volume = 0
        market.changes.instruments.add(spread)


def _uncross(market: Market, product: Product) -> None:
    """While one month was halted the other's book has moved on. The oldest spread order that can trade goes first."""
    trading = [spread for spread in product.spreads.values() if spread.spread_lots and spread.phase == "open"]
    while True:
        levels = (next(spread.book.side(side).best_first(), None) for spread in trading for side in SIDES)
        for order in sorted((level.first() for level in levels if level), key=lambda order: order.priority):
            if offers := implied.within_reach(order, order.price):
                break
        else:
            return
        for offer in offers:
            matching.take_from_book(order, offer.quantity)
            spread_matching.take(market, order, offer)
