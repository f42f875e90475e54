import pytest

from core.state.book import BookSide
from gateway.dialects.standard.market_data import levels, limits
from tests.gateway.dialects.standard.market_data.screen import (
    BID,
    HIGH,
    OFFER,
    OPEN_INTEREST,
    OPENING,
    SETTLEMENT,
    TRADE,
    VOLUME,
    brief,
    entries,
    request,
)

OTHER_ACCOUNT = {1: "7654321"}
BLOCK = {100: "BLOCK"}


def cross(trader, lots, price, symbol="XEFC7", fields=None):
    trader.order("buy", lots, price, symbol, fields)
    trader.order("sell", lots, price, symbol, OTHER_ACCOUNT | (fields or {}))


def test_levels_come_change_and_go(rig, watcher, trader):
    request(watcher, "XEFC7", types=BID + OFFER + TRADE)
    trader.order("buy", 3, "1.1490")
    [placed] = trader.order("buy", 2, "1.1490")
    assert brief(watcher.take()) == ["0 0 1.1490 3 1", "1 0 1.1490 5 2"]
    terms = [(55, "XEFC7"), (54, 1), (60, rig.timestamp()), (38, 2), (40, 2), (44, "1.1491")]
    trader.send("G", (11, "moved"), (41, placed[11]), *terms)
    assert brief(watcher.take()) == ["0 0 1.1491 2 1", "1 0 1.1490 3 1"]
    trader.order("sell", 6, "1.1490")
    assert brief(watcher.take()) == ["0 2 1.1491 2", "0 2 1.1490 3", "2 0 1.1491", "2 0 1.1490", "0 1 1.1490 1 1"]


def test_a_level_enters_the_depth_when_another_leaves(watcher, trader):
    for price in ("1.1490", "1.1489", "1.1488"):
        trader.order("buy", 1, price)
    request(watcher, "XEFC7", depth=2, types=BID)
    trader.order("buy", 4, "1.1488")
    assert watcher.take() == []
    trader.order("sell", 1, "1.1490")
    assert brief(watcher.take()) == ["2 0 1.1490", "0 0 1.1488 5 2"]
    trader.order("buy", 1, "1.1495")
    assert brief(watcher.take()) == ["2 0 1.1488", "0 0 1.1495 1 1"]


def test_a_full_refresh_comes_when_something_in_it_changes(watcher, trader):
    request(watcher, "XEFC7", depth=1, update=0, types=BID + OFFER)
    trader.order("buy", 1, "1.1490")
    trader.order("buy", 1, "1.1480")
    trader.order("sell", 2, "1.1510")
    replies = watcher.take()
    assert [reply.type for reply in replies] == ["W", "W"]
    assert brief(replies[1:]) == ["0 1.1490 1 1", "1 1.1510 2 1"]


def test_a_block_is_marked_counts_in_volume_and_sets_no_price(watcher, trader):
    cross(trader, 1, "1.1500")
    request(watcher, "XEFC7")
    trader.order("buy", 100, "1.1600", fields=BLOCK)
    assert watcher.take() == []
    trader.order("sell", 100, "1.1600", fields=BLOCK | OTHER_ACCOUNT)
    assert brief(watcher.take(), (279, 269, 270, 271, 275)) == ["0 2 1.1600 100 BLOCK", "1 B 101", "1 C 101"]
    assert brief(request(watcher, "XEFC7", id="S", kind=0, types=TRADE + HIGH)) == ["2 1.1500 1", "7 1.1500"]


def test_corrections_and_busts_name_the_trade_and_restate_the_last_price(rig, watcher, trader):
    request(watcher, "XEFC7", types=TRADE + HIGH + VOLUME)
    cross(trader, 2, "1.1500")
    cross(trader, 5, "1.1510")
    first, second = [entry[278] for entry in entries(*watcher.take()) if entry[269] == TRADE]
    tags = (279, 285, 269, 278, 270, 271)
    rig.api("POST", f"/trades/{second}/correct", {"price": "1.1505", "quantity": 4})
    assert brief(watcher.take(), tags) == [f"1 2 {second} 1.1505 4", "1 2 1.1505 4", "1 7 1.1505", "1 B 6"]
    rig.api("POST", f"/trades/{second}/bust")
    assert brief(watcher.take(), tags) == [f"2 0 2 {second} 1.1505 4", "1 2 1.1500 2", "1 7 1.1500", "1 B 2"]
    rig.api("POST", f"/trades/{first}/bust")
    assert brief(watcher.take(), tags) == [f"2 0 2 {first} 1.1500 2", "2 2", "2 7", "1 B 0"]


def test_the_indicative_price_becomes_the_opening_price(make_rig):
    rig = make_rig(market={"start": "2026-12-21T08:35"})
    watcher, trader, tags = rig.client("BROKER3"), rig.client(), (279, 269, 270, 271, 286, 277)
    rig.api("PUT", "/instruments/XEFC7/reference", {"price": "1.1400"})
    request(watcher, "XEFC7", types=OPENING + TRADE)
    trader.order("buy", 5, "1.1500")
    assert watcher.take() == []
    trader.order("sell", 3, "1.1500")
    assert brief(watcher.take(), tags) == ["0 4 1.1500 3 5"]
    trader.order("sell", 1, None, fields={40: 1, 59: 3})
    assert brief(watcher.take(), tags) == ["1 4 1.1500 4 5"]
    assert brief(request(watcher, "XEFC7", id="S", kind=0, depth=1, types=OFFER)) == ["1 1.1500 3 1"]
    rig.jump("2026-12-21T09:00")
    assert brief(watcher.take(), tags) == ["0 2 1.1500 1 R", "0 2 1.1500 3 R", "1 4 1.1500 1"]


def test_a_jump_gives_each_step_its_own_update(rig, watcher, trader):
    rig.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1555"})
    cross(trader, 2, "1.1500")
    trader.order("buy", 1, "1.1490")
    request(watcher, "XEFC7", types=BID + HIGH + SETTLEMENT + VOLUME + OPEN_INTEREST)
    rig.jump("2026-12-22T09:00")
    assert brief(watcher.take(), (272, 273, 279, 269, 270, 271)) == [
        "20261221 08:15:00.000 2 0 1.1490",
        "20261221 08:15:00.000 1 6 1.1555",
        "20261221 08:15:00.000 1 B 0",
        "20261221 09:15:00.000 2 7",
    ]


def test_delivery_gives_the_final_price_and_a_product_follows_its_new_month(make_rig):
    rig = make_rig(market={"start": "2027-03-17T09:00"})
    watcher, trader = rig.client("BROKER3"), rig.client()
    cross(trader, 2, "1.1500")
    request(watcher, "XEF", id="all", types=BID + SETTLEMENT + OPEN_INTEREST)
    request(watcher, "XEFF7", id="one", types=BID)
    rig.api("POST", "/fixings", {"product": "XEF", "price": "1.1600"})
    rig.jump("2027-03-18T09:00")
    replies = watcher.take()
    final = [entry for entry in entries(*replies) if entry.get(55) == "XEFC7"]
    assert [(e[269], e.get(270), e.get(271), e.get(286)) for e in final] == [
        ("6", "1.1600", None, "2"),
        ("C", None, "0", None),
    ]
    assert [reply.values(262, 55) for reply in replies if reply.type == "W"] == [("all", "XEFC8")]
    trader.order("buy", 1, "1.1500", "XEFC8")
    assert brief(watcher.take(), (55, 270)) == ["XEFC8 1.1500"]
    assert request(watcher, "XEF", id="all", kind=2) == []


def test_an_options_final_price_is_its_value(make_rig):
    rig = make_rig(market={"start": "2027-01-20T09:00"})
    watcher = rig.client("BROKER3")
    request(watcher, "RTO06700A7", "RTO06700M7", types=SETTLEMENT)
    rig.api("POST", "/fixings", {"product": "RTF", "price": "6.6880"})
    rig.jump("2027-01-20T12:00")
    final = {entry[55]: entry[270] for entry in entries(*watcher.take()) if entry.get(286) == "2"}
    assert final == {"RTO06700A7": "0.0000", "RTO06700M7": "0.0120"}


def test_a_long_update_goes_on_in_another_message(rig, watcher, trader, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UPDATE_ENTRIES", 2)
    for step in range(5):
        trader.order("buy", 1, f"1.149{step}")
    request(watcher, "XEFC7", types=BID)
    rig.jump("2026-12-21T16:20")
    assert [reply[268] for reply in watcher.take()] == ["2", "2", "1"]


@pytest.mark.parametrize("depth", [0, 1, 30])
def test_an_update_reads_only_the_level_that_changed(watcher, trader, monkeypatch, depth):
    for step in range(50):
        trader.order("buy", 1, f"1.14{step:02}")
    request(watcher, "XEF", "RHO", depth=depth)
    read, entry_of = [], levels._entry
    monkeypatch.setattr(levels, "_entry", lambda kind, level: read.append(level.price) or entry_of(kind, level))
    monkeypatch.setattr(BookSide, "best_first", None)
    trader.order("buy", 1, "1.1449")
    assert brief(watcher.take()) == ["1 0 1.1449 2 2"]
    assert read == [11449]


def test_no_entry_says_whose_order_it_is(rig, watcher, trader):
    replies = request(watcher, "XEFC7") + request(watcher, "XEFC7", id="full", update=0)
    cross(trader, 1, "1.1500")
    cross(trader, 100, "1.1500", fields=BLOCK)
    replies += watcher.take()
    assert {tag for entry in entries(*replies) for tag in entry} == {
        55,
        269,
        270,
        271,
        272,
        273,
        275,
        278,
        279,
        286,
        336,
        346,
    }
    assert not any(word in reply.raw for reply in replies for word in ("BROKER1", "1234567", "7654321"))
