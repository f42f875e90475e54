"""Each session's sequence numbers.

Every table that a commit touches costs it a page. So while a small batch's messages say where the numbers stand, the
table waits for a later batch, and a start reads the rest off the last messages.
"""

import sqlite3
from collections.abc import Iterable, Sequence

from gateway.store.copy_runs import CopyRuns

# next_in, next_out and epoch.
Numbers = tuple[int, int, int]
# A row of `messages`.
MessageRow = tuple[int, str, str, str, int, str, int, str]

FIRST_NUMBERS = (1, 1, 1)
SMALL_BATCH = 12
MOST_MESSAGES_BEHIND = 256


class SessionNumbers:
    def __init__(self, connection: sqlite3.Connection, copy_runs: CopyRuns) -> None:
        self._sql = connection.cursor()
        self._copy_runs = copy_runs
        rows = self._sql.execute("SELECT session, next_in, next_out, epoch, message_id FROM sessions").fetchall()
        self.current: dict[str, Numbers] = {row[0]: row[1:4] for row in rows}
        self._written_at: int = max((row[4] for row in rows), default=0)
        self._unwritten = self._implied_by(
            self._sql.execute("SELECT * FROM messages WHERE id > ? ORDER BY id", (self._written_at,)).fetchall()
        )
        self.current |= self._unwritten
        for run in copy_runs.open.values():
            run.count = self.current[run.session][1] - run.seq

    def save(self, changed: dict[str, Numbers], batch: Sequence[MessageRow], last_message_id: int) -> None:
        can_wait = (
            0 < len(batch) <= SMALL_BATCH
            and last_message_id - self._written_at <= MOST_MESSAGES_BEHIND
            and not self._copy_runs.have_changed
            and self._implied_by(batch) == changed
        )
        self.current |= changed
        self._unwritten |= changed
        if can_wait:
            return
        if batch and not self._unwritten:
            # Some row has to say that these messages moved no number.
            session = batch[-1][2]
            self._unwritten[session] = self.current.get(session, FIRST_NUMBERS)
        if self._unwritten:
            self._sql.executemany(
                "INSERT OR REPLACE INTO sessions VALUES (?, ?, ?, ?, ?)",
                [(session, *numbers, last_message_id) for session, numbers in self._unwritten.items()],
            )
            self._unwritten.clear()
            self._written_at = last_message_id
        self._copy_runs.have_changed = False

    def _implied_by(self, messages: Iterable[MessageRow]) -> dict[str, Numbers]:
        """The numbers that change if each message came in its turn, and each that went out was copied."""
        current, runs = self.current, self._copy_runs.open.values()
        implied: dict[str, Numbers] = {}
        for _, _, session, direction, seq, _, message_epoch, _ in messages:
            next_in, next_out, epoch = implied.get(session) or current.get(session, FIRST_NUMBERS)
            if direction == "in":
                implied[session] = (seq + 1, next_out, epoch)
            elif message_epoch:
                implied[session] = (next_in, seq + 1, epoch)
                for run in runs:
                    if run.source == session:
                        next_in, next_out, epoch = implied.get(run.session) or current[run.session]
                        implied[run.session] = (next_in, next_out + 1, epoch)
        return implied
