"""Every FIX message in and out, and each session's sequence numbers."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from gateway.fix.session import Session


class LoggedMessage(NamedTuple):
    """A row of `messages`, without its ID."""

    time: str
    session: str
    direction: str
    seq: int
    type: str
    epoch: int
    message: str


class MessageLog:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.cursor()
        # The simulated time under which messages are filed.
        self.time = ""
        # This batch's messages, in LoggedMessage's order.
        self.batch: list[tuple[str, str, str, int, str, int, str]] = []
        self._written = 0
        saved = self._sql.execute("SELECT session, next_in, next_out, epoch FROM sessions").fetchall()
        self._saved: dict[str, tuple[int, int, int]] = {row[0]: row[1:] for row in saved}
        self._epochs: dict[str, int] = {row[0]: row[3] for row in saved}

    def open_session(self, comp_id: str) -> tuple[int, int]:
        """The next inbound and outbound numbers."""
        next_in, next_out, self._epochs[comp_id] = self._saved.setdefault(comp_id, (1, 1, 1))
        return next_in, next_out

    def received(self, session: Session, seq: int, msg_type: str, raw: str, /) -> None:
        self.batch.append((self.time, session.settings.their_comp_id, "in", seq, msg_type, 0, raw))

    def sent(self, session: Session, seq: int, msg_type: str, raw: str, /) -> None:
        comp_id = session.settings.their_comp_id
        self.batch.append((self.time, comp_id, "out", seq, msg_type, self._epochs[comp_id], raw))

    def resent(self, session: Session, seq: int, msg_type: str, raw: str, /) -> None:
        self.batch.append((self.time, session.settings.their_comp_id, "out", seq, msg_type, 0, raw))

    def reset(self, session: Session, /) -> None:
        self._epochs[session.settings.their_comp_id] += 1

    def load_sent(self, session: Session, first: int, last: int, limit: int, /) -> list[tuple[int, str]]:
        self.flush()
        comp_id = session.settings.their_comp_id
        return self._sql.execute(
            """SELECT seq, message FROM messages INDEXED BY resendable_messages
            WHERE epoch > 0 AND session = ? AND epoch = ? AND seq BETWEEN ? AND ? ORDER BY seq LIMIT ?""",
            (comp_id, self._epochs[comp_id], first, last, limit),
        ).fetchall()

    def flush(self) -> None:
        if len(self.batch) > self._written:
            unwritten = self.batch[self._written :] if self._written else self.batch
            self._sql.executemany("INSERT INTO messages VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", unwritten)
            self._written = len(self.batch)

    def save(self, sessions: Iterable[Session]) -> None:
        self.flush()
        for session in sessions:
            comp_id = session.settings.their_comp_id
            numbers = (session.next_in, session.next_out, self._epochs[comp_id])
            if numbers != self._saved[comp_id]:
                self._saved[comp_id] = numbers
                self._sql.execute("INSERT OR REPLACE INTO sessions VALUES (?, ?, ?, ?)", (comp_id, *numbers))

    def end_batch(self) -> None:
        self.batch, self._written = [], 0
