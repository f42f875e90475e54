"""F4: which reports an order gets."""

import pytest

from tests.gateway.dialects.taifex.talk import (
    cancel,
    change_spread,
    expect,
    new,
    new_spread,
    reprice,
    session,
    status,
)


@pytest.fixture
def banded(rig):
    rig.api("PUT", "/products/XEF/band", {"percent": 2})


def test_an_order_that_rests_is_acknowledged_in_the_dialects_layout(oms):
    (report,) = expect(
        new(oms),
        "35=8|50=GATE1|57=DESK1|11=1|448=F001000|447=C|452=4|150=0|1=1234564|39=0|55=XEFC7|54=1|40=2|38=10|151=10|14=0"
        "|6=0|44=1.1500|77=O|58=|60=20261221-01:00:00.000|59=0|20=0|461=FXXXXX|10000=2",
    )
    body = [tag for tag, _ in report.pairs if tag not in (8, 9, 35, 34, 49, 50, 52, 56, 57, 10)]
    assert body == [
        37,
        11,
        453,
        448,
        447,
        452,
        17,
        150,
        1,
        39,
        55,
        54,
        40,
        38,
        151,
        14,
        6,
        44,
        77,
        60,
        59,
        20,
        461,
        10000,
    ]


def test_a_resting_order_gets_an_f_for_each_fill_and_the_standard_side_its_own_reports(oms, other):
    new(oms)
    assert [reply[150] for reply in other.order("sell", 4, "1.1500")] == ["0", "F"]
    other.order("sell", 6, "1.1490")
    expect(oms.take(), "150=F|39=1|32=4|31=1.1500|151=6|14=4|50=GATE1|448=F001000", "150=F|39=2|32=6|151=0|14=10|58=")


def test_the_first_fill_on_arrival_is_n_and_there_is_no_acknowledgement(oms, other):
    other.order("sell", 3, "1.1490")
    other.order("sell", 4, "1.1500")
    expect(new(oms), "150=n|39=1|32=3|31=1.1490|151=7|14=3|58=", "150=F|39=1|32=4|31=1.1500|151=3|14=7|58=")


def test_an_order_that_trades_with_its_own_session(oms):
    new(oms)
    reports = sorted(new(oms, "11=2|54=2|59=3|38=12"), key=lambda report: report[11])
    expect(reports, "11=1|150=F|39=2", "11=2|150=n|39=4|32=10|151=0|58=52")


@pytest.mark.parametrize(
    ("offers", "terms", "reports"),
    [
        ([], "59=3", ["150=n|39=4|32=0|151=0|14=0|58=53"]),
        ([], "59=3|40=1|44=0", ["150=n|39=4|32=0|151=0|14=0|58=53"]),
        ([9], "59=4", ["150=n|39=4|32=0|151=0|14=0|58=51"]),
        ([4], "59=3", ["150=n|39=4|32=4|31=1.1500|151=0|14=4|58=52"]),
        ([4, 2], "59=3", ["150=n|39=1|32=4|151=6|58=", "150=F|39=4|32=2|151=0|14=6|58=52"]),
        ([4, 6], "59=4", ["150=n|39=1|32=4|151=6|58=", "150=F|39=2|32=6|151=0|14=10|58="]),
    ],
)
def test_the_rest_of_an_arriving_order_has_no_report_of_its_own(oms, other, offers, terms, reports):
    for lots in offers:
        other.order("sell", lots, "1.1500")
    expect(new(oms, terms), *reports)


def test_a_protected_order_takes_its_price_from_its_own_side(oms, other):
    expect(new(oms, "40=3|44=0|59=3"), "150=8|58=19")
    other.order("buy", 1, "1.1490")
    other.order("sell", 10, "1.1501")
    expect(new(oms, "11=2|40=3|44=0|59=3"), "150=n|39=2|40=3|31=1.1501")


@pytest.mark.parametrize(
    ("terms", "reports"),
    [
        ("44=1.1510", ["150=F|39=1|32=4|151=6|11=1.2"]),
        ("44=1.1510|59=3", ["150=F|39=4|32=4|151=0|59=3|58=52"]),
        ("44=1.1505|59=3", ["150=F|39=4|32=0|151=0|58=53"]),
        ("40=1|44=0|59=4", ["150=F|39=4|32=0|151=0|40=1|58=51"]),
    ],
)
def test_a_reprice_gets_5_and_then_f(oms, other, terms, reports):
    other.order("sell", 4, "1.1510")
    new(oms)
    expect(reprice(oms, terms), "150=5|39=0|11=1.2|41=1|151=10|58=", *reports)


def test_the_band_removes_the_rest_and_a_second_report_gives_the_band(oms, other, banded):
    other.order("sell", 3, "1.1720")
    other.order("sell", 4, "1.1740")
    reports = expect(
        new(oms, "44=1.1750"),
        "150=n|39=4|32=3|31=1.1720|151=0|14=3|38=10|58=47",
        "150=F|39=4|44=1.1730|38=0|32=0|151=0|14=0|58=48",
    )
    assert reports[0][17] != reports[1][17]
    expect(status(oms), "39=4|14=3|38=10|44=1.1750")


def test_the_band_with_nothing_traded(oms, banded):
    expect(new(oms, "54=2|44=1.1260"), "150=n|39=4|32=0|151=0|58=47", "150=F|44=1.1270|58=48")
    new(oms, "11=2")
    expect(reprice(oms, "41=2|11=2.2|44=1.1750"), "150=5", "150=F|39=4|32=0|58=47", "150=F|44=1.1730|58=48")


@pytest.mark.parametrize(("time_in_force", "offered", "filled"), [(3, 0, 0), (3, 4, 4), (4, 0, 0), (4, 4, 0)])
def test_an_ioc_or_fok_order_priced_beyond_the_band_gets_47_and_48(oms, other, banded, time_in_force, offered, filled):
    if offered:
        other.order("sell", offered, "1.1600")
    replies = new(oms, f"44=1.1731|59={time_in_force}")
    expect(replies, f"150=n|39=4|32={filled}|151=0|58=47", "150=F|44=1.1730|38=0|58=48")


def test_a_spread_takes_a_protected_order_and_a_reprice_to_one(rig, oms):
    expect(new_spread(oms, "40=3|44=0|59=3"), "150=8|58=19")
    new_spread(oms, "11=2|44=-0.0020")
    new_spread(rig.client("F123456"), "1=1234567|44=-0.0009|38=12", side=2)
    expect(new_spread(oms, "11=3|40=3|44=0|59=3"), "150=n|39=2|40=3|44=-0.0009|31=-0.0009|32=10")
    expect(change_spread(oms, "41=2|11=2.2|10003=m|40=3|44=0|59=3"), "150=5|40=3|44=-0.0009", "150=F|32=2|58=52")


def test_a_spreads_fill_is_one_report_with_both_legs(rig, oms):
    expect(new_spread(oms, "44=-0.0010"), "150=0|55=XEFC7/F7|44=-0.0010|555=")
    expect(
        new_spread(rig.client("F123456"), "1=1234567|44=-0.0010|38=4", side=2),
        "150=n|39=2|32=4|31=-0.0010|600=XEFC7,XEFF7|610=202703,202706|624=1,2|637=1.1500,1.1490|687=4,4",
    )
    expect(oms.take(), "150=F|39=1|32=4|151=6|6=-0.0010|600=XEFC7,XEFF7|608=FXXXXX,FXXXXX|624=2,1|637=1.1500,1.1490")


def test_a_spread_trades_with_the_two_months_and_can_be_changed(oms, other):
    other.order("buy", 2, "1.1500")
    other.order("sell", 2, "1.1550", "XEFF7")
    expect(new_spread(oms, "44=0"), "150=0|44=0.0000")
    expect(change_spread(oms, "10003=5|38=3"), "150=5|38=7|151=7|44=0.0000")
    expect(change_spread(oms, "41=1.2|11=1.3|10003=M|44=0.0050"), "150=5", "150=F|32=2|31=0.0050|637=1.1500,1.1550")
    expect(cancel(oms, "41=1.3|11=1.4|55=XEFC7/F7"), "150=4|39=4|14=2|151=0")
    expect(status(oms, "11=1.4|55=XEFC7/F7"), "150=3|39=4|14=2")


def test_an_ioc_order_is_cancelled_after_the_auction(make_rig):
    rig = make_rig(market={"start": "2026-12-21T08:35"})
    oms = rig.client("ALL")
    expect(new(oms, "59=3"), "150=0")
    expect(new(oms, "11=2|59=3|44=1.1400"), "150=0")
    rig.client("BROKER2").order("sell", 4, "1.1500")
    rig.jump("2026-12-21T08:45")
    expect(oms.take(), "11=1|150=F|39=1|32=4", "11=1|150=4|39=4|14=4|58=52", "11=2|150=4|39=4|14=0|58=53")


def test_the_operators_cancel_and_fill(rig, oms):
    order_id = new(oms)[0][37]
    rig.api("POST", f"/orders/{order_id}/fill", {"quantity": 3})
    rig.api("DELETE", f"/orders/{order_id}")
    expect(oms.take(), "150=F|32=3", "150=4|39=4|151=0|14=3|41=|58=")


def test_an_order_that_no_longer_fits_the_limits_or_the_margin(rig, oms):
    new(oms)
    rig.api("PUT", "/instruments/XEFC7/reference", {"price": "1.2500"})
    expect(oms.take(), "150=4|58=21")
    new(oms, "11=2|44=1.2500")
    rig.api("PUT", "/accounts/F001000/1234564", {"margin_check": True})
    expect(oms.take(), "150=4|58=99")


def test_cancel_on_disconnect(make_rig):
    oms = make_rig(session("BRITTLE", cancel_on_disconnect=True)).client("BRITTLE")
    new(oms)
    oms.disconnect()
    oms.log_on()
    expect(oms.send("2", (7, 3), (16, 3)), "43=Y|50=GATE1|57=DESK1|150=4|39=4|58=54")


def test_an_order_expires_in_silence(rig, oms):
    new(oms)
    rig.jump("2026-12-21T16:15")
    assert oms.take() == []
    expect(status(oms), "150=3|20=3|39=4|151=0|448=F001000")


def test_only_the_drop_copy_is_told_of_a_bust_or_a_correction(rig, oms, other):
    drop = rig.client("DROP")
    other.order("sell", 4, "1.1500")
    (fill,) = new(oms, "59=3|77=D")
    expect(drop.take(), "150=0|77=O|50=|10000=", f"150=F|39=1|17={fill[17]}", "150=4")
    rig.api("POST", "/trades/1/correct", {"quantity": 3})
    rig.api("POST", "/trades/1/bust")
    assert oms.take() == []
    expect(drop.take(), "150=G|14=3", "150=H|14=0")
    expect(status(oms), "14=0|39=4|77=D")


def test_what_the_simulated_traders_do_meanwhile_is_not_reported(make_rig):
    oms = make_rig(liquidity={"enabled": True}).client("ALL")
    new(oms, "44=1.1400")
    reports = reprice(oms, "44=1.1600")
    assert {report[11] for report in reports} == {"A00010000002"}
    assert [reports[0][150], reports[-1][39]] == ["5", "2"]


@pytest.mark.parametrize("mode", ["market_makers", "fill_all", "fill_parts"])
@pytest.mark.parametrize(("send", "symbol", "price"), [(new, "XEFC7", "1.1600"), (new_spread, "XEFC7/F7", "0.0100")])
@pytest.mark.parametrize("time_in_force", [0, 3])
def test_an_order_that_the_simulated_traders_fill_is_found_by_its_own_id(
    make_rig, mode, send, symbol, price, time_in_force
):
    rig = make_rig(liquidity={"enabled": True, "mode": mode})
    oms = rig.client("ALL")
    last = send(oms, f"44={price}|59={time_in_force}")[-1]
    expect(status(oms, f"55={symbol}"), f"150=3|37={last[37]}|39={last[39]}|14={last[14]}|1=1234564")
    assert rig.api("GET", f"/orders/{last[37]}/history")["messages"][0]["type"] in ("D", "AB")
