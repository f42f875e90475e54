"""The test kit, installed from a wheel, in a project that has modules named like ours."""

import os
import re
import signal
import subprocess
import sys

import pytest

from certs.testkit import Exchange, ExchangeError
from tests.processes import ROOT, must_end

GUIDE = (ROOT / "docs" / "guides" / "testing.md").read_text("utf-8")
MY_OMS = re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1]

EACH_TEST_BEGINS_ANEW = """
import config, core, pytest

@pytest.mark.parametrize("again", range(2))
def test_new(taifex, my_oms, again):
    assert (config.MINE, core.MINE) == (True, True)
    status = taifex.get("status")
    assert (status["time"], status["speed"]) == ("2026-12-21T09:00:00+08:00", 0)
    assert taifex.get("orders") == taifex.get("positions") == taifex.get("halts")["products"] == []
    my_oms.connect("127.0.0.1", taifex.fix_port)
    my_oms.buy("A1", 10, "XEFC7", "1.1500")
    taifex.fill(taifex.wait_for_order(cl_ord_id="A1"), 4)
    taifex.post("halts", product="XJF")
    taifex.clock(next="settlement")
    taifex.clock(speed=60)

def test_that_fails(taifex, my_oms):
    my_oms.connect("127.0.0.1", taifex.fix_port)
    my_oms.buy("TOO-BIG", 101, "XEFC7", "1.1500")
    assert taifex.wait_for_order(cl_ord_id="TOO-BIG")["status"] == "new"
"""
ONE_LOGON = """
import conftest, pytest

@pytest.fixture(scope="session")
def oms(taifex_exchange):
    oms = conftest.MyOms()
    oms.connect(taifex_exchange.host, taifex_exchange.fix_port)
    return oms

@pytest.mark.parametrize("lots", [1, 2])
def test_kept(oms, taifex, lots):
    oms.buy("A1", lots, "XEFC7", "1.1500")
    assert taifex.wait_for_order(cl_ord_id="A1", status="new")["quantity"] == lots
"""
MARKED = """
import pytest

pytestmark = pytest.mark.taifex(rules="latest")

def market(exchange):
    return exchange.clock()["time"][:16], exchange.clock()["rules"]

@pytest.mark.taifex("2026-12-24T18:00")
def test_by_place_with_the_modules_rules(taifex):
    assert market(taifex) == ("2026-12-24T18:00", "latest")

@pytest.mark.taifex("2027-01-04T10:00", "base")
def test_without_the_fixture(taifex_exchange):
    assert market(taifex_exchange) == ("2027-01-04T10:00", "base")

mark = pytest.mark.taifex
WRONG = [mark(speed=60), mark(None, None, True, 1), mark("2027-01-04", start="2027-01-05"), mark("latest")]

@pytest.mark.parametrize("_", [pytest.param(0, marks=each) for each in WRONG])
def test_refused(_):
    pass
"""
# What pytest 6.0 lacks.
OLD_PYTEST = """if True:
    import pytest
    del pytest.StashKey, pytest.Parser, pytest.Config, pytest.FixtureRequest
    import taifex_sim.testkit.plugin"""
STARTED_BY_A_THREAD = """if True:
    import os, sys, threading
    from certs.testkit import Exchange
    exchange = Exchange()
    thread = threading.Thread(target=exchange.start)
    thread.start(), thread.join()
    if os.fork():
        print(exchange.process.pid, exchange.clock()["speed"], flush=True)
    sys.stdin.read()
    os._exit(0)"""


@pytest.fixture
def in_project(tmp_path, site):
    for name in ("config.py", "core.py"):
        (tmp_path / name).write_text("MINE = True")
    (tmp_path / "conftest.py").write_text(MY_OMS)
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{site}"}

    def run(*arguments, tests=""):
        (tmp_path / "test_mine.py").write_text(tests)
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)

    return run


def test_importing_it_changes_no_path_and_loads_nothing_else_of_ours(in_project):
    check = """if True:
        import sys
        path = list(sys.path)
        import taifex_sim.testkit
        ours = ("taifex_sim", "core", "config", "gateway", "certs", "pytest", "click")
        print(sys.path == path, *(name for name in sys.modules if name.startswith(ours) and "testkit" not in name))"""
    assert in_project("-c", check).stdout == "True taifex_sim\n"


def test_each_test_begins_anew_and_a_failed_one_shows_its_own_messages(in_project):
    output = in_project("-m", "pytest", tests=EACH_TEST_BEGINS_ANEW).stdout
    assert "1 failed, 2 passed" in output, output
    assert re.search(r"BROKER1 -> .*\|11=TOO-BIG\|.*\nBROKER1 <- .*\|58=ORDER_CAP", output)
    assert "11=A1" not in output


def test_a_markers_arguments_are_honoured_or_refused(in_project):
    output = in_project("-m", "pytest", tests=MARKED).stdout
    assert "2 passed, 4 errors" in output, output
    assert "taifex(start, rules, reset_sessions): got an unexpected keyword argument 'speed'" in output


def test_the_plugin_loads_beside_an_old_pytest(in_project):
    result = in_project("-c", OLD_PYTEST)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_the_exchange_ends_with_its_owner_and_not_with_a_thread_or_a_fork(tmp_path, name):
    command, pipe = [sys.executable, "-c", STARTED_BY_A_THREAD], subprocess.PIPE
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdin=pipe, stdout=pipe) as owner:
        pid, _ = map(int, owner.stdout.readline().split())
        with must_end(pid):
            owner.send_signal(getattr(signal, name))


def test_an_oms_can_stay_connected(in_project):
    output = in_project("-m", "pytest", "-o", "taifex_keep_sessions=true", tests=ONE_LOGON).stdout
    assert "2 passed" in output, output


def test_it_takes_serves_options_restarts_on_its_ports_and_says_why_a_call_fails():
    with Exchange("--start", "2026-12-18T10:00", "--session=MYOMS", rules="latest") as exchange:
        order = exchange.post("orders", firm="MYOMS", symbol="XEFC7/F7", side="buy", quantity=2, price="-0.0010")
        address = (exchange.fix_port, exchange.url)
        exchange.restart()
        assert (exchange.fix_port, exchange.url) == address
        assert (exchange.clock()["time"], exchange.clock()["rules"]) == ("2026-12-18T10:00:00+08:00", "latest")
        assert exchange.get("/api/books/XEFC7%2FF7")["bids"][0]["quantity"] == 2
        assert exchange.delete(f"orders/{order['id']}")["status"] == "cancelled"
        with pytest.raises(ExchangeError, match="cannot go back") as refused:
            exchange.clock(to="2026-12-18T09:00")
        assert refused.value.status == 409
        with pytest.raises(ExchangeError, match="none of the exchange's trades has firm='MYOMS'"):
            exchange.wait_for_trade(timeout=0, firm="MYOMS")
    assert exchange.process.poll() == 0


def test_a_restart_keeps_the_market_whatever_the_venue_file_says(tmp_path):
    (tmp_path / "venue.toml").write_text('[market]\nstart = "2027-01-04T09:00"\nrules = "latest"')
    with Exchange(config=tmp_path / "venue.toml") as exchange:
        exchange.restart()
        assert exchange.clock()["time"] == "2026-12-21T09:00:00+08:00"
        exchange.reset(start="2026-12-01T09:00", rules="base")
        exchange.restart()
        assert (exchange.clock()["time"], exchange.clock()["rules"]) == ("2026-12-01T09:00:00+08:00", "base")


def test_an_exchange_that_cannot_start_says_why():
    with pytest.raises(ExchangeError, match=r"did not start.*calendar"):
        Exchange(start="1999-01-01T09:00").start()
