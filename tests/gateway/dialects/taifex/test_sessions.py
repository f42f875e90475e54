"""F1, F7 and F8: systems, flow control and the kill switch. Also recovery, faults on demand and reset."""

import pytest

from tests.gateway.dialects.standard.talk import say
from tests.gateway.dialects.taifex.talk import cancel, decrease, email, expect, new, session, status

SYSTEMS = "".join(
    session(system, system=system) for system in ("futures-day", "futures-night", "options-day", "options-night")
)
FIRM, SESSION, ON, OFF = "1", "2", "1", "2"


def switch(client, scope, command, serial):
    return email(client, f"Z00K101{scope}{command}{serial:04}0000100001004")


def a_call(rig):
    call = next(each for each in rig.market.instruments.values() if each.put_call == "call")
    return f"55={call.symbol}|461=OCXXXX|44={call.product.scale.text(call.reference)}"


def test_a_system_takes_only_its_own_contracts(make_rig):
    rig = make_rig(SYSTEMS)
    futures, options = rig.client("futures-day"), rig.client("options-day")
    expect(new(futures, a_call(rig)), "49=futures-day|150=8|58=20")
    expect(new(options), "49=options-day|150=8|58=20")
    expect(new(futures), "150=0")
    expect(new(options, f"{a_call(rig)}|77=A"), "150=0|461=OCXXXX|77=A")
    expect(cancel(options, "41=7|11=7.2"), "35=9|58=20")
    expect(cancel(futures), "150=4|55=XEFC7")
    expect(cancel(rig.client("ALL"), a_call(rig).rpartition("|")[0]), "150=4|461=OCXXXX")


@pytest.mark.parametrize("rules", ["base", "latest"])
def test_a_system_takes_orders_only_in_its_hours(make_rig, rules):
    rig = make_rig(SYSTEMS, market={"rules": rules})
    day, night = rig.client("futures-day"), rig.client("futures-night")
    expect(new(night), "150=8|58=1")
    expect(new(day), "150=0")
    assert new(rig.client("options-night"), "55=RHO06500C7|461=OCXXXX")[0][58].startswith("0001-")
    rig.jump("2026-12-21T17:16")
    expect(new(day, "11=2"), "150=8|58=1")
    expect(cancel(day), "35=9|58=1")
    expect(status(day), "150=3|39=4")
    expect(new(night), "150=0")
    rig.jump("2026-12-22T09:00")
    expect(new(day, "11=2"), "150=0")


def test_the_no_cancel_period_has_a_session_status_of_its_own(rig, oms):
    rig.jump("2026-12-21T17:15")
    expect(say(oms, "g", "335=Q|263=1|336=NIGHT"), "340=4")
    for time, code in (("17:23", 5), ("17:25", 2)):
        rig.jump(f"2026-12-21T{time}")
        expect(oms.take(), f"35=h|340={code}")


def test_session_status(make_rig):
    rig = make_rig(SYSTEMS)
    day, night = rig.client("futures-day"), rig.client("futures-night")
    expect(say(day, "g", "335=Q|263=1|336=1"), "35=h|335=Q|340=2|336=1|58=")
    expect(say(day, "g", "335=Q|263=1|336=1"), "340=6")
    expect(say(night, "g", "335=Q|263=0|336=1"), "340=3")
    expect(say(rig.client("ALL"), "g", "335=Q|263=0|336=NIGHT"), "340=3")
    rig.jump("2026-12-21T18:00")
    expect(day.take(), "35=h|335=Q|340=3|50=GATE1")
    assert night.take() == []
    expect(say(day, "g", "335=Q|263=2|336=1"), "35=h|335=Q|340=3|336=1|58=")
    expect(say(day, "g", "335=Q|263=2|336=1"), "340=6")
    rig.jump("2026-12-22T09:00")
    assert day.take() == []


def test_session_messages_have_the_sub_ids_swapped(rig, oms):
    expect(oms.send("1", (112, "PING")), "35=0|50=GATE1|57=DESK1")
    rig.wait(30)
    expect(oms.take(), "35=0|50=GATE1|57=DESK1")
    expect(oms.send("2", (7, 1), (16, 0)), "35=4|50=GATE1|57=DESK1")


def test_what_was_missed_is_resent_after_a_restart(rig, oms, other):
    new(oms)
    oms.disconnect()
    rig.restart()
    rig.client("PLAIN").order("sell", 4, "1.1500")
    expect(oms.log_on(), "35=A|34=4")
    expect(oms.send("2", (7, 3), (16, 3)), "43=Y|150=F|32=4|50=GATE1|57=DESK1|448=F001000")
    expect(decrease(oms, 1), "150=5|151=5")


def test_flow_control(make_rig):
    rig = make_rig(session("SLOW", flow_limit=10))
    oms = rig.client("SLOW")
    for number in range(1, 31):
        oms.send("0")
        expect(new(oms, f"11={number}"), f"150=0|58={'' if number < 24 else 248 if number < 27 else 249}")
        rig.wait(0.09)
    expect(new(oms, "11=31"), "150=8|58=240", "35=5|58=240")
    assert oms.socket.is_closed
    assert len(rig.market.orders) == 30
    oms.log_on()
    expect(new(oms, "11=31"), "150=0|58=")


def test_flow_control_counts_three_seconds_and_yields_to_another_status(make_rig):
    rig = make_rig(session("SLOW", flow_limit=1))
    oms = rig.client("SLOW")
    for number in range(1, 7):
        assert new(oms, f"11={number}")[0][150] == "0"
        rig.wait(1)
    expect(new(oms, "11=7|38=101"), "58=22")
    expect(cancel(oms), "35=9|39=0|58=240", "35=5")


def test_a_sessions_kill_switch(rig, oms):
    second = rig.client("SECOND")
    new(oms)
    new(second, "11=2")
    expect(switch(oms, SESSION, ON, 1), "35=C|164=T1|94=1|147=KILL|58=Z00K1012100010000100001004", "11=1|150=4|39=4")
    expect(new(oms, "11=3"), "150=8|58=65")
    expect(new(second, "11=4"), "150=0")
    expect(switch(oms, SESSION, OFF, 1), "35=C|58=155")
    expect(switch(oms, FIRM, OFF, 2), "35=C|58=46")
    expect(switch(oms, SESSION, OFF, 3), "58=Z00K1012200030000100001004")
    expect(new(oms, "11=5"), "150=0")


def test_a_firms_kill_switch_covers_all_its_sessions_and_outlives_a_restart(rig, oms, other):
    second, plain = rig.client("SECOND"), rig.client("PLAIN")
    new(second)
    plain.order("buy", 1, "1.1500")
    other.order("buy", 1, "1.1500")
    expect(switch(oms, FIRM, ON, 7), "35=C")
    expect(second.take() + plain.take() + other.take(), "150=4|11=1", "150=4|11=PLAIN-1")
    rig.restart()
    oms = rig.client("ALL")
    plain.log_on()
    expect(new(rig.client("SECOND"), "11=2"), "58=65")
    assert "kill switch" in plain.order("buy", 1, "1.1500")[0][58]
    expect(new(rig.client("F123456"), "1=1234567"), "150=0")
    expect(switch(oms, FIRM, OFF, 7), "58=155")
    switch(oms, FIRM, OFF, 8)
    expect(plain.order("buy", 1, "1.1500"), "150=0")


@pytest.mark.parametrize("text", ["Hello", "Z00K1013100010000100001004", "Z00K10121000100001"])
def test_an_email_that_is_no_kill_switch(oms, text):
    expect(email(oms, text), "35=j|372=C")


def test_a_reset_cancels_orders_frees_their_numbers_and_lifts_the_kill_switch(rig, oms):
    new(oms)
    switch(rig.client("SECOND"), SESSION, ON, 1)
    rig.api("POST", "/reset", {})
    expect(oms.take(), "150=4|11=1")
    expect(new(oms), "150=0")
    rig.engine.clients.by_name["SECOND"].link.disconnect("", rig.now)
    expect(new(rig.client("SECOND"), "11=2"), "150=0")


def test_faults_on_demand(rig, oms):
    def fault(kind, **keys):
        rig.api("POST", "/sessions/ALL/faults", {"fault": kind, **keys})

    fault("reject_order")
    expect(new(oms), "150=8|58=99")
    fault("duplicate")
    expect(new(oms, "11=2"), "150=0|43=", "150=0|43=Y|50=GATE1")
    fault("poss_resend")
    expect(new(oms, "11=3"), "150=0|97=", "150=0|97=Y|50=GATE1")
    fault("cancel_orders")
    expect(oms.take(), "150=4|11=2", "150=4|11=3")
    fault("flow_control", percent=85)
    expect(new(oms, "11=4"), "150=0|58=248")
    fault("throttle", per_second=1)
    new(oms, "11=5")
    expect(new(oms, "11=6"), "150=8|58=240")


def test_an_orders_history_spans_the_sessions_that_changed_it(rig, oms):
    order_id = new(oms)[0][37]
    decrease(rig.client("SECOND"), 2)
    decrease(oms, 0, "41=1.2|11=1.3")
    cancel(oms, "41=1.2|11=1.4")
    history = rig.api("GET", f"/orders/{order_id}/history")
    assert history["cl_ord_ids"] == ["A00010000001", "A00010000002", "A00010000004"]
    assert [message["type"] for message in history["messages"]] == list("D8G8G9F8")
    assert [row["id"] for row in rig.api("GET", "/orders", params={"cl_ord_id": "A00010000001"})] == [int(order_id)]
