"""Takes each message of a log through the checks."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from certs.lint.chains import ChainCheck
from certs.lint.findings import Findings
from certs.lint.framing import restore
from certs.lint.market import Market
from certs.lint.order_rules import OrderRules
from certs.lint.quantities import QuantityCheck
from certs.lint.record import Record, shown
from certs.lint.requests import Requests
from certs.lint.scanner import Logged, scan
from certs.lint.sequence import SequenceCheck
from certs.lint.source import LogError
from config.rulebook import build_rulebook
from config.venue import Edition, Venue
from gateway.fix import msg_types, tags
from gateway.fix.dictionary import label
from gateway.fix.framing import BEGIN_STRING
from gateway.fix.message import Message, Violation, mask_passwords, parse, split_fields
from gateway.fix.passwords import SECRET_TYPES
from gateway.fix.shapes import Parser

_CACHE_KILOBYTES = 16_000
_ORDERS = (msg_types.NewOrderSingle, msg_types.OrderCancelReplaceRequest)
_REQUESTS = (*_ORDERS, msg_types.OrderCancelRequest, msg_types.OrderMassCancelRequest)
_ANSWERS = (msg_types.ExecutionReport, msg_types.OrderCancelReject, msg_types.OrderMassCancelReport)
_REJECTS = (msg_types.Reject, msg_types.BusinessMessageReject)
_has_password = re.compile(f"{tags.Password}=|{tags.NewPassword}=|{tags.RawData}=").search


@dataclass(frozen=True)
class Result:
    messages: int
    findings: Findings  # by line
    notes: list[str]  # what could not be checked


@contextmanager
def check_log(chunks: Iterator[bytes], venue: Venue, edition: Edition | None = None) -> Iterator[Result]:
    """Raises LogError or ConfigError. The findings can be read until the context ends."""
    # With no name, SQLite makes a private temporary file and removes it.
    with closing(sqlite3.connect("")) as db:
        try:
            db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -{_CACHE_KILOBYTES}")
            checker = _Checker(db, venue, Market(build_rulebook(venue, edition)))
            for logged in scan(chunks):
                checker.take(logged)
            yield checker.finish()
        except sqlite3.OperationalError as error:
            raise LogError(f"the temporary file failed ({error}); set TMPDIR to a folder with room") from None


class _Checker:
    def __init__(self, db: sqlite3.Connection, venue: Venue, market: Market) -> None:
        self._findings = findings = Findings(db)
        self._sequence = SequenceCheck(findings)
        self._chains = ChainCheck(findings, Requests(db), market)
        self._quantities = QuantityCheck(findings, db, market)
        self._rules = OrderRules(findings, market)
        self._with_custom_tags = {session.comp_id for session in venue.sessions if session.ignore_undefined_tags}
        self._other_versions: set[str] = set()
        self._parser = Parser()
        self._messages = 0
        self._saw_fields = False

    def take(self, logged: Logged) -> None:
        raw, problem = restore(logged)
        self._messages += 1
        if problem:
            self._findings.add(logged.line, "framing", problem)
        if not logged.has_trailer:
            # Its last value may be cut, and so may an order that later messages speak of.
            record = Record(logged.line, dict(split_fields(raw)[:-1]))
            self._sequence.take_damaged(record)
        else:
            record = self._read(logged.line, raw)
            if self._sequence.take(record) and record.text(tags.BeginString) == BEGIN_STRING:
                self._check_content(record)
        self._saw_fields |= logged.has_trailer or tags.MsgType in record.fields

    def finish(self) -> Result:
        if not self._saw_fields:
            raise LogError("it holds no FIX message; one starts with 8=FIX and has SOH, | or ^A between its fields")
        return Result(self._messages, self._findings, self._sequence.finish() + self._rules.finish())

    def _read(self, line: int, raw: str) -> Record:
        parsed = self._parser.parse(raw)
        if isinstance(parsed, Message) and parsed.fields[tags.BeginString] == BEGIN_STRING:
            return Record(line, parsed.fields)
        # Reversed, so that of a repeated tag the first counts.
        record = Record(line, dict(reversed(split_fields(raw))))
        version = record.text(tags.BeginString)
        if version != BEGIN_STRING:
            if version not in self._other_versions:
                self._other_versions.add(version)
                text = f"BeginString(8) is {shown(version)}, not {BEGIN_STRING}"
                self._findings.add(line, "dictionary", f"{text}; only framing and sequence numbers are checked for it")
            return record
        has_secret = record.type in SECRET_TYPES or _has_password(raw)
        lenient = not self._with_custom_tags.isdisjoint(record.route)
        if has_secret or lenient:
            parsed = parse(mask_passwords(raw), ignore_undefined_tags=lenient)
        if isinstance(parsed, Violation):
            self._findings.add(line, "dictionary", _without_value(parsed) if has_secret else parsed.text)
        return record

    def _check_content(self, record: Record) -> None:
        kind = record.type
        if kind in _REQUESTS:
            request = self._chains.take_request(record)
            if request and kind in _ORDERS:
                self._rules.take_order(record, request.is_block)
        elif kind in _ANSWERS:
            request = self._chains.take_answer(record)
            if kind == msg_types.ExecutionReport:
                self._quantities.take(record, request)
        elif kind in _REJECTS:
            self._chains.take_reject(record)
        elif kind == msg_types.TradeCaptureReport:
            self._rules.take_trade_report(record)


def _without_value(violation: Violation) -> str:
    """In a damaged Logon, any value may be the password."""
    if "'" not in violation.text and '"' not in violation.text:
        return violation.text
    return f"{label(violation.tag or tags.MsgType)} has a value that is not valid"
