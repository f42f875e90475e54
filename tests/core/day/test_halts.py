"""H6: how trading resumes after a halt, and a halt's no-cancel minutes."""

import pytest

from config.times import parse_time
from core.day import overview
from core.state.commands import SetHalt, SetStage
from core.state.errors import Invalid
from core.state.orders import Trade
from tests.core.floor import Floor, refused

NEAR, FAR, SPREAD = "XEFC7", "XEFF7", "XEFC7/F7"


def resuming(start, seconds, **scope):
    floor = Floor(start)
    floor.do(SetHalt(True, **scope))
    floor.resume(seconds, **scope)
    return floor


def phases_at(floor, symbol, *times):
    return [(floor.to(time), floor.phase(symbol))[1] for time in times]


@pytest.mark.parametrize(("before", "frozen"), [("08:42:59", "08:43"), ("17:22:59", "17:23")])
def test_h6_a_halt_takes_no_cancel_in_the_two_minutes_before_an_open(before, frozen):
    floor = Floor(f"2026-12-21T{before}")
    first, second = floor.buy(NEAR, 1, "1.15"), floor.buy(NEAR, 1, "1.15")
    floor.halt(NEAR), floor.cancel(first), floor.to(frozen)
    with refused("NO_CANCEL_PERIOD"):
        floor.cancel(second)
    floor.to(f"{frozen[:-1]}5"), floor.cancel(second)
    assert (floor.phase(NEAR), second.status) == ("halted", "cancelled")


@pytest.mark.parametrize("scope", [{}, {"product": "XEF"}, {"symbol": NEAR}])
def test_h6_a_pre_open_a_no_cancel_period_and_an_auction(scope):
    floor = resuming("2026-12-21T10:00", 300, **scope)
    assert overview.next_open(floor.market) == parse_time("2026-12-21T10:05")
    floor.cancel(floor.buy(NEAR, 1, "1.15"))
    order, rest = floor.buy(NEAR, 4, "1.1520"), floor.sell(NEAR, 6, type="market", time_in_force="IOC")
    for code, terms in [("UNSUPPORTED", {"time_in_force": "FOK"}), ("MARKET_CLOSED", {"is_block": True})]:
        with refused(code):
            floor.buy(NEAR, 50, "1.15", **terms)
    assert phases_at(floor, NEAR, "10:02:59", "10:03", "10:04:59") == ["pre_open", "no_cancel", "no_cancel"]
    with refused("NO_CANCEL_PERIOD"):
        floor.cancel(order)
    floor.buy(NEAR, 2, "1.1510")
    assert (floor.events(Trade), phases_at(floor, NEAR, "10:05")) == ([], ["open"])
    assert (floor.prices(rest), floor.latest(Trade)[0].kind) == ([(4, "1.1500"), (2, "1.1500")], "auction")


@pytest.mark.parametrize(("last", "price"), [(None, "1.1500"), ("1.1507", "1.1507"), ("1.1600", "1.1520")])
def test_h6_the_auctions_ties_go_to_the_sessions_last_price(last, price):
    floor = Floor()
    if last:
        floor.trade(NEAR, 1, last)
    floor.halt(NEAR), floor.resume(60)
    assert floor.phase(NEAR) == "no_cancel"
    floor.buy(NEAR, 2, "1.1520"), floor.sell(NEAR, 2, "1.1480"), floor.to("09:01")
    assert floor.fills() == [(2, price)]


def test_h6_only_what_was_halted_has_a_pre_open():
    floor = Floor()
    floor.halt(NEAR), floor.do(SetHalt(True, "XJF")), floor.resume(600)
    symbols = (NEAR, SPREAD, "XJFL7", FAR, "XEFF7/I7", "XBFC7")
    assert [floor.phase(symbol) for symbol in symbols] == ["pre_open"] * 3 + ["open"] * 3


def test_h6_a_spread_order_sits_out_the_auction_and_then_trades_with_what_is_left():
    floor = Floor()
    spread = floor.buy(SPREAD, 3, "0.0020")
    floor.sell(FAR, 3, "1.1530"), floor.halt(NEAR), floor.resume(600)
    with refused("MARKET_CLOSED"):
        floor.buy(SPREAD, 1, "0")
    floor.buy(NEAR, 5, "1.1510"), floor.sell(NEAR, 3, "1.1510"), floor.to("09:09")
    with refused("NO_CANCEL_PERIOD"):
        floor.cancel(spread)
    floor.to("09:10")
    assert floor.trades() == ["XEFC7 3 at 1.1510", "XEFC7 2 at 1.1510", "XEFF7 2 at 1.1530"]


@pytest.mark.parametrize("seconds", [600, 900, 5000])
def test_h6_the_close_calls_off_an_auction_that_falls_with_it_or_later(seconds):
    floor = resuming("2026-12-21T16:05", seconds)
    orders = floor.buy(NEAR, 1, "1.1510"), floor.sell(NEAR, 1, "1.1490")
    assert overview.next_open(floor.market) == parse_time("2026-12-21T17:25")
    assert phases_at(floor, NEAR, "16:15", "17:15", "17:25") == ["closed", "pre_open", "open"]
    assert [order.status for order in orders] == ["expired"] * 2


def test_h6_an_expiring_month_closes_before_the_auction_of_the_others():
    floor = resuming("2027-03-17T13:55", 300, product="XEF")
    for symbol in (NEAR, FAR):
        floor.buy(symbol, 1, "1.15"), floor.sell(symbol, 1, "1.15")
    floor.to("14:00")
    assert floor.trades() == ["XEFF7 1 at 1.1500"]


@pytest.mark.parametrize(
    ("start", "seconds", "expected"),
    [
        ("08:20", 3600, ["pre_open", "no_cancel", "open", "open", "open"]),
        ("08:35", 300, ["pre_open", "no_cancel", "open", "open", "open"]),
        ("08:35", 1200, ["pre_open", "no_cancel", "pre_open", "no_cancel", "open"]),
    ],
)
def test_h6_a_resumption_can_put_off_the_sessions_auction_and_cannot_bring_it_forward(start, seconds, expected):
    floor = resuming(f"2026-12-21T{start}", seconds)
    assert phases_at(floor, NEAR, "08:39", "08:44", "08:45", "08:53", "08:55") == expected


@pytest.mark.parametrize("scope", [{}, {"symbol": NEAR}])
def test_h6_a_new_halt_or_a_new_length_replaces_a_resumption(scope):
    floor = resuming("2026-12-21T09:00", 300, **scope)
    floor.buy(NEAR, 1, "1.15"), floor.sell(NEAR, 1, "1.15"), floor.resume(600, **scope)
    assert phases_at(floor, NEAR, "09:05") == ["pre_open"]
    floor.do(SetHalt(True, **scope))
    assert phases_at(floor, NEAR, "09:20") == ["halted"]
    floor.resume(600, **scope), floor.resume(0, **scope)
    assert floor.trades() == ["XEFC7 1 at 1.1500"]


def test_h6_the_auction_keeps_to_limits_that_have_narrowed_and_can_touch_one():
    floor = Floor()
    floor.do(SetStage("XEF", 2)), floor.trade(NEAR, 1, "1.2000"), floor.halt(NEAR), floor.resume(300)
    outside = floor.buy(NEAR, 1, "1.2000")
    floor.buy(NEAR, 1, type="market", time_in_force="IOC"), floor.sell(NEAR, 1, "1.1800")
    floor.do(SetStage("XEF", 1)), floor.to("09:05")
    assert (outside.status, floor.trades()) == ("cancelled", ["XEFC7 1 at 1.1845"])
    assert [(floor.to(time), floor.limits(NEAR)[1])[1] for time in ("09:14:59", "09:15")] == ["1.1845", "1.2075"]


@pytest.mark.parametrize("seconds", [-1, 86_401])
def test_h6_a_bad_length_leaves_the_halt(seconds):
    floor = Floor()
    floor.halt(NEAR)
    with pytest.raises(Invalid, match="from 0 to 86400 seconds"):
        floor.resume(seconds)
    assert floor.phase(NEAR) == "halted"
