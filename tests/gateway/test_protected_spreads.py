"""X2: a market order with protection in a spread. TAIFEX's dialect has its own test among its reports."""

import pytest

from tests.gateway.dialects.standard.talk import NOW, expect, new, say

LEGS = "555=2|600=XEFC7|624=2|600=XEFF7|624=1"
PROTECTED = {"symbol": "XEFC7/F7", "side": "buy", "quantity": 3, "type": "protected", "time_in_force": "IOC"}


@pytest.fixture
def quoted(rig):
    other = rig.client("BROKER2")
    new(other, "55=XEFC7/F7|44=0.0010"), new(other, "55=XEFC7/F7|54=2|38=2|44=0.0021")
    return rig


@pytest.mark.parametrize(("msg_type", "legs"), [("D", ""), ("AB", LEGS)])
def test_in_standard_fix(quoted, msg_type, legs):
    replies = say(quoted.client(), msg_type, f"11=P|1=1234567|55=XEFC7/F7|54=1|38=3|{legs}|40=K|59=3|{NOW}")
    expect(replies, "150=0|40=K|44=0.0021", "150=F|32=2|31=0.0021", "150=4|14=2")


def test_over_http(quoted):
    order = quoted.api("POST", "/orders", PROTECTED)
    assert (order["price"], order["filled"], order["status"]) == ("0.0021", 2, "cancelled")


@pytest.mark.parametrize("mode", ["market_makers", "fill_all"])
def test_the_simulated_traders_fill_it(make_rig, mode):
    assert make_rig(liquidity={"enabled": True, "mode": mode}).api("POST", "/orders", PROTECTED)["status"] == "filled"
