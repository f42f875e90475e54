"""Finds the FIX messages in a log, whatever stands around them. It holds one message at a time, never one line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

MAX_MESSAGE_BYTES = 1024 * 1024

# A terminal or a mail program may break a line anywhere, pad it and indent the next.
WRAP = re.compile(rb"[ \t]{0,80}+(?:\r?\n|\r)[ \t]{0,80}+")
LINE_BREAK = re.compile(rb"\r\n|[\r\n]")
_MAY_WRAP = b"(?:%b)?" % WRAP.pattern


def _wrappable(text: bytes) -> bytes:
    return _MAY_WRAP.join(re.escape(bytes([byte])) for byte in text)


_BEGINNING = re.compile(_wrappable(b"8=FIX"))
_EARLY_FIELD = rb"35=\w|52=\d{8}-"
# The search for a trailer gives up at the next early field, so that no byte is passed twice.
_SIGN_OF_FIX = re.compile(
    rb"%b|(?P<headless>(?:%b)(?:(?!8=FIX|%b)[^\r\n]){1,2000}?10=\d{3})"
    % (_BEGINNING.pattern, _EARLY_FIELD, _EARLY_FIELD)
)
_VERSION = rb"8=FIXT?\.\d\.\d"
# A message shows its own separator: what stands after BeginString, and again after BodyLength.
_HEAD = re.compile(_VERSION + rb"(?P<separator>.{1,16}?)9=(?P<length>\d{1,9})(?P=separator)", re.DOTALL)
_HEAD_WITHOUT_LENGTH = re.compile(
    _VERSION + rb"(?P<separator>\x01|\^A|[<\[]SOH[>\]]|(?:\\u0|\\x|[\\#]0)0+1|\W{1,3}(?=\d+=)|\|)"
)
_HAS_FIELDS = re.compile(rb"8=FIX[^\r\n]{0,30}?\d=")
_CHECKSUM_TAG = re.compile(_wrappable(b"10="))
_THREE_DIGITS = re.compile(rb"(?:%b\d){3}" % _MAY_WRAP)
_WORD = re.compile(rb"\w{1,9}")
_EXPORTED = re.compile(rb"\+08:00\W.*\Wout\W{1,4}(?:seq\W+)?\d")
_CONTEXT_BYTES = 300
_BLANKS = b" \t\r\n"


@dataclass(frozen=True, slots=True)
class Logged:
    """A message as the log spells it."""

    line: int
    prefix: bytes  # what stands before it on its line
    text: bytes
    separator: bytes
    has_trailer: bool

    @property
    def is_exported(self) -> bool:
        """It is a row of our own `messages` table, as CSV or JSON."""
        return bool(_EXPORTED.search(self.prefix))


class Unreadable(NamedTuple):
    """Something that speaks of FIX, and cannot be cut into fields."""

    line: int
    is_message: bool


class _Head(NamedTuple):
    separator: bytes
    trailer_at: int | None  # by BodyLength, if the separator is one byte


def scan(chunks: Iterator[bytes]) -> Iterator[Logged | Unreadable]:
    buffer, position, line, ended = b"", 0, 1, False
    while True:
        if not ended and len(buffer) - position < 2 * MAX_MESSAGE_BYTES:
            buffer, ended = _refill(buffer[position:], chunks)
            position = 0
        sign = _SIGN_OF_FIX.search(buffer, position)
        if sign is None and ended:
            return
        start = sign.start() if sign else len(buffer)
        if sign is None or (not ended and len(buffer) - start < MAX_MESSAGE_BYTES):
            end = max(position, start - _CONTEXT_BYTES)
            end -= end > position and buffer[end - 1 : end + 1] == b"\r\n"
            line += _line_ends(buffer[position:end])
            position = end
            continue
        before = buffer[position:start]
        line += _line_ends(before)
        if head := _read_head(buffer, start):
            position, has_trailer = _end_of_message(buffer, start, head)
            prefix = before[-_CONTEXT_BYTES:].rpartition(b"\n")[2].rpartition(b"\r")[2]
            yield Logged(line, prefix, buffer[start:position], head.separator, has_trailer)
        else:
            # A log that was cut to size may begin in the middle of a message.
            yield Unreadable(line, line > 1 if sign["headless"] else bool(_HAS_FIELDS.match(buffer, start)))
            position = sign.end()
            if rest := _SIGN_OF_FIX.search(buffer, position, position + _CONTEXT_BYTES * 10):
                is_same_message = rest["headless"] and not LINE_BREAK.search(buffer, position, rest.start())
                position = rest.end() if is_same_message else position
        line += buffer.count(b"\n", start, position)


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


def _read_head(buffer: bytes, start: int) -> _Head | None:
    if head := _HEAD.match(buffer, start):
        return _Head(head["separator"], head.end() + int(head["length"]) - 1)
    unwrapped = WRAP.sub(b"", buffer[start : start + _CONTEXT_BYTES])
    head = _HEAD.match(unwrapped)
    # After a digit, `8=` is the end of another tag, unless BodyLength follows.
    if not head and not buffer[start - 1 : start].isdigit():
        head = _HEAD_WITHOUT_LENGTH.match(buffer, start)
    return _Head(head["separator"], None) if head else None


def _end_of_message(buffer: bytes, start: int, head: _Head) -> tuple[int, bool]:
    separator, limit = head.separator, min(start + MAX_MESSAGE_BYTES, len(buffer))
    # BodyLength goes first, since a value may hold a line break or a whole other message.
    at = head.trailer_at
    if at and buffer.startswith(separator, at) and (tag := _CHECKSUM_TAG.match(buffer, at + len(separator), limit)):
        return _end_of_checksum(buffer, tag.end(), limit, separator), True
    # From one BeginString to the next, so that the search goes no further than the message.
    position, is_first_line = start, True
    while position < limit:
        beginning = _BEGINNING.search(buffer, position + 1, limit)
        end = beginning.start() if beginning else limit
        is_first_line = is_first_line and not LINE_BREAK.search(buffer, position, end)
        following = _read_head(buffer, end) if beginning else None
        # With another separator and on the same line, it is quoted in a Text.
        if following and (following.separator == separator or not is_first_line):
            limit = end
        for tag in _CHECKSUM_TAG.finditer(buffer, position, end):
            if _ends_with(buffer[max(start, tag.start() - _CONTEXT_BYTES) : tag.start()], separator):
                return _end_of_checksum(buffer, tag.end(), limit, separator), True
        position = end
    line_end = LINE_BREAK.search(buffer, start + len(b"8=FIX"), limit)
    return line_end.start() if line_end else limit, False


def _ends_with(text: bytes, separator: bytes) -> bool:
    """A wrap may stand within or after the separator, or in place of one of its spaces."""
    if text.endswith(separator):
        return True
    if not text.translate(None, _BLANKS).endswith(separator.translate(None, _BLANKS)):
        return False
    return any(
        form.endswith(separator) for form in (LINE_BREAK.sub(b"", text), WRAP.sub(b"", text), WRAP.sub(b" ", text))
    )


def _end_of_checksum(buffer: bytes, at: int, limit: int, separator: bytes) -> int:
    # The separator after CheckSum is left out: many logs trim it.
    if digits := _THREE_DIGITS.match(buffer, at, limit):
        end = digits.end()
        if buffer.startswith((b"8=FIX", separator), end, limit) or not _WORD.match(buffer, end, limit):
            return end
    word = _WORD.match(buffer, at, limit)
    return word.end() if word else at
