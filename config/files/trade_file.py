"""TAIFEX's file of every futures trade of a trading day."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from config.files.cells import (
    PriceReader,
    contract_month,
    has_no_value,
    reason_to_skip_month,
    spread_months,
    time_of_day,
    whole_number,
)
from config.files.columns import LEG_PRICES, TRADE_FILE, TRADE_FILE_WITH_SPREADS, Column
from config.files.dates import ambiguous_date, date_readings
from config.files.errors import shown
from config.files.overlaps import REPEATED, Entry, without_repeats
from config.files.table import Row, Table

NO_LEG_PRICES = "spreads without leg prices"
MET_SINGLE_ORDERS = "spread orders that met single orders"

_SPREAD_ORDER_FILE = (
    "a file of spread orders (Daily_..._C) gives only its rows marked *, with --spreads; "
    "the day's other trades are in the trade file, whose name has no _C"
)
_MARK = "*"
_MAX_LOTS = 1_000_000


@dataclass(frozen=True, slots=True)
class FarLeg:
    month: int
    price: Decimal


@dataclass(frozen=True, slots=True)
class FileTrade:
    """In a spread's row (X5), `month` and `price` are the near leg's."""

    product: str
    month: int
    time: datetime  # naive, in Taipei; a night trade has its calendar date
    price: Decimal
    quantity: int  # one side
    opening_auction: bool
    line: int
    far_leg: FarLeg | None = None


@dataclass(frozen=True)
class TradeFile:
    trades: list[FileTrade]  # by time, then in the file's order
    skipped: dict[str, int]  # rows, by reason
    notes: list[str] = field(default_factory=list)  # whatever else the user should be told


def read_trade_file(data: bytes, products: Collection[str], spreads: bool = False) -> TradeFile:
    """The outright trades of `products`, and with `spreads` those between two spread orders. Raises FileError."""
    table = Table(data, TRADE_FILE_WITH_SPREADS if spreads else TRADE_FILE, products)
    rows = []
    for row in table.rows:
        if reason := _reason_to_skip(row, spreads):
            table.skipped[reason] += 1
        else:
            rows.append(row)
    if any(Column.SPREAD_TO_SPREAD in row.cells for row in table.rows):
        table.notes.append(_SPREAD_ORDER_FILE)
    months = [_months(row) for row in rows]
    days, *other_readings = date_readings(rows, [each[0] for each in months], table.dates)
    if other_readings:
        raise ambiguous_date(rows, days, other_readings[0])
    prices = PriceReader(row.cells.get(column, "") for row in rows for column in (Column.PRICE, *LEG_PRICES))
    trades = [_trade(row, each, days[row.cells[Column.DATE]], prices) for row, each in zip(rows, months, strict=True)]
    in_order = sorted(zip(rows, trades, strict=True), key=lambda pair: pair[1].time)
    kept = without_repeats((_entry(row, trade) for row, trade in in_order), table.notes)
    table.skipped += Counter({REPEATED: len(rows) - len(kept)})
    return TradeFile([trade for row, trade in in_order if row in kept], dict(table.skipped), table.notes)


def _reason_to_skip(row: Row, spreads: bool) -> str | None:
    if spreads and spread_months(row.cells[Column.MONTH]):
        if Column.SPREAD_TO_SPREAD in row.cells and not _is_marked(row, Column.SPREAD_TO_SPREAD):
            return MET_SINGLE_ORDERS
        return NO_LEG_PRICES if any(has_no_value(row.cells.get(column, "")) for column in LEG_PRICES) else None
    return reason_to_skip_month(row.cells[Column.MONTH])


def _months(row: Row) -> list[int]:
    text = row.cells[Column.MONTH]
    return [contract_month(month, row.place) for month in spread_months(text) or [text]]


def _trade(row: Row, months: list[int], day: date, prices: PriceReader) -> FileTrade:
    time = datetime.combine(day, time_of_day(row.cells[Column.TIME], row.place))
    if len(months) > 1:
        return _spread_trade(row, months, time, prices)
    price = _price(row, Column.PRICE, prices)
    lots = _lots(row, 2, "both sides, so it must be an even number")
    return FileTrade(row.product, months[0], time, price, lots, _is_marked(row, Column.AUCTION), row.place.line)


def _spread_trade(row: Row, months: list[int], time: datetime, prices: PriceReader) -> FileTrade:
    if months[0] >= months[1]:
        raise row.place.error(f"the spread {shown(row.cells[Column.MONTH])} must name the nearer month first")
    if row.cells.get(Column.AUCTION) == _MARK:
        raise row.place.error("a spread has no opening auction; rows of Daily_..._C need that file's own header")
    near, far = (_price(row, column, prices) for column in LEG_PRICES)
    text = row.cells[Column.PRICE]
    if prices.read_signed(text, row.delimiter, row.place) != far - near:
        raise row.place.error(f"the spread's price {shown(text)} is not its far leg's {far} less its near leg's {near}")
    lots = _lots(row, 4, "both sides of both legs, so it must be a multiple of 4")
    return FileTrade(row.product, months[0], time, near, lots, False, row.place.line, FarLeg(months[1], far))


def _entry(row: Row, trade: FileTrade) -> Entry:
    # The auction's mark is not compared, because not every edition has that column.
    far = trade.far_leg
    contract = (trade.product, trade.month, far and far.month)
    return Entry(row, trade.time, contract, (trade.price, far and far.price, trade.quantity))


def _is_marked(row: Row, column: Column) -> bool:
    mark = row.cells.get(column, "")
    if mark != _MARK and not has_no_value(mark):
        raise row.place.error(f"{shown(mark)} in {column} is neither {_MARK} nor blank")
    return mark == _MARK


def _price(row: Row, column: Column, prices: PriceReader) -> Decimal:
    price = prices.read(row.cells[column], row.delimiter, row.place)
    if not price:
        raise row.place.error(f"the price {shown(row.cells[column])} is not above zero")
    return price


def _lots(row: Row, times_counted: int, what_it_counts: str) -> int:
    text = row.cells[Column.BOTH_SIDES]
    quantity = whole_number(text)
    if not quantity or quantity % times_counted:
        raise row.place.error(f"the quantity {shown(text)} counts {what_it_counts} above zero")
    if quantity > times_counted * _MAX_LOTS:
        raise row.place.error(f"the quantity {shown(text)} is over the limit of {_MAX_LOTS:,} lots a side")
    return quantity // times_counted
