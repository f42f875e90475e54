"""Turns a logged message back into the bytes that were sent, and checks BodyLength and CheckSum."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from certs.lint.scanner import MAX_MESSAGE_BYTES, Logged
from gateway.fix import tags
from gateway.fix.framing import checksum

_SOH = b"\x01"
_JSON_SOH = b"\\u0001"
_FRAME = re.compile(rb"8=[^\x01]*\x019=(\d{1,9})\x01(.*\x01|)10=(\w*)\x01", re.DOTALL)
_SOH_BEFORE_NO_TAG = re.compile(rb"\x01(?!\d+=|$)")
_REPLACEMENT_CHARACTER = "\ufffd".encode()
_MASKED = re.compile(
    rb"\x01(?:%d|%d|%d)=(?:\*+|[xX]{3,}|[<\[]?(?i:masked|redacted|hidden)[>\]]?)\x01"
    % (tags.Password, tags.NewPassword, tags.RawData)
)


def restore(logged: Logged) -> tuple[str, str | None]:
    """The message with SOH, one character a byte, and what is wrong with its framing."""
    data = _with_soh(logged)
    if not logged.has_trailer:
        too_long = len(logged.text) >= MAX_MESSAGE_BYTES
        cause = f" within the limit of {MAX_MESSAGE_BYTES:,} bytes" if too_long else ": it is cut short"
        return data.decode("latin-1"), f"the message has no CheckSum(10){cause}"
    problem = _problem(data)
    if problem is None:
        return data.decode("latin-1"), None
    for original in _originals(data, logged.delimiter):
        if _problem(original) is None:
            return original.decode("latin-1"), None
    # Where the logger dropped bytes, the two numbers can no longer be checked.
    altered = _MASKED.search(data) or _REPLACEMENT_CHARACTER in data
    return data.decode("latin-1"), None if altered else problem


def _with_soh(logged: Logged) -> bytes:
    if logged.delimiter == _JSON_SOH:
        with suppress(ValueError):
            return str(json.loads(b'"%b"' % logged.text)).encode() + _SOH
    return logged.text.replace(logged.delimiter, _SOH) + _SOH


def _originals(data: bytes, delimiter: bytes) -> Iterator[bytes]:
    """What the message may have been before it was logged. BodyLength and CheckSum tell which is right."""
    forms = [data]
    if delimiter not in (_SOH, _JSON_SOH):
        forms.append(_SOH_BEFORE_NO_TAG.sub(lambda _: delimiter, data))  # a `|` inside a value
    forms += [form.replace(b'""', b'"') for form in forms if b'""' in form]  # a CSV cell
    forms += [form.replace(b"\r\n", b"\n") for form in forms if b"\r\n" in form]  # Windows' text mode
    for form in forms:
        yield form
        for encoding in () if form.isascii() else ("latin-1", "cp950"):  # a log that was converted to UTF-8
            with suppress(UnicodeError):
                yield form.decode().encode(encoding)


def _problem(data: bytes) -> str | None:
    frame = _FRAME.fullmatch(data)
    if frame is None:
        return "BodyLength(9) must be the second field, and a number"
    declared, body, given = int(frame[1]), frame[2], frame[3].decode()
    if declared != len(body):
        return f"BodyLength(9) is {declared}, but the body has {len(body)} bytes"
    expected = f"{checksum(data[: frame.end(2)]):03}"
    return None if given == expected else f"CheckSum(10) is {given or 'empty'} and should be {expected}"
