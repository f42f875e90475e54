from decimal import Decimal

import pytest

from config.files.trade_file import read_trade_file
from tests.config.files.samples import PRODUCTS, TRADES, zipped
from tests.gateway.simulation.views import MARKET_IOC, advance, filled, fills, middle
from tests.processes import ExchangeProcess, run_command
from tests.shared_files import real_file

HEADER = TRADES.splitlines()[0]
OFF = {"enabled": False}


def trade_file(*rows):
    """A row is a time on 2026-12-21, a price and lots, and then `*` for an auction."""
    lines = (f"20261221,XEF,202703,{time},{price},{2 * lots},-,-,{''.join(mark)}" for time, price, lots, *mark in rows)
    return "\n".join([HEADER, *lines, ""]).encode("cp950")


def start(rig, data):
    return rig.api("POST", "/replays", content=data)


def replayed(rig):
    trades = rig.api("GET", "/trades", params={"firm": "REPLAY"})
    return [(t["symbol"], t["time"][5:19], t["price"], t["quantity"], t["kind"]) for t in trades]


@pytest.mark.parametrize("liquidity", [OFF, {}, {"mode": "fill_all"}])
def test_trades_recur_as_in_the_file_also_across_a_restart(open_rig, liquidity):
    rig = open_rig(liquidity=liquidity, start="2026-12-18T17:00")
    reply = start(rig, zipped({"day.csv": TRADES.encode("cp950")}))
    assert (reply["state"], reply["trades"], reply["skipped"]) == ("waiting", 5, {"other products": 1, "spreads": 1})
    rig.jump("2026-12-19T00:05:11")
    assert [rig.api("GET", "/replays")[name] for name in ("state", "replayed", "remaining")] == ["running", 1, 4]
    rig.restart()
    rig.jump("2026-12-21T10:00")
    assert replayed(rig) == [
        ("XEFC7", "12-18T17:25:00", "1.1500", 3, "auction"),
        ("XEFC7", "12-19T00:05:12", "1.1510", 1, "continuous"),
        ("XJFC7", "12-21T08:45:01", "160.25", 10, "continuous"),
        ("XEFC7", "12-21T09:08:05", "1.1513", 2, "continuous"),
        ("XEFC7", "12-21T09:08:05", "1.1512", 1, "continuous"),
    ]
    assert rig.api("GET", "/replays")["state"] == "finished"
    assert rig.api("GET", "/orders", params={"firm": "REPLAY", "working": True}) == []
    assert rig.engine.has_planners == (liquidity != OFF)


def test_a_client_at_or_through_the_price_trades_first_at_its_own_price(open_rig):
    rig = open_rig(liquidity=OFF)
    client = rig.client()
    for side, lots, price in (("buy", 2, "1.1495"), ("buy", 3, "1.1490"), ("buy", 1, "1.1489"), ("sell", 9, "1.1510")):
        client.order(side, lots, price)
    start(rig, trade_file(("090100", "1.149", 8), ("090200", "1.152", 4)))
    advance(rig, 120)
    assert fills(client.take()) == [(2, "1.1495"), (3, "1.1490"), (4, "1.1510")]
    assert sum(trade[3] for trade in replayed(rig)) == 12


def test_large_trades_go_in_pieces_and_a_client_joins_the_auction(open_rig):
    rig = open_rig(start="2026-12-21T08:35")
    client = rig.client()
    start(rig, trade_file(("084500", "1.152", 250, "*"), ("084500", "1.153", 101)))
    client.order("buy", 50, "1.1520")
    rig.jump("2026-12-21T08:45")
    assert fills(client.take()) == [(50, "1.1520")]
    trades = replayed(rig)
    assert sum(lots for _, _, price, lots, kind in trades if (price, kind) == ("1.1520", "auction")) == 250
    assert [trade[2:] for trade in trades[-2:]] == [("1.1530", 100, "continuous"), ("1.1530", 1, "continuous")]


def test_limits_give_way_to_the_file_as_far_as_the_rules_allow(open_rig):
    rig = open_rig(liquidity=OFF)
    reply = start(rig, trade_file(("090100", "1.05", 1), ("090200", "1.10", 1), ("090300", "1.20", 1)))
    assert reply["references"] == {"XEFC7": "1.0500"}
    assert rig.api("GET", "/instruments/XEFC7")["reference"] == "1.0500"
    advance(rig, 180)
    assert [trade[2] for trade in replayed(rig)] == ["1.0500", "1.1000"]
    assert rig.api("GET", "/replays")["skipped"] == {"outside the price limits": 1}


def test_the_makers_stand_at_the_replayed_price_and_drift_on_from_the_last(open_rig):
    rig = open_rig()
    start(rig, trade_file(("090100", "1.16", 1), ("090200", "1.13", 1), ("090300", "1.125", 1)))
    assert rig.api("GET", "/instruments/XEFC7")["reference"] == "1.1500"
    for price in ("1.16", "1.13", "1.125"):
        advance(rig, 60)
        assert middle(rig, "XEFC7") == Decimal(price)
    assert len(rig.api("GET", "/trades", params={"symbol": "XEFC7"})) == 3
    assert filled(rig.client().order("buy", 100, None, fields=MARKET_IOC)) == 100
    advance(rig, 60)
    assert abs(middle(rig, "XEFC7") - Decimal("1.125")) < Decimal("0.001")


def test_every_skipped_row_has_its_reason(open_rig):
    rig = open_rig(liquidity={"mode": "never_fill"})
    client = rig.client()
    client.order("buy", 1, "1.1490")
    times = {
        "085959": "1.15",
        "090000": "1.15",
        "090100": "1.149",
        "100000": "1.15",
        "161500": "1.151",
        "163000": "1.15",
    }
    start(rig, trade_file(*((t, price, 1) for t, price in times.items())) + b"20261221,XEF,202701,090100,1.15,2,-,-,\n")
    advance(rig, 600)
    rig.api("POST", "/halts")
    advance(rig, 3600)
    rig.api("DELETE", "/halts")
    rig.jump("2026-12-21T17:00")
    progress = rig.api("GET", "/replays")
    assert progress["replayed"] == 2
    assert progress["skipped"] == {
        "before the clock": 1,
        "month not listed on that date": 1,
        "outside trading hours": 1,
        "trading halted": 1,
        "would fill a client in a contract set to never_fill": 1,
    }
    assert filled(client.take()) == 0
    assert rig.api("GET", "/instruments/XEFC7")["reference"] == "1.1510"


@pytest.mark.parametrize(
    ("data", "status", "cause"),
    [
        (trade_file(("085000", "1.15", 1)), 409, "--start 2026-12-21T07:00"),
        (trade_file(("163000", "1.15", 1)), 422, "outside trading hours: 1"),
        (trade_file(("091000", "1.05", 1), ("091000", "1.15005", 1)), 422, "line 3"),
        (trade_file(("091000", "115", 1)), 422, "decimal point"),
        (b"hello", 422, ""),
    ],
)
def test_a_refused_file_changes_nothing(open_rig, data, status, cause):
    rig = open_rig(liquidity=OFF)
    response = rig.http("POST", "/api/replays", content=data)
    assert response.status_code == status
    assert cause in response.json()["detail"]
    assert rig.api("GET", "/replays")["state"] == "none"
    assert rig.api("GET", "/instruments/XEFC7")["reference"] == "1.1500"


def test_one_replay_at_a_time_until_it_is_stopped(open_rig):
    rig = open_rig(liquidity=OFF)
    data = trade_file(("090100", "1.15", 1), ("090200", "1.15", 1))
    assert rig.http("DELETE", "/api/replays").status_code == 409
    start(rig, data)
    assert rig.http("POST", "/api/replays", content=data).status_code == 409
    advance(rig, 60)
    assert rig.api("DELETE", "/replays")["skipped"] == {"the replay was stopped": 1}
    rig.restart()
    advance(rig, 60)
    assert (len(replayed(rig)), rig.engine.has_planners) == (1, False)
    assert start(rig, data)["trades"] == 1


@pytest.mark.parametrize("is_stopped", [False, True])
def test_a_later_edition_does_not_repeat_the_trades_on_which_the_clock_stands(open_rig, is_stopped):
    rig = open_rig(liquidity=OFF)
    early, late = [("090100", "1.15", 1)] * 2, [("090200", "1.15", 4)]
    start(rig, trade_file(*early, *late * is_stopped))
    advance(rig, 60)
    if is_stopped:
        rig.api("DELETE", "/replays")
    rig.restart()
    assert rig.http("POST", "/api/replays", content=trade_file(*early)).status_code == 409
    for _ in range(2):
        assert start(rig, trade_file(*early, *late))["skipped"] == {"taken by an earlier replay": 2}
        rig.api("DELETE", "/replays")
    start(rig, trade_file(*early, early[0], *late))
    advance(rig, 60)
    assert [trade[3] for trade in replayed(rig)] == [1, 1, 1, 4]


def test_the_command_takes_one_file(tmp_path):
    result = run_command("replay", tmp_path / "night.zip", tmp_path / "full.zip")
    assert (result.returncode, "full.zip" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "first", "last", "liquidity"),
    [
        ("Daily_2024_12_18.zip", "2024-12-17T17:00", "2024-12-18T16:15", {}),
        ("Daily_2025_01_02.zip", "2024-12-27T09:00", "2025-01-02T16:15", OFF),
    ],
)
def test_a_real_day_recurs_trade_for_trade(open_rig, name, first, last, liquidity):
    data = real_file(name).read_bytes()
    rig = open_rig(liquidity=liquidity, start=first)
    start(rig, data)
    rig.jump(last)
    wanted = [(t.product, f"{t.time:%m-%dT%T}", t.price, t.quantity) for t in read_trade_file(data, PRODUCTS).trades]
    assert [(symbol[:3], time, Decimal(price), lots) for symbol, time, price, lots, _ in replayed(rig)] == wanted


def test_the_command_brings_the_clock_to_the_first_trade_and_follows_to_the_end(tmp_path, monkeypatch):
    # As in a terminal, where the bar's every frame is drawn.
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    file = tmp_path / "day.csv"
    file.write_bytes(trade_file(("100000", "1.05", 1), ("100500", "1.051", 2)))
    with ExchangeProcess(tmp_path, "--start", "2026-12-21T09:00", "--speed", 0, "--no-liquidity") as exchange:

        def replay(*arguments):
            return run_command("replay", *arguments, "--url", exchange.url)

        assert "is stopped" in replay(file).stdout
        assert "Replayed 0 of 2 trades" in replay("--stop").stdout
        assert replay(file, "--speed", -1).returncode == 2
        done = replay(file, "--speed", 1000)
        assert "2/2" in done.stdout and "/100" not in done.stdout
        assert exchange.api("GET", "/status")["speed"] == 0
        assert "Replayed 2 of 2 trades" in done.stdout
        assert [trade["price"] for trade in exchange.api("GET", "/trades")] == ["1.0500", "1.0510"]
        exchange.api("POST", "/clock", {"speed": 2})
        assert "cannot go back" in replay(file, "--speed", 1000).stderr
        assert exchange.api("GET", "/status")["speed"] == 2
