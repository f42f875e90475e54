"""Market data entries, and their fields in the order that FIX gives them within a group."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from core.state.instruments import Instrument
from core.state.orders import SpreadTrade, Trade
from gateway.dialects.standard import codes
from gateway.dialects.standard.legs import defining_legs
from gateway.fix import tags
from gateway.fix.values import SOH, encode_fields, format_timestamp

# MDEntryType(269)
BID, OFFER, TRADE, OPENING, SETTLEMENT, HIGH, LOW, VOLUME, OPEN_INTEREST = "0", "1", "2", "4", "6", "7", "8", "B", "C"
ENTRY_TYPES = (BID, OFFER, TRADE, OPENING, SETTLEMENT, HIGH, LOW, VOLUME, OPEN_INTEREST)
# MDUpdateAction(279)
NEW, CHANGE, DELETE = "0", "1", "2"
# OpenCloseSettlFlag(286)
DAILY, SESSION, DELIVERY, THEORETICAL = "0", "1", "2", "5"

_AUCTION = "R"  # TradeCondition(277)
_BUST = "0"  # DeleteReason(285)
_IMPLIED = "IMPLIED"  # MDEntryOriginator(282)


class Entry(NamedTuple):
    """A price level or a figure. The price is in ticks; `time` is given where it is not the time of sending."""

    type: str
    price: int | None = None
    size: int | None = None
    orders: int | None = None
    flag: str | None = None
    time: int | None = None
    is_implied: bool = False


class Update(NamedTuple):
    """An encoded entry of an incremental refresh."""

    type: str
    text: str
    is_implied: bool = False


def snapshot_entry(instrument: Instrument, entry: Entry, now: int) -> str:
    return f"{tags.MDEntryType}={entry.type}{SOH}{_values(instrument, entry, now)}"


def deepest(texts: Mapping[Entry, str], room: int) -> list[Entry]:
    """The entries that a snapshot must lose to fit the room, best first. Each side's levels are in order of price."""
    excess = sum(map(len, texts.values())) - room
    if excess <= 0:
        return []
    seen, depths = Counter[tuple[str, bool]](), {}
    for entry in texts:
        seen[entry.type, entry.is_implied] += 1
        depths[entry] = seen[entry.type, entry.is_implied]
    by_depth, lost = sorted(texts, key=depths.__getitem__), []
    while by_depth and excess > 0:
        lost.append(by_depth.pop())
        excess -= len(texts[lost[-1]])
    return lost[::-1]


def update(instrument: Instrument, action: str, entry: Entry, now: int) -> Update:
    head = f"{tags.MDUpdateAction}={action}{SOH}{tags.MDEntryType}={entry.type}{SOH}"
    legs = encode_fields(defining_legs(instrument)) if instrument.legs else ""
    text = f"{head}{tags.Symbol}={instrument.symbol}{SOH}{legs}{_values(instrument, entry, now)}"
    return Update(entry.type, text, entry.is_implied)


def trade_update(trade: Trade) -> Update:
    """A trade, its correction or its bust. All three have the trade's ID and time."""
    return _trade_update(trade.buyer.instrument, str(trade.id), trade.price, trade)


def spread_trade_update(trade: SpreadTrade) -> Update:
    """Its ID is neither leg's, since those may be entries too."""
    return _trade_update(trade.spread, f"{trade.near.id}/{trade.far.id}", trade.price, trade.far)


def _trade_update(instrument: Instrument, entry_id: str, price: int, trade: Trade) -> Update:
    action = {"done": NEW, "corrected": CHANGE, "busted": DELETE}[trade.status]
    head = [
        (tags.MDUpdateAction, action),
        (tags.DeleteReason, _BUST if action == DELETE else None),
        (tags.MDEntryType, TRADE),
        (tags.MDEntryID, entry_id),
        (tags.Symbol, instrument.symbol),
        *defining_legs(instrument),
    ]
    tail = [
        (tags.MDMkt, codes.BLOCK if trade.is_block else None),
        (tags.TradingSessionID, trade.session),
        (tags.TradeCondition, _AUCTION if trade.kind == "auction" else None),
    ]
    values = _values(instrument, Entry(TRADE, price, trade.quantity), trade.time)
    return Update(TRADE, encode_fields(head) + values + encode_fields(tail))


def _values(instrument: Instrument, entry: Entry, now: int) -> str:
    text = "" if entry.price is None else f"{tags.MDEntryPx}={instrument.product.scale.text(entry.price)}{SOH}"
    if entry.size is not None:
        text += f"{tags.MDEntrySize}={entry.size}{SOH}"
    text += _date_and_time(entry.time or now)
    if entry.is_implied:
        text += f"{tags.MDEntryOriginator}={_IMPLIED}{SOH}"
    if entry.flag is not None:
        text += f"{tags.OpenCloseSettlFlag}={entry.flag}{SOH}"
    if entry.orders is not None:
        text += f"{tags.NumberOfOrders}={entry.orders}{SOH}"
    return text


@lru_cache(maxsize=16)
def _date_and_time(instant: int) -> str:
    day, _, time = format_timestamp(instant).partition("-")
    return f"{tags.MDEntryDate}={day}{SOH}{tags.MDEntryTime}={time}{SOH}"
