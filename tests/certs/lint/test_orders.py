import pytest

from tests.certs.lint.logs import Log


@pytest.fixture
def log():
    log = Log().logon()
    log.order("A")
    log.report("A")
    return log


@pytest.mark.parametrize(
    ("tags", "check"),
    [
        ({"_38": 100}, None),
        ({"_38": 101}, "order_cap"),
        ({"_38": 101, "_55": "XEF", "_200": 202703}, "order_cap"),
        ({"_38": 201, "_55": "RHO06700A7"}, "order_cap"),
        ({"_38": 101, "_55": "TXFA7"}, None),
        ({"_55": "XEFA7"}, "refused"),
        ({"_55": "XEFC7/C7"}, "refused"),
        ({"_55": "XEFC7/D7"}, "refused"),
        ({"_55": "RHFA7/C7"}, None),
        ({"_55": "XEFC7/F7", "_40": "K", "_44": None, "_59": 3}, None),
        ({"_38": 0}, "quantity"),
        ({"_38": 1.5}, "quantity"),
        ({"_38": "5.0", "_44": "1.150100"}, None),
        ({"_44": "1.15005"}, "tick"),
        ({"_44": "160.005", "_55": "XJFC7"}, "tick"),
        ({"_38": 50, "_100": "BLOCK"}, None),
        ({"_38": 49, "_100": "BLOCK"}, "block_minimum"),
        ({"_38": 99, "_100": "BLOCK", "_55": "RTO06700A7"}, "block_minimum"),
    ],
)
def test_caps_ticks_and_block_minimums(log, tags, check):
    line = log.order("B", **tags)
    assert log.found() == ([(line, check)] if check else [])


def test_the_latest_rules_cap_a_market_order_lower_at_night(log):
    log.order("B", _38=6, _40=1, _44=None, _59=3)
    log.time = "20261221-18:00:00"
    line = log.order("C", _38=6, _40=1, _44=None, _59=3)
    assert (log.found(), log.found(edition="latest")) == ([], [(line, "order_cap")])


def test_replaces_and_negotiated_blocks_obey_the_rules(log):
    lines = [log.replace("B", "A", _44="1.15001"), log.replace("C", "B", _38=101), log.block(49)]
    log.block(49, "exchange", _150=8)
    assert log.found() == list(zip(lines, ["tick", "order_cap", "block_minimum"], strict=True))


def test_a_clordid_stays_used_across_a_reset(log):
    log.report("A", "4", "4", 0, 0)
    line = log.logon(reset=True).order("A")
    log.report("A", "8", "8", 0, 0, _37="NONE", _103=6)
    assert log.found() == [(line, "reused_clordid")]


def test_a_rejected_duplicate_leaves_the_first_order_alone(log):
    line = log.order("A", _54=2, _38=3)
    log.report("A", "8", "8", 0, 0, _37="NONE", _103=6)
    log.fill("A", 4, 4)
    log.cancel("B", "A")
    assert log.found() == [(line, "reused_clordid")]


@pytest.mark.parametrize(
    ("first", "second", "reused"),
    [
        ("20261221-01:00:00", "20261221-08:14:00", True),
        ("20261221-01:00:00", "20261221-09:30:00", False),
        ("20261224-10:00:00", "20261228-01:00:00", True),  # H4: Thursday night belongs to Monday
    ],
)
def test_the_trading_day_is_not_the_calendar_day(first, second, reused):
    log = Log()
    for log.time in (first, second):
        log.order("A")
    assert log.found() == [(2, "reused_clordid")] * reused


def test_the_exchanges_trade_date_outranks_the_clients_clock(log):
    log.order("A")
    log.report("A", _75=20261222)
    assert log.found() == []
    log.time = "20261225-01:00:00"
    line = log.order("A")
    log.report("A", _75=20261222)
    assert log.found() == [(line, "reused_clordid")]


def test_an_order_that_was_never_taken_frees_its_clordid(log):
    log.order("B")
    log.add("exchange", "j", "45=3|372=D|380=4")
    log.order("B")
    assert log.found() == []


def test_a_cancel_of_an_order_that_was_never_sent(log):
    line = log.cancel("B", "NOPE")
    assert log.found() == [(line, "cancel_chain")]
    log.cancel_reject("B", "NOPE", 1, status="8")
    assert log.found() == [(line, "cancel_chain")]


def test_an_order_from_before_a_reset_that_the_exchange_knows(log):
    log.cancel("B", "OLD")
    log.report("B", "4", "4", 0, 0, _37="O0", _41="OLD")
    assert log.found() == []


def test_mid_session_only_the_exchange_can_call_an_order_unknown():
    log = Log(first=500)
    log.cancel("B", "OLD")
    assert log.found() == []
    log.cancel_reject("B", "OLD", 1, status="8")
    assert log.found() == [(1, "cancel_chain")]


def test_a_cancel_must_name_the_latest_accepted_clordid(log):
    log.replace("B", "A")
    log.report("B", "5", _41="A")
    log.replace("C", "B")
    log.cancel_reject("C", "B", 99)
    wrong = [log.cancel("D", "A"), log.cancel("E", "C"), log.cancel("F", "E")]
    wrong += [log.cancel("G", "B", _54=2), log.cancel("H", "B", _55="XEF", _200=202706)]
    log.cancel("I", "B")
    assert log.found() == [(line, "cancel_chain") for line in wrong]


@pytest.mark.parametrize(
    ("report", "tags"),
    [
        (("F", "1", 5, 4), {"_32": 2}),  # 5 + 4 is not 10
        (("F", "1", 6, 4), {"_32": 2}),  # 3 + 2 is not 6
        (("F", "1", 3, 7), {"_32": 3}),  # the same fill again
        (("F", "2", 11, 0), {"_32": 8}),
        (("F", "2", 11, 0), {"_32": 8, "_38": None}),
        (("F", "2", 5, 5), {"_32": 2}),
        (("F", "1", 10, 0), {"_32": 7}),
        (("F", "1", 3, 7), {}),
        (("4", "4", 0, 0), {}),
        (("H", "1", 3, 7), {}),
    ],
)
def test_quantities_that_do_not_add_up(log, report, tags):
    log.fill("A", 3, 3)
    line = log.report("A", *report, **tags)
    assert log.found() == [(line, "quantity")]


def test_a_drop_copy_may_show_one_clordid_for_two_orders():
    log = Log("DROP1").logon()
    log.fill("A", 3, 3, _37="O1")
    log.fill("A", 4, 4, _37="O2")
    log.fill("A", 1, 4, _37="O1")
    log.fill("A", 2, 2, _37="O1", _75=20261222)
    assert log.found() == []
