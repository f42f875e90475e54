"""Plays a tape as the clock passes it, and keeps its place across a restart."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from config.venue import REPLAY_FIRM
from core.state.commands import SetReference
from core.state.errors import Conflict
from core.state.instruments import Instrument, Spread
from core.terms.simtime import NEVER, to_iso
from gateway.engine.engine import Engine
from gateway.engine.operations import check_file_price
from gateway.simulation import reenactment
from gateway.simulation.liquidity import Liquidity
from gateway.simulation.tape import CLOSED, NOT_LISTED, Print, Tape
from gateway.simulation.trader import Trader

PROGRESS_NAME = "replay.progress"
TAPE_NAME = "replay.tape"
# Rows in one go, so that clients are served in between.
MAX_ROWS_AT_ONCE = 100

PAST = "before the clock"
PLAYED = "taken by an earlier replay"
HALTED = "trading halted"
BARRED = "outside the price limits"
NEVER_FILL = "would fill a client in a contract set to never_fill"
REFUSED = "refused by the rules"
STOPPED = "the replay was stopped"


@dataclass
class Progress:
    state: Literal["none", "waiting", "running", "finished", "stopped"] = "none"
    trades: int = 0
    position: int = 0
    replayed: int = 0
    first_trade: str | None = None
    last_trade: str | None = None
    symbols: list[str] = field(default_factory=list)
    # The reference prices that the replay has set.
    references: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # By symbol: the price for the market makers to stand at, and the trading day of its latest row.
    prices: dict[str, int] = field(default_factory=dict)
    days: dict[str, int] = field(default_factory=dict)
    # The rows that ended replays have played, and that the clock may not have left behind.
    played: list[Print] = field(default_factory=list)


_UNTOLD = ("position", "prices", "days", "played")


class Replay:
    def __init__(self, engine: Engine, liquidity: Liquidity) -> None:
        self._engine = engine
        self._market = engine.market
        self._liquidity = liquidity
        self._trader = Trader(engine, REPLAY_FIRM)
        self._progress = Progress(**json.loads(engine.archive.simulation_state(PROGRESS_NAME) or "{}"))
        self._adopt([Print(*row) for row in json.loads(engine.archive.simulation_state(TAPE_NAME) or "[]")])

    def report(self) -> dict[str, Any]:
        progress = self._progress
        told = {name: value for name, value in asdict(progress).items() if name not in _UNTOLD}
        following = to_iso(self._prints[progress.position].time) if self._prints else None
        return told | {"remaining": progress.trades - progress.position, "next_trade": following}

    def start(self, tape: Tape) -> None:
        """Raises OperatorError, and then has changed nothing."""
        ahead = self._ahead(tape.prints)
        played = self._ahead([Print(*row) for row in self._progress.played])
        prints = _without(ahead, played)
        self._check(tape, prints)
        firsts = {row.symbol: row for row in reversed(_by_month(prints))}
        self._progress = Progress(
            "waiting",
            len(prints),
            first_trade=to_iso(prints[0].time),
            last_trade=to_iso(prints[-1].time),
            symbols=sorted({row.symbol for row in prints}),
            skipped=dict(tape.skipped),
            notes=tape.notes,
            prices={symbol: row.price for symbol, row in firsts.items()},
            played=played,
        )
        self._skip(PAST, len(tape.prints) - len(ahead))
        self._skip(PLAYED, len(ahead) - len(prints))
        self._adopt(prints)
        # Now rather than at the first trade, so that a client can rest an order at the file's prices beforehand.
        for symbol in sorted(firsts.keys() & self._market.instruments.keys()):
            self._make_room(self._market.instruments[symbol], firsts[symbol])
            self._liquidity.touch_with_options(self._market.instruments[symbol])
        self._engine.archive.save_simulation_state(TAPE_NAME, json.dumps(prints))
        self._save()

    def stop(self) -> None:
        if not self._prints:
            raise Conflict("no replay is under way")
        self._skip(STOPPED, self._progress.trades - self._progress.position)
        for order in list(self._market.orders.values()):
            if order.holding.account.firm == REPLAY_FIRM:
                self._trader.remove(order, STOPPED)
        self._end("stopped")
        self._save()

    def act(self) -> None:
        progress = self._progress
        progress.state = "running"
        for row in self._prints[progress.position : progress.position + MAX_ROWS_AT_ONCE]:
            if row.due > self._market.now:
                break
            if reason := self._play(row):
                self._skip(reason, 1)
            else:
                progress.replayed += 1
            progress.position += 1
        if progress.position == progress.trades:
            self._end("finished")
        else:
            self.wake = self._prints[progress.position].due
        self._save()

    def _ahead(self, prints: list[Print]) -> list[Print]:
        return [row for row in prints if row.time >= self._market.now]

    def _check(self, tape: Tape, ahead: list[Print]) -> None:
        if self._prints:
            raise Conflict(
                f"a replay is under way until {self._progress.last_trade}; "
                "stop it first, with taifex-sim replay --stop or DELETE /api/replays"
            )
        if not ahead:
            first, last = tape.prints[0].time, tape.prints[-1].time
            raise Conflict(
                f"the file's trades run from {to_iso(first)} to {to_iso(last)}, and the clock cannot go back from "
                f"{to_iso(self._market.now)}; for a new market before them, run: {tape.reset}"
            )
        for row in {(row.symbol, row.price): row for row in reversed(_by_month(ahead))}.values():
            if instrument := self._market.instruments.get(row.symbol):
                check_file_price(instrument, instrument.product.scale.price(row.price), row.line)

    def _adopt(self, prints: list[Print]) -> None:
        self._prints = prints
        self.wake = prints[self._progress.position].due if prints else NEVER
        self._liquidity.prices.pins = self._progress.prices
        # Each contract's lowest and highest price of each trading day.
        self._ranges: dict[tuple[str, int], tuple[int, int]] = {}
        for row in _by_month(prints):
            low, high = self._ranges.get((row.symbol, row.day), (row.price, row.price))
            self._ranges[row.symbol, row.day] = (min(low, row.price), max(high, row.price))

    def _play(self, row: Print) -> str | None:
        """Returns the reason if it is skipped."""
        instrument = self._market.lookup(row.symbol)
        if instrument is None:
            return NOT_LISTED
        if instrument.phase == "halted":
            return HALTED
        is_auction = row.is_auction and instrument.phase in ("pre_open", "no_cancel")
        if instrument.phase != "open" and not is_auction:
            return CLOSED
        if not all(self._admit(month) for month in row.months()):
            return BARRED
        liquidity = self._liquidity
        in_the_way = reenactment.orders_in_the_way(instrument, row.price)
        if any(liquidity.modes.of(order.holding.instrument) == "never_fill" for order in in_the_way):
            return NEVER_FILL
        if isinstance(instrument, Spread) and row.near_price is not None:
            reenactment.trade_spread(self._trader, instrument, row.price, row.lots, row.near_price)
            return None
        liquidity.makers.make_way(instrument, row.price)
        self._progress.prices[row.symbol] = row.price
        if liquidity.modes.any_trades:
            liquidity.touch(instrument)
        enact = reenactment.enter_auction if is_auction else reenactment.trade
        return None if enact(self._trader, instrument, row.price, row.lots) else REFUSED

    def _admit(self, row: Print) -> bool:
        """Moves a month's limits to take in the row's price, if that can be done."""
        instrument = self._market.instruments[row.symbol]
        if self._progress.days.get(row.symbol) != row.day:
            self._progress.days[row.symbol] = row.day
            self._make_room(instrument, row)
        if not _admits(instrument, row.price):
            reenactment.widen_limits(self._engine, instrument, row.price)
        return _admits(instrument, row.price)

    def _make_room(self, instrument: Instrument, first: Print) -> None:
        low, high = self._ranges[first.symbol, first.day]
        if instrument.reference != first.price and not (_admits(instrument, low) and _admits(instrument, high)):
            scale = instrument.product.scale
            self._engine.execute(SetReference(first.symbol, scale.price(first.price)))
            self._progress.references[first.symbol] = scale.text(first.price)

    def _skip(self, reason: str, rows: int) -> None:
        if rows:
            self._progress.skipped[reason] = self._progress.skipped.get(reason, 0) + rows

    def _end(self, state: Literal["finished", "stopped"]) -> None:
        progress = self._progress
        for symbol, price in progress.prices.items():
            instrument = self._market.instruments.get(symbol)
            if instrument is not None and self._liquidity.modes.of(instrument) == "market_makers":
                self._liquidity.prices.start_from(
                    instrument, price if _admits(instrument, price) else instrument.reference
                )
        # A stop withdraws the orders that wait for an auction, so those rows have not traded.
        done = self._ahead(self._prints[: progress.position])
        progress.played += [row for row in done if state == "finished" or row.time == self._market.now]
        progress.state, progress.position, progress.prices, progress.days = state, progress.trades, {}, {}
        self._adopt([])
        self._engine.archive.save_simulation_state(TAPE_NAME, "[]")

    def _save(self) -> None:
        self._engine.archive.save_simulation_state(PROGRESS_NAME, json.dumps(vars(self._progress)))


def _without(prints: list[Print], played: list[Print]) -> list[Print]:
    """Each played row accounts for one equal row, on whichever line."""
    left, kept = Counter(row.trade for row in played), []
    for row in prints:
        if left.get(row.trade):
            left[row.trade] -= 1
        else:
            kept.append(row)
    return kept


def _by_month(prints: list[Print]) -> list[Print]:
    return [month for row in prints for month in row.months()]


def _admits(instrument: Instrument, price: int) -> bool:
    return instrument.lower_limit <= price <= instrument.upper_limit
