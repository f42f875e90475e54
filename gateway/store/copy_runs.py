"""Drop copies for a session that is not logged on.

Most drop copy sessions are away most of the time, and their copies would double the database. So a run of copies is
kept as one reference to the originals, and is written out only when the session asks for it.
"""

import re
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass

from gateway.fix import tags
from gateway.fix.framing import TRAILER_LENGTH, frame
from gateway.fix.session import SessionSettings
from gateway.fix.values import SOH, encode_fields

COPY_MARK = encode_fields([(tags.CopyMsgIndicator, True)])

# Session, epoch, first and last number, and the most to load.
LoadOriginals = Callable[[str, int, int, int, int], list[tuple[int, str]]]

_match_header = re.compile(f".*?{SOH}{tags.MsgType}=([^{SOH}]+){SOH}.*?{SOH}(?={tags.SendingTime}=)", re.DOTALL).match


@dataclass(slots=True)
class CopyRun:
    session: str
    epoch: int
    seq: int
    source: str
    source_epoch: int
    source_seq: int
    count: int = 1


class CopyRuns:
    """A run's count is saved when it ends. Until then it reaches to its session's next number, and costs no write."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.cursor()
        self.open: dict[str, CopyRun] = {}
        for row in self._sql.execute(
            """SELECT run.session, run.epoch, seq, source, source_epoch, source_seq, next_out - seq
            FROM sessions CROSS JOIN copy_runs AS run
            WHERE run.session = sessions.session AND run.epoch = sessions.epoch AND count IS NULL
            AND seq = (SELECT max(seq) FROM copy_runs WHERE session = sessions.session AND epoch = sessions.epoch)"""
        ).fetchall():
            self.open[row[0]] = CopyRun(*row)

    def start(self, run: CopyRun) -> None:
        if run.session in self.open:
            self._end(run.session)
        self.open[run.session] = run
        self._sql.execute(
            "INSERT INTO copy_runs VALUES (?, ?, ?, ?, ?, ?, NULL)",
            (run.session, run.epoch, run.seq, run.source, run.source_epoch, run.source_seq),
        )

    def end_if_passed(self, session: str, next_out: int) -> None:
        """A run ends once its session has sent anything else."""
        run = self.open.get(session)
        if run is not None and run.seq + run.count != next_out:
            self._end(session)

    def end_those_of(self, session: str) -> None:
        """Its numbers start again, as the copies' own or as the originals'."""
        for run in [run for run in self.open.values() if session in (run.session, run.source)]:
            self._end(run.session)

    def load(
        self, settings: SessionSettings, epoch: int, first: int, last: int, limit: int, load_originals: LoadOriginals
    ) -> list[tuple[int, str]]:
        session = settings.name
        runs = self._sql.execute(
            """SELECT seq, source, source_epoch, source_seq, count FROM copy_runs
            WHERE session = ?1 AND epoch = ?2 AND seq <= ?4
            AND seq >= COALESCE((SELECT max(seq) FROM copy_runs WHERE session = ?1 AND epoch = ?2 AND seq <= ?3), 0)
            ORDER BY seq LIMIT ?5 + 1""",
            (session, epoch, first, last, limit),
        ).fetchall()
        copies: list[tuple[int, str]] = []
        for seq, source, source_epoch, source_seq, count in runs:
            shift, end = source_seq - seq, min(seq + (count or self.open[session].count) - 1, last)
            originals = load_originals(source, source_epoch, max(seq, first) + shift, end + shift, limit - len(copies))
            copies += [(number - shift, _copy(raw, number - shift, settings)) for number, raw in originals]
            if len(copies) >= limit:
                break
        return copies

    def _end(self, session: str) -> None:
        run = self.open.pop(session)
        self._sql.execute(
            "UPDATE copy_runs SET count = ? WHERE session = ? AND epoch = ? AND seq = ?",
            (run.count, session, run.epoch, run.seq),
        )


def _copy(original: str, seq: int, settings: SessionSettings) -> str:
    header = _match_header(original)
    if header is None:
        return original  # damaged in the log: the resend fills its place with a gap fill
    addressed = [
        (tags.MsgType, header[1]),
        (tags.MsgSeqNum, seq),
        (tags.SenderCompID, settings.our_comp_id),
        (tags.TargetCompID, settings.their_comp_id),
    ]
    return frame(encode_fields(addressed) + original[header.end() : -TRAILER_LENGTH] + COPY_MARK)
