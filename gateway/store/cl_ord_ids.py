"""The ClOrdIDs that clients have used, and the orders that they name.

Each is appended to `cl_ord_ids`, which has no index, and those of the current trading day are looked up in memory. So a
request costs the same however a client makes its IDs. When a later trading day has begun, the earlier day's IDs are
filed in the indexed table `earlier_cl_ord_ids`, a few with each commit, and stay in memory until that is done.
"""

import heapq
import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import groupby, islice
from typing import Any

from gateway.limits import MAX_ID_CHARACTERS
from gateway.store.bulk import BulkInsert
from gateway.store.message_log import MessageLog

# Where an ID must be unique: a firm, and either one of its sessions or one of TAIFEX's systems. The other is empty.
Scope = tuple[str, str, str]

IDS_FILED_PER_COMMIT = 2_000

# In memory and in a row on its way to the table. sqlite3 binds None slowly.
_NO_ORDER = 0
_FILE = f"INSERT OR REPLACE INTO earlier_cl_ord_ids VALUES (?, ?, NULLIF(?, {_NO_ORDER}))"
_FIND_EARLIER = "SELECT order_id FROM earlier_cl_ord_ids WHERE scope_id = ? AND cl_ord_id = ?"
# sqlite3 fetches a million rows far more slowly than JSON parses them. The range is scanned in the order of its rows.
_LOAD = f"""SELECT json_group_array(scope_id), json_group_array(cl_ord_id),
    json_group_array(COALESCE(order_id, {_NO_ORDER})) FROM cl_ord_ids WHERE id >= ? AND id < ?"""
_ROWS_PER_LOAD = 10_000


@dataclass
class _Day:
    first_row: int
    trading_day: str
    # By scope ID and ClOrdID.
    order_ids: defaultdict[int, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))


class ClOrdIds:
    # The days that are in memory, the latest first. All but that one wait to be filed.
    _days: list[_Day]
    _filing: Iterator[None] | None

    def __init__(self, connection: sqlite3.Connection, messages: MessageLog) -> None:
        self._sql = connection.cursor()
        self._messages = messages
        self._insert = BulkInsert(connection, "cl_ord_ids", ["NULL", "?", "?", f"NULLIF(?, {_NO_ORDER})", "?"])
        self._load()

    def claim(self, scope: Scope, cl_ord_id: str, trading_day: str) -> bool:
        """Take a ClOrdID for this trading day. False if it has been used already. It names no order yet."""
        scope_id, cl_ord_id = self._enter(scope, trading_day), _kept_form(cl_ord_id)
        used = self._today.order_ids[scope_id]
        if cl_ord_id in used:
            return False
        used[cl_ord_id] = _NO_ORDER
        self._unwritten.append([scope_id, cl_ord_id, _NO_ORDER, self._messages.last_id])
        return True

    def bind(self, order_id: int) -> None:
        """The ClOrdID that was claimed last, in this batch, names this order."""
        row = self._unwritten[-1]
        row[2] = self._today.order_ids[row[0]][row[1]] = order_id

    def order_id(self, scope: Scope, cl_ord_id: str) -> int | None:
        """By the ID's latest use, on any trading day."""
        scope_id, cl_ord_id = self._scope_ids.get(scope, 0), _kept_form(cl_ord_id)
        for day in self._days:
            if cl_ord_id in day.order_ids.get(scope_id, ()):
                return day.order_ids[scope_id][cl_ord_id] or None
        found = self._sql.execute(_FIND_EARLIER, (scope_id, cl_ord_id)).fetchall()
        return found[0][0] if found else None

    def used_on(self, scope: Scope, trading_day: str) -> Collection[str]:
        """It is the same object for as long as the same IDs are in use, and grows as more are claimed."""
        scope_id = self._enter(scope, trading_day)
        return self._today.order_ids[scope_id]

    def save(self) -> int:
        """Returns the message ID in the last row that it wrote, or 0."""
        if len(self._days) > 1:
            self._filing = self._filing or self._file(self._days[-1])
            next(self._filing, None)
        return self._write()

    def move_day(self, closed_day: str, new_day: str) -> None:
        today = self._today
        if today.trading_day == closed_day:
            today.trading_day = new_day
            self._sql.execute(
                "UPDATE cl_ord_id_days SET trading_day = ? WHERE first_row = ?", (new_day, today.first_row)
            )

    def forget(self) -> None:
        for table in ("cl_ord_ids", "cl_ord_id_days", "cl_ord_id_scopes", "earlier_cl_ord_ids"):
            self._sql.execute(f"DELETE FROM {table}")
        self._load()

    def _write(self) -> int:
        if not self._unwritten:
            return 0
        message_id: int = self._unwritten[-1][-1]
        self._insert(self._unwritten)
        self._unwritten.clear()
        return message_id

    def _enter(self, scope: Scope, trading_day: str) -> int:
        """Begins the day and adds the scope, if they are new. Returns the scope's ID."""
        if trading_day > self._today.trading_day:
            self._begin_day(trading_day)
        return self._scope_ids.get(scope) or self._add_scope(scope)

    def _add_scope(self, scope: Scope) -> int:
        scope_id = self._scope_ids[scope] = max(self._scope_ids.values(), default=0) + 1
        self._sql.execute("INSERT INTO cl_ord_id_scopes VALUES (?, ?, ?, ?)", (scope_id, *scope))
        return scope_id

    def _next_row(self) -> int:
        return int(self._sql.execute("SELECT COALESCE(max(id), 0) + 1 FROM cl_ord_ids").fetchall()[0][0])

    def _begin_day(self, trading_day: str) -> None:
        self._write()
        self._today = _Day(self._next_row(), trading_day)
        self._days.insert(0, self._today)
        self._sql.execute(
            "INSERT OR REPLACE INTO cl_ord_id_days VALUES (?, ?, 0)", (self._today.first_row, trading_day)
        )

    def _file(self, day: _Day) -> Iterator[None]:
        """It pauses for each commit. After a crash it begins again, and writes the same rows."""
        for scope_id, order_ids in day.order_ids.items():
            # In sorted order each page of the index is written once. One sort of them all would take too long.
            unsorted, runs = iter(order_ids), []
            while run := sorted(islice(unsorted, IDS_FILED_PER_COMMIT)):
                runs.append(run)
                yield
            in_order = heapq.merge(*runs)
            while some := list(islice(in_order, IDS_FILED_PER_COMMIT)):
                self._sql.executemany(_FILE, [(scope_id, each, order_ids[each]) for each in some])
                yield
        self._sql.execute("UPDATE cl_ord_id_days SET is_filed = 1 WHERE first_row = ?", (day.first_row,))
        self._days.pop()
        self._filing = None

    def _load(self) -> None:
        self._unwritten: list[list[Any]] = []
        self._filing = None
        scopes = self._sql.execute("SELECT firm, session, system, id FROM cl_ord_id_scopes").fetchall()
        self._scope_ids: dict[Scope, int] = {row[:3]: row[3] for row in scopes}
        unfiled = "SELECT first_row, trading_day FROM cl_ord_id_days WHERE NOT is_filed ORDER BY first_row DESC"
        self._days = [_Day(*row) for row in self._sql.execute(unfiled).fetchall()]
        self._today = self._days[0] if self._days else _Day(0, "")
        end = self._next_row()
        for day in self._days:
            for start in range(day.first_row, end, _ROWS_PER_LOAD):
                (columns,) = self._sql.execute(_LOAD, (start, min(start + _ROWS_PER_LOAD, end))).fetchall()
                scope_ids, cl_ord_ids, order_ids = map(json.loads, columns)
                pairs = zip(cl_ord_ids, order_ids, strict=True)
                for scope_id, run in groupby(scope_ids):
                    day.order_ids[scope_id].update(islice(pairs, len(list(run))))
            end = day.first_row


def _kept_form(cl_ord_id: str) -> str:
    """An ID past the limit is refused and yet used up. It is not worth its length in memory."""
    if len(cl_ord_id) <= MAX_ID_CHARACTERS:
        return cl_ord_id
    return cl_ord_id[:MAX_ID_CHARACTERS] + sha256(cl_ord_id.encode("utf-8", "surrogatepass")).hexdigest()
