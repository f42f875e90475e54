"""TAIFEX's daily futures report, read for its settlement prices."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from config.files.cells import PriceReader, contract_month, has_no_value, reason_to_skip_month
from config.files.columns import DAILY_REPORT, Column
from config.files.dates import ambiguous_date, date_readings
from config.files.errors import shown
from config.files.table import Row, Table

NIGHT = "night session"
NO_PRICE = "no settlement price"
EXPIRED = "expired (settlement price 0)"
EARLIER_DAYS = "earlier days"
DUPLICATES = "duplicate rows"

_REGULAR_SESSION = re.compile(r"(一般|日盤|regular|day)( ?(交易時段|(trading )?session))?", re.IGNORECASE)
_NIGHT_SESSION = re.compile(
    r"(盤後|夜盤|after[-_ ]?(hours?|market)|night)( ?(交易時段|(trading )?session))?", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class SettlementPrice:
    product: str
    month: int
    day: date
    price: Decimal
    line: int


@dataclass(frozen=True)
class DailyReport:
    prices: list[SettlementPrice]  # by product and month
    skipped: dict[str, int]  # rows, by reason
    notes: list[str] = field(default_factory=list)  # whatever else the user should be told


def read_daily_report(data: bytes, products: Collection[str]) -> DailyReport:
    """The latest regular-session settlement price of each contract of `products`. Raises FileError."""
    table = Table(data, DAILY_REPORT, products)
    rows = []
    for row in table.rows:
        if reason := _reason_to_skip(row):
            table.skipped[reason] += 1
        else:
            rows.append(row)
    months = [contract_month(row.cells[Column.MONTH], row.place) for row in rows]
    reader = PriceReader(row.cells[Column.SETTLEMENT] for row in rows)
    prices = [reader.read(row.cells[Column.SETTLEMENT], row.delimiter, row.place) for row in rows]
    days, *other_readings = date_readings(rows, months, table.dates)
    latest, skipped = _latest(rows, months, prices, days)
    for other_days in other_readings:
        doubt = ambiguous_date(rows, days, other_days)
        if _without_days(_latest(rows, months, prices, other_days)[0]) != _without_days(latest):
            raise doubt
        table.notes.append(f"{doubt}. The prices are the same either way; the first reading is shown.")
    return DailyReport(latest, dict(table.skipped + skipped), table.notes)


def _reason_to_skip(row: Row) -> str | None:
    # Reports from before there was a night session have no such column.
    session = row.cells.get(Column.SESSION)
    is_night = session is not None and _NIGHT_SESSION.fullmatch(session)
    if not (session is None or is_night or _REGULAR_SESSION.fullmatch(session)):
        raise row.place.error(f"the session {shown(session)} is neither 一般 (Regular) nor 盤後 (After-Hours)")
    if reason := reason_to_skip_month(row.cells[Column.MONTH]):
        return reason
    if is_night:
        return NIGHT
    return NO_PRICE if has_no_value(row.cells[Column.SETTLEMENT]) else None


def _latest(
    rows: list[Row], months: list[int], prices: list[Decimal], days: dict[str, date]
) -> tuple[list[SettlementPrice], Counter[str]]:
    skipped: Counter[str] = Counter()
    by_day: dict[tuple[str, int, date], tuple[Decimal, Row]] = {}
    for row, month, price in zip(rows, months, prices, strict=True):
        day = days[row.cells[Column.DATE]]
        first_price, first_row = by_day.setdefault((row.product, month, day), (price, row))
        if first_price != price:
            raise row.place.error(
                f"{row.product} {month} settles at {price} on {day}, but at {first_price} in {first_row.place}; "
                "remove the wrong row"
            )
        skipped[DUPLICATES] += first_row is not row
    last = {
        (product, month): SettlementPrice(product, month, day, price, row.place.line)
        for (product, month, day), (price, row) in sorted(by_day.items())
    }
    latest = [settlement for settlement in last.values() if settlement.price]
    skipped[EARLIER_DAYS] = len(by_day) - len(last)
    skipped[EXPIRED] = len(last) - len(latest)
    return latest, skipped


def _without_days(prices: list[SettlementPrice]) -> list[tuple[str, int, Decimal]]:
    return [(settlement.product, settlement.month, settlement.price) for settlement in prices]
