"""Closed days (H6); suspension and delisting (C6)."""

from datetime import date, timedelta

from core.day import expiry, fixings, sessions
from core.risk import limit_reviews
from core.state.commands import AnnounceDelisting, CloseDay, WithdrawDelisting
from core.state.errors import Conflict, Invalid
from core.state.events import TradingDayMoved
from core.state.instruments import Product
from core.state.market import Market
from core.terms import months
from core.terms.simtime import date_of
from core.trading import phases


def close_day(market: Market, command: CloseDay) -> None:
    day = command.day
    _check_closable(market, day)
    market.calendar = market.calendar.with_closure(day)
    new_day = market.calendar.after(day)
    for product in market.products.values():
        state = product.state
        if state.trading_day == day:
            if state.session == "DAY" and state.phase != "closed":
                sessions.end_without_settlement(market, product)
            limit_reviews.review_if_quarter_ends(market, product, new_day)
            state.trading_day = new_day
        move_last_trading_days(market, product)
    for order in market.orders.values():
        if order.trading_day == day:
            order.trading_day = new_day
    for negotiation in market.negotiations.values():
        if negotiation.trading_day == day:
            negotiation.trading_day = new_day
    market.events.append(TradingDayMoved(day, new_day))


def announce_delisting(market: Market, command: AnnounceDelisting) -> None:
    product = market.find_product(command.product)
    if product.has_stopped:
        raise Conflict(f"{product.code} is already suspended or delisted")
    notice = product.rules.delisting_notice_days
    # With no notice it still waits for a trading day that has not begun.
    earliest = max(date_of(market.now) + timedelta(days=notice), market.calendar.after(product.state.trading_day))
    if command.day < earliest:
        raise Invalid(f"a {command.kind} needs {notice} days' notice: the earliest date is {earliest}")
    product.state.delisting, product.state.delisting_kind = command.day, command.kind
    market.changes.products.add(product)


def withdraw_delisting(market: Market, command: WithdrawDelisting) -> None:
    """Take back a notice, or end a suspension: the product is listed again at the next regular session."""
    product = market.find_product(command.product)
    state = product.state
    if state.delisting is None:
        raise Conflict(f"no suspension or delisting of {product.code} has been announced")
    if state.delisting <= state.trading_day:
        if state.delisting_kind == "delisting":
            raise Conflict(f"{product.code} was delisted on {state.delisting}; only a suspension can be ended")
        if product.instruments:
            raise Conflict(f"{product.code}'s suspension can be ended once its positions are settled, at the close")
    state.delisting = None
    market.changes.products.add(product)


def _check_closable(market: Market, day: date) -> None:
    if day > market.calendar.last_day:
        raise Invalid(f"the calendar ends on {market.calendar.last_day}")
    if not market.calendar.is_business_day(day):
        raise Conflict(f"{day} is not a business day, so it is closed already")
    for product in market.products.values():
        if day < product.state.trading_day:
            raise Conflict(f"{day} is settled; the trading day is {product.state.trading_day}")
        if day == product.state.trading_day == date_of(market.now) and fixings.has_delivered_today(market, product):
            raise Conflict(f"{product.code} has delivered a month on {day}, so the day can no longer be closed")


def move_last_trading_days(market: Market, product: Product) -> None:
    last_days = {
        month: months.last_trading_day(market.rulebook, market.calendar, product.code, month)
        for month in product.months()
    }
    for instrument in product.instruments.values():
        if instrument.last_trading_day != last_days[instrument.month]:
            instrument.last_trading_day = last_days[instrument.month]
            instrument.has_expired, instrument.expiry_price = False, None
            fixings.lapse(instrument)
            market.changes.instruments.add(instrument)
    fixings.share(market, product)
    if product.has_stopped:
        # The trading day has moved onto the day of a delisting, in the middle of a session.
        for instrument in product.in_order():
            expiry.end_session(market, instrument)
    phases.refresh(market, product)
