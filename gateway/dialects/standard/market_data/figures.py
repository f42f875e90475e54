"""A contract's entries other than its book: last trade, opening, settlement, high, low, volume, open interest."""

from collections.abc import Container

from core.state.instruments import Instrument
from core.trading.auction import find_uncrossing
from gateway.dialects.standard.market_data import entries
from gateway.dialects.standard.market_data.entries import Entry

_NOT_OF_SPREADS = (entries.SETTLEMENT, entries.OPEN_INTEREST)


def read_figures(
    instrument: Instrument, types: Container[str], open_interest: int, final_price: int | None = None
) -> dict[str, Entry]:
    """By entry type. A figure that does not exist yet is left out."""
    statistics = instrument.statistics
    priced = (
        Entry(entries.TRADE, statistics.last, statistics.last_quantity, time=statistics.last_time),
        _opening(instrument) if entries.OPENING in types else Entry(entries.OPENING),
        Entry(entries.SETTLEMENT, instrument.reference)
        if final_price is None
        else Entry(entries.SETTLEMENT, final_price, flag=entries.DELIVERY),
        Entry(entries.HIGH, statistics.high),
        Entry(entries.LOW, statistics.low),
    )
    figures = [entry for entry in priced if entry.price is not None]
    figures += (Entry(entries.VOLUME, size=instrument.volume), Entry(entries.OPEN_INTEREST, size=open_interest))
    if instrument.legs:
        figures = [entry for entry in figures if entry.type not in _NOT_OF_SPREADS]
    return {entry.type: entry for entry in figures if entry.type in types}


def _opening(instrument: Instrument) -> Entry:
    book = instrument.book
    # Finding the auction's price reads the whole book, so first see whether the best levels meet.
    if book.bids.ranks and book.asks.ranks and book.bids.ranks[-1] + book.asks.ranks[-1] >= 0:
        uncrossing = find_uncrossing(instrument)
        if uncrossing is not None:
            return Entry(entries.OPENING, uncrossing.price, uncrossing.quantity, flag=entries.THEORETICAL)
    return Entry(entries.OPENING, instrument.statistics.open, flag=entries.SESSION)
