"""Every FIX message in and out, and each session's sequence numbers."""

import sqlite3
from dataclasses import dataclass
from typing import NamedTuple

from gateway.fix.session import Session
from gateway.store.bulk import BulkInsert
from gateway.store.copy_runs import CopyRun, CopyRuns

# next_in, next_out and epoch.
Numbers = tuple[int, int, int]
# A LoggedMessage as a plain tuple, which is quicker to make.
MessageRow = tuple[int, str, str, str, int, str, int, str]

FIRST_NUMBERS = (1, 1, 1)
# A mark says where in `messages` a session's numbers stand, and covers this many rows. An index on every message
# would cost each commit another page.
ROWS_PER_MARK = 256

_LOAD_SENT = f"""
    SELECT m.seq, m.message FROM message_marks AS mark CROSS JOIN messages AS m
    WHERE mark.session = :session AND mark.epoch = :epoch AND mark.seq <= :last
    AND mark.seq >= COALESCE(
        (SELECT max(seq) FROM message_marks WHERE session = :session AND epoch = :epoch AND seq <= :first), 0)
    AND m.id >= mark.message_id AND m.id < mark.message_id + {ROWS_PER_MARK}
    AND m.session = :session AND m.epoch = :epoch AND m.seq BETWEEN :first AND :last
    ORDER BY mark.seq, m.id LIMIT :limit"""


class LoggedMessage(NamedTuple):
    """A row of `messages`."""

    id: int
    time: str
    session: str
    direction: str
    seq: int
    type: str
    epoch: int
    message: str


@dataclass(slots=True)
class _Ledger:
    name: str
    epoch: int
    saved: Numbers
    # The first message ID that the latest mark does not cover.
    marked_until: int = 0


class MessageLog:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.cursor()
        # The simulated time under which messages are filed.
        self.time = ""
        self.batch: list[MessageRow] = []
        self._written = 0
        self.last_id: int = self._sql.execute("SELECT COALESCE(max(id), 0) FROM messages").fetchall()[0][0]
        self._ledgers: dict[Session, _Ledger] = {}
        self._insert = BulkInsert(connection, "messages", "?" * len(LoggedMessage._fields))
        self._copy_runs = CopyRuns(connection)

    def open_session(self, session: Session) -> None:
        """Gives the session its saved numbers."""
        name = session.name
        found = self._sql.execute("SELECT next_in, next_out, epoch FROM sessions WHERE session = ?", (name,)).fetchall()
        session.next_in, session.next_out, epoch = saved = found[0] if found else FIRST_NUMBERS
        marks = self._sql.execute(
            "SELECT message_id FROM message_marks WHERE session = ? AND epoch = ? ORDER BY seq DESC LIMIT 1",
            (name, epoch),
        ).fetchall()
        self._ledgers[session] = _Ledger(name, epoch, saved, marks[0][0] + ROWS_PER_MARK if marks else 0)

    def close_session(self, session: Session) -> None:
        """The session is removed. One that takes its name later starts at 1, and is resent none of its messages."""
        self.reset(session)
        session.next_in = session.next_out = 1
        self.save()
        del self._ledgers[session]

    def received(self, session: Session, seq: int, msg_type: str, raw: str, /) -> None:
        self.last_id += 1
        self.batch.append((self.last_id, self.time, session.name, "in", seq, msg_type, 0, raw))

    def sent(self, session: Session, seq: int, msg_type: str, raw: str, /) -> None:
        ledger = self._ledgers[session]
        message_id = self.last_id = self.last_id + 1
        if message_id >= ledger.marked_until:
            ledger.marked_until = message_id + ROWS_PER_MARK
            self._sql.execute(
                "INSERT INTO message_marks VALUES (?, ?, ?, ?)", (ledger.name, ledger.epoch, seq, message_id)
            )
        self.batch.append((message_id, self.time, ledger.name, "out", seq, msg_type, ledger.epoch, raw))

    def resent(self, session: Session, seq: int, msg_type: str, raw: str, /) -> None:
        self.last_id += 1
        self.batch.append((self.last_id, self.time, session.name, "out", seq, msg_type, 0, raw))

    def mark_fault(self, session: Session, fault: str) -> None:
        """A tester's fault struck at the session's latest message."""
        self.flush()
        self._sql.execute(
            """INSERT OR IGNORE INTO message_faults
            SELECT id, ? FROM messages WHERE session = ? ORDER BY id DESC LIMIT 1""",
            (fault, session.name),
        )

    def keep_copy(self, session: Session, source: Session, source_seq: int) -> None:
        """Give an absent session's next number to a copy of a message that `source` was sent."""
        seq = session.next_out
        session.next_out = seq + 1
        name, source_name = session.name, source.name
        run = self._copy_runs.open.get(name)
        if run is not None and seq - run.seq == run.count == source_seq - run.source_seq and run.source == source_name:
            run.count += 1
        else:
            epoch, source_epoch = self._ledgers[session].epoch, self._ledgers[source].epoch
            self._copy_runs.start(CopyRun(name, epoch, seq, source_name, source_epoch, source_seq))

    def reset(self, session: Session, /) -> None:
        ledger = self._ledgers[session]
        ledger.epoch += 1
        ledger.marked_until = 0
        self._copy_runs.end_those_of(ledger.name)

    def load_sent(self, session: Session, first: int, last: int, limit: int, /) -> list[tuple[int, str]]:
        self.flush()
        ledger = self._ledgers[session]
        found = self._load(ledger.name, ledger.epoch, first, last, limit)
        copies = self._copy_runs.load(session.settings, ledger.epoch, first, last, limit, self._load)
        return sorted(found + copies)[:limit] if copies else found

    def flush(self) -> None:
        if len(self.batch) > self._written:
            self._insert(self.batch[self._written :] if self._written else self.batch)
            self._written = len(self.batch)

    def save(self) -> None:
        self.flush()
        for session, ledger in self._ledgers.items():
            numbers = (session.next_in, session.next_out, ledger.epoch)
            if numbers != ledger.saved:
                ledger.saved = numbers
                self._copy_runs.end_if_passed(ledger.name, session.next_out)
                self._sql.execute("INSERT OR REPLACE INTO sessions VALUES (?, ?, ?, ?)", (ledger.name, *numbers))

    def end_batch(self) -> None:
        self.batch, self._written = [], 0

    def _load(self, name: str, epoch: int, first: int, last: int, limit: int) -> list[tuple[int, str]]:
        wanted = {"session": name, "epoch": epoch, "first": first, "last": last, "limit": limit}
        return self._sql.execute(_LOAD_SENT, wanted).fetchall()
