"""What the exchange looks up in its history while it runs. Finished orders live here, and not in memory."""

import sqlite3
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, NamedTuple

from core.state.events import Settlement
from core.state.instruments import Instrument
from gateway.store import rows
from gateway.store.market_loader import select, ticks_of
from gateway.store.rows import OrderRow

_ORDER_COLUMNS = ", ".join(f"COALESCE({name}, '')" for name in OrderRow._fields)
_BOOK_TRADES = "SELECT id, time, price, quantity FROM trades WHERE symbol = ? AND kind IN ('continuous', 'auction')"
_SPREAD_TRADES = """SELECT id, time, spread.price, quantity FROM trades
    JOIN spread_trades AS spread ON near_trade_id = id WHERE spread.symbol = ?"""


class ExerciseRequest(NamedTuple):
    """A row of `exercise_requests`."""

    trading_day: str
    firm: str
    session: str
    pos_req_id: str
    account: str
    symbol: str


class Archive:
    def __init__(self, connection: sqlite3.Connection, flush: Callable[[], None]) -> None:
        self._connection = connection
        self._sql = connection.cursor()
        self._flush = flush

    def order(self, order_id: int) -> OrderRow | None:
        self._flush()
        found = self._sql.execute(f"SELECT {_ORDER_COLUMNS} FROM orders WHERE id = ?", (order_id,)).fetchall()
        return OrderRow(*found[0]) if found else None

    def echo(self, order_id: int) -> str:
        """`Order.echo`, for an order that is no longer working."""
        self._flush()
        found = self._sql.execute("SELECT echo FROM order_echoes WHERE order_id = ?", (order_id,)).fetchall()
        return found[0][0] if found else ""

    def row(self, table: str, condition: str, *values: object) -> Any:
        """The latest row that fits, by column name, or None."""
        self._flush()
        found = select(self._connection, f"{table} WHERE {condition} ORDER BY id DESC LIMIT 1", *values).fetchall()
        return found[0] if found else None

    def spread_trade(self, trade_id: int) -> Any:
        """The row of `spread_trades` that has this trade as a leg, or None."""
        self._flush()
        # The legs are numbered one after the other.
        source = "spread_trades WHERE near_trade_id IN (?1, ?1 - 1) AND ?1 IN (near_trade_id, far_trade_id)"
        return select(self._connection, source, trade_id).fetchone()

    def settlements(self, day: date, firm: str, account: str | None) -> list[Settlement]:
        self._flush()
        found = self._sql.execute(
            f"""SELECT {", ".join(rows.RECORD_COLUMNS[Settlement])} FROM settlements
            WHERE trading_day = ?1 AND firm = ?2 AND (?3 IS NULL OR account = ?3) ORDER BY id""",
            (rows.day_text(day), firm, account),
        ).fetchall()
        return [rows.settlement_of(row) for row in found]

    def session_trades(self, instrument: Instrument, since: int) -> Iterator[tuple[int, int, int, int]]:
        """ID, time, price and lots of the main book's trades from `since` on. A spread's go by their near legs."""
        self._flush()
        # IDs rise with time, so the search goes back from the newest trade and never reads older history.
        found = self._connection.execute(
            f"""{_SPREAD_TRADES if instrument.legs else _BOOK_TRADES} AND status != 'busted'
            AND id > COALESCE((SELECT id FROM trades WHERE time < ? ORDER BY id DESC LIMIT 1), 0) ORDER BY id""",
            (instrument.symbol, rows.time_text(since)),
        )
        scale = instrument.product.scale
        return ((number, rows.time_of(time), ticks_of(scale, price), lots) for number, time, price, lots in found)

    def has_exercise_request(self, request: ExerciseRequest) -> bool:
        columns = ", ".join(ExerciseRequest._fields)
        found = self._sql.execute(f"SELECT 1 FROM exercise_requests WHERE ({columns}) = (?, ?, ?, ?, ?, ?)", request)
        return bool(found.fetchall())

    def save_exercise_request(self, request: ExerciseRequest) -> None:
        self._sql.execute("INSERT OR IGNORE INTO exercise_requests VALUES (?, ?, ?, ?, ?, ?)", request)

    def block_acknowledgement(self, block_id: int, firm: str, session: str) -> str | None:
        found = self._sql.execute(
            """SELECT message FROM block_routes AS route JOIN messages ON id = message_id
            WHERE block_id = ? AND firm = ? AND route.session = ?""",
            (block_id, firm, session),
        ).fetchall()
        return found[0][0] if found else None

    def save_block_acknowledgement(self, block_id: int, firm: str, session: str, message_id: int) -> None:
        self._sql.execute(
            "INSERT OR IGNORE INTO block_routes VALUES (?, ?, ?, ?)", (block_id, firm, session, message_id)
        )

    def simulation_state(self, name: str) -> str | None:
        found = self._sql.execute("SELECT state FROM simulation WHERE name = ?", (name,)).fetchall()
        return found[0][0] if found else None

    def save_simulation_state(self, name: str, state: str) -> None:
        self._sql.execute("INSERT OR REPLACE INTO simulation VALUES (?, ?)", (name, state))
