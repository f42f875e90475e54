"""What `exec_id = "sequence"` must remember: each session's count of reports, and the ExecID of each fill."""

import sqlite3

_COUNT_ONE_MORE = """INSERT INTO report_counts VALUES (?1, ?2, 1)
    ON CONFLICT (session) DO UPDATE SET count = CASE trading_day WHEN ?2 THEN count + 1 ELSE 1 END, trading_day = ?2"""


def count_report(connection: sqlite3.Connection, session: str, trading_day: str) -> int:
    """Returns its number, which starts at 1 on each trading day."""
    connection.execute(_COUNT_ONE_MORE, (session, trading_day))
    return int(connection.execute("SELECT count FROM report_counts WHERE session = ?", (session,)).fetchall()[0][0])


def keep_fill(connection: sqlite3.Connection, trade_id: int, side: str, exec_id: str) -> None:
    connection.execute("INSERT INTO fill_exec_ids VALUES (?, ?, ?)", (trade_id, side, exec_id))


def find_fill(connection: sqlite3.Connection, trade_id: int, side: str) -> str | None:
    query = "SELECT exec_id FROM fill_exec_ids WHERE trade_id = ? AND side = ?"
    found = connection.execute(query, (trade_id, side)).fetchall()
    return found[0][0] if found else None
