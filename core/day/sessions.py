"""What happens to a product at each step of its day (H1-H4)."""

from core.clearing import marking
from core.clearing.settlement_prices import Price, daily_prices, option_price
from core.day import expiry, fixings, listings
from core.risk import limit_reviews, margin
from core.state.events import SessionChanged
from core.state.instruments import Phase, Product, SessionStatistics
from core.state.market import Market
from core.terms.timetable import SessionName, session_hours
from core.trading import phases


def begin_day(market: Market, product: Product) -> None:
    state = product.state
    state.rules_day = state.trading_day
    product.rules = market.rulebook.product(product.code, state.rules_day)
    limit_reviews.note_regular_session(market, product)
    listings.list_contracts(market, product)
    _begin(market, product, "DAY")


def begin_night(market: Market, product: Product) -> None:
    _begin(market, product, "NIGHT")


def freeze(market: Market, product: Product) -> None:
    if product.state.phase == "pre_open":
        enter(market, product, "no_cancel")


def open_session(market: Market, product: Product) -> None:
    if product.state.phase == "no_cancel":
        enter(market, product, "open")


def end_day(market: Market, product: Product) -> None:
    state, day = product.state, product.state.trading_day
    if product.has_stopped:
        _wind_up(market, product)
    elif product.instruments:
        for instrument, price in daily_prices(product).items():
            expiry.end_session(market, instrument)
            marking.settle_day(market, instrument, price)
        limit_reviews.note_close(market, product)
    state.trading_day = market.calendar.after(day)
    state.stage, state.widens_at = 1, None
    enter(market, product, "closed")
    is_last_to_close = market.trading_day > day
    if is_last_to_close:
        margin.call_accounts(market, day)
        market.close_unused_accounts()


def end_without_settlement(market: Market, product: Product) -> None:
    for instrument in product.in_order():
        expiry.end_session(market, instrument)
    product.state.widens_at = None
    enter(market, product, "closed")


def _begin(market: Market, product: Product, session: SessionName) -> None:
    state = product.state
    state.session = session
    state.closes_at = session_hours(product.rules, state.rules_day, session).close
    for instrument in product.instruments.values():
        if instrument.statistics.last is not None:
            instrument.statistics = SessionStatistics()
            market.changes.instruments.add(instrument)
    enter(market, product, "pre_open")


def enter(market: Market, product: Product, phase: Phase) -> None:
    product.state.phase = phase
    if phase == "closed":
        product.state.resumptions.clear()
    market.events.append(SessionChanged(product, product.state.session, phase))
    phases.refresh(market, product)


def _wind_up(market: Market, product: Product) -> None:
    """C6: futures are closed at the previous settlement price, options at today's."""
    for option_product in product.options:
        _wind_up(market, option_product)
    for instrument in reversed(product.in_order()):
        expiry.end_session(market, instrument)
        if instrument.underlying is None:
            product.state.last_reference = instrument.reference
            fixings.lapse(instrument)
            marking.settle_finally(market, instrument, Price(instrument.reference, "previous"))
        else:
            price = option_price(instrument)
            lots = {holding: holding.net for holding in instrument.holdings.values()}
            marking.settle_finally(market, instrument, price, price.ticks, lots)
