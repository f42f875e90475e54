"""The one place where a user's bytes become text."""

import codecs
from collections.abc import Iterable, Iterator

from config.files.errors import FileError, Place

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 4096
_DOS_END_OF_FILE = "\x1a"


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or cp950 (Big5). The result has no byte-order mark, and its lines end in LF."""
    return "".join(decode_chunks([data]))


def decode_chunks(chunks: Iterable[bytes]) -> Iterator[str]:
    """`decode_text` for a file that comes in pieces."""
    encoding: str | None = None
    undecoded = b""
    held_return = ""
    line = 1
    for index, chunk in enumerate(chunks):
        if index == 0:
            encoding = marked_encoding(chunk)
        if encoding is None and not chunk.isascii():
            encoding = _likelier_encoding(chunk)
        decoder = codecs.getincrementaldecoder(encoding or "ascii")()
        data = undecoded + chunk
        try:
            text = held_return + decoder.decode(data)
        except UnicodeDecodeError as error:
            raise _undecodable(data, error, encoding or "ascii", line) from None
        undecoded = decoder.getstate()[0]
        # A CR at the end may be the first half of a CRLF.
        held_return = "\r" if text.endswith("\r") else ""
        text = _tidy(text.removesuffix(held_return))
        if "\0" in text:
            raise Place(line + text.count("\n", 0, text.index("\0"))).error("a NUL byte: this is not a text file")
        line += text.count("\n")
        yield text
    if undecoded:
        raise Place(line).error("the file ends in the middle of a character: it is cut short, or is not text")
    if held_return:
        yield "\n"


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that UTF-16's zero bytes give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) * 10 > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _likelier_encoding(data: bytes) -> str:
    """Of two that both fail, the one that reads further puts the error on the damaged line."""
    reached: dict[str, int] = {}
    for encoding in ("utf-8", "cp950"):
        try:
            codecs.getincrementaldecoder(encoding)().decode(data)
        except UnicodeDecodeError as error:
            reached[encoding] = error.start
        else:
            return encoding
    return max(reached, key=reached.__getitem__)


def _tidy(text: str) -> str:
    # Files joined end to end have byte-order marks in the middle too.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace(_DOS_END_OF_FILE, "")


def _undecodable(data: bytes, error: UnicodeDecodeError, encoding: str, first_line: int) -> FileError:
    line = first_line + _tidy(data[: error.start].decode(encoding, "replace")).count("\n")
    value = data[error.start : error.end].hex(" ").upper()
    return Place(line).error(f"byte {value} is not text in UTF-8, UTF-16 or cp950 (Big5); save the file as UTF-8")
