"""A trade file, turned into what the replay plays: ticks and simulated times, in the order of playing."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from config.files.trade_file import FileTrade, read_trade_file
from core.state import checks
from core.state.errors import Invalid
from core.state.instruments import Product
from core.terms import months, simtime
from core.terms.calendar import ONE_DAY
from core.terms.rules import Rulebook
from core.terms.symbols import future_symbol, leg_symbols, spread_symbol
from core.terms.timetable import session_hours
from gateway.engine.editions import both_editions, reset_command
from gateway.engine.engine import Engine

# A trade over the order cap is made in pieces. Past this many in all, the file is refused.
MAX_PIECES = 1_000_000
NOT_LISTED = "month not listed on that date"
CLOSED = "outside trading hours"


class Print(NamedTuple):
    """One row of the file."""

    # When its orders go in: just before `time` for an opening auction, and for a trade stamped with the close.
    due: int
    time: int
    # The trading day, as an ordinal.
    day: int
    symbol: str
    price: int
    lots: int
    is_auction: bool
    line: int
    # Only a spread's row has it. The far leg's price follows.
    near_price: int | None = None

    @property
    def trade(self) -> tuple[int, str, int, int]:
        return self.time, self.symbol, self.price, self.lots

    def months(self) -> list["Print"]:
        """The row as it bears on each month's prices: itself, or a spread's two legs."""
        legs = leg_symbols(self.symbol)
        if legs is None or self.near_price is None:
            return [self]
        prices = (self.near_price, self.near_price + self.price)
        return [self._replace(symbol=leg, price=at, near_price=None) for leg, at in zip(legs, prices, strict=True)]


@dataclass(frozen=True)
class Tape:
    prints: list[Print]
    skipped: dict[str, int]
    notes: list[str]
    # The command for a new market that is before the first trade, under the rules that fit the file best.
    reset: str


def read_tape(data: bytes, engine: Engine, spreads: bool = False) -> Tape:
    """Reads only the market's rules and calendar, so it can run in a thread. Raises FileError or Invalid."""
    futures = [code for code, product in engine.market.products.items() if not product.underlying]
    file = read_trade_file(data, futures, spreads)
    reader, other = (_Reader(engine.market.products, rulebook) for rulebook in both_editions(engine))
    prints, missed, skipped, notes = [], [], Counter(file.skipped), list(file.notes)
    for trade in file.trades:
        outcome = reader.read(trade)
        if isinstance(outcome, Print):
            prints.append(outcome)
        else:
            skipped[outcome] += 1
            if isinstance(in_other := other.read(trade), Print):
                missed.append(in_other)
    edition = (other if missed else reader).rulebook.edition
    first = min((row.time for row in prints[:1] + missed[:1]), default=engine.market.now)
    reset = reset_command(engine, first - first % simtime.HOUR - simtime.HOUR, edition)
    if missed:
        symbols = ", ".join(sorted({row.symbol for row in missed}))
        notes.append(f"skipped rows of {symbols} can trade at their times only under --rules {edition}; run: {reset}")
    if not prints:
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in skipped.items())
        cause = f"the file has no trade of {', '.join(futures)} to replay" + (f" ({reasons})" if reasons else "")
        raise Invalid("; ".join([cause, *notes]))
    if reader.pieces > MAX_PIECES:
        raise Invalid(f"cut to the order cap, the file has {reader.pieces:,} trades; limit MAX_PIECES is {MAX_PIECES}")
    prints.sort(key=lambda row: row.due)
    return Tape(prints, dict(skipped), notes, reset)


class _Session(NamedTuple):
    open: int
    close: int
    trading_day: date


class _Reader:
    def __init__(self, products: Mapping[str, Product], rulebook: Rulebook) -> None:
        self._products = products
        self.rulebook = rulebook
        self._calendar = rulebook.calendar
        self._sessions = lru_cache(maxsize=256)(self._sessions_begun_on)
        self.pieces = 0

    def read(self, trade: FileTrade) -> Print | str:
        """Text is the reason to skip it."""
        if trade.far_leg is None:
            return self._read_month(trade)
        near = self._read_month(trade)
        far = self._read_month(replace(trade, month=trade.far_leg.month, price=trade.far_leg.price))
        if isinstance(near, str) or isinstance(far, str):
            return near if isinstance(near, str) else far
        symbol = spread_symbol(near.symbol, far.symbol)
        return near._replace(symbol=symbol, price=far.price - near.price, near_price=near.price)

    def _read_month(self, trade: FileTrade) -> Print | str:
        day, time = trade.time.date(), simtime.from_datetime(trade.time)
        if not self._calendar.first_day <= day <= self._calendar.last_day:
            return CLOSED
        try:
            price = checks.operator_price(self._products[trade.product], trade.price)
        except Invalid as error:
            raise Invalid(f"line {trade.line}: {error}") from None
        found = [self._sessions(trade.product, trade.month, begun) for begun in (day, day - ONE_DAY)]
        session = next((s for sessions in found for s in sessions or () if s.open <= time <= s.close), None)
        if session is None:
            return NOT_LISTED if None in found else CLOSED
        self.pieces += -(-trade.quantity // self.rulebook.product(trade.product, day).order_cap)
        is_auction = trade.opening_auction and time == session.open
        due = time - 1 if is_auction or time == session.close else time
        symbol = future_symbol(trade.product, trade.month)
        return Print(due, time, session.trading_day.toordinal(), symbol, price, trade.quantity, is_auction, trade.line)

    def _sessions_begun_on(self, product: str, month: int, day: date) -> list[_Session] | None:
        """None if the month is not listed."""
        rulebook, calendar = self.rulebook, self._calendar
        if day < calendar.first_day or not calendar.is_business_day(day):
            return []
        rules = rulebook.product(product, day)
        if day < rules.listed or month not in months.listed_months(rulebook, calendar, rules, day):
            return None
        hours = session_hours(rules, day, "DAY")
        if day == months.last_trading_day(rulebook, calendar, product, month):
            return [_Session(hours.open, simtime.at(day, rules.last_day_close), day)]
        sessions = [_Session(hours.open, hours.close, day)]
        if rules.night_session:
            night = session_hours(rules, day, "NIGHT")
            sessions.append(_Session(night.open, night.close, calendar.after(day)))
        return sessions
