"""The commands, as a user runs them."""

import csv
import http.server
import json
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from click.testing import CliRunner

from run_exchange import main
from tests.config.files.samples import REPORT
from tests.end_to_end.initiator import Initiator
from tests.processes import CHECKOUT, ROOT, ExchangeProcess, needs_quickfix, run_command

QUIET = ("--start", "2026-12-21T09:00", "--speed", 0, "--no-liquidity")
FREE_PORTS = ("--fix-port", 0, "--http-port", 0)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with ExchangeProcess(tmp_path_factory.mktemp("running"), *QUIET) as exchange:
        yield exchange


def command(*arguments):
    """In this process, which is quicker."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def succeeds(*arguments):
    result = command(*arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def is_refused(cause, *arguments):
    result = command(*arguments)
    assert (result.exit_code, result.stdout) == (2, ""), result.output
    assert cause in result.stderr.splitlines()[-1]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def will_not_serve(folder, cause, *flags):
    result = run_command(*FREE_PORTS, *flags, cwd=folder)
    assert (result.returncode, result.stdout) == (2, "")
    assert re.fullmatch(f"Error: .*{cause}.*\n", result.stderr)


def example(exchange):
    ports = ["--fix-port", str(exchange.fix_port), "--http-port", exchange.url.rpartition(":")[2]]
    return run_command(*ports, command=(sys.executable, ROOT / "examples" / "quickfix_client.py"))


def test_the_banner_says_how_to_begin(running):
    for fact in ("TargetCompID TAIFEX", "BROKER1", "2026-12-21 09:00:00", "base", "buy 1 XEFC7 at 1.1500"):
        assert fact in running.banner


def test_status_and_clock(running):
    url = ("--url", running.url)
    assert "2026-12-21T10:00:00+08:00" in succeeds("clock", "--to", "2026-12-21T10:00", *url)
    assert "2026-12-21T11:10:00+08:00" in succeeds("clock", "--advance", "1h10m", *url)
    assert "speed 0" in succeeds("clock", "--speed", 0, *url)
    assert re.search("11:10:00.*DROP1 +BROKER1 +drop_copy +not connected", succeeds("status", *url), re.DOTALL)
    assert json.loads(succeeds("status", "--json", *url))["trading_day"] == "2026-12-21"
    is_refused("cannot go back", "clock", "--to", "2026-12-21T09:00", *url)
    is_refused("not a duration", "clock", "--advance", "soon", *url)
    is_refused("only one", "clock", "--advance", "1m", "--speed", 1, *url)
    is_refused("speed", "clock", "--speed", "nan", *url)


def test_import(running, tmp_path):
    report = tmp_path / "report.csv"
    is_refused("No such file", "import", report, "--url", running.url)
    report.write_text("hello")
    is_refused("report.csv: ", "import", report, "--url", running.url)
    report.write_text(REPORT, "cp950")
    output = succeeds("import", report, "--url", running.url)
    assert re.match(r"Imported 4 reference prices\.\n.*XEFC7  1\.1513.*Skipped 1 row", output, re.DOTALL)
    assert running.api("GET", "/instruments/XEFC7")["reference"] == "1.1513"


def test_export_while_it_runs(running):
    running.api("POST", "/orders", {"symbol": "XAFC7", "side": "buy", "quantity": 3, "price": "0.7"})
    result = run_command("export", "orders", cwd=running.log_path.parent)
    assert [(row["symbol"], row["price"]) for row in csv.DictReader(result.stdout.splitlines())] == [
        ("XAFC7", "0.7000")
    ]


def test_export_into_a_closed_pipe_is_quiet(running):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*CHECKOUT, "export", "orders"], cwd=running.log_path.parent, **pipes) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_export_makes_no_database(tmp_path):
    is_refused("no such database", "export", "orders", "--db", tmp_path / "typo.db")
    is_refused("'order' is not one of", "export", "order")
    assert contents(tmp_path) == {}


def test_an_address_with_no_exchange(running):
    class Stranger(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n{}")

    with http.server.HTTPServer(("127.0.0.1", 0), Stranger) as server:
        threading.Thread(target=server.handle_request).start()
        is_refused("is not taifex-sim", "clock", "--speed", 1, "--url", f"127.0.0.1:{server.server_port}")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        is_refused("no exchange answers", "status", "--url", f"127.0.0.1:{unused.getsockname()[1]}")
    is_refused("no exchange answers", "status", "--url", f"127.0.0.1:{running.fix_port}")


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "venue.toml").write_text("mine")
    is_refused("already exists", "init", tmp_path)
    assert contents(tmp_path) == {"venue.toml": b"mine"}


def test_a_busy_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        will_not_serve(tmp_path, f"{port}.*--http-port", "--http-port", port)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[fix]\ncompid = "X"', "venue.toml.*compid.*comp_id"),
        ('[[sessions]]\ncomp_id = "A"\nomit_tags = [37]', "omit_tags.*OrderID"),
    ],
)
def test_a_bad_venue_file(tmp_path, text, cause):
    (tmp_path / "venue.toml").write_text(text)
    will_not_serve(tmp_path, cause, "--config", "venue.toml")
    assert contents(tmp_path).keys() == {"venue.toml"}


def test_a_file_that_is_not_our_database(tmp_path):
    (tmp_path / "notes.txt").write_text("Some notes.\n" * 100)
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE orders (id)")
    before = contents(tmp_path)
    for name in before:
        will_not_serve(tmp_path, f"{name} is not a taifex-sim database", "--db", name)
        is_refused("not a taifex-sim database", "export", "orders", "--db", tmp_path / name)
    assert contents(tmp_path) == before


def test_a_second_process_on_one_database(running):
    before = running.api("GET", "/status")
    will_not_serve(running.log_path.parent, "exchange.db is in use")
    assert running.api("POST", "/clock", {"advance": 0}) == before


@needs_quickfix
def test_ctrl_c_logs_clients_out_and_a_restart_cannot_go_back(tmp_path):
    succeeds("init", tmp_path / "client")
    config = tmp_path / "client" / "initiator.cfg"
    with ExchangeProcess(tmp_path, *QUIET, "--log-messages") as exchange:
        config.write_text(config.read_text().replace("=9878", f"={exchange.fix_port}"))
        with Initiator(config) as client:
            client.wait_for("35=A")
            exchange.api("POST", "/clock", {"advance": 60})
            exchange.process.send_signal(signal.SIGINT)
            assert "shutting down" in client.wait_for("35=5")[58]
            assert exchange.process.wait(30) == 0
    assert "BROKER1 logged on from 127.0.0.1" in exchange.log
    assert re.search(r"BROKER1 -> .*MsgType\(35\)=A \(Logon\).*HeartBtInt\(108\)=30", exchange.log)
    assert "Traceback" not in exchange.log

    folder = tmp_path / "kept"
    folder.mkdir()
    (tmp_path / "exchange.db").rename(folder / "exchange.db")
    before = contents(folder)
    will_not_serve(folder, "09:01:00.*later than the start", "--start", "2026-12-21T09:00:30")
    assert contents(folder) == before
    with ExchangeProcess(folder, "--start", "2026-12-22T10:00", "--speed", 0, "--no-liquidity") as exchange:
        state = exchange.api("GET", "/status")
        assert (state["time"], state["sessions"][0]["next_out"]) == ("2026-12-22T10:00:00+08:00", 3)


@needs_quickfix
def test_the_example_client_against_the_defaults(tmp_path):
    with ExchangeProcess(tmp_path) as exchange:
        result = example(exchange)
        assert result.returncode == 0, result.stderr
        (made,) = exchange.api("GET", "/trades?firm=BROKER1")
        (settled,) = exchange.api("GET", "/settlements?firm=BROKER1")
    assert made["sell_firm"] == "LIQUIDITY"
    assert f"Bought 1 {made['symbol']} at {made['price']}" in result.stdout
    assert f"at {settled['price']}: account 1234567 gains USD {settled['mark_to_market']}\n" in result.stdout


@needs_quickfix
def test_the_example_client_in_an_empty_market_by_day_and_again_at_night(tmp_path):
    with ExchangeProcess(tmp_path, *QUIET) as exchange:
        for day in ("20261221", "20261222"):
            result = example(exchange)
            assert result.returncode == 0, result.stderr
            assert f"Bought 1 XEFC7 at 1.1500, trading day {day}" in result.stdout
            assert "Settled XEFC7 at 1.1500: account 1234567 gains USD 0" in result.stdout
