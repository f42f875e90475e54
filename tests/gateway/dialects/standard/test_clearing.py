"""PositionReports, exercise and assignment, and collateral."""

import pytest

from tests.gateway.dialects.standard.talk import NOW, amounts, expect, positions, quantities, say, trade

CALL = "55=RHO06700A7"
LAST_DAY = "2027-01-20"


def instruct(client, kind, lots, action=1, request_id=None, header=""):
    head = f"{header}|710={request_id or client.new_id()}|709={kind}|712={action}|715=20270120|1=1234567|581=1"
    return say(client, "AL", f"{head}|{CALL}|{NOW}|702=1|703=EX|704={lots}")


@pytest.fixture
def settled(rig, broker, other):
    trade(broker, other)
    rig.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1513"})
    rig.jump("2026-12-21T16:15")


@pytest.fixture
def holder(rig, broker, other):
    """Long 3 calls, on their last trading day."""
    rig.jump(f"{LAST_DAY}T09:00")
    trade(broker, other, f"{CALL}|38=3|44=0.01")
    rig.api("POST", "/fixings", {"product": "RHF", "price": "6.7250"})
    return broker


def test_s3_each_firm_gets_its_report_at_the_close(settled, broker, other):
    common = "35=AP|715=20261221|1=1234567|55=XEFC7|15=USD|730=1.1513|734=1.1500|731=1|325=Y|728=0"
    ours, theirs = expect(broker.take() + other.take(), f"{common}|448=BROKER1", f"{common}|448=BROKER2")
    assert (quantities(ours), amounts(ours)) == ({"SOD": (0, 0), "TQ": (10, 0), "FIN": (10, 0)}, {"FMTM": "260"})
    assert (quantities(theirs), amounts(theirs)) == ({"SOD": (0, 0), "TQ": (0, 10), "FIN": (0, 10)}, {"FMTM": "-260"})


def test_a_carried_position_is_reported_at_a_chosen_price(rig, settled, broker):
    rig.jump("2026-12-22T16:15")
    _, report = expect(broker.take(), "715=20261221", "715=20261222|730=1.1513|734=1.1513|731=2")
    assert (quantities(report), amounts(report)) == ({"SOD": (10, 0), "TQ": (0, 0), "FIN": (10, 0)}, {"FMTM": "0"})


@pytest.mark.parametrize(
    ("terms", "currency"), [("55=XJFC7|44=160", "JPY"), ("55=RTFA7|44=6.7", "CNY"), ("55=XAFC7|44=0.7", "USD")]
)
def test_currencies(rig, broker, other, terms, currency):
    trade(broker, other, terms)
    rig.jump("2026-12-21T16:15")
    expect(broker.take(), f"35=AP|15={currency}")


def test_s5_an_expiring_future_is_reported_at_delivery_and_can_be_asked_for_later(rig, broker, other):
    rig.jump("2027-03-17T09:00")
    trade(broker, other)
    rig.api("POST", "/fixings", {"product": "XEF", "price": "1.14995"})
    rig.api("POST", "/fixings", {"product": "XEF", "price": "1.14905"})
    rig.jump("2027-03-17T14:29:59")
    assert broker.take() == []
    rig.jump("2027-03-18T09:00")
    (report,) = expect(broker.take(), "35=AP|730=1.1491|731=1")
    assert quantities(report) == {"SOD": (0, 0), "TQ": (10, 0), "FIN": (0, 0), "DLV": (10, 0)}
    assert amounts(report) == {"FMTM": "-180"}
    _, again = expect(positions(broker, "715=20270317|55=XEF|200=202703"), "727=1", "55=XEFC7|730=1.1491")
    assert (quantities(again), amounts(again)) == (quantities(report), amounts(report))


@pytest.mark.parametrize(
    ("asked", "found"),
    [
        *((asked, 1) for asked in ("", "1=*", "55=XEF", "55=XEFC7", "724=1")),
        *((asked, 0) for asked in ("1=other", "55=XJF", "724=2", "724=3", "715=20261218", "715=20261222")),
    ],
)
def test_a_past_day_is_given_on_request(rig, settled, broker, asked, found):
    broker.take()
    ack = f"35=AO|710=P|727={found}|728={0 if found else 2}|729=0"
    expect(positions(broker, asked), ack, *["35=AP|710=P|727=1|325=N|730=1.1513|708=260"] * found)


def test_a_request_for_an_option_month_needs_no_strike(rig, broker, other):
    trade(broker, other, f"{CALL}|44=0.03")
    rig.jump("2026-12-21T16:15")
    broker.take()
    expect(positions(broker, "55=RHO|200=202701"), "727=1", CALL)
    for narrower in ("200=202702", "200=203701", "201=0", "202=6.72"):
        expect(positions(broker, f"55=RHO|{narrower}"), "727=0|728=2")


def test_an_invalid_request_is_rejected(broker):
    expect(positions(broker, "710=" + "x" * 257), "35=AO|728=1|729=2|58=UNSUPPORTED:")


def test_s6_exercise_abandonment_and_assignment(rig, holder, other):
    expect(instruct(holder, 2, 1, request_id="I"), f"35=AM|710=I|709=2|722=0|723=0|704=1|{CALL}")
    rig.jump(f"{LAST_DAY}T11:30")
    (ours,) = expect(holder.take(), "35=AP|730=0.0250|711=1|311=RHFA7|732=6.7250|733=1|15=CNY")
    assert (quantities(ours)["EX"], quantities(ours)["FIN"]) == ((2, 0), (0, 0))
    assert amounts(ours) == {"PREM": "-3000", "CASH": "5000"}
    assignment, theirs = expect(
        other.take(), f"35=AW|{CALL}|1=1234567|730=0.0250|732=6.7250|744=R|746=3", "35=AP|730=0.0250"
    )
    assert (quantities(assignment), amounts(assignment)) == ({"AS": (0, 2)}, {"CASH": "-5000"})
    assert (quantities(theirs)["AS"], amounts(theirs)) == ((0, 2), {"PREM": "3000", "CASH": "-5000"})
    expect(instruct(holder, 1, 1), "722=2|58=UNKNOWN_SYMBOL:")


@pytest.mark.parametrize(
    ("fixing", "prices"),
    [("6.6830", "730=0.0370|731=1|732=6.6830|733=1"), ("6.7300", "730=0.0000|732=6.7300"), (None, "731=2|733=2")],
)
def test_a_delivered_put_is_reported_at_its_value_then_and_later(rig, broker, other, fixing, prices):
    rig.jump(f"{LAST_DAY}T09:00")
    trade(broker, other, "55=RTO06720M7|38=2|44=0.02")
    if fixing:
        rig.api("POST", "/fixings", {"product": "RTF", "price": fixing})
    rig.jump("2027-01-25T09:00")
    expect(broker.take(), f"35=AP|311=RTFA7|{prices}")
    expect(positions(broker, "715=20270120"), "727=1", f"311=RTFA7|{prices}")


def test_c6_an_option_that_is_wound_up_keeps_its_own_price(rig, broker, other):
    trade(broker, other, "55=RTO06720C7|38=2|44=0.05")
    rig.api("PUT", "/instruments/RTFC7/settlement", {"price": "6.7100"})
    rig.api("POST", "/delistings", {"product": "RTF", "date": "2027-01-21"})
    rig.jump("2027-01-21T09:00")
    other.take()
    rig.api("PUT", "/instruments/RTO06720C7/settlement", {"price": "0.0450"})
    rig.jump("2027-01-22T09:00")
    expect(other.take(), "35=AW|730=0.0450|732=6.7100", "35=AP|730=0.0450|711=")


def test_instructions_add_replace_and_withdraw(holder):
    for action, lots, standing in [(1, 1, 1), (1, 2, 3), (2, 2, 2), (3, 2, 0)]:
        expect(instruct(holder, 1, lots, action), f"722=0|704={standing}")


def test_a_resent_instruction_counts_once(holder):
    instruct(holder, 2, 1, request_id="I")
    expect(instruct(holder, 2, 1, request_id="I", header="97=Y"), "722=0|704=1")
    expect(instruct(holder, 2, 1, request_id="J", header="97=Y"), "722=0|704=2")
    for header in ("", "97=Y"):
        expect(instruct(holder, 2, 9, request_id="K", header=header), "722=2")


def test_refused_instructions(holder, other):
    expect(instruct(holder, 1, 4), "35=AM|722=2|723=1|58=BAD_QUANTITY:")
    expect(instruct(holder, 3, 1), "722=2|58=UNSUPPORTED:")
    expect(instruct(other, 1, 1), "722=2|58=BAD_QUANTITY:")


def test_an_instruction_waits_for_the_last_trading_day(broker):
    expect(instruct(broker, 1, 1), "722=2|58=NOT_LAST_TRADING_DAY:")


def test_r5_an_inquiry_and_a_margin_call(rig, broker, other):
    expect(say(broker, "BB", "909=Q"), "35=BG|909=Q|945=2|911=0")
    rig.api("PUT", "/accounts/BROKER1/1234567", {"margin_check": True})
    rig.api("POST", "/accounts/BROKER1/1234567/deposits", {"currency": "USD", "amount": "700"})
    trade(broker, other, "38=1")
    # USD 700 against an initial margin of 690, at TWD 32.
    expect(say(broker, "BB", "909=Q"), "35=BA|909=Q|1=1234567|15=TWD|900=22400|899=320|901=0|911=1|912=Y")
    rig.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1400"})
    rig.jump("2026-12-21T16:15")
    # It loses USD 200, and 500 is below the maintenance margin of 530.
    expect(broker.take(), "35=AP", "35=AX|1=1234567|895=3|900=16000|901=6080|715=20261221|58=MARGIN:")
    expect(other.take(), "35=AP")
    assert [call["amount"] for call in rig.api("GET", "/margin-calls")] == ["6080"]


def test_an_inquiry_opens_no_account(rig, broker):
    expect(say(broker, "BB", "1=new"), "35=BA|1=new|900=0")
    expect(say(broker, "BB", "1=" + "x" * 300), "35=BG|945=4|58=BAD_ACCOUNT:")
    assert rig.api("GET", "/accounts") == []
