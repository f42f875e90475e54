"""Inserts many rows to a statement, which costs about half as much as `executemany`."""

import sqlite3
from collections.abc import Sequence
from functools import reduce
from operator import iconcat

# Few sizes, so that the prepared statements stay in the connection's cache.
_FEW_ROWS = 4
_ROWS_PER_STATEMENT = (128, 32, 8, *range(_FEW_ROWS, 0, -1))


class BulkInsert:
    def __init__(self, connection: sqlite3.Connection, table: str, marks: Sequence[str]) -> None:
        self._execute = connection.cursor().execute
        row = f"({', '.join(marks)})"
        # OR FAIL spares SQLite a journal for undoing the one statement: any failure ends the whole transaction.
        self._statements = {
            size: f"INSERT OR FAIL INTO {table} VALUES {', '.join([row] * size)}" for size in _ROWS_PER_STATEMENT
        }

    def __call__(self, rows: Sequence[Sequence[object]]) -> None:
        start, end = 0, len(rows)
        if end <= _FEW_ROWS:
            self._execute(self._statements[end], reduce(iconcat, rows, []))
            return
        for size, statement in self._statements.items():
            while end - start >= size:
                self._execute(statement, reduce(iconcat, rows[start : start + size], []))
                start += size
