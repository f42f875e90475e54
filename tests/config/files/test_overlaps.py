"""No trade is read twice in silence, and none of TAIFEX's other downloads passes for a trade file."""

import gzip
import io
import json
import zipfile

import pytest

from config.files.daily_report import read_daily_report
from config.files.errors import FileError
from config.files.trade_file import read_trade_file
from tests.config.files.samples import PRODUCTS, TRADES, cells, zipped
from tests.shared_files import real_file

HEADER = TRADES.splitlines(keepends=True)[0]
NIGHT = """\
20261218,XJF,202703,172500,160,2,-,-,*
20261218,XJF,202703,231000,160.1,4,-,-,
20261218,XJF,202703,231000,160.11,8,-,-,
20261218,XJF,202703,231000,160.1,4,-,-,
"""
DAY = "20261221,XJF,202703,110000,160.2,10,-,-,\n"
LOTS = [1, 2, 4, 2, 5]
EARLY, FULL = HEADER + NIGHT, HEADER + NIGHT + DAY
# It has no column for the auction.
ENGLISH = "Date,Product Code,Contract Month(Week),Time of Trades,Trade Price,Volume(Buy+Sell)\n" + "".join(
    ",".join(row[:6]) + "\n" for row in cells(NIGHT + DAY)
)
MET_A_SINGLE_ORDER = "20261221,XJF,202703/202706,093000,-.5,12,160,159.5,\n"
TWO_SPREADS_MET = "20261221,XJF,202703/202706,094000,-.6,20,160,159.4,"


def read(data, spreads=False):
    return read_trade_file(data.encode() if isinstance(data, str) else data, PRODUCTS, spreads)


def lots(file):
    return [trade.quantity for trade in file.trades]


def as_json(text):
    header, *rows = cells(text)
    return json.dumps([dict(zip(header, row, strict=True)) for row in rows])


def spread_orders(mark="屬價差對價差成交者"):
    return HEADER.replace("開盤集合競價", mark) + MET_A_SINGLE_ORDER + TWO_SPREADS_MET + "*\n"


OVERLAPS = {
    "the night first": zipped({"a/Daily.csv": EARLY, "b/Daily.csv": FULL}),
    "the night last": zipped({"a.csv": FULL, "b.csv": EARLY}),
    "one day in two encodings": zipped({"a.csv": FULL.encode("cp950"), "a.rpt": FULL.encode("utf-16")}),
    "one day in two languages": zipped({"a.csv": ENGLISH, "b.csv": FULL}),
    "one saved again": zipped({"a.csv": EARLY.replace(",", ";").replace("160.1;", "160,10;"), "b.csv": FULL}),
    "three editions": zipped({"a.csv": EARLY, "b.csv": FULL, "c.json": as_json(FULL)}),
    "cut within a second": zipped({"a.csv": "".join(EARLY.splitlines(keepends=True)[:3]), "b.csv": FULL}),
    "joined": EARLY + FULL,
    "joined, the same day twice": FULL + FULL,
    "joined gzips": gzip.compress(FULL.encode()) + gzip.compress(EARLY.encode()),
    "joined JSON arrays": as_json(EARLY) + as_json(FULL),
}


@pytest.mark.parametrize("form", OVERLAPS)
def test_editions_that_overlap_give_each_trade_once_with_a_note(form):
    file = read(OVERLAPS[form])
    assert lots(file) == LOTS
    assert file.trades[0].opening_auction
    assert file.skipped["repeated in another edition"] > 0
    assert ["editions overlap" in note for note in file.notes] == [True]


@pytest.mark.parametrize(
    "data",
    [
        FULL,
        as_json(FULL),
        zipped({"night.csv": EARLY, "day.csv": HEADER + DAY}),
        HEADER + "".join(reversed((NIGHT + DAY).splitlines(keepends=True))),
        FULL.replace(
            "20261218,XJF,202703,231000,160.11", "20261218,TX,202701,231000,9,2,-,-,\n20261218,XJF,202703,231000,160.11"
        ),
    ],
    ids=["one edition", "JSON", "a file a session", "newest first", "sorted by time"],
)
def test_equal_rows_of_one_edition_are_two_trades(data):
    file = read(data)
    assert (lots(file), file.notes) == (LOTS, [])


def test_a_file_that_was_split_within_a_second_is_whole():
    first, second = NIGHT.splitlines(keepends=True)[1:3]
    assert lots(read(zipped({"1.csv": HEADER + first, "2.csv": HEADER + second}))) == [2, 4]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (EARLY + NIGHT + DAY, "line 6: this row repeats line 2, and 3 trades recur.*overlap"),
        (FULL + NIGHT, "line 7: this row repeats line 2"),
        (
            zipped({"a.csv": EARLY.replace("160,2", "160.01,2"), "b.csv": FULL}),
            "b.csv, line 2: .*overlap.*a.csv, line 2",
        ),
        (zipped({"a.zip": zipped({"a.csv": EARLY}), "b.zip": zipped({"a.csv": FULL})}), "inside an archive"),
        (zipped({"a.csv": FULL}) + zipped({"a.csv": EARLY}), "several zips"),
    ],
    ids=["no header between", "no header, the night last", "a corrected price", "nested zips", "joined zips"],
)
def test_an_overlap_that_cannot_be_undone_is_refused(data, message):
    with pytest.raises(FileError, match=message):
        read(data)


@pytest.mark.parametrize(
    ("rows", "expected", "lines"),
    [
        (DAY + DAY.replace("110000", "120000") + DAY, [5, 5, 5], "line 2 and line 4"),
        (DAY * 2 + DAY.replace("110000", "120000") * 2, [5, 5, 5, 5], "line 2 and line 3"),
    ],
    ids=["one pair apart", "joined and then sorted"],
)
def test_doubtful_equal_rows_are_kept_with_a_note(rows, expected, lines):
    file = read(HEADER + rows)
    assert lots(file) == expected
    assert [note.startswith(f"{lines} are equal") for note in file.notes] == [True]


def test_a_real_day_beside_its_night_edition():
    with zipfile.ZipFile(io.BytesIO(real_file("Daily_2025_01_02.zip").read_bytes())) as archive:
        header, *rows = archive.read(archive.namelist()[0]).splitlines(keepends=True)
    rows = [row for row in rows if row[9:12].decode() in PRODUCTS and b"/" not in row]
    full, night = (b"".join([header, *each]) for each in (rows, [row for row in rows if row < b"20250102"]))
    assert len(set(rows)) < len(rows)
    assert (len(read(full).trades), read(full).notes) == (len(rows), [])
    assert len(read(zipped({"night.csv": night, "full.csv": full})).trades) == len(rows)


@pytest.mark.parametrize("mark", ["屬價差對價差成交者 ", "Spread to Spread", "Executions among spread orders only"])
def test_the_file_of_spread_orders_gives_only_its_marked_rows(mark):
    file = read(spread_orders(mark), spreads=True)
    assert (lots(file), file.skipped) == ([5], {"spread orders that met single orders": 1})
    assert "Daily_..._C" in file.notes[0]


@pytest.mark.parametrize(("spreads", "expected"), [(False, LOTS), (True, [1, 2, 4, 2, 5, 5])])
def test_the_file_of_spread_orders_adds_nothing_to_the_trade_file(spreads, expected):
    data = zipped({"Daily.csv": FULL + TWO_SPREADS_MET + "\n", "Daily_C.csv": spread_orders()})
    assert lots(read(data, spreads)) == expected


def test_spread_orders_under_the_trade_files_header_are_refused():
    with pytest.raises(FileError, match=r"line 3: .*Daily_\.\.\._C"):
        read(spread_orders("開盤集合競價"), spreads=True)


@pytest.mark.parametrize("reader", [read_trade_file, read_daily_report])
@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("交易日期,商品代號,到期月份(週別),開盤價,價差對價差成交量,價差對單式成交量", "report of spread orders"),
        ("成交日期,商品代號,履約價格,到期月份(週別),買賣權別,成交時間,成交價格", "options file"),
    ],
)
def test_the_other_downloads_are_refused_by_name(reader, header, name):
    with pytest.raises(FileError, match=name):
        reader(f"{header}\n".encode(), PRODUCTS)
