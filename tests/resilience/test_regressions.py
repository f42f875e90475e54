"""Rare cases that the simulator reaches only in some seeds, each as a plain test."""

from tests.resilience.state import assert_same, state_of


def assert_a_restart_changes_nothing(rig):
    before = state_of(rig.engine.exchange)
    rig.restart()
    assert_same("the market", state_of(rig.engine.exchange), before)


def test_an_exercise_instruction_ends_with_the_trade_that_is_busted(make_rig):
    rig = make_rig(market={"start": "2026-12-16T09:00"})
    client, symbol = rig.client(), "RHO06700L6"
    client.order("sell", 5, "0.0100", symbol, {1: "WRITER"})
    client.order("buy", 5, "0.0100", symbol, {1: "HOLDER"})
    request = [(710, "P1"), (709, 2), (712, 1), (715, "20261216"), (1, "HOLDER"), (581, 1), (55, symbol)]
    (report,) = client.send("AL", *request, (60, rig.timestamp()), (702, 1), (703, "EX"), (704, 5))
    assert report.values(35, 722) == ("AM", "0")
    rig.api("POST", "/trades/1/bust")
    assert_a_restart_changes_nothing(rig)


def test_a_fixing_that_missed_the_morning_waits_for_the_late_delivery_also_after_a_restart(make_rig):
    rig = make_rig(market={"start": "2026-12-16T12:00"})
    rig.api("POST", "/fixings", {"product": "RHF", "price": "6.7250"})
    assert_a_restart_changes_nothing(rig)
    rig.jump("2026-12-16T14:30")
    (final,) = rig.api("GET", "/settlement-prices?symbol=RHFL6")
    assert (final["price"], final["is_final"]) == ("6.7250", True)
