"""Takes each trade once from an upload that holds it twice.

TAIFEX publishes a day after its night session, and again after its close. A trade has no ID, and one file can list two
equal trades, so only the places of two equal rows can tell whether they are one trade.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from config.files.table import Row

REPEATED = "repeated in another edition"


class Entry(NamedTuple):
    """A row, and the trade that it records."""

    row: Row
    time: datetime
    contract: Hashable
    terms: Hashable  # its prices and quantity


def without_repeats(entries: Iterable[Entry], notes: list[str]) -> set[Row]:
    """The rows to replay, of entries in time order. Adds to `notes`, and raises FileError."""
    kept: list[Entry] = []
    repeat: tuple[Row, Row] | None = None
    dispute: tuple[Row, Row] | None = None
    for second in _grouped(entries, "contract"):
        parts = [list(part) for _, part in groupby(second, lambda entry: entry.row.part)]
        # The fullest edition of a contract's second has all that the others have, unless one was corrected.
        fullest, *others = sorted(parts, key=lambda part: (len(part), len(part[0].row.cells)), reverse=True)
        kept += fullest
        counts = Counter(entry.terms for entry in fullest)
        for other in others:
            if Counter(entry.terms for entry in other) <= counts:
                repeat = repeat or (other[0].row, fullest[0].row)
            else:
                # With no repeat anywhere, this is one file that was split in the middle of a second.
                dispute = dispute or (other[0].row, fullest[0].row)
                kept += other
    if repeat and dispute:
        raise dispute[0].place.error(f"two editions overlap, and this row differs from {dispute[1].place}; keep one")
    if repeat:
        notes.append(f"editions overlap, as at {repeat[0].place} and {repeat[1].place}; each trade is replayed once")
    notes += _check_for_unmarked_joins(kept)
    return {entry.row for entry in kept}


def _check_for_unmarked_joins(entries: list[Entry]) -> list[str]:
    """Editions that were joined with no header between them look like one. Returns notes, or raises FileError."""
    equal = [(each[0].row, each[-1].row) for each in _grouped(entries, "contract", "terms")]
    # In TAIFEX's files, no row of another time stands between two equal trades.
    apart = [(first, last) for first, last in equal if first.run != last.run]
    if len(apart) > 1:
        first, last = apart[0]
        raise last.place.error(
            f"this row repeats {first.place}, and {len(apart):,} trades recur like that, as when editions that overlap "
            "are joined; zip the editions as separate files, or if each row is a trade, sort the rows by time"
        )
    # Sorting joined editions brings the equal rows together, in one second after another.
    doubled = [(a, b) for (a, b), (c, d) in pairwise(equal) if a is not b and c is not d and a.run != c.run]
    return [
        f"{first.place} and {last.place} are equal, and are replayed as separate trades; "
        "if editions that overlap were joined, zip them as separate files instead"
        for first, last in (apart + doubled)[:1]
    ]


def _grouped(entries: Iterable[Entry], *fields: str) -> Iterator[list[Entry]]:
    """The entries of each second that agree in these fields."""
    key = attrgetter(*fields)
    for _, second in groupby(entries, attrgetter("time")):
        groups: dict[Hashable, list[Entry]] = defaultdict(list)
        for entry in second:
            groups[key(entry)].append(entry)
        yield from groups.values()
