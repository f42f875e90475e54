"""Starting, starting again and stopping, and the mishaps that can strike a running process."""

import json
import os
import signal
import socket
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from subprocess import PIPE, run

import pytest

from certs.testkit import Exchange
from tests.processes import CHECKOUT, ROOT, ExchangeProcess, run_command
from tests.resilience.wire import FLAGS, PATIENCE_SECONDS, START, WiredBroker, wait_until

BID = {"symbol": "XEFC7", "side": "buy", "quantity": 1, "price": "1.1500"}
# The system clock of this process goes back an hour once the file `stepped` exists.
STEPPING_CLOCK = f"""
import os, runpy, time
real = time.time
time.time = lambda: real() - 3600 * os.path.exists("stepped")
runpy.run_path({str(ROOT / "run_exchange.py")!r}, run_name="__main__")
"""


def test_an_earlier_start_is_refused_and_names_fresh_which_takes_it(tmp_path):
    with ExchangeProcess(tmp_path, *FLAGS, *START) as exchange:
        exchange.api("POST", "/orders", BID)
    earlier = ("--start", "2019-06-03T10:00")
    refused = run_command("--fix-port", 0, "--http-port", 0, *earlier, cwd=tmp_path)
    assert refused.returncode == 2 and "--fresh" in refused.stderr
    with ExchangeProcess(tmp_path, *FLAGS, *earlier, "--fresh") as exchange:
        assert exchange.api("GET", "/status")["time"] == "2019-06-03T10:00:00+08:00"
        assert exchange.api("GET", "/orders") == []


def test_the_ready_file_names_ports_that_listen_and_lasts_as_long_as_they_do(tmp_path):
    ready = tmp_path / "ready.json"
    with ExchangeProcess(tmp_path, *FLAGS, "--ready-file", ready) as exchange:
        wait_until(ready.exists)
        http_port = int(exchange.url.rpartition(":")[2])
        expected = {"fix_port": exchange.fix_port, "http_port": http_port, "url": exchange.url}
        assert json.loads(ready.read_text()) == expected
        exchange.process.terminate()
        assert exchange.process.wait(PATIENCE_SECONDS) == 0
    assert not ready.exists()


def test_sessions_from_flags_trade_beside_the_usual_ones_and_stay_logged_on_through_a_reset(tmp_path):
    with (
        ExchangeProcess(tmp_path, *FLAGS, *START, "--session", "MYOMS", "--session", "OTHER") as exchange,
        closing(WiredBroker("MYOMS").connect(exchange)) as broker,
    ):
        assert {"BROKER1", "OTHER"} < {session["comp_id"] for session in exchange.api("GET", "/sessions")}
        broker.order("buy")
        assert broker.synchronise()
        result = run_command("reset", "--start", "2026-12-18T10:00", "--rules", "latest", "--url", exchange.url)
        assert result.stdout.startswith("2026-12-18T10:00:00+08:00") and "rules latest" in result.stdout
        broker.order("buy")
        assert broker.synchronise()
        assert [(report[150], report[75]) for report in broker.reports] == [
            ("0", "20261221"),
            ("4", "20261221"),
            ("0", "20261218"),
        ]


def test_a_closed_terminal_is_a_clean_stop(tmp_path):
    with (
        ExchangeProcess(tmp_path, *FLAGS, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as exchange,
        closing(WiredBroker("BROKER1").connect(exchange)) as broker,
    ):
        exchange.process.send_signal(signal.SIGHUP)
        assert "shutting down" in broker.until_closed()
        assert exchange.process.wait(PATIENCE_SECONDS) == 0
    assert not (tmp_path / "exchange.db-wal").exists()


def test_only_when_asked_does_the_end_of_its_input_stop_it(tmp_path):
    with ExchangeProcess(tmp_path, *FLAGS, "--stop-with-stdin", stdin=subprocess.PIPE) as exchange:
        exchange.api("GET", "/status")
        exchange.process.stdin.close()
        assert exchange.process.wait(PATIENCE_SECONDS) == 0
    nohup = {"stdin": subprocess.DEVNULL, "preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)}
    with ExchangeProcess(tmp_path, *FLAGS, **nohup) as exchange:
        exchange.process.send_signal(signal.SIGHUP)
        with closing(WiredBroker("BROKER1").connect(exchange)):
            assert any(session["logged_on"] for session in exchange.api("GET", "/status")["sessions"])


def test_an_idle_exchange_stops_when_its_database_is_deleted(tmp_path):
    with ExchangeProcess(tmp_path, *FLAGS) as exchange:
        (tmp_path / "exchange.db").unlink()
        assert exchange.process.wait(PATIENCE_SECONDS) == 1
    assert "exchange.db was deleted" in exchange.log and "Traceback" not in exchange.log


def test_heartbeats_and_the_market_go_on_when_the_system_clock_steps_back(tmp_path):
    broker = WiredBroker("BROKER1")
    broker.heartbeat = 1
    command = (sys.executable, "-c", STEPPING_CLOCK)
    with ExchangeProcess(tmp_path, *START, command=command) as exchange, closing(broker.connect(exchange)):
        (tmp_path / "stepped").touch()
        stepped_at, logon = exchange.api("GET", "/status")["time"], broker.admin[0]
        assert broker.until(lambda: len(broker.admin) > 3)
        assert broker.admin[-1][52] < logon[52]
        wait_until(lambda: exchange.api("GET", "/status")["time"] > stepped_at)


@pytest.mark.parametrize(("encoding", "shown"), [("utf-8", "王小明"), ("cp950", "王小明"), ("cp1252", r"\u738b")])
def test_the_message_log_shows_chinese_where_the_terminal_can_and_no_line_break(tmp_path, encoding, shown):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    with (
        ExchangeProcess(tmp_path, *FLAGS, *START, "--log-messages", env=environment) as exchange,
        closing(WiredBroker("BROKER1").connect(exchange)) as broker,
    ):
        broker.order("buy", more=[(58, "王小明\n!".encode("cp950").decode("latin-1"))])
        assert broker.synchronise()
        wait_until(lambda: b"TestReqID" in exchange.log_path.read_bytes())
    (line,) = (line for line in exchange.log_path.read_text(encoding).splitlines() if "Text(58)" in line)
    assert f"Text(58)={shown}" in line and r"\n!" in line


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
@pytest.mark.parametrize("arguments", [("--help",), ("dictionary",), ("serve", "--fix-port", "0", "--http-port", "0")])
def test_a_full_disk_under_the_output_is_one_message(tmp_path, arguments):
    with open("/dev/full", "w") as full:
        result = run([*CHECKOUT, *arguments], cwd=tmp_path, stdout=full, stderr=PIPE, text=True, timeout=120)
    assert (result.returncode, result.stderr) == (2, "Error: the output: No space left on device\n")


def test_an_endless_file_is_refused_before_it_is_sent():
    result = run_command("import", "/dev/zero", "--url", "127.0.0.1:0")
    assert result.returncode == 2 and "MAX_UPLOAD_BYTES" in result.stderr


def test_a_users_file_is_never_taken_for_an_old_ready_file(tmp_path):
    (tmp_path / "venue.toml").write_text("[fix]")
    result = run_command("--fix-port", 0, "--http-port", 0, "--ready-file", "venue.toml", cwd=tmp_path)
    assert result.returncode == 2 and "not a ready file" in result.stderr
    assert (tmp_path / "venue.toml").read_text() == "[fix]"


def test_both_ports_go_on_accepting_after_clients_abort():
    """On Windows such an abort fails the accept itself."""
    with Exchange() as exchange:
        for port in (exchange.fix_port, exchange.http_port) * 20:
            with socket.create_connection(("127.0.0.1", port)) as aborting:
                linger = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)
                aborting.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        with closing(WiredBroker("BROKER1").connect(exchange)):
            assert exchange.get("sessions")[0]["logged_on"]
