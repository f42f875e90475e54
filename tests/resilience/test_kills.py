"""kill -9 of a real process."""

import shutil
import signal
import threading
import time
from contextlib import closing, suppress

import httpx

from tests.resilience.invariants import assert_each_order_ran_once, assert_tables_add_up
from tests.resilience.machine import read_tables
from tests.resilience.state import assert_same
from tests.resilience.wire import START, WiredBroker, wait_until
from tests.rig import Rig

PAIRS = 600
ACCOUNTS = 100
AFTER_EXPIRY = "2026-12-31T09:00:00+08:00"


def test_under_load_each_order_runs_once_and_no_report_changes(serve, broker, tmp_path):
    exchange = serve(*START)
    for reports_before_the_kill in (1, 900):
        broker.connect(exchange).synchronise()
        enough = len(broker.reports) + reports_before_the_kill
        broker.cross(PAIRS)
        assert broker.until(lambda: len(broker.reports) >= enough)  # noqa: B023
        exchange.kill()
        broker.until_closed()
        exchange = serve()
    assert broker.connect(exchange).synchronise()
    broker.assert_resend_is_whole()

    assert_each_order_ran_once(broker)
    assert len(broker.fills) == 4 * PAIRS
    tables = read_tables(tmp_path / "exchange.db")
    assert (len(tables["orders"]), len(tables["trades"])) == (4 * PAIRS, 2 * PAIRS)
    assert_tables_add_up(tables)
    with closing(WiredBroker("DROP1")) as drop_copy:
        assert drop_copy.connect(exchange).synchronise()
        assert [report[17] for report in drop_copy.reports] == [report[17] for report in broker.reports]


def test_during_settlement_and_expiry_each_day_is_settled_once(serve, broker, tmp_path):
    exchange = serve("--start", "2026-12-16T09:00")
    broker.connect(exchange)
    for number in range(ACCOUNTS):
        for symbol, price in (("XEFL6", "1.1510"), ("XEFC7", "1.1490"), ("RHO06700L6", "0.0100")):
            broker.order("sell" if number % 2 else "buy", price, symbol, f"A{number}", quantity=2)
    assert broker.synchronise()
    assert len(broker.fills) == 3 * ACCOUNTS
    exchange.api("POST", "/fixings", {"product": "RHF", "price": "6.7250"})
    expected = _without_a_crash(tmp_path)

    log = tmp_path / "exchange.db-wal"
    moments = (
        lambda _: time.sleep(0.03),  # the expiry is being worked out
        lambda written: wait_until(lambda: log.stat().st_size > written + 100_000),  # or saved
        lambda _: broker.until(lambda: broker.reports[-1].type == "AP" and broker.reports[-1][715] > "20261221"),
    )
    resumed_at = []
    for wait_for_moment in moments:
        if AFTER_EXPIRY in resumed_at:
            break
        written = log.stat().st_size
        jump = threading.Thread(target=_jump, args=[exchange])
        jump.start()
        wait_for_moment(written)
        exchange.process.send_signal(signal.SIGKILL)
        jump.join()
        broker.until_closed()
        exchange.kill()
        exchange = serve()
        resumed_at.append(exchange.api("GET", "/status")["time"])
        assert broker.connect(exchange).synchronise()
    assert resumed_at[0] < AFTER_EXPIRY, "no kill fell inside the jump"
    exchange.api("POST", "/clock", {"to": AFTER_EXPIRY})
    assert broker.synchronise()

    tables = read_tables(tmp_path / "exchange.db")
    assert_same("the database", tables, expected)
    assert_tables_add_up(tables)
    told = [(report[715], report[1], report[55]) for report in broker.reports if report.type == "AP"]
    assert sorted(told) == sorted(
        (row["trading_day"].replace("-", ""), row["account"], row["symbol"]) for row in tables["settlements"]
    )
    # S6: 2 RHO 6.70 calls at a fixing of 6.7250 pay CNY 5,000.
    assert [report[708] for report in broker.reports if report.type == "AW"] == ["-5000"] * (ACCOUNTS // 2)


def _jump(exchange):
    with suppress(httpx.TransportError):
        exchange.api("POST", "/clock", {"to": AFTER_EXPIRY})


def _without_a_crash(folder):
    (folder / "twin").mkdir()
    for name in ("exchange.db", "exchange.db-wal"):
        shutil.copy(folder / name, folder / "twin")
    with closing(Rig(folder / "twin", market={"start": AFTER_EXPIRY})) as twin:
        return read_tables(twin.db)
