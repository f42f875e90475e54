"""TAIFEX's file of every futures trade of a trading day."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from config.files.cells import (
    PriceReader,
    contract_month,
    has_no_value,
    reason_to_skip_month,
    time_of_day,
    whole_number,
)
from config.files.columns import TRADE_FILE, Column
from config.files.dates import ambiguous_date, date_readings
from config.files.errors import shown
from config.files.table import Row, Table

_AUCTION_MARK = "*"
_MAX_LOTS = 1_000_000


@dataclass(frozen=True, slots=True)
class FileTrade:
    product: str
    month: int
    time: datetime  # naive, in Taipei; a night trade has its calendar date
    price: Decimal
    quantity: int  # one side
    opening_auction: bool
    line: int


@dataclass(frozen=True)
class TradeFile:
    trades: list[FileTrade]  # by time, then in the file's order
    skipped: dict[str, int]  # rows, by reason
    notes: list[str] = field(default_factory=list)  # whatever else the user should be told


def read_trade_file(data: bytes, products: Collection[str]) -> TradeFile:
    """The outright trades of `products`. Raises FileError."""
    table = Table(data, TRADE_FILE, products)
    rows = []
    for row in table.rows:
        if reason := reason_to_skip_month(row.cells[Column.MONTH]):
            table.skipped[reason] += 1
        else:
            rows.append(row)
    months = [contract_month(row.cells[Column.MONTH], row.place) for row in rows]
    days, *other_readings = date_readings(rows, months, table.dates)
    if other_readings:
        raise ambiguous_date(rows, days, other_readings[0])
    prices = PriceReader(row.cells[Column.PRICE] for row in rows)
    trades = [_trade(row, month, days[row.cells[Column.DATE]], prices) for row, month in zip(rows, months, strict=True)]
    trades.sort(key=lambda trade: trade.time)
    return TradeFile(trades, dict(table.skipped), table.notes)


def _trade(row: Row, month: int, day: date, prices: PriceReader) -> FileTrade:
    time = datetime.combine(day, time_of_day(row.cells[Column.TIME], row.place))
    price = prices.read(row.cells[Column.PRICE], row.delimiter, row.place)
    if not price:
        raise row.place.error(f"the price {shown(row.cells[Column.PRICE])} is not above zero")
    mark = row.cells.get(Column.AUCTION, "")
    if mark != _AUCTION_MARK and not has_no_value(mark):
        raise row.place.error(f"{shown(mark)} in {Column.AUCTION} is neither {_AUCTION_MARK} nor blank")
    return FileTrade(row.product, month, time, price, _one_side(row), mark == _AUCTION_MARK, row.place.line)


def _one_side(row: Row) -> int:
    text = row.cells[Column.BOTH_SIDES]
    both_sides = whole_number(text)
    if not both_sides or both_sides % 2:
        raise row.place.error(f"the quantity {shown(text)} counts both sides, so it must be an even number above zero")
    if both_sides > 2 * _MAX_LOTS:
        raise row.place.error(f"the quantity {shown(text)} is over the limit of {_MAX_LOTS:,} lots a side")
    return both_sides // 2
