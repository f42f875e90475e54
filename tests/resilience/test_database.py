"""A real process on a database that is full, locked, too new or damaged."""

import re
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from gateway.store.database import FORMAT, open_for_writing
from tests.processes import CHECKOUT, ExchangeProcess, run_command
from tests.resilience.invariants import assert_each_order_ran_once, assert_tables_add_up
from tests.resilience.machine import read_tables
from tests.resilience.wire import FLAGS, PATIENCE_SECONDS, START, WiredBroker, wait_until
from tests.rig import Rig

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's view of another process")


def sql_tool(folder):
    return closing(sqlite3.connect(folder / "exchange.db", timeout=PATIENCE_SECONDS, isolation_level=None))


def orders_in(connection):
    return connection.execute("SELECT count(*) FROM orders").fetchone()[0]


@pytest.fixture
def database(tmp_path):
    (tmp_path / "rig").mkdir()
    with closing(Rig(tmp_path / "rig")) as rig:
        client = rig.client()
        for side in ("buy", "sell", "buy"):
            client.order(side, 1, "1.1500")
    return Path(shutil.copy(rig.db, tmp_path))


def assert_refused_and_left_alone(database, cause):
    before = database.read_bytes()
    result = run_command("serve", "--db", database, "--fix-port", 0, "--http-port", 0)
    assert result.returncode == 2, result.stderr
    assert database.name in result.stderr
    assert re.search(cause, result.stderr), result.stderr
    assert "Traceback" not in result.stderr
    assert database.read_bytes() == before


@on_linux
def test_a_full_disk_stops_the_exchange_with_nothing_unsaved_sent(serve, broker, tmp_path):
    import resource

    exchange = serve(*START)
    room = (tmp_path / "exchange.db-wal").stat().st_size + 500_000
    resource.prlimit(exchange.process.pid, resource.RLIMIT_FSIZE, (room, room))
    broker.connect(exchange)
    while broker.synchronise():
        assert len(broker.requests) < 20_000, "the disk never filled"
        broker.cross(5)
    assert exchange.process.wait(PATIENCE_SECONDS) == 1
    assert re.search(r"exchange\.db could not be written: .*disk", exchange.log)
    assert "Traceback" not in exchange.log
    acknowledged = [report[11] for report in broker.reports if report[150] == "0"]
    saved = [order["cl_ord_id"] for order in read_tables(tmp_path / "exchange.db")["orders"]]
    assert acknowledged
    assert acknowledged == saved[: len(acknowledged)]

    assert broker.connect(serve()).synchronise()
    broker.assert_resend_is_whole()
    assert_each_order_ran_once(broker)
    assert len(broker.fills) == len(broker.requests)
    assert_tables_add_up(read_tables(tmp_path / "exchange.db"))


def test_an_sql_tool_that_writes_makes_the_exchange_wait_and_one_that_reads_does_not(serve, broker, tmp_path):
    exchange = serve(*START)
    broker.connect(exchange)
    with sql_tool(tmp_path) as tool:
        tool.execute("BEGIN IMMEDIATE")
        broker.cross(10)
        broker.flush()
        wait_until(lambda: "is locked by another program" in exchange.log)
        assert exchange.api("GET", "/orders") == []
        refused = exchange.http.post("/api/halts")
        assert refused.status_code == 423
        assert "LOCKED_WAIT_SECONDS" in refused.json()["detail"]
        broker.socket.setblocking(False)
        with pytest.raises(BlockingIOError):
            broker.socket.recv(1)
        broker.socket.settimeout(PATIENCE_SECONDS)
        tool.execute("ROLLBACK")
        assert broker.synchronise()
        assert len(broker.fills) == 20

        tool.execute("BEGIN")
        assert orders_in(tool) == 20
        broker.cross(1_000)
        assert broker.synchronise()
        assert (len(broker.fills), orders_in(tool)) == (2_020, 20)
        # Nor does the reader hold up a shutdown, or cost what the exchange had saved.
        broker.close()
        exchange.process.terminate()
        assert exchange.process.wait(PATIENCE_SECONDS) == 0
        tool.execute("COMMIT")
        assert orders_in(tool) == 2_020
    assert_each_order_ran_once(broker)


def test_a_long_lock_does_not_cost_a_client_its_session(rig):
    """Its messages were on time when they arrived."""
    client = rig.client()
    with sql_tool(rig.db.parent) as tool:
        tool.execute("BEGIN IMMEDIATE")
        assert client.order("buy", 1, "1.1500") == []
        for _ in range(10):
            rig.wait(30)
            assert client.send("0") == []
    rig.wait(1)
    assert [reply.values(35, 150) for reply in client.take() if reply.type != "0"] == [("8", "0")]
    assert not client.socket.is_closed


def test_a_backup_of_a_running_exchange_can_be_served(serve, broker, tmp_path):
    exchange = serve(*START)
    broker.connect(exchange).cross(3)
    broker.order("buy")
    assert broker.synchronise()
    with sql_tool(tmp_path) as tool:
        tool.execute("VACUUM INTO ?", [str(tmp_path / "backup.db")])
    exchange.kill()
    assert broker.connect(serve("--db", "backup.db")).synchronise()
    broker.order("sell")
    assert broker.synchronise()
    broker.assert_resend_is_whole()
    assert len(broker.fills) == 8


def test_a_database_from_a_newer_version_is_refused(database):
    with sql_tool(database.parent) as tool:
        tool.execute(f"PRAGMA user_version = {FORMAT + 1}")
    assert_refused_and_left_alone(database, "newer taifex-sim")


def _cut_short(database):
    database.write_bytes(database.read_bytes()[: database.stat().st_size // 2])


def _overwrite_the_orders(database):
    with sql_tool(database.parent) as tool:
        (page,) = tool.execute("SELECT rootpage FROM sqlite_master WHERE name = 'orders'").fetchone()
        (size,) = tool.execute("PRAGMA page_size").fetchone()
    with database.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)


def _delete_a_contract(database):
    with sql_tool(database.parent) as tool:
        tool.execute("DELETE FROM instruments WHERE symbol = 'XEFC7'")


@pytest.mark.parametrize("damage", [_cut_short, _overwrite_the_orders, _delete_a_contract])
def test_a_damaged_database_is_refused(database, damage):
    damage(database)
    assert_refused_and_left_alone(database, "damaged|malformed")


@pytest.mark.parametrize(("durable", "synchronous"), [(False, 1), (True, 2)])
def test_durable_is_sqlites_full_synchronous_mode(tmp_path, durable, synchronous):
    connection, lock = open_for_writing(tmp_path / "exchange.db", durable)
    with closing(connection):
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        assert connection.execute("PRAGMA synchronous").fetchone() == (synchronous,)
    lock.release()


@on_linux
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP"])
def test_a_signal_just_after_a_rename_loses_nothing_and_is_no_clean_stop(serve, tmp_path, name):
    exchange = serve(*START)
    ticket = {"symbol": "XEFC7", "side": "buy", "quantity": 1, "price": "1.1500"}
    for _ in range(3):
        exchange.api("POST", "/orders", ticket)
    (tmp_path / "moved").mkdir()
    (tmp_path / "exchange.db").rename(tmp_path / "moved" / "exchange.db")
    exchange.process.send_signal(getattr(signal, name))
    assert exchange.process.wait(PATIENCE_SECONDS) == 1
    assert "renamed" in exchange.log
    with sql_tool(tmp_path / "moved") as tool:
        assert orders_in(tool) == 3


@pytest.mark.parametrize("start", ["2026-12-01T09:00", "2027-02-01T09:00"])
def test_the_same_command_line_resumes_a_market_that_was_reset_and_fresh_begins_anew(serve, start):
    flags = (*START, "--rules", "latest")
    exchange = serve(*flags)
    exchange.api("POST", "/reset", {"start": start, "rules": "base"})
    for more, expected in [((), (start, "base")), (("--fresh",), (START[1], "latest"))]:
        exchange.kill()
        exchange = serve(*flags, *more)
        status = exchange.api("GET", "/status")
        assert (status["time"][:16], status["rules"]) == expected


def test_the_same_command_line_resumes_a_market_whose_clock_has_moved_on(serve):
    exchange = serve(*START)
    exchange.api("POST", "/clock", {"to": "2026-12-21T10:00"})
    exchange.kill()
    assert serve(*START).api("GET", "/status")["time"] == "2026-12-21T10:00:00+08:00"


def _can_trace():
    return shutil.which("strace") and not subprocess.run(["strace", "true"], capture_output=True).returncode


def test_durable_syncs_each_commit_before_it_is_sent(tmp_path):
    if not _can_trace():
        pytest.skip("strace is not installed, or may not trace here")
    trace = tmp_path / "trace"
    # With -D the exchange itself is our child, so that killing it ends both.
    calls = "trace=pwrite64,fsync,fdatasync,write,writev,sendto,sendmsg"
    strace = ("strace", "-D", "-y", "-s", "40", "-e", calls, "-o", trace, *CHECKOUT)
    with (
        ExchangeProcess(tmp_path, *FLAGS, *START, "--durable", command=strace) as exchange,
        closing(WiredBroker("BROKER1").connect(exchange)) as broker,
    ):
        for _ in range(5):
            broker.order("buy")
            assert broker.until(lambda: len(broker.reports) == len(broker.requests))
    wait_until(lambda: "killed by SIGKILL" in trace.read_text())
    letters = {"w": r"pwrite64\(\d+<.*-wal>", "s": r"f(data)?sync\(\d+<.*-wal>", "R": r".*<(socket|TCP):.*35=8"}
    lines = trace.read_text().splitlines()
    story = "".join(letter for line in lines for letter, call in letters.items() if re.match(call, line))
    assert story.count("R") == story.count("wsR") == 5, story
