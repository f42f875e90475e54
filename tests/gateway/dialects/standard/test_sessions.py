"""Drop copy, cancel on disconnect, and the walls between firms."""

import pytest

from tests.gateway.dialects.standard.talk import (
    NOW,
    at_firm,
    block,
    cancel,
    expect,
    new,
    positions,
    replace,
    say,
    status,
    trade,
)

TWO_DESKS = """
[[sessions]]
comp_id = "DESK/1"
firm = "F001"
[[sessions]]
comp_id = "DESK/2"
firm = "F001"
"""
ENVELOPE = {9, 10, 34, 52, 56, 797}
CUT_OFF = "150=4|41=|58=CANCEL_ON_DISCONNECT:"


def body(reply):
    return [pair for pair in reply.pairs if pair[0] not in ENVELOPE]


def working(rig):
    return [order["cl_ord_id"] for order in rig.api("GET", "/orders?working=true")]


@pytest.fixture
def nervous(rig, broker):
    rig.api("PUT", "/sessions/BROKER1", {"cancel_on_disconnect": True})
    return broker


def test_a_logon_brings_no_application_message(rig, broker, other):
    trade(broker, other)
    new(broker)
    broker.disconnect()
    expect(broker.log_on(), "35=A")


def test_a_drop_copy_has_its_firms_reports_and_no_others(broker, other, drop):
    new(other, "54=2|38=4")
    reports = new(broker, "11=X") + replace(broker, "11=Y|41=X|38=8") + cancel(broker, "41=Y")
    copies = expect(drop.take(), *(f"150={kind}|797=Y" for kind in "0F54"))
    assert [body(copy) for copy in copies] == [body(report) for report in reports]


def test_an_absent_drop_copy_recovers_after_a_restart(rig, broker, other, drop):
    drop.disconnect()
    fill = trade(broker, other)
    rig.restart()
    expect(drop.log_on(), "35=A|34=4")
    expect(say(drop, "2", "7=2|16=3"), "34=2|43=Y|150=0|797=Y", f"34=3|43=Y|150=F|17={fill[17]}|797=Y")


def test_a_drop_copy_may_ask_and_may_not_trade(rig, broker, drop):
    new(broker, "11=X")
    drop.take()
    for replies in (new(drop), cancel(drop, "41=X"), block(drop), say(drop, "q", f"11=M|530=7|{NOW}")):
        expect(replies, "35=j|380=6")
    expect(positions(drop), "35=AO|448=BROKER1")
    assert working(rig) == ["X"]


def test_orders_outlive_a_connection_by_default(rig, broker, other):
    new(broker, "11=X")
    broker.disconnect()
    new(other, "54=2")
    expect(broker.log_on(), "34=4")
    expect(say(broker, "2", "7=3|16=3"), "11=X|150=F|43=Y")


@pytest.mark.parametrize("end", [lambda c: c.disconnect(), lambda c: say(c, "5", ""), lambda c: c.rig.wait(40)])
def test_cancel_on_disconnect(rig, nervous, other, end):
    new(other, "11=theirs")
    new(nervous, "11=X")
    end(nervous)
    rig.wait(40)
    assert working(rig) == ["theirs"]
    nervous.log_on()
    expect([reply for reply in say(nervous, "2", "7=3|16=0") if reply.type == "8"], f"11=X|{CUT_OFF}")


def test_a_crash_is_a_disconnect(make_rig):
    rig = make_rig('[[sessions]]\ncomp_id = "BROKER1"\ncancel_on_disconnect = true')
    new(rig.client())
    rig.restart()
    assert working(rig) == []


def test_h3_a_disconnect_cannot_pull_an_order_from_the_auction(rig, nervous, other, drop):
    rig.jump("2026-12-21T17:24")
    new(nervous, "11=X")
    new(other, "54=2|38=4")
    nervous.disconnect()
    rig.jump("2026-12-21T17:25")
    expect(drop.take(), "150=0", "150=F|32=4", f"{CUT_OFF}|14=4")


def test_a_refused_second_logon_cancels_nothing(rig, nervous):
    new(nervous, "11=X")
    twin = type(nervous)(rig, "BROKER1")
    twin.log_on()
    assert twin.socket.is_closed
    assert working(rig) == ["X"]
    assert [refusal["comp_id"] for refusal in rig.api("GET", "/refused-logons")] == ["BROKER1"]


def test_no_firm_sees_or_touches_anothers_order(rig, broker, other):
    naming = f"37={new(broker, '11=X')[0][37]}"
    for change in (cancel, replace):
        expect(change(other, f"41=X|{naming}"), "35=9|37=NONE|39=8|102=1|1=")
    expect(status(other, f"11=X|{naming}"), "37=NONE|39=8|38=0|1=")
    expect(say(other, "AF", "584=S|585=8|453=1|448=BROKER1|447=D|452=1"), "911=0")
    expect(say(other, "q", f"11=M|530=7|{NOW}"), "533=0")
    assert (working(rig), broker.take()) == (["X"], [])


def test_no_firm_sees_anothers_positions_or_cash(rig, broker, other):
    third = rig.client("BROKER3")
    fill = trade(broker, other)
    assert "BROKER2" not in fill.raw
    rig.api("POST", "/accounts/BROKER1/1234567/deposits", {"currency": "TWD", "amount": "500"})
    rig.jump("2026-12-21T16:15")
    theirs = "453=1|448=BROKER1|447=D|452=1"
    expect(say(third, "AN", f"710=P|724=0|{theirs}|1=*|581=1|715=20261221|{NOW}"), "35=AO|727=0|448=BROKER3")
    expect(say(third, "BB", f"{theirs}|1=1234567"), "35=BA|448=BROKER3|900=0")


def test_no_firm_answers_or_makes_anothers_block(rig, broker, other):
    third = rig.client("BROKER3")
    block(broker, seller=at_firm("BROKER2"))
    alleged = other.take()[0][571]
    for stranger in (third, broker):
        for kind in (2, 3):
            expect(block(stranger, f"856={kind}|572={alleged}"), "939=1|58=UNKNOWN_ORDER:")
    expect(block(third, buyer=at_firm("BROKER1"), seller=at_firm("BROKER2")), "939=1|58=UNSUPPORTED:")
    assert [row["status"] for row in rig.api("GET", "/blocks")] == ["pending"]


def test_a_firms_sessions_share_positions_and_not_orders(make_rig):
    rig = make_rig(TWO_DESKS)
    first, second = rig.client("DESK/1"), rig.client("DESK/2")
    new(first, "11=X")
    expect(cancel(second, "41=X|37=1"), "102=1")
    new(second, "54=2|1=7000001")
    first.take()
    rig.jump("2026-12-21T16:15")
    assert [sorted(report[1] for report in desk.take()) for desk in (first, second)] == [["1234567", "7000001"]] * 2


def test_names_with_a_slash_can_be_addressed(make_rig):
    rig = make_rig(TWO_DESKS)
    assert rig.api("PUT", "/sessions/DESK/1", {"cancel_on_disconnect": True})["cancel_on_disconnect"]
    assert rig.api("PUT", "/sessions/DESK%2F2/sequence", {"next_in": 7})["next_in"] == 7
    assert rig.api("PUT", "/accounts/F001/a/b", {"class": "institution"})["account"] == "a/b"
    assert rig.api("PUT", "/accounts/F001/a/b/exemptions/XEF", {"limit": 5000})["exemptions"] == {"XEF": 5000}
