"""Reads a file's dates. `01/02/2025` has two readings, and only the whole file can choose between them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache

from config.files.cells import clean, excel_hint, month_number, whole_number
from config.files.columns import Column
from config.files.errors import FileError, shown
from config.files.table import Row

_ORDERS = ("mdy", "dmy", "ymd")
_ROC_EPOCH = 1911
_YEARS = range(1998, 2200)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = range(35_796, 100_000)  # from 1998, when TAIFEX opened
_MONTHS_LISTED_AHEAD = 24
_CLOCK_SUFFIX = re.compile(r"[ T]+(上午|下午)? *\d{1,2}:\d\d(:\d\d(\.\d+)?)? *(AM|PM|Z|\+\d\d:?\d\d)?$", re.IGNORECASE)
_DECORATION = re.compile(
    r"^(中華)?民國|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|\(?(星期|週)[一二三四五六日]\)?|(?<=\d)(st|nd|rd|th)",
    re.IGNORECASE,
)
_THREE_PARTS = re.compile(r"(\w+)[-/.,年 ]+(\w+)[-/.,月 ]+(\w+) ?[日.]?", re.ASCII)


def date_readings(rows: Sequence[Row], months: Sequence[int], all_dates: Iterable[str]) -> list[dict[str, date]]:
    """Every way to read the rows' dates that the file allows; nearly always one. `months` are the rows' contracts."""
    orders = list(_ORDERS)
    for row in rows:
        text = row.cells[Column.DATE]
        if not (possible := _readings(text)):
            raise row.place.error(f"{shown(text)} is not a date like 2024/07/29{excel_hint(text)}")
        if not (orders := [order for order in orders if order in possible]):
            raise row.place.error(f"{shown(text)} has its day and month in another order than the dates above it")
    for text in sorted(all_dates):
        orders = [order for order in orders if order in _readings(clean(text))] or orders
    dated = {(row.cells[Column.DATE], month) for row, month in zip(rows, months, strict=True)}
    orders = [o for o in orders if all(_could_trade(month, _readings(text)[o]) for text, month in dated)] or orders
    readings: list[dict[str, date]] = []
    for order in orders:
        if (reading := {text: _readings(text)[order] for text, _ in dated}) not in readings:
            readings.append(reading)
    return readings


def ambiguous_date(rows: Sequence[Row], one: dict[str, date], other: dict[str, date]) -> FileError:
    row = next(row for row in rows if one[row.cells[Column.DATE]] != other[row.cells[Column.DATE]])
    text = row.cells[Column.DATE]
    return row.place.error(f"the date {shown(text)} could be {one[text]} or {other[text]}; write the year first")


def _could_trade(month: int, day: date) -> bool:
    return 0 <= (month // 100 - day.year) * 12 + month % 100 - day.month <= _MONTHS_LISTED_AHEAD


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, date]:
    """The date under each order of day, month and year that gives one."""
    text = _DECORATION.sub("", _CLOCK_SUFFIX.sub("", text)).strip(", ")
    if (number := whole_number(text)) is not None:
        if number in _EXCEL_SERIALS:
            return dict.fromkeys(_ORDERS, _EXCEL_EPOCH + timedelta(days=number))
        text = f"{number // 10_000:03}/{number // 100 % 100}/{number % 100}"
    if not (match := _THREE_PARTS.fullmatch(text)):
        return {}
    first, second, third = match.groups()
    if len(first) > 2 and first.isdigit():
        day = _date(y=first, m=second, d=third)
        return dict.fromkeys(_ORDERS, day) if day else {}
    days = {order: day for order in _ORDERS if (day := _date(**dict(zip(order, match.groups(), strict=True))))}
    # A spelling that fixes the order by itself says nothing about the file's other dates.
    if "dmy" in days and (second.isalpha() or ("." in text and len(third) == 4)):
        return dict.fromkeys(_ORDERS, days["dmy"])
    return dict.fromkeys(_ORDERS, days["mdy"]) if first.isalpha() and "mdy" in days else days


def _date(y: str, m: str, d: str) -> date | None:
    try:
        year = int(y) + {2: 2000, 3: _ROC_EPOCH}.get(len(y), 0)
        return date(year, month_number(m) or int(m), int(d)) if year in _YEARS else None
    except (ValueError, OverflowError):
        return None
