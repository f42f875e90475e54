"""Streams the records of a JSON array, each with its line."""

import json
import re
from collections.abc import Iterator

from config.files import limits
from config.files.errors import Place, shown

# Brackets and commas between records are passed over, so JSON Lines and arrays joined end to end also read.
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
# Numbers stay text: a price never passes through a float. Pairs keep a repeated key visible.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)


def json_records(chunks: Iterator[str]) -> Iterator[tuple[int, int, list[str], list[str]]]:
    """Yield each record's line, the number of its array, its keys and its values."""
    text, position, line, opened, closed = "", 0, 1, 0, 0
    while True:
        while len(text) - position < limits.MAX_LINE_CHARACTERS and (chunk := next(chunks, None)) is not None:
            text, position = text[position:] + chunk, 0
        if position == len(text):
            break
        if (gap := _BETWEEN_RECORDS.match(text, position)) and gap[0]:
            opened, closed = opened + gap[0].count("["), closed + gap[0].count("]")
            end = gap.end()
        else:
            pairs, length = _record(text[position : position + limits.MAX_LINE_CHARACTERS], line)
            yield line, opened, [key for key, _ in pairs], ["" if value is None else str(value) for _, value in pairs]
            end = position + length
        line += text.count("\n", position, end)
        position = end
    if opened != closed:
        raise Place(line).error("the JSON array's brackets do not match: the file is cut short or damaged")


def _record(text: str, line: int) -> tuple[tuple[tuple[str, object], ...], int]:
    if not text.startswith("{"):
        raise Place(line).error(f"expected a JSON object for each row, found {shown(text)}")
    try:
        return _DECODER.raw_decode(text)
    except RecursionError:
        raise Place(line).error("the JSON is nested too deeply to be a row") from None
    except json.JSONDecodeError as error:
        if len(text) == limits.MAX_LINE_CHARACTERS and (error.pos > len(text) // 2 or "Unterminated" in error.msg):
            raise limits.past_limit(f"line {line}: the JSON record", len(text), "characters") from None
        place = Place(line + error.lineno - 1)
        raise place.error(f"the JSON is cut short or damaged ({error.msg}: {shown(text[error.pos :])})") from None
