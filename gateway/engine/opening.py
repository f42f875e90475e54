"""The market that a start finds: a new one, or the database's."""

from datetime import time as time_of_day
from typing import NamedTuple

from config.errors import ConfigError
from config.rulebook import build_rulebook
from config.times import parse_time
from config.venue import Venue
from core.exchange import Exchange, check_in_calendar
from core.terms import simtime
from core.terms.rules import Rulebook
from gateway.engine.origins import edition_named
from gateway.store.errors import StoreError
from gateway.store.market_loader import Header
from gateway.store.rows import time_of
from gateway.store.store import Store

DEFAULT_START = time_of_day(9)
DEFAULT_SEED = 1


class Opening(NamedTuple):
    """What the command line says about a database that exists already."""

    is_fresh: bool = False
    # A venue file's start is that of a new market. One that the user has just typed is meant for this one.
    insists_on_start: bool = False


RESUME = Opening()


def check_start(venue: Venue, now: float) -> None:
    """For a refusal that comes before any file is made."""
    rulebook = build_rulebook(venue)
    check_in_calendar(rulebook, start_time(venue, rulebook, now))


def refuse_earlier_start(venue: Venue, store: Store) -> None:
    if store.header is None or venue.market.start is None:
        return
    start, saved = parse_time(venue.market.start), time_of(store.header.time)
    if start < saved:
        raise ConfigError(
            f"{store.path} is at {simtime.to_iso(saved)}, later than the start, {simtime.to_iso(start)}; "
            "add --fresh for a new market, leave out --start to resume there, or choose another --db"
        )


def open_exchange(venue: Venue, store: Store, now: float) -> Exchange:
    return _found(venue, now) if store.header is None else _resume(venue, store, store.header)


def _found(venue: Venue, now: float) -> Exchange:
    rulebook, seed = build_rulebook(venue), venue.market.seed
    return Exchange.found(rulebook, DEFAULT_SEED if seed is None else seed, start_time(venue, rulebook, now))


def _resume(venue: Venue, store: Store, header: Header) -> Exchange:
    settings = venue.market
    if settings.rules not in (None, header.edition):
        raise StoreError(f"{store.path} runs under the rules {header.edition}; for others give --fresh or another --db")
    market = store.load(build_rulebook(venue, edition_named(header.edition)))
    if settings.seed is not None:
        market.seed = settings.seed
    return Exchange(market)


def start_time(venue: Venue, rulebook: Rulebook, now: float) -> int:
    if venue.market.start is not None:
        return parse_time(venue.market.start)
    today = simtime.date_of(int(now * simtime.SECOND))
    return simtime.at(rulebook.calendar.on_or_after(today), DEFAULT_START)
