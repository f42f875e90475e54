"""A new market in a running exchange."""

import pytest

from config.times import parse_time
from core.state.errors import Invalid
from gateway.engine.reset import reset_market
from tests.rig import START, FixClient


def reset(rig, start=None, rules=None, reset_sessions=False):
    rig.do(lambda: reset_market(rig.engine, start and parse_time(start), rules, reset_sessions))


def test_orders_are_cancelled_with_reports_and_the_session_trades_on_with_new_ids(rig, broker, other, drop):
    broker.order("buy", 5, "1.1500", fields={11: "A"})
    other.order("sell", 2, "1.1500")
    earlier = broker.take() + drop.take()
    reset(rig, "2018-03-05T10:00")
    assert [report.values(11, 150, 14, 151) for report in broker.take()] == [("A", "4", "2", "0")]
    assert [copy[150] for copy in drop.take()] == ["4"]
    assert [rig.api("GET", f"/{table}") for table in ("orders", "trades", "positions")] == [[], [], []]
    [accepted] = broker.order("buy", 1, "1.1500", "XEFC8", fields={11: "A"})
    assert accepted.values(150, 37, 75) == ("0", "3", "20180305")
    assert accepted[17] not in [report[17] for report in earlier]


def test_by_default_it_is_the_first_market_again_also_after_a_restart(rig):
    reset(rig, "2024-01-08T09:00", "latest")
    rig.restart()
    assert (rig.market.now, rig.market.rulebook.edition) == (parse_time("2024-01-08T09:00"), "latest")
    reset(rig)
    assert (rig.market.now, rig.market.rulebook.edition) == (parse_time(START), "base")


def test_with_the_sessions_each_is_logged_out_and_begins_at_1(rig, broker):
    broker.order("buy", 5, "1.1500")
    reset(rig, reset_sessions=True)
    assert [reply.type for reply in broker.take()] == ["8", "5"]
    assert [reply.values(35, 34) for reply in FixClient(rig, "BROKER1").log_on()] == [("A", "1")]


def test_a_start_outside_the_calendar_changes_nothing(rig, broker):
    broker.order("buy", 5, "1.1500")
    with pytest.raises(Invalid, match="the calendar runs from"):
        reset(rig, "2001-01-08T09:00")
    assert (broker.take(), len(rig.market.orders)) == ([], 1)


def test_a_venue_files_earlier_start_does_not_stop_a_market_from_resuming(make_rig):
    rig = make_rig(f'[market]\nstart = "{START}"')
    rig.jump("2026-12-22T10:00")
    rig.restart()
    assert rig.market.now == parse_time("2026-12-22T10:00")


VENUE = f'[market]\nstart = "{START}"\nrules = "latest"'


@pytest.mark.parametrize(
    ("start", "rules"), [("2026-12-01T09:00", None), ("2026-12-01T09:00", "base"), ("2016-11-08T09:00", None)]
)
def test_a_restart_under_the_same_venue_file_does_not_undo_it(make_rig, start, rules):
    rig = make_rig(VENUE)
    reset(rig, start, rules)
    rig.client().order("buy", 5, "1.1500")
    for _ in range(2):
        rig.restart()
        assert (rig.market.now, rig.market.rulebook.edition) == (parse_time(start), rules or "latest")
        assert len(rig.market.orders) == 1


def test_a_start_that_the_database_has_not_been_given_still_moves_it_on_but_only_once(make_rig):
    rig = make_rig(VENUE)
    reset(rig, "2026-12-01T09:00")
    rig.restart('[market]\nstart = "2026-12-03T10:00"')
    assert rig.market.now == parse_time("2026-12-03T10:00")
    reset(rig, "2026-12-02T09:00")
    for spelling in ("2026-12-03T02:00Z", START):
        rig.restart(f'[market]\nstart = "{spelling}"')
        assert rig.market.now == parse_time("2026-12-02T09:00")


def test_a_start_of_now_does_not_undo_it(make_rig):
    rig = make_rig('[market]\nstart = "now"', market={"start": None})
    reset(rig, "2016-11-08T09:00")
    rig.restart()
    assert rig.market.now == parse_time("2016-11-08T09:00")


def test_what_a_flag_overruled_in_the_venue_file_is_not_applied_at_a_restart_without_it(make_rig):
    rig = make_rig(VENUE, market={"start": "2026-12-01T09:00", "rules": "base"})
    del rig._tables["market"]["rules"]
    rig.restart()
    assert (rig.market.now, rig.market.rulebook.edition) == (parse_time("2026-12-01T09:00"), "base")


@pytest.mark.parametrize(("in_file", "flag"), [(START, START), (START, "2026-12-10T09:00"), ("now", None)])
def test_a_reset_that_an_earlier_release_made_is_not_undone(make_rig, in_file, flag):
    rig = make_rig(VENUE.replace(START, in_file), market={"start": flag})
    reset(rig, "2026-12-01T09:00", "base")
    rig.do(lambda: rig.assembly.store.connection.execute("DELETE FROM simulation WHERE name = 'given_origins'"))
    rig.restart()
    assert (rig.market.now, rig.market.rulebook.edition) == (parse_time("2026-12-01T09:00"), "base")


def test_a_start_of_now_catches_up_at_each_restart_while_there_has_been_no_reset(make_rig):
    rig = make_rig('[market]\nstart = "now"', market={"start": None})
    rig.restart()
    before = parse_time("now")
    rig.restart()
    assert rig.engine.target_time >= before
