"""Takes each message of a log through the checks."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from certs.lint.chains import ChainCheck
from certs.lint.dialects import Readings
from certs.lint.doubts import Doubts
from certs.lint.findings import Findings
from certs.lint.framing import restore
from certs.lint.market import Market
from certs.lint.order_rules import OrderRules
from certs.lint.quantities import QuantityCheck
from certs.lint.quotes import Quotes, is_event
from certs.lint.record import CHANGES, NEW_ORDERS, Record, abridged
from certs.lint.requests import Requests
from certs.lint.scanner import Logged, Unreadable, scan
from certs.lint.sequence import SequenceCheck
from certs.lint.sessions import Sessions
from certs.lint.source import LogError
from certs.lint.validity import ValidityCheck
from config.rulebook import build_rulebook
from config.venue import DialectName, Edition, Venue
from gateway.fix import msg_types, tags
from gateway.fix.framing import BEGIN_STRING
from gateway.fix.splitting import split_fields

MAX_LINES_NAMED = 5

_CACHE_KILOBYTES = 16_000
_REQUESTS = (*NEW_ORDERS, *CHANGES, msg_types.OrderMassCancelRequest)
_ANSWERS = (msg_types.ExecutionReport, msg_types.OrderCancelReject, msg_types.OrderMassCancelReport)
_REJECTS = (msg_types.Reject, msg_types.BusinessMessageReject)
_UNREADABLE = "this looks like a FIX message, but it does not begin with BeginString(8), a separator and BodyLength(9)"


@dataclass(frozen=True)
class Result:
    messages: int
    findings: Findings  # by line
    notes: list[str]  # what could not be checked, and what is doubtful


@contextmanager
def check_log(
    chunks: Iterator[bytes], venue: Venue, edition: Edition | None = None, dialect: DialectName = "standard"
) -> Iterator[Result]:
    """`dialect` is that of the sessions that the venue does not list. Raises LogError or ConfigError.

    The findings can be read until the context ends.
    """
    # With no name, SQLite makes a private temporary file and removes it.
    with closing(sqlite3.connect("")) as db:
        try:
            db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -{_CACHE_KILOBYTES}")
            reader = _LogReader(Checker(db, Readings(venue, dialect), Market(build_rulebook(venue, edition))))
            for found in scan(chunks):
                reader.take(found)
            yield reader.finish()
        except sqlite3.OperationalError as error:
            raise LogError(f"the temporary file failed ({error}); set TMPDIR to a folder with room") from None


class Checker:
    """The checks on whole messages, whether they come from a file or from a live session."""

    def __init__(self, db: sqlite3.Connection, readings: Readings, market: Market) -> None:
        self.findings = findings = Findings(db)
        self.doubts = Doubts()
        self._readings = readings
        self._sessions = Sessions()
        self._validity = ValidityCheck(findings)
        self._sequence = SequenceCheck(findings)
        self._chains = ChainCheck(findings, Requests(db), market)
        self._quantities = QuantityCheck(findings, db, market)
        self._rules = OrderRules(findings, market)

    def place(self, raw: str, line: int | None = None, is_whole: bool = True) -> Record:
        # The last value of a message that is cut short may be cut too. Of a repeated tag, the first counts.
        pairs = split_fields(raw) if is_whole else split_fields(raw)[:-1]
        record = Record(0, {tag: abridged(value) for tag, value in reversed(pairs)})
        record.place = self.findings.place(line, record.count(tags.MsgSeqNum))
        return record

    def take(self, record: Record, raw: str) -> None:
        reading = self._readings.of(record)
        self._validity.take(record, raw, reading)
        is_new = not self._sessions.assign(record) or self._sequence.take(record)
        if record.text(tags.BeginString) != BEGIN_STRING:
            return
        self.doubts.take(record, reading)
        if not is_new:
            return
        if record.type not in msg_types.ADMIN and record.type not in reading.dialect.takes | reading.dialect.sends:
            self._rules.take_unserved(record, reading)
        elif record.type in _REQUESTS:
            if request := self._chains.take_request(record, reading):
                self._rules.take_request(record, request, reading)
        elif record.type in _ANSWERS:
            if reading.restate(record):
                request = self._chains.take_answer(record, reading)
                if record.type == msg_types.ExecutionReport:
                    self._quantities.take(record, request, reading)
        elif record.type in _REJECTS:
            self._chains.take_reject(record)
        elif record.type == msg_types.TradeCaptureReport:
            self._rules.take_trade_report(record, reading)

    def take_damaged(self, record: Record) -> None:
        if self._sessions.assign(record):
            self._sequence.take_damaged(record)

    def finish(self) -> list[str]:
        """Returns notes on what could not be checked."""
        return self._sequence.finish() + self._rules.finish()


class _LogReader:
    """Accounts for all that the scanner finds: each is a message, a finding or a note."""

    def __init__(self, checker: Checker) -> None:
        self._checker, self._findings = checker, checker.findings
        self._quotes = Quotes()
        self._messages = 0
        self._saw_fields = False
        self._mentions = _Lines("FIX is mentioned without a whole message on {}.")
        self._quoted = _Lines("An earlier message is quoted, and was not counted again, on {}.")
        self._events = _Lines("An engine's event quotes a message that the log does not otherwise hold on {}.")
        self._unchecked = _Lines("The logger lost characters, so BodyLength and CheckSum were not checked on {}.")

    def take(self, found: Logged | Unreadable) -> None:
        if isinstance(found, Logged):
            self._take_message(found)
        elif found.is_message:
            self._messages += 1
            self._findings.add(self._findings.place(found.line, None), "framing", _UNREADABLE)
        else:
            self._mentions.add(found.line)

    def finish(self) -> Result:
        if self._events.count and not self._messages:
            raise LogError("it holds only an engine's events; give the message log")
        if not self._saw_fields:
            raise LogError("it holds no FIX message; one starts with 8=FIX.4.4, a separator and BodyLength(9)")
        notes = self._checker.finish()
        passed_over = (self._mentions, self._quoted, self._events, self._unchecked)
        notes += [lines.note() for lines in passed_over if lines.count]
        for doubt in self._checker.doubts.finish():
            notes.append(f"Doubtful, first {self._findings.where(doubt.place)}: {doubt.message}.")
        return Result(self._messages, self._findings, notes)

    def _take_message(self, logged: Logged) -> None:
        raw, problem, lost_characters = restore(logged)
        if self._quotes.is_quote(logged, raw):
            self._quoted.add(logged.line)
            return
        if is_event(logged):
            self._events.add(logged.line)
            return
        self._messages += 1
        record = self._checker.place(raw, logged.line, logged.has_trailer)
        record.is_exported = logged.is_exported
        self._saw_fields |= logged.has_trailer or tags.MsgType in record.fields
        if problem:
            self._findings.add(record.place, "framing", problem)
        if lost_characters:
            self._unchecked.add(logged.line)
        if logged.has_trailer:
            self._checker.take(record, raw)
        else:
            self._checker.take_damaged(record)


class _Lines:
    def __init__(self, sentence: str) -> None:
        self.count = 0
        self._sentence = sentence
        self._first: list[int] = []

    def add(self, line: int) -> None:
        self.count += 1
        if len(self._first) < MAX_LINES_NAMED:
            self._first.append(line)

    def note(self) -> str:
        lines = f"line{'s' if self.count > 1 else ''} {', '.join(map(str, self._first))}"
        rest = self.count - len(self._first)
        return self._sentence.format(lines + (f" and {rest:,} more" if rest else ""))
