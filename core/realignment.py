"""Brings a saved market into line with a calendar or hours that have changed since it was saved."""

from core import sessions
from core.disruption import move_last_trading_days
from core.events import TradingDayMoved
from core.market import Market


def realign(market: Market, model: Market) -> None:
    """`model` is a market newly founded at the same instant, under today's rulebook."""
    old_day = market.trading_day
    for product in market.products.values():
        state, wanted = product.state, model.products[product.code].state
        if state.trading_day != wanted.trading_day or state.phase != wanted.phase:
            sessions.end_without_settlement(market, product)
            state.trading_day, state.rules_day = wanted.trading_day, wanted.rules_day
            state.session, state.phase = wanted.session, wanted.phase
        state.closes_at = wanted.closes_at
        move_last_trading_days(market, product)
    if market.trading_day != old_day:
        market.events.append(TradingDayMoved(old_day, market.trading_day))
