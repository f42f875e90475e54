"""Asks again and again whether a row fits a list's filters, and reads only the rows that are new or have changed."""

import sqlite3
from collections.abc import Collection, Mapping

from gateway.fix.text import wire_forms
from gateway.store.queries import selection


class Watch:
    def __init__(self, table: str, filters: Mapping[str, object]) -> None:
        self.table = table
        # The list's own condition on a ClOrdID reads all of `cl_ord_ids`, which has no index.
        self._where, self._values = selection(table, {**filters, "cl_ord_id": None})
        cl_ord_id = filters.get("cl_ord_id")
        self._forms = [] if cl_ord_id is None else wire_forms(str(cl_ord_id))
        self._named_orders: set[int] = set()
        self._last_use_read = 0

    def finds_row(self, connection: sqlite3.Connection, first_new_id: int, changed_ids: Collection[int]) -> bool:
        where, values = self._where, self._values
        if self._forms:
            self._read_new_uses(connection)
            forms = {f"form_{index}": form for index, form in enumerate(self._forms)}
            where += f" AND (cl_ord_id IN (:{', :'.join(forms)}) OR id IN ({_listed(self._named_orders)}))"
            values = values | forms
        # The CASE keeps SQLite from choosing the rows by one of the filters instead of by their IDs.
        fitting = f"SELECT 1 FROM {self.table} WHERE CASE WHEN {where} THEN 1 END"
        query = f"{fitting} AND id >= {first_new_id} UNION ALL {fitting} AND id IN ({_listed(changed_ids)}) LIMIT 1"
        return bool(connection.execute(query, values).fetchall())

    def _read_new_uses(self, connection: sqlite3.Connection) -> None:
        [(last,)] = connection.execute("SELECT COALESCE(max(id), 0) FROM cl_ord_ids").fetchall()
        uses = connection.execute(
            f"""SELECT order_id FROM cl_ord_ids
            WHERE id > ? AND order_id IS NOT NULL AND cl_ord_id IN ({", ".join("?" * len(self._forms))})""",
            (self._last_use_read, *self._forms),
        )
        self._named_orders.update(order_id for (order_id,) in uses)
        self._last_use_read = last


def _listed(ids: Collection[int]) -> str:
    return ", ".join(map(str, ids))
