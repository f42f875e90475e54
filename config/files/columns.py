"""What TAIFEX calls its columns, in Chinese and English, and which kind of file has which."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

from config.files.errors import Place


class Column(Enum):
    DATE = ("交易日期", "Date", "成交日期", "日期", "Trade Date", "Trading Date")
    PRODUCT = ("契約", "Contract", "商品代號", "商品", "契約代號", "Product", "Product Code", "Product ID", "Symbol")
    MONTH = (
        "到期月份(週別)",
        "Contract Month (Week)",
        "到期月份",
        "到期年月",
        "交割月份",
        "交割年月",
        "Contract Month",
        "Delivery Month",
        "Month",
    )
    SETTLEMENT = ("結算價", "Settlement Price", "結算價格", "Settlement", "Settle", "Daily Settlement Price")
    SESSION = ("交易時段", "Trading Session", "Session")
    TIME = ("成交時間", "Time", "Time of Trades", "Trade Time")
    PRICE = ("成交價格", "Trade Price", "成交價", "Price")
    BOTH_SIDES = ("成交數量(B+S)", "Volume (Buy+Sell)", "Volume (B+S)", "Quantity (B+S)")
    NEAR_PRICE = ("近月價格", "Near Month Price", "Price for Nearer Delivery Month Contract", "Near Price")
    FAR_PRICE = ("遠月價格", "Far Month Price", "Price for Further Delivery Month Contract", "Far Price")
    AUCTION = ("開盤集合競價", "Opening Call Auction", "Opening Auction")
    SPREAD_TO_SPREAD = ("屬價差對價差成交者", "Spread to Spread")
    STRIKE = ("履約價", "Strike Price", "履約價格", "Strike")

    def __str__(self) -> str:
        return f"{self.value[0]} ({self.value[1]})"


@dataclass(frozen=True)
class Layout:
    name: str
    command: str
    required: tuple[Column, ...]
    optional: tuple[Column, ...]


_CONTRACT_DAY = (Column.DATE, Column.PRODUCT, Column.MONTH)
DAILY_REPORT = Layout("daily report", "import", (*_CONTRACT_DAY, Column.SETTLEMENT), (Column.SESSION,))
_MARKS = (Column.AUCTION, Column.SPREAD_TO_SPREAD)
TRADE_FILE = Layout("trade file", "replay", (*_CONTRACT_DAY, Column.TIME, Column.PRICE, Column.BOTH_SIDES), _MARKS)
LEG_PRICES = (Column.NEAR_PRICE, Column.FAR_PRICE)
TRADE_FILE_WITH_SPREADS = replace(TRADE_FILE, optional=(*_MARKS, *LEG_PRICES))
# These are blank on most rows, and so may be dropped from a row's end.
MOSTLY_BLANK = TRADE_FILE_WITH_SPREADS.optional
_NAMES_IN_A_HEADER = 3
_LONGEST_NAME = 100


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).casefold().replace("周", "週")


_BY_KEY = {_key(name): column for column in Column for name in column.value}
# Only TAIFEX's two files of spread orders have such a column. We have not seen all its spellings.
_SPREAD_TO_SPREAD = re.compile("價差對價差|spread(?!.*single).*(spread|order)")


def _column_named(name: str) -> Column | None:
    key = _key(name)[:_LONGEST_NAME]
    return _BY_KEY.get(key) or (Column.SPREAD_TO_SPREAD if _SPREAD_TO_SPREAD.search(key) else None)


def is_header(cells: Sequence[str]) -> bool:
    return len({_BY_KEY.get(_key(cell)) for cell in cells if cell} - {None}) >= _NAMES_IN_A_HEADER


def locate_columns(header: Sequence[str], layout: Layout, place: Place) -> dict[Column, int]:
    """The position of each of the layout's columns that the header has."""
    found: dict[Column, int] = {}
    used = layout.required + layout.optional
    for position, name in enumerate(header):
        column = _column_named(name)
        if column is not None and (first := found.setdefault(column, position)) != position and column in used:
            raise place.error(f"columns {first + 1} and {position + 1} are both {column}; remove one")
    if Column.STRIKE in found:
        raise place.error(f"the column {Column.STRIKE} makes this an options file; use the futures {layout.name}")
    missing = [column for column in layout.required if column not in found]
    if not missing:
        return {column: found[column] for column in used if column in found}
    for other in (DAILY_REPORT, TRADE_FILE):
        if all(column in found for column in other.required):
            raise place.error(f"this is a {other.name}, not a {layout.name}; use `taifex-sim {other.command}` for it")
    if Column.SPREAD_TO_SPREAD in found and Column.TIME not in found:
        raise place.error(f"this is the report of spread orders (Daily_..._B); use the futures {layout.name}")
    raise place.error(f"the header lacks {', '.join(map(str, missing))}, which a {layout.name} has")
