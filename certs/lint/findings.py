"""Findings, kept on disk until the log ends: a later message can withdraw one, as a resend does a gap."""

import sqlite3
from collections.abc import Iterator
from typing import Literal, NamedTuple

Check = Literal[
    "framing",
    "dictionary",
    "sequence",
    "reused_clordid",
    "cancel_chain",
    "quantity",
    "order_cap",
    "tick",
    "block_minimum",
]


class Finding(NamedTuple):
    line: int
    check: Check
    message: str


class Findings:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        db.execute("CREATE TABLE findings (line INTEGER, kind TEXT, message TEXT, doubt TEXT)")
        db.execute("CREATE INDEX findings_by_doubt ON findings (doubt) WHERE doubt IS NOT NULL")

    def add(self, line: int, check: Check, message: str, doubt: str | None = None) -> None:
        """`doubt` is a name by which the finding can be withdrawn."""
        self._db.execute("INSERT INTO findings VALUES (?, ?, ?, ?)", (line, check, message, doubt))

    def withdraw(self, doubt: str) -> int:
        return self._db.execute("DELETE FROM findings WHERE doubt = ?", (doubt,)).rowcount

    def __iter__(self) -> Iterator[Finding]:
        return map(Finding._make, self._db.execute("SELECT line, kind, message FROM findings ORDER BY line, rowid"))
