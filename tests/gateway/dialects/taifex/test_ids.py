"""F9: the settings `exec_id` and `order_id`."""

import re

import pytest

from tests.gateway.dialects.taifex import talk
from tests.gateway.dialects.taifex.talk import cancel, decrease, expect, new, new_spread, reprice, status
from tests.rig import FixClient

SEQUENCE, PER_REPLY = '[taifex]\nexec_id = "sequence"\n', '[taifex]\norder_id = "per_reply"\n'


def counts(reports):
    assert all(re.fullmatch(".+[0-9]{10}", report[17]) for report in reports), reports
    return [int(report[17][-10:]) for report in reports]


def again(rig, name):
    """Logs on after a restart, with the next sequence number."""
    client = FixClient(rig, name)
    client.next_out = rig.engine.clients.by_name[name].next_in
    client.log_on()
    return client


def test_by_default_an_order_keeps_its_order_id_and_no_exec_id_counts(oms):
    replies = [*new(oms), *reprice(oms, "44=1.1490"), *status(oms), *cancel(oms, "11=1.3"), *cancel(oms, "11=1.4")]
    assert [reply[37] for reply in replies] == ["1"] * 5
    assert [reply.get(17) for reply in replies] == ["N1", "R1-1", "0", "C1", None]


def test_exec_ids_count_each_sessions_reports_of_every_kind_and_not_its_other_messages(make_rig):
    rig = make_rig(SEQUENCE)
    oms, second = rig.client("ALL"), rig.client("SECOND")
    rig.api("PUT", "/products/XEF/band", {"percent": 2})
    reports = [*new(oms), *new(oms, "11=2|38=101"), *new(oms), *status(oms), *status(oms, "11=9")]
    oms.send("1", (112, "T")), expect(cancel(oms, "41=9|11=9.2"), "35=9")
    assert counts(decrease(second, 1)) == [1]
    reports += new(oms, "11=3|54=2|38=20|44=1.1200|59=3")
    expect(reports[-3:], "11=3|150=n|32=9|58=47", "11=1.2|150=F|39=2", "11=3|58=48")
    assert counts(reports) == [1, 2, 3, 4, 5, 6, 7, 8]


def test_the_count_outlives_a_restart_and_starts_again_with_no_exec_id_used_twice(make_rig):
    rig = make_rig(SEQUENCE)
    reports = [*new(rig.client("ALL")), *new(rig.client("SECOND"), "11=2")]
    rig.restart()
    oms = rig.client("ALL")
    reports += status(oms)
    rig.jump("2026-12-21T18:00")
    reports += [*status(oms), *new(oms)]
    rig.api("POST", "/reset", {})
    reports += [*oms.take(), *new(oms)]
    assert counts(reports) == [1, 1, 2, 1, 2, 3, 1]
    assert len({report[17] for report in reports}) == len(reports)


@pytest.mark.parametrize("first_session", ["", '[[sessions]]\ncomp_id = "FIRST"\n'], ids=["taifex", "standard"])
def test_the_drop_copy_has_each_fills_exec_id_and_a_bust_names_it(make_rig, monkeypatch, first_session):
    """The order of the sessions decides which dialect hears of a fill first."""
    monkeypatch.setattr("tests.gateway.dialects.taifex.conftest.VENUE", first_session + talk.VENUE)
    rig = make_rig(SEQUENCE)
    oms, drop = rig.client("ALL"), rig.client("DROP")
    reports = [*new(oms, "38=2"), *new(oms, "11=2|54=2|59=3"), *new_spread(oms, "11=3"), *new_spread(oms, "11=4", 2)]
    assert counts(reports) == [1, 2, 3, 4, 5, 6]
    fills = [report[17] for report in reports if report.get(32)]
    assert [copy[17] for copy in drop.take() if copy[150] == "F"] == fills
    rig.restart()
    drop = again(rig, "DROP")
    rig.api("POST", "/trades/1/correct", {"quantity": 1})
    corrections = drop.take()
    rig.api("POST", "/trades/1/bust"), rig.api("POST", "/trades/2/bust")
    assert {copy[19] for copy in corrections} == set(fills[:2])
    assert {copy[19] for copy in drop.take()} == {*(copy[17] for copy in corrections), *fills[2:]}


@pytest.mark.parametrize("kind", ["m", "M"])
def test_each_reply_has_a_new_order_id_and_a_fill_that_of_the_entry_or_the_last_reprice(make_rig, kind):
    rig = make_rig(PER_REPLY)
    oms, drop = rig.client("ALL"), rig.client("DROP")

    def fill():
        rig.api("POST", "/orders/1/fill", {"quantity": 1})
        return expect(oms.take(), "150=F|448=F001000")[0][37]

    replies = [*new(oms), *decrease(oms, 1), *status(oms)]
    assert fill() == replies[0][37] == "1"
    (repriced,) = reprice(oms, f"11=1.3|10003={kind}")
    replies += [repriced, *decrease(oms, 1, "11=1.4"), *expect(reprice(oms, "11=1.5|44=9"), "35=9")]
    assert fill() == repriced[37]
    assert {copy[37] for copy in drop.take()} == {"1"}
    rig.restart()
    oms = rig.client("ALL")
    assert fill() == repriced[37]
    replies += cancel(oms, "11=1.6")
    assert len({reply[37] for reply in replies}) == len(replies) == 7
