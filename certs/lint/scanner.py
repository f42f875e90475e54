"""Finds the FIX messages in a log, whatever stands around them. It holds one message at a time, never one line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

MAX_MESSAGE_BYTES = 1024 * 1024

_DELIMITER = rb"\x01| \| |\||\^A|<SOH>|\[SOH\]|\\u0001|\\x01|\\001|\xe2\x90\x81"
# After a digit, `8=` is the end of another tag, unless BodyLength follows.
_START_FORM = (
    rb"8=(?:(?<=\d8=)(?P<after_digit>)|(?<!\d8=))FIXT?\.\d\.\d(?P<delimiter>%b)"
    rb"(?:9=(?P<length>\d{1,9})(?P=delimiter)|(?(after_digit)(?!)))"
)
_START = re.compile(_START_FORM % _DELIMITER)
_LINE_END = re.compile(rb"[\r\n]")
_CONTEXT_BYTES = 200
# QuickFIX/J's event lines quote messages that the log already holds.
_EVENT_PREFIX = re.compile(rb"quickfixj\.(?:errorE|e)vent|Enqueued at pos|[Ii]nvalid message|Reject sent for")


@dataclass(frozen=True, slots=True)
class Logged:
    """A message as the log spells it."""

    line: int
    text: bytes
    delimiter: bytes
    has_trailer: bool


def scan(chunks: Iterator[bytes]) -> Iterator[Logged]:
    buffer, position, line, ended = b"", 0, 1, False
    while True:
        if not ended and len(buffer) - position < 2 * MAX_MESSAGE_BYTES:
            buffer, ended = _refill(buffer[position:], chunks)
            position = 0
        start = _START.search(buffer, position)
        if start is None and ended:
            return
        if start is None or (not ended and len(buffer) - start.start() < MAX_MESSAGE_BYTES):
            end = max(position, (start.start() if start else len(buffer)) - _CONTEXT_BYTES)
            end -= end > position and buffer[end - 1 : end + 1] == b"\r\n"
            line += _line_ends(buffer[position:end])
        else:
            before = buffer[position : start.start()]
            line += _line_ends(before)
            end, has_trailer = _end_of_message(buffer, start)
            text = buffer[start.start() : end]
            if not _EVENT_PREFIX.search(before[-_CONTEXT_BYTES:].rpartition(b"\n")[2]):
                yield Logged(line, text, start["delimiter"], has_trailer)
            line += text.count(b"\n")
        position = end


def _refill(rest: bytes, chunks: Iterator[bytes]) -> tuple[bytes, bool]:
    parts, size = [rest], len(rest)
    for chunk in chunks:
        parts.append(chunk)
        size += len(chunk)
        if size >= 3 * MAX_MESSAGE_BYTES:
            return b"".join(parts), False
    return b"".join(parts), True


def _line_ends(text: bytes) -> int:
    return text.count(b"\n") or text.count(b"\r")


def _end_of_message(buffer: bytes, start: re.Match[bytes]) -> tuple[int, bool]:
    trailer = _trailer(start["delimiter"])
    limit = start.start() + MAX_MESSAGE_BYTES
    # BodyLength goes first, since a value may hold a line break or a whole other message.
    if start["length"] and (found := trailer.match(buffer, start.end() + int(start["length"]) - 1, limit)):
        return found.end(), True
    following = _start(start["delimiter"]).search(buffer, start.end(), limit)
    limit = following.start() if following else min(limit, len(buffer))
    if found := trailer.search(buffer, start.end() - len(start["delimiter"]), limit):
        return found.end(), True
    line_end = _LINE_END.search(buffer, start.end(), limit)
    return line_end.start() if line_end else limit, False


@lru_cache
def _trailer(delimiter: bytes) -> re.Pattern[bytes]:
    # The delimiter after CheckSum is left out: many logs trim it.
    return re.compile(re.escape(delimiter) + rb"10=(?:\d{3}(?=8=FIX)|\w{0,9})")


@lru_cache
def _start(delimiter: bytes) -> re.Pattern[bytes]:
    return re.compile(_START_FORM % re.escape(delimiter))
