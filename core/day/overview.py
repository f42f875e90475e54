"""The market's sessions as a whole, for those who show them or jump to them."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple

from core.day.expiry import delivery_time
from core.state.instruments import Instrument, Phase, Product
from core.state.market import Market
from core.terms.simtime import at
from core.terms.timetable import SessionHours, SessionName, latest_begun_day, session_hours

_MOST_OPEN_FIRST: tuple[Phase, ...] = ("open", "no_cancel", "pre_open", "halted", "closed")


class SessionOverview(NamedTuple):
    session: SessionName
    trading_day: date
    hours: SessionHours
    phase: Phase = "closed"


def market_session(market: Market, products: Iterable[Product] | None = None) -> SessionOverview:
    """The session of the product that is furthest open. Between sessions it is the one that has just closed."""
    overviews = []
    for product in market.products.values() if products is None else products:
        state, phase = product.state, product.phase
        hours = session_hours(product.rules, state.rules_day, state.session)
        overview = SessionOverview(state.session, state.trading_day, hours, phase)
        overviews.append((not product.instruments, _MOST_OPEN_FIRST.index(phase), -hours.close, overview))
    return min(overviews)[-1]


def sessions_from(market: Market, day: date) -> Iterator[SessionOverview]:
    """Every session that begins on `day` or later. Where products differ, it is the one that closes last."""
    day = market.calendar.on_or_after(day)
    while day <= market.calendar.last_day:
        next_day = market.calendar.after(day)
        all_rules = [market.rulebook.product(code, day) for code in market.products]
        by_day = [session_hours(rules, day, "DAY") for rules in all_rules]
        yield SessionOverview("DAY", day, max(by_day, key=lambda hours: hours.close))
        if by_night := [session_hours(rules, day, "NIGHT") for rules in all_rules if rules.night_session]:
            yield SessionOverview("NIGHT", next_day, max(by_night, key=lambda hours: hours.close))
        day = next_day


def next_open(market: Market) -> int | None:
    """A session's auction, or that of a resumption after a halt."""
    states = (product.state for product in market.products.values())
    auctions = [r.auction_at for state in states for r in state.resumptions.values() if r.auction_at < state.closes_at]
    opens = (s.hours.open for s in _from_latest(market) if s.hours.open > market.now)
    return min((*auctions, *islice(opens, 1)), default=None)


def next_close(market: Market) -> int | None:
    return next((s.hours.close for s in _from_latest(market) if s.hours.close > market.now), None)


def next_settlement(market: Market) -> int | None:
    """The next regular close."""
    closes = (s.hours.close for s in _from_latest(market) if s.session == "DAY")
    return next((close for close in closes if close > market.now), None)


def next_expiry(market: Market) -> int | None:
    """The next close of a month's last trading day."""
    return _next_of(market, _expiry_time)


def next_delivery(market: Market) -> int | None:
    """It goes by the fixings entered so far: a missing one can put a delivery off to the afternoon (S4)."""
    return _next_of(market, partial(delivery_time, market))


def expiring_next(market: Market) -> list[Instrument]:
    """The futures that close at `next_expiry`. Their options close with them."""
    return _futures_at(market, _expiry_time)


def delivering_next(market: Market) -> list[Instrument]:
    return _futures_at(market, partial(delivery_time, market))


def _expiry_time(instrument: Instrument) -> int:
    return at(instrument.last_trading_day, instrument.product.rules.last_day_close)


def _next_of(market: Market, time_of: Callable[[Instrument], int]) -> int | None:
    return min((time for time in map(time_of, market.instruments.values()) if time > market.now), default=None)


def _futures_at(market: Market, time_of: Callable[[Instrument], int]) -> list[Instrument]:
    time = _next_of(market, time_of)
    futures = {i.underlying or i for i in market.instruments.values() if time_of(i) == time}
    return [i for product in market.products.values() for i in product.in_order() if i in futures]


def _from_latest(market: Market) -> Iterator[SessionOverview]:
    return sessions_from(market, latest_begun_day(market.rulebook, market.calendar, market.now))
