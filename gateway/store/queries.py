"""Lists for people: the HTTP API and exports read these, each on a connection of its own."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from core.state.errors import Invalid
from gateway.fix.text import readable, wire_forms
from gateway.store.database import open_for_reading

Listed = dict[str, Any]
Values = Mapping[str, object] | Sequence[object]

# The text in one list. A client chooses how long its messages are, so a count of rows bounds too little.
MAX_LIST_CHARACTERS = 50_000_000

_BOOKKEEPING = frozenset({"notional_ticks", "cost_ticks", "priority", "replacements", "epoch"})
_BOOLEANS = ("is_block", "is_final")
_AS_LEG = "FROM spread_trades AS s WHERE near_trade_id IN (id, id - 1) AND id IN (near_trade_id, far_trade_id)"
SPREAD_OF_TRADE = f"(SELECT s.symbol {_AS_LEG})"
# What a list tells beyond the table's own columns, for the rows that have it.
_EXTRAS = {
    "trades": {"spread": SPREAD_OF_TRADE, "spread_price": f"(SELECT s.price {_AS_LEG})"},
    "messages": {"faults": "(SELECT group_concat(fault) FROM message_faults WHERE message_id = id)"},
}
# Messages from before a reset stay for resends, but belong to another market.
FIRST_MESSAGE_ID = "first_message_id"
IN_THIS_MARKET = f"id >= COALESCE((SELECT CAST(state AS INTEGER) FROM simulation WHERE name = '{FIRST_MESSAGE_ID}'), 0)"
# A client's own text, which may have come in any encoding.
_TEXT_FILTERS = ("account", "cl_ord_id", "search")
# Filters that are more than "this column has this value".
_CONDITIONS = {
    "before": "id < :before",
    "after": "id > :after",
    "product": "substr(symbol, 1, length(:product)) = :product",
    "working": "(leaves > 0) = :working",
    "search": "instr(message, :search) > 0",
    "not_type": "instr(',' || :not_type || ',', ',' || type || ',') = 0",
    "not_firm": "firm != :not_firm",
    "cl_ord_id": "cl_ord_id = :cl_ord_id OR id IN (SELECT order_id FROM cl_ord_ids WHERE cl_ord_id = :cl_ord_id)",
    "month": "substr(trading_day, 1, 4) || substr(trading_day, 6, 2) = :month",
}
_TWO_SIDED = {
    "firm": ":firm IN (buy_firm, sell_firm)",
    "account": "(buy_account = :account AND COALESCE(buy_firm = :firm, 1))"
    " OR (sell_account = :account AND COALESCE(sell_firm = :firm, 1))",
    "order_id": ":order_id IN (buy_order_id, sell_order_id)",
}
_CONDITIONS_OF = {
    "trades": _TWO_SIDED | {"symbol": f"symbol = :symbol OR (instr(:symbol, '/') AND :symbol = {SPREAD_OF_TRADE})"},
    "blocks": _TWO_SIDED,
}


def latest(path: Path, table: str, filters: Mapping[str, object], limit: int) -> list[Listed]:
    """The last `limit` rows that fit, oldest first; with `after`, the first ones after it. None is no filter."""
    where, values = selection(table, filters)
    backwards = table != "positions" and filters.get("after") is None
    order = "firm, account, symbol" if table == "positions" else f"id {'DESC' if backwards else 'ASC'}"
    with closing(open_for_reading(path)) as connection:
        found = listed(connection, table, f"WHERE {where} ORDER BY {order} LIMIT {int(limit)}", values)
    return found[::-1] if backwards else found


def selection(table: str, filters: Mapping[str, object]) -> tuple[str, dict[str, object]]:
    """The SQL after WHERE, and its named values."""
    given = {name: value for name, value in filters.items() if value is not None}
    conditions = _CONDITIONS | _CONDITIONS_OF.get(table, {})
    clauses, values = [IN_THIS_MARKET] if table == "messages" else [], {"firm": None, **given}
    for name, value in given.items():
        condition = conditions.get(name, f"{name} = :{name}")
        if name in _TEXT_FILTERS:
            forms = {f"{name}_{index}": form for index, form in enumerate(wire_forms(str(value)))}
            condition = " OR ".join(condition.replace(f":{name}", f":{key}") for key in forms)
            values |= forms
        clauses.append(f"({condition})")
    if given.get("working"):
        clauses.append("id >= (SELECT first_working_order_id FROM market)")  # spares a search through history
    return " AND ".join(clauses) or "1", values


def listed(connection: sqlite3.Connection, table: str, rest: str, values: Values) -> list[Listed]:
    """`rest` is the SQL after the table's name."""
    return _within_bounds(_query(connection, table, _EXTRAS.get(table, {}), rest, values))


def everything(connection: sqlite3.Connection, table: str) -> Iterator[Listed]:
    return _query(connection, table, {}, "", ())


def columns(connection: sqlite3.Connection, table: str) -> list[str]:
    return [name for name in _database(connection)[table].columns_dict if name not in _BOOKKEEPING]


def fee_totals(path: Path, firm: str | None, month: str | None) -> dict[tuple[str, str], dict[str, Decimal]]:
    """By month and firm, then by kind. SQLite would add money as binary floats, so it adds only the lots."""
    totals: dict[tuple[str, str], dict[str, Decimal]] = {}
    with closing(open_for_reading(path)) as connection:
        for *key, kind, rate, lots in connection.execute(
            f"""SELECT replace(substr(trading_day, 1, 7), '-', ''), firm, kind, rate, sum(lots) FROM fees
            WHERE (:firm IS NULL OR firm = :firm) AND (:month IS NULL OR {_CONDITIONS["month"]})
            GROUP BY 1, 2, 3, 4 ORDER BY 1, 2""",
            {"firm": firm, "month": month},
        ):
            kinds = totals.setdefault((key[0], key[1]), defaultdict(Decimal))
            kinds[kind] += Decimal(rate) * lots
    return totals


def _within_bounds(rows: Iterator[Listed]) -> list[Listed]:
    found: list[Listed] = []
    size = 0
    for row in rows:
        size += sum(len(value) for value in row.values() if isinstance(value, str))
        if size > MAX_LIST_CHARACTERS:
            limit = f"limit MAX_LIST_CHARACTERS is {MAX_LIST_CHARACTERS}"
            raise Invalid(f"the list is too large: {limit}; ask for pages of limit={len(found)}")
        found.append(row)
    return found


def _database(connection: sqlite3.Connection) -> Database:
    return Database(connection, execute_plugins=False)


def _query(
    connection: sqlite3.Connection, table: str, extras: dict[str, str], rest: str, values: Values
) -> Iterator[Listed]:
    selected = {name: name for name in columns(connection, table)} | extras
    booleans = [name for name in _BOOLEANS if name in selected]
    for row in connection.execute(f"SELECT {', '.join(selected.values())} FROM {table} {rest}", values):
        cells = (readable(cell) if isinstance(cell, str) else cell for cell in row)
        found = dict(zip(selected, cells, strict=True))
        for name in booleans:
            found[name] = bool(found[name])
        for name in extras:
            if found[name] is None:
                del found[name]
        yield found
