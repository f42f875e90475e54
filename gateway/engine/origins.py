"""The starts and editions that a database has been given.

A venue file or a service's command line says the same at every restart. Once a reset or a flag has overruled its start
or its edition, applying that again would move the clock of another market, or refuse to start it.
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


class Origins:
    """It is read at the start, and saved in the first batch and after each reset."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        first = json.loads(archive.simulation_state(_FIRST_MARKET) or "null")
        # The start and rules with which this database began. Format 1 did not keep them.
        self.first: tuple[int, Edition] | None = first and (first[0], edition_named(first[1]))
        # Whether each start and edition has been overruled since it was given.
        self._given: dict[str, bool] = json.loads(archive.simulation_state(_GIVEN) or "{}")
        self._note_first(is_overruled=archive.simulation_state(FIRST_MESSAGE_ID) is not None)

    def admit(self, venue: Venue) -> Venue:
        """The venue without a start or an edition that has been overruled."""
        given = _spelled(venue.market)
        for key, value in _spelled(venue.market_in_file).items():
            if value != given.get(key):
                self._given[value] = True
        overruled = [key for key, value in given.items() if self._given.setdefault(value, False)]
        for key in overruled:
            log.info("%s = %s is not applied again; the database resumes as it was", key, given[key])
        return venue.model_copy(update={"market": venue.market.model_copy(update=dict.fromkeys(overruled))})

    def note_market(self, start: int, edition: Edition) -> None:
        """The first one is remembered, as the default of a reset."""
        self.first = self.first or (start, edition)
        self._note_first(is_overruled=False)

    def overrule(self) -> None:
        self._given = dict.fromkeys(self._given, True)

    def save(self) -> None:
        if self.first:
            self._archive.save_simulation_state(_FIRST_MARKET, json.dumps(self.first))
        self._archive.save_simulation_state(_GIVEN, json.dumps(self._given))

    def _note_first(self, is_overruled: bool) -> None:
        if self.first:
            self._given.setdefault(simtime.to_iso(self.first[0]), is_overruled)
            self._given.setdefault(self.first[1], is_overruled)


def edition_named(name: str) -> Edition:
    return "latest" if name == "latest" else "base"


def _spelled(market: MarketTable) -> dict[str, str]:
    """By key. One instant has one spelling, and `now` stays a word."""
    spelled: dict[str, str] = {"rules": market.rules} if market.rules else {}
    if market.start is not None:
        is_now = not isinstance(market.start, date) and market.start.strip() == "now"
        spelled["start"] = "now" if is_now else simtime.to_iso(parse_time(market.start))
    return spelled
