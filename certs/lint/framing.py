"""Turns a logged message back into the bytes that were sent, and checks BodyLength and CheckSum.

Loggers escape, wrap and re-encode what they write. Each way of undoing that is tried, and the two numbers tell which is
right.
"""

import codecs
import html
import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from certs.lint.scanner import LINE_BREAK, MAX_MESSAGE_BYTES, WRAP, Logged
from gateway.fix import tags
from gateway.fix.framing import checksum

_SOH = b"\x01"
_FRAME = re.compile(rb"8=[^\x01]*\x019=(\d{1,9})\x01(.*\x01|)10=(\w*)\x01", re.DOTALL)
_SOH_BEFORE_NO_TAG = re.compile(rb"\x01(?!\d+=|\Z)")
_LOST_CHARACTERS = re.compile("\ufffd|\\?\\?".encode())
_MASKED = re.compile(
    rb"\x01(?:%d|%d|%d)=(?:\*+|[xX]{3,}|[<\[]?(?i:masked|redacted|hidden)[>\]]?)\x01"
    % (tags.Password, tags.NewPassword, tags.RawData)
)
_RECODINGS = (("utf-8", "cp950"), ("utf-8", "latin-1"), ("cp950", "utf-8"))  # from the log's to the wire's
_MAX_GUESSES = 32  # of each kind
# The kinds of guess multiply, so the forms that are tried are bounded too: by their bytes, within these counts.
_BYTES_TO_TRY = 64 * 1024
_FEWEST_TRIES, _MOST_TRIES = 16, 128

_UNESCAPES: tuple[Callable[[bytes], bytes], ...] = (
    lambda data: data.replace(b'""', b'"'),  # a CSV cell
    lambda data: data.replace(b"\r\n", b"\n"),  # Windows' text mode
    lambda data: str(json.loads(b'"%b"' % data, strict=False)).encode(),
    lambda data: re.sub(rb"\\(?:x[0-9a-f]{2}|[\\'nrt])", lambda found: codecs.escape_decode(found[0])[0], data),
    lambda data: re.sub(rb"#([0-3][0-7]{2})", lambda found: bytes([int(found[1], 8)]), data),  # syslog
    lambda data: re.sub(rb"&#?\w{1,8};", lambda found: html.unescape(found[0].decode()).encode(), data),
)


class Restored(NamedTuple):
    raw: str  # with SOH, one character a byte
    problem: str | None = None
    lost_characters: bool = False  # so that BodyLength and CheckSum cannot be checked


def restore(logged: Logged) -> Restored:
    data = logged.text.replace(logged.separator, _SOH) + _SOH
    if not logged.has_trailer:
        too_long = len(logged.text) >= MAX_MESSAGE_BYTES
        cause = f" within the limit of {MAX_MESSAGE_BYTES:,} bytes" if too_long else ": it is cut short"
        return Restored(data.decode("latin-1"), f"the message has no CheckSum(10){cause}")
    if _problem(data) is None:
        return Restored(data.decode("latin-1"))
    texts = dict.fromkeys([logged.text, LINE_BREAK.sub(b"", logged.text), WRAP.sub(b"", logged.text)])
    tries = min(max(_BYTES_TO_TRY // len(data), _FEWEST_TRIES), _MOST_TRIES)
    likely: list[bytes] = []
    for text in texts:
        for form in _forms([text], logged.separator, tries):
            if _problem(form) is None:
                return Restored(form.decode("latin-1"))
            likely.append(form)
    for form in _forms(_rejoined(logged), logged.separator, 4 * tries):
        if _problem(form) is None:
            return Restored(form.decode("latin-1"))
    nearest = min(likely, key=_distance)
    # Where the logger dropped bytes, the two numbers can no longer be checked.
    lost = bool(_LOST_CHARACTERS.search(nearest)) and _excess(nearest) != 0
    return Restored(nearest.decode("latin-1"), None if lost or _MASKED.search(nearest) else _problem(nearest), lost)


def _forms(texts: Iterable[bytes], separator: bytes, most: int) -> Iterator[bytes]:
    forms = (form for text in texts for unescaped in _unescaped(text, separator) for form in _recoded(unescaped))
    return itertools.islice(forms, most)


def _rejoined(logged: Logged) -> Iterator[bytes]:
    """Lines that each have the logger's prefix, or that were broken in place of a space."""
    first, *others = LINE_BREAK.split(logged.text)
    if not others:
        return
    widths = {len(logged.prefix), (_excess(b"".join([first, *others, _SOH]).replace(logged.separator, _SOH)) or 0)}
    for width in widths | {width // len(others) for width in widths}:
        yield first + b"".join(line[width:] for line in others)
    first, *others = WRAP.split(logged.text)
    for joints in itertools.islice(itertools.product((b" ", b""), repeat=len(others)), _MAX_GUESSES):
        yield first + b"".join(joint + line for joint, line in zip(joints, others, strict=True))


def _unescaped(text: bytes, separator: bytes) -> Iterator[bytes]:
    data = text.replace(separator, _SOH) + _SOH
    forms = dict.fromkeys([data, _SOH_BEFORE_NO_TAG.sub(lambda _: separator, data)])  # a `|` inside a value
    yield from forms
    for unescape in _UNESCAPES:
        for form in list(forms)[:_MAX_GUESSES]:
            try:
                unescaped = unescape(form)
            except ValueError:
                continue
            if unescaped not in forms:
                forms[unescaped] = None
                yield unescaped


def _recoded(form: bytes) -> Iterator[bytes]:
    """The whole message in each encoding, and then field by field, as Account and Text may differ."""
    if form.isascii():
        yield form
        return
    whole = _encodings(form)
    yield from whole
    choices = [[field] if field.isascii() else _encodings(field) for field in form.split(_SOH)]
    mixed = map(_SOH.join, itertools.islice(itertools.product(*choices), _MAX_GUESSES))
    yield from (each for each in mixed if each not in whole)


def _encodings(data: bytes) -> list[bytes]:
    found = {data: None}
    for written, sent in _RECODINGS:
        with suppress(UnicodeError):
            found[data.decode(written).encode(sent)] = None
    return list(found)


def _excess(data: bytes) -> int | None:
    frame = _FRAME.fullmatch(data)
    return len(frame[2]) - int(frame[1]) if frame else None


def _distance(data: bytes) -> tuple[bool, bool, bool, int]:
    excess = _excess(data)
    return excess is None, excess != 0, bool(LINE_BREAK.search(data)), abs(excess or 0)


def _problem(data: bytes) -> str | None:
    frame = _FRAME.fullmatch(data)
    if frame is None:
        return "BodyLength(9) must be the second field, and a number"
    declared, body, given = int(frame[1]), frame[2], frame[3].decode()
    if declared != len(body):
        return f"BodyLength(9) is {declared}, but the body has {len(body)} bytes"
    expected = f"{checksum(data[: frame.end(2)]):03}"
    return None if given == expected else f"CheckSum(10) is {given or 'empty'} and should be {expected}"
