"""Finds the rows of the wanted products in an upload, whatever program last saved it."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache

from config.files import limits
from config.files.archive import open_members
from config.files.cells import clean
from config.files.columns import MOSTLY_BLANK, Column, Layout, is_header, locate_columns
from config.files.errors import FileError, Place, shown
from config.files.json_records import json_records
from config.files.text import decode_chunks

OTHER_PRODUCTS = "other products"
NOT_DATA = "titles and notes"

_DELIMITERS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w" ])', re.IGNORECASE)
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|$))')
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"\w")


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    place: Place
    product: str
    cells: dict[Column, str]
    delimiter: str
    # Each file, and each header or JSON array within one, begins a new part.
    part: int
    # Neighbouring rows with the same time of day, of any product, are one run.
    run: int


class Table:
    """`rows` are those of the wanted products. The rest are counted in `skipped`."""

    def __init__(self, data: bytes, layout: Layout, products: Collection[str]) -> None:
        self.rows: list[Row] = []
        self.skipped: Counter[str] = Counter()
        self.notes: list[str] = []
        self.dates: set[str] = set()  # of every product: any row may show whether the day or the month comes first
        self._layout = layout
        self._products = {product.upper(): product for product in products}
        self._product_of = lru_cache(maxsize=4096)(lambda cell: self._products.get(clean(cell).upper().strip(".,;:*")))
        self._lines_read = self._notes_read = self._unended_line = 0
        self._positions: dict[Column, int] = {}
        self._header_width = self._needed_width = self._part = self._run = 0
        self._time = ""
        for member, chunks in open_members(data, self.notes):
            self._member = member
            self._read_member(chunks)
        if not self.rows and not self.skipped[OTHER_PRODUCTS]:
            raise FileError("the file has no rows of data; was the market closed that day?")

    def _read_member(self, chunks: Iterator[bytes]) -> None:
        try:
            texts = decode_chunks(chunks)
            head = next(texts, "")
            texts = itertools.chain([head], texts)
            if _JSON_START.match(head):
                self._read_json(texts)
            else:
                self._read_delimited(self._lines(texts))
        except FileError as error:
            if not self._member:
                raise
            raise FileError(f"{self._member}{',' if str(error).startswith('line') else ':'} {error}") from None

    def _read_json(self, texts: Iterator[str]) -> None:
        header, parts_before = None, self._part + 1
        for line, array, keys, values in json_records(texts):
            self._count_lines(1)
            if keys != header:
                header = keys
                self._count_note()
                self._take_header(header, line)
            self._part = parts_before + array
            self._take_row(values, line, "")

    def _lines(self, texts: Iterator[str]) -> Iterator[tuple[int, str]]:
        number, rest = 1, ""
        self._unended_line = 0
        for text in texts:
            lines = (rest + text).split("\n")
            if max(map(len, lines)) > limits.MAX_LINE_CHARACTERS:
                long = next(at for at, line in enumerate(lines, number) if len(line) > limits.MAX_LINE_CHARACTERS)
                raise limits.past_limit(f"line {long}: the line", limits.MAX_LINE_CHARACTERS, "characters")
            rest = lines.pop()
            self._count_lines(len(lines))
            yield from itertools.compress(enumerate(lines, number), lines)
            number += len(lines)
        if rest:
            self._unended_line = number
            yield number, rest

    def _read_delimited(self, lines: Iterator[tuple[int, str]]) -> None:
        delimiter = self._find_header(lines)
        narrowest = self._header_width
        for number, line in lines:
            cells = _split(line, delimiter) if '"' in line else line.split(delimiter)
            if not self._has_known_date(cells) and self._passes_over(cells, line, number):
                continue
            if len(cells) < narrowest:
                # Excel may drop a row's empty last cells, so a short row alone proves nothing.
                if len(cells) < self._needed_width or number == self._unended_line:
                    raise Place(number).error(
                        f"the row {shown(line)} has {len(cells)} cells and the header has {self._header_width}: "
                        "the file is cut short or damaged"
                    )
                narrowest = len(cells)
            elif len(cells) > self._header_width and "".join(cells[self._header_width :]).strip():
                raise Place(number).error(
                    f"the row {shown(line)} has more cells than the header's {self._header_width}: "
                    f"a value holds {shown(delimiter)}, or two rows ran together"
                )
            self._take_row(cells, number, delimiter)

    def _find_header(self, lines: Iterator[tuple[int, str]]) -> str:
        """Read up to and including the header. Returns the delimiter."""
        delimiters, first = _DELIMITERS, None
        for number, line in itertools.islice(lines, limits.MAX_TITLE_LINES + 1):
            if declared := _SEPARATOR_LINE.match(line):
                delimiters = declared[1] + _DELIMITERS
                continue
            for delimiter in delimiters:
                if is_header(cells := _split(line, delimiter)):
                    self._take_header(cells, number)
                    return delimiter
            if _WORD.search(line):
                self.skipped[NOT_DATA] += 1
                first = first or (number, line.strip())
        if first is None:
            raise FileError("the file is empty")
        if first[1].startswith("<"):
            raise Place(first[0]).error(f"{shown(first[1])} starts a web page or XML; download the file as CSV")
        raise Place(first[0]).error(
            f"{shown(first[1])} is not the header of a {self._layout.name}, and none follows within the limit of "
            f"{limits.MAX_TITLE_LINES} title lines; expected {', '.join(map(str, self._layout.required))}"
        )

    def _take_header(self, cells: list[str], line: int) -> None:
        self._positions = locate_columns(cells, self._layout, Place(line))
        self._date_at, self._product_at = self._positions[Column.DATE], self._positions[Column.PRODUCT]
        self._time_at = self._positions.get(Column.TIME, self._date_at)
        self._header_width = len(cells)
        self._part += 1
        self._needed_width = 1 + max(at for column, at in self._positions.items() if column not in MOSTLY_BLANK)

    def _has_known_date(self, cells: list[str]) -> bool:
        return len(cells) >= self._needed_width and cells[self._date_at] in self.dates

    def _passes_over(self, cells: list[str], line: str, number: int) -> bool:
        """Whether the line is blank, a note or another header, as where files were joined end to end."""
        if not _WORD.search(line):
            return True
        if len(cells) >= self._needed_width and _DIGIT.search(cells[self._date_at]) and cells[self._product_at].strip():
            return False
        if is_header(cells):
            self._count_note()
            self._take_header(cells, number)
            return True
        # A row that lost cells or has another delimiter must not pass for a note.
        words = re.split(r"\W+", clean(line).upper())
        is_one_cell = (
            sum(1 for cell in cells if cell.strip()) == 1 and sum(map(line.count, _DELIMITERS)) < len(cells) + 2
        )
        is_note = is_one_cell and not line.lstrip(' "')[:1].isdigit()
        has_date = len(cells) > self._date_at and _DIGIT.search(cells[self._date_at])
        if not is_note and (has_date or not self._products.keys().isdisjoint(words)):
            return False
        self._count_note()
        self.skipped[NOT_DATA] += 1
        return True

    def _take_row(self, cells: list[str], line: int, delimiter: str) -> None:
        date = cells[self._date_at]
        if date not in self.dates and len(date) <= limits.MAX_CELL_CHARACTERS and _DIGIT.search(date):
            self.dates.add(date)
            if len(self.dates) > limits.MAX_DATES:
                raise limits.past_limit(f"line {line}: the file", limits.MAX_DATES, "different dates")
        if cells[self._time_at] != self._time:
            self._time = cells[self._time_at]
            self._run += 1
        product = self._product_of(cells[self._product_at])
        if product is None:
            if not cells[self._product_at].strip():
                raise Place(line).error(f"the row has no {Column.PRODUCT}")
            self.skipped[OTHER_PRODUCTS] += 1
            return
        if len(self.rows) == limits.MAX_KEPT_ROWS:
            raise limits.past_limit(f"line {line}: the file", limits.MAX_KEPT_ROWS, "rows of the simulator's products")
        kept = {column: clean(cells[at]) if at < len(cells) else "" for column, at in self._positions.items()}
        for column, value in kept.items():
            if len(value) > limits.MAX_CELL_CHARACTERS:
                what = f"line {line}: {shown(value)} in {column}"
                raise limits.past_limit(what, limits.MAX_CELL_CHARACTERS, "characters")
        self.rows.append(Row(Place(line, self._member), product, kept, delimiter, self._part, self._run))

    def _count_lines(self, count: int) -> None:
        self._lines_read += count
        if self._lines_read > limits.MAX_LINES:
            raise limits.past_limit("the file", limits.MAX_LINES, "lines")

    def _count_note(self) -> None:
        """These lines are far slower to read than rows."""
        self._notes_read += 1
        if self._notes_read > limits.MAX_NOTE_LINES:
            raise limits.past_limit("the file", limits.MAX_NOTE_LINES, "headers and notes")


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # Excel, expecting another delimiter, takes the line for one cell and saves it in quotes.
    if len(cells) == 1 and delimiter in cells[0]:
        return next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
    return cells
