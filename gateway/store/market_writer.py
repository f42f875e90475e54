"""Writes what has happened in the market, and its changed state, into the open transaction."""

import sqlite3
from collections.abc import Callable
from typing import Any

from core.state.events import Execution, NegotiationChanged, TradeAmended, TradingDayMoved
from core.state.market import Changes, Market
from core.state.orders import Order, SpreadTrade, Trade
from gateway.store import rows
from gateway.store.bulk import BulkInsert
from gateway.store.cl_ord_ids import ClOrdIds
from gateway.store.rows import OrderRow, Record, Row

_OPTIONAL = ("price", "reason", "position_effect")
_ORDER_MARKS = ["NULLIF(?, '')" if name in _OPTIONAL else "?" for name in OrderRow._fields]
_TRADE_COLUMNS = 16
_UPDATE_ORDER = """UPDATE OR FAIL orders SET cl_ord_id = ?, price = NULLIF(?, ''), quantity = ?, filled = ?, leaves = ?,
    average_price = ?, status = ?, reason = COALESCE(NULLIF(?, ''), reason), notional_ticks = ?, priority = ?,
    replacements = ? WHERE id = ?"""
_UPDATE_TERMS = "UPDATE orders SET session = ?, type = ?, time_in_force = ? WHERE id = ?"
_FOLLOW_TRADE = """UPDATE blocks SET (price, quantity, status) = (
    SELECT price, quantity, CASE status WHEN 'busted' THEN 'busted' ELSE 'done' END FROM trades WHERE id = ?1
) WHERE trade_id = ?1"""


def _replace(table: str, columns: int) -> str:
    return f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * columns)})"


_PUT_TRADE = _replace("trades", _TRADE_COLUMNS)
_PUT_SPREAD_TRADE = _replace("spread_trades", 4)
_PUT_ECHO = _replace("order_echoes", 2)
_PUT_BLOCK = _replace("blocks", 16)
_PUT_POSITION = _replace("positions", 11)
_PUT_INSTRUMENT = _replace("instruments", 21)
_ADD_RECORD = {
    kind: f"INSERT INTO {table} VALUES (NULL{', ?' * len(rows.RECORD_COLUMNS[kind])})"
    for kind, table in rows.RECORD_TABLES.items()
}


class MarketWriter:
    def __init__(self, connection: sqlite3.Connection, market: Market, cl_ord_ids: ClOrdIds) -> None:
        self._sql = connection.cursor()
        self._market = market
        self._cl_ord_ids = cl_ord_ids
        self._insert_orders = BulkInsert(connection, "orders", _ORDER_MARKS)
        self._insert_trades = BulkInsert(connection, "trades", "?" * _TRADE_COLUMNS)
        self._new_orders: list[Order] = []
        self._old_orders: dict[int, Order] = {}
        self._first_new_order_id = market.next_order_id
        self._reasons: dict[int, str] = {}
        self._trades: list[Trade] = []
        self._cold_rows: dict[str, list[Row]] = {}

    def handlers(self) -> dict[type, Callable[[Any], None]]:
        return {
            Execution: self._note_execution,
            Trade: self._trades.append,
            SpreadTrade: self._note_spread_trade,
            TradeAmended: self._note_amendment,
            NegotiationChanged: self._note_block,
            TradingDayMoved: self._move_trading_day,
            **dict.fromkeys(rows.RECORD_TABLES, self._note_record),
        }

    def add_rejected(self, order: OrderRow, echo: str = "") -> None:
        self._insert_orders([order])
        if echo:
            self._sql.execute(_PUT_ECHO, (order.id, echo))

    def flush(self) -> None:
        write, reason = self._sql.executemany, self._reasons.get
        if self._new_orders:
            self._insert_orders([rows.order_values(order, reason(order.id, "")) for order in self._new_orders])
            self._new_orders.clear()
        if self._old_orders:
            write(_UPDATE_ORDER, [rows.order_progress(o, reason(o.id, "")) for o in self._old_orders.values()])
            self._old_orders.clear()
        self._reasons.clear()
        self._first_new_order_id = self._market.next_order_id
        if self._trades:
            self._insert_trades([rows.trade_row(trade) for trade in self._trades])
            self._trades.clear()
        if self._cold_rows:
            for statement, cold_rows in self._cold_rows.items():
                write(statement, cold_rows)
            self._cold_rows.clear()
        changes = self._market.changes
        if changes.holdings or changes.instruments or changes.products or changes.accounts:
            self._write_state(changes)

    def _note_execution(self, execution: Execution) -> None:
        order = execution.order
        if execution.kind == "new":
            self._new_orders.append(order)
        elif order.id < self._first_new_order_id:
            self._old_orders[order.id] = order
        if order.echo and execution.kind != "fill":
            self._cold_rows.setdefault(_PUT_ECHO, []).append((order.id, order.echo))
        if execution.sets_terms:
            terms = (order.owner, order.type, order.time_in_force, order.id)
            self._cold_rows.setdefault(_UPDATE_TERMS, []).append(terms)
        if execution.reason:
            self._reasons[order.id] = execution.reason

    def _note_spread_trade(self, trade: SpreadTrade) -> None:
        self._cold_rows.setdefault(_PUT_SPREAD_TRADE, []).append(rows.spread_trade_row(trade))

    def _note_amendment(self, event: TradeAmended) -> None:
        self._cold_rows.setdefault(_PUT_TRADE, []).append(rows.trade_row(event.trade))
        if event.trade.kind == "negotiated":
            self._cold_rows.setdefault(_FOLLOW_TRADE, []).append((event.trade.id,))

    def _note_block(self, event: NegotiationChanged) -> None:
        block = event.negotiation
        price = self._market.products[block.product].scale.text(block.price)
        self._cold_rows.setdefault(_PUT_BLOCK, []).append(rows.block_row(block, price))

    def _note_record(self, record: Record) -> None:
        self._cold_rows.setdefault(_ADD_RECORD[type(record)], []).append(rows.record_row(record))

    def _move_trading_day(self, event: TradingDayMoved) -> None:
        self.flush()
        days = (rows.day_text(event.new_day), rows.day_text(event.closed_day))
        if self._market.trading_day == event.new_day:
            self._cl_ord_ids.move_day(closed_day=days[1], new_day=days[0])
            for table in ("orders", "trades", "blocks", "exercise_requests"):
                self._sql.execute(f"UPDATE {table} SET trading_day = ? WHERE trading_day = ?", days)
        closures = self._market.calendar.unplanned_closures - self._market.rulebook.calendar.unplanned_closures
        self._sql.executemany("INSERT OR IGNORE INTO closures VALUES (?)", [(rows.day_text(day),) for day in closures])

    def _write_state(self, changes: Changes) -> None:
        run, market = self._sql.execute, self._market
        # Removals go first: within one long jump a symbol or a holding can end and come again.
        for holding in changes.holdings:
            if not holding.is_reportable:
                key = (holding.account.firm, holding.account.id, holding.instrument.symbol)
                run("DELETE FROM positions WHERE firm = ? AND account = ? AND symbol = ?", key)
        self._sql.executemany(_PUT_POSITION, [rows.position_row(h) for h in changes.holdings if h.is_reportable])
        listed = []
        for instrument in changes.instruments:
            if market.lookup(instrument.symbol) is instrument:
                listed.append(rows.instrument_row(instrument))
            else:
                run("DELETE FROM instruments WHERE symbol = ?", (instrument.symbol,))
        self._sql.executemany(_PUT_INSTRUMENT, listed)
        for product in changes.products:
            state = rows.PRODUCT_STATE.dump_json(product.state).decode()
            run(_replace("products", 3), (product.code, f"{product.scale.tick:f}", state))
        for name in {(account.firm, account.id) for account in changes.accounts}:
            if account := market.accounts.get(name):
                run(_replace("accounts", 3), (*name, rows.ACCOUNT_STATE.dump_json(account.state).decode()))
            else:
                run("DELETE FROM accounts WHERE firm = ? AND account = ?", name)
        for changed in (changes.holdings, changes.instruments, changes.products, changes.accounts):
            changed.clear()
