"""The starts and editions that a database has been given.

A venue file or a service's command line says the same at every restart. Applied again, its start or its edition would
undo a reset, or refuse the market that has moved on since. So the database remembers them, and none is applied twice.
The exception is a start of `now`, which is a new time at each restart: it holds until there is a reset.
"""

import json
import logging
from datetime import date

from config.times import parse_time
from config.venue import Edition, MarketTable, Venue
from core.terms import simtime
from gateway.store.archive import Archive
from gateway.store.queries import FIRST_MESSAGE_ID

log = logging.getLogger("taifex_sim")

_FIRST_MARKET = "first_market"
_GIVEN = "given_origins"
_NOW = "now"


class Origins:
    """It is read at the start, and saved in the first batch and after each reset."""

    def __init__(self, archive: Archive, venue: Venue) -> None:
        self._archive = archive
        first = json.loads(archive.simulation_state(_FIRST_MARKET) or "null")
        # The start and rules with which this database began. Format 1 did not keep them.
        self.first: tuple[int, Edition] | None = first and (first[0], edition_named(first[1]))
        saved = archive.simulation_state(_GIVEN)
        earlier = set(json.loads(saved or "[]"))
        if self.first:
            earlier |= {simtime.to_iso(self.first[0]), self.first[1]}
        wanted, in_file = _spelled(venue.market), _spelled(venue.market_in_file)
        if saved is None and archive.simulation_state(FIRST_MESSAGE_ID) is not None:
            earlier |= {*in_file.values(), _NOW}  # an earlier release has reset it, and did not say what it was given
        repeated = {key: value for key, value in wanted.items() if value in earlier}
        for key, value in repeated.items():
            log.info("the database has had the %s %s before, and resumes as it was", key, value)
        market_to_apply = venue.market.model_copy(update=dict.fromkeys(repeated))
        self.venue_to_apply = venue.model_copy(update={"market": market_to_apply})
        self._wanted = set(wanted.values())
        self._given = earlier | (set(in_file.values()) - self._wanted) | (self._wanted - {_NOW})

    def note_market(self, start: int, edition: Edition) -> None:
        """The first one is remembered, as the default of a reset."""
        self.first = self.first or (start, edition)

    def note_reset(self) -> None:
        self._given |= self._wanted

    def save(self) -> None:
        if self.first:
            self._archive.save_simulation_state(_FIRST_MARKET, json.dumps(self.first))
        self._archive.save_simulation_state(_GIVEN, json.dumps(sorted(self._given)))


def edition_named(name: str) -> Edition:
    return "latest" if name == "latest" else "base"


def _spelled(market: MarketTable) -> dict[str, str]:
    """By key. One instant has one spelling, and `now` stays a word."""
    spelled: dict[str, str] = {"rules": market.rules} if market.rules else {}
    if market.start is not None:
        is_now = not isinstance(market.start, date) and market.start.strip() == _NOW
        spelled["start"] = _NOW if is_now else simtime.to_iso(parse_time(market.start))
    return spelled
