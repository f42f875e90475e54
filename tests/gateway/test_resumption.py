"""H6's resumption as its users see it: over HTTP, in both dialects, in market data and across a restart."""

import pytest

from tests.gateway.dialects.standard import talk as standard
from tests.gateway.dialects.standard.market_data.screen import brief, request
from tests.gateway.dialects.standard.talk import NOW, say
from tests.gateway.dialects.taifex.talk import VENUE, cancel, expect, new, new_spread

CAREFUL = '[[sessions]]\ncomp_id = "CAREFUL"\ncancel_on_disconnect = true\n'


@pytest.fixture
def rig(make_rig):
    return make_rig(VENUE + CAREFUL)


def resume(rig, scope=""):
    rig.api("POST", f"/halts?{scope}")
    return rig.api("DELETE", f"/halts?pre_open=600&{scope}")


def test_the_auction_survives_restarts_and_is_at_the_indicative_price(rig):
    broker = rig.client("BROKER2")
    broker.order("buy", 1, "1.1512"), broker.order("sell", 1, "1.1512")
    waiting = {"product": "XEF", "symbol": "XEFC7", "auction_at": "2026-12-21T09:10:00+08:00"}
    assert resume(rig, "symbol=XEFC7") == {"products": [], "symbols": [], "resumptions": [waiting]}
    broker.order("buy", 2, "1.1530"), broker.order("sell", 3, None, fields={40: 1, 59: 3})
    broker.order("buy", 1, "1.1530")
    assert "4 1.1512 3" in brief(request(broker, "XEFC7"))
    for time, phase in (("09:07", "pre_open"), ("09:08", "no_cancel")):
        rig.jump(f"2026-12-21T{time}")
        rig.restart()
        book = rig.api("GET", "/books/XEFC7")
        assert (book["phase"], book["indicative"]) == (phase, {"price": "1.1512", "quantity": 3})
    assert rig.api("POST", "/clock", {"next": "open"})["time"] == waiting["auction_at"]
    trades = [(trade["kind"], trade["price"], trade["quantity"]) for trade in rig.api("GET", "/trades")[1:]]
    assert trades == [("auction", "1.1512", 2), ("auction", "1.1512", 1)]
    assert "resumptions" not in rig.api("GET", "/halts")


def test_pre_open_is_taken_in_the_body_too_and_only_as_whole_seconds_of_a_resumption(rig):
    assert rig.http("POST", "/api/halts", {"pre_open": 60}).status_code == 422
    rig.api("POST", "/halts", {"product": "XJF"})
    for bad in (-1, 1.5, "soon", 10**30):
        assert rig.http("DELETE", "/api/halts", {"pre_open": bad}).status_code == 422
    (waiting,) = rig.api("DELETE", "/halts", {"pre_open": 90})["resumptions"]
    assert waiting == {"product": "XJF", "symbol": None, "auction_at": "2026-12-21T09:01:30+08:00"}


def test_each_phase_is_told_in_both_dialects(rig):
    oms, plain = rig.client("ALL"), rig.client("PLAIN")
    say(oms, "g", "335=Q|263=1|336=1"), say(plain, "g", "335=Q|263=1"), say(plain, "e", "324=S|55=XEFC7|263=1")
    resume(rig), rig.jump("2026-12-21T09:10")
    expect(oms.take(), "340=1", "340=4", "340=5", "340=2")
    told = plain.take()
    expect([each for each in told if each.type == "h"], "340=1", "340=4|625=", "340=4|625=NO_CANCEL", "340=2")
    expect([each for each in told if each.type == "f"], "326=2", "326=21|625=", "326=21|625=NO_CANCEL", "326=17")


def test_the_dialects_statuses_are_those_before_an_open(rig):
    oms = rig.client("ALL")
    resume(rig, "product=XEF")
    expect(new(oms, "59=3"), "150=0")
    expect(new(oms, "11=2|59=4"), "150=8|58=2")
    expect(new_spread(oms, "11=3"), "150=8|58=2")
    rig.jump("2026-12-21T09:08")
    expect(cancel(oms), "35=9|58=16")
    rig.jump("2026-12-21T09:10")
    expect(oms.take(), "150=4|58=53")


def test_a_disconnect_in_the_no_cancel_period_cancels_after_the_auction(rig):
    careful = rig.client("CAREFUL")
    standard.new(careful), resume(rig), rig.jump("2026-12-21T09:09"), careful.disconnect()
    assert len(rig.market.orders) == 1
    rig.jump("2026-12-21T09:10")
    assert rig.api("GET", "/orders")[0]["reason"].startswith("CANCEL_ON_DISCONNECT")


def test_no_kind_of_cancel_is_taken_in_a_halt_in_the_minutes_before_an_open(rig):
    rig.jump("2026-12-21T17:24")
    careful, oms = rig.client("CAREFUL"), rig.client("ALL")
    standard.new(careful, "11=A"), new(oms), rig.api("POST", "/halts")
    expect(cancel(oms), "35=9|58=16")
    standard.expect(standard.cancel(careful, "41=A"), "35=9|58=NO_CANCEL_PERIOD:")
    standard.expect(say(careful, "q", f"11=M|530=7|{NOW}"), "35=r|531=0|58=NO_CANCEL_PERIOD:")
    careful.disconnect()
    assert len(rig.market.orders) == 2
    rig.jump("2026-12-21T17:25")
    assert [order.owner for order in rig.market.orders.values()] == ["ALL"]


@pytest.mark.parametrize("mode", ["market_makers", "fill_all"])
def test_the_simulated_traders_fill_an_order_of_the_pre_open(make_rig, mode):
    rig = make_rig(liquidity={"enabled": True, "mode": mode})
    broker = rig.client()
    resume(rig, "product=XEF")
    standard.expect(standard.new(broker, "38=2|44=1.1600"), "150=0")
    rig.jump("2026-12-21T09:10")
    assert broker.take()[-1][39] == "2"
