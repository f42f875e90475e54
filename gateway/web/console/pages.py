"""Pages of the long tables. One read examines a bounded stretch of IDs and says how far it got, so none is slow."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal

from fastapi import Query

from config.venue import LIQUIDITY_FIRM, REPLAY_FIRM
from core.state.errors import Invalid
from gateway.fix.text import wire_forms
from gateway.store import queries
from gateway.store.database import open_for_reading
from gateway.web.api.common import Json
from gateway.web.console import messages
from gateway.web.console.messages import Condition, any_of

Table = Literal["orders", "trades", "blocks", "messages", "settlements", "settlement_prices", "fees", "margin_calls"]

MAX_PAGE_ROWS = 200
IDS_PER_READ = 100_000
SIMULATED_FIRMS = (LIQUIDITY_FIRM, REPLAY_FIRM)
BROKERS = "*"

PageSize = Annotated[int, Query(ge=0, le=MAX_PAGE_ROWS)]

_OWNED = ("whose", "symbol", "account", "trading_day")
_FILTERS: dict[str, tuple[str, ...]] = {
    "positions": ("whose", "symbol", "account"),
    "orders": (*_OWNED, "cl_ord_id", "show=working", "show=rejected"),
    "trades": _OWNED,
    "blocks": _OWNED,
    "messages": ("session", "direction", "search", *(f"show={kind}" for kind in messages.KINDS)),
    "settlements": _OWNED,
    "settlement_prices": ("symbol", "trading_day", "show=active"),
    "fees": _OWNED,
    "margin_calls": ("whose", "account", "trading_day"),
}
_HAS_HAD_CL_ORD_ID = "instr(cl_ord_id, ?) OR id IN (SELECT order_id FROM cl_ord_ids WHERE instr(cl_ord_id, ?))"
_SHOWN: dict[str, Condition] = {
    "working": ("leaves > 0", ()),
    "rejected": ("status = 'rejected'", ()),
    "active": ("volume > 0 OR open_interest > 0", ()),
    **messages.KINDS,
}


def conditions(table: str, filters: Mapping[str, str | None]) -> list[Condition]:
    """An empty value is no filter."""
    found: list[Condition] = [(queries.IN_THIS_MARKET, ())] if table == "messages" else []
    for name, value in filters.items():
        if not value:
            continue
        spelled = f"show={value}" if name == "show" else name
        if spelled not in _FILTERS[table]:
            raise Invalid(f"{table} cannot be filtered by {spelled}")
        if name == "search":
            found += messages.search_conditions(value)
        elif name == "symbol" and table == "trades" and "/" in value:
            found.append((f"instr({queries.SPREAD_OF_TRADE}, ?) = 1", (value.upper(),)))
        else:
            found.append(_condition(name, value, is_two_sided=table in ("trades", "blocks")))
    return found


def all_of(where: Sequence[Condition]) -> Condition:
    return " AND ".join(f"({sql})" for sql, _ in where) or "1", [value for _, own in where for value in own]


def read(
    path: Path,
    table: Table,
    where: Sequence[Condition],
    before: int | None,
    after: int | None,
    known: Sequence[int],
    limit: int,
) -> Json:
    """`rows` are those that fit from `floor` up, newest first. A `floor` of 0 means that none lies below it."""
    with closing(open_for_reading(path)) as connection:

        def select(ids: Condition, most: int) -> list[Json]:
            clauses, values = all_of([ids, *where])
            return queries.listed(connection, table, f"WHERE {clauses} ORDER BY id DESC LIMIT {most}", values)

        def end(function: str, rest: str = "", *values: int) -> int:
            return connection.execute(f"SELECT {function}(id) FROM {table} {rest}", values).fetchone()[0] or 0

        connection.execute("BEGIN")  # one snapshot for all of it
        newest = end("max")
        top = newest if before is None else end("max", "WHERE id < ?", before)
        floor = max(top - IDS_PER_READ, min(after or 0, newest)) + 1
        rows = select(("id BETWEEN ? AND ?", (floor, top)), limit)
        if rows and len(rows) == limit:
            floor = rows[-1]["id"]
        return {
            "rows": rows,
            "known": select((f"id IN ({', '.join('?' * len(known))})", known), len(known)) if known else [],
            "floor": floor if newest and floor > end("min") else 0,
            "newest": newest,
        }


def _condition(name: str, value: str, is_two_sided: bool) -> Condition:
    def either_side(sql: str, *values: str) -> Condition:
        return (f"buy_{sql} OR sell_{sql}", values * 2) if is_two_sided else (sql, values)

    match name:
        case "whose" if value == BROKERS:
            return either_side("firm NOT IN (?, ?)", *SIMULATED_FIRMS)
        case "whose":
            return either_side("firm = ?", value)
        case "account":
            return any_of([either_side("account = ?", form) for form in wire_forms(value)])
        case "symbol":
            return "instr(symbol, ?) = 1", (value.upper(),)
        case "cl_ord_id":
            return any_of([(_HAS_HAD_CL_ORD_ID, (form, form)) for form in wire_forms(value)])
        case "show":
            return _SHOWN[value]
    return f"{name} = ?", (value,)
