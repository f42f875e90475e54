from datetime import timedelta
from decimal import Decimal

import pytest

from core.state.commands import AdvanceTo, ForceCancel, SetHalt
from core.state.errors import Conflict, Invalid
from core.state.events import SettlementPrice, TradingDayMoved
from tests.core.floor import Floor, day, refused, rulebook


def test_h1_each_session_includes_its_open_and_excludes_its_close():
    floor = Floor("2026-12-21T08:00")
    for time, future, option in [
        ("08:29:59.999999", "closed", "closed"),
        ("08:30", "pre_open", "pre_open"),
        ("08:42:59.999999", "pre_open", "pre_open"),
        ("08:43", "no_cancel", "no_cancel"),
        ("08:44:59.999999", "no_cancel", "no_cancel"),
        ("08:45", "open", "open"),
        ("16:14:59.999999", "open", "open"),
        ("16:15", "closed", "closed"),
        ("17:14:59.999999", "closed", "closed"),
        ("17:15", "pre_open", "closed"),
        ("17:23", "no_cancel", "closed"),
        ("17:25", "open", "closed"),
        ("2026-12-22T04:59:59.999999", "open", "closed"),
        ("05:00", "closed", "closed"),
    ]:
        floor.to(time)
        assert (time, floor.phase("XEFC7"), floor.phase("RHO06700A7")) == (time, future, option)
    with refused("MARKET_CLOSED"):
        floor.buy("XEFC7", 1, "1.15")


def test_h1_a_venue_sets_other_hours():
    hours = {"day_open": "09:30", "day_close": "15:00", "night_close": "23:00"}
    floor = Floor(products={"XEF": hours})
    for time, phase in [("09:29", "no_cancel"), ("09:30", "open"), ("15:00", "closed"), ("22:59", "open")]:
        floor.to(time)
        assert (floor.phase("XEFC7"), floor.phase("XJFC7")) == (phase, "open")
    floor.to("23:00")
    assert (floor.phase("XEFC7"), floor.phase("XJFC7")) == ("closed", "open")


def test_the_clock_cannot_go_back():
    floor = Floor()
    with pytest.raises(Conflict):
        floor.do(AdvanceTo(floor.market.now - 1))


@pytest.mark.parametrize(
    ("expiring", "other", "price", "before", "close"),
    [
        ("XEFC7", "XEFF7", "1.15", "13:59:59.999999", "14:00"),
        ("RHFC7", "RHFD7", "6.7", "10:59:59.999999", "11:00"),
        ("RTO06700C7", "RTO06700D7", "0.01", "10:59:59.999999", "11:00"),
    ],
)
def test_h2_the_expiring_month_closes_early(expiring, other, price, before, close):
    floor = Floor(f"2027-03-17T{before}")
    ends, stays = floor.buy(expiring, 1, price), floor.buy(other, 1, price)
    floor.to(close)
    assert (ends.status, stays.status, floor.phase(other)) == ("expired", "new", "open")
    with refused("MARKET_CLOSED"):
        floor.buy(expiring, 1, price)
    floor.to("18:00")
    with refused("UNKNOWN_SYMBOL"):
        floor.buy(expiring, 1, price)


@pytest.mark.parametrize(("start", "freeze", "opening"), [("08:30", "08:43", "08:45"), ("17:15", "17:23", "17:25")])
def test_h3_nothing_is_cancelled_or_changed_in_the_last_two_minutes(start, freeze, opening):
    floor = Floor(f"2026-12-21T{start}")
    first, second, third = (floor.buy("XEFC7", 2, "1.15") for _ in range(3))
    floor.cancel(first)
    floor.to(freeze)
    floor.buy("XEFC7", 1, "1.15")
    with refused("NO_CANCEL_PERIOD"):
        floor.cancel(second)
    with refused("NO_CANCEL_PERIOD"):
        floor.replace(second, 1, "1.15")
    floor.do(ForceCancel(third.id, "the operator"))
    floor.to(opening)
    floor.cancel(second)
    assert {first.status, second.status, third.status} == {"cancelled"}


@pytest.mark.parametrize("start", ["2026-12-24T18:00", "2026-12-25T04:00"])
def test_h4_example(start):
    floor = Floor(start)
    trade = floor.trade("XEFC7", 1, "1.15")
    assert (trade.trading_day, trade.session) == (day("2026-12-28"), "NIGHT")
    floor.to("2026-12-25T18:00")
    assert floor.phase("XEFC7") == "closed"


@pytest.mark.parametrize("closed", ["2026-12-25", "2026-12-26", "2024-07-24", "2016-09-28", "2015-09-29"])
def test_h5_holidays_weekends_and_typhoons_are_closed(closed):
    assert {instrument.phase for instrument in Floor(f"{closed}T10:00").market.instruments.values()} == {"closed"}


def test_h5_the_banks_working_saturdays_are_the_only_trading_days_at_a_weekend():
    calendar, first = rulebook().calendar, day("2015-07-20")
    days = (first + timedelta(count) for count in range(12 * 365))
    assert [str(each) for each in days if each.weekday() > 4 and calendar.is_business_day(each)] == [
        *("2016-01-30", "2016-06-04", "2016-09-10", "2017-02-18", "2017-06-03", "2017-09-30"),
        *("2018-03-31", "2018-12-22"),
    ]


def test_h5_a_working_saturday_has_fridays_night_and_a_night_of_its_own():
    floor = Floor("2017-06-02T18:00")
    for time, trading_day in [("02T18:00", "03"), ("03T09:00", "03"), ("04T04:00", "05")]:
        floor.to(f"2017-06-{time}")
        assert floor.trade("XEFI7", 1, "1.15").trading_day == day(f"2017-06-{trading_day}")


@pytest.mark.parametrize("key", ["closed_days", "unplanned_closures"])
def test_h5_a_venue_can_close_a_working_saturday(key):
    assert Floor("2017-09-30T10:00", calendar={key: ["2017-09-30"]}).phase("XEFL7") == "closed"


def test_h5_a_venue_adds_closed_days_and_working_saturdays():
    floor = Floor(calendar={"closed_days": ["2026-12-22"], "working_days": ["2026-12-26"]})
    floor.to("2026-12-29T09:00")
    days = [event.trading_day.day for event in floor.events(SettlementPrice) if event.symbol == "XEFC7"]
    assert days == [21, 23, 24, 26, 28]


def test_h5_a_start_outside_the_calendar_is_refused():
    for start in ("2015-07-19T09:00", "2061-01-01T09:00"):
        with pytest.raises(Invalid, match="calendar runs"):
            Floor(start)


@pytest.mark.parametrize(
    ("scope", "halted"),
    [({}, [True, True, True]), ({"product": "XEF"}, [True, True, False]), ({"symbol": "XEFC7"}, [True, False, False])],
)
def test_h6_a_halt_takes_cancels_and_no_orders(scope, halted):
    floor = Floor()
    first, second = floor.buy("XEFC7", 2, "1.15"), floor.buy("XEFC7", 2, "1.15")
    floor.do(SetHalt(True, **scope))
    assert [floor.phase(symbol) == "halted" for symbol in ("XEFC7", "XEFF7", "XJFC7")] == halted
    with refused("HALTED"):
        floor.sell("XEFC7", 1, "1.15")
    with refused("HALTED"):
        floor.replace(second, 1, "1.15")
    with refused("HALTED"):
        floor.propose("XEFC7", 50, "1.15")
    floor.cancel(first)
    floor.do(SetHalt(False, **scope))
    floor.sell("XEFC7", 2, "1.15")
    assert (first.status, second.status) == ("cancelled", "filled")


def test_h6_a_halt_across_the_open_puts_off_the_auction():
    floor = Floor("2026-12-21T08:35")
    floor.buy("XEFC7", 5, "1.1510")
    floor.sell("XEFC7", 5, type="market", time_in_force="IOC")
    floor.do(SetHalt(True))
    floor.to("10:00")
    assert floor.fills() == []
    floor.do(SetHalt(False))
    assert floor.fills() == [(5, "1.1500")]


def test_h6_a_halt_outlasts_the_close_and_the_day_is_still_settled():
    floor = Floor()
    floor.trade("XEFC7", 1, "1.1510")
    floor.do(SetHalt(True, "XEF"))
    with pytest.raises(Conflict):
        floor.do(SetHalt(False, symbol="XEFC7"))
    floor.to("18:00")
    assert (floor.phase("XEFC7"), floor.settled("XEFC7")[0]) == ("halted", "1.1510")


def test_h6_night_trades_pass_to_the_next_business_day():
    floor = Floor("2026-12-21T20:00")
    floor.trade("XEFC7", 1, "1.15")
    resting = floor.buy("XEFC7", 1, "1.14")
    assert floor.close_day("2026-12-22")[-1] == TradingDayMoved(day("2026-12-22"), day("2026-12-23"))
    assert (resting.status, resting.trading_day) == ("new", day("2026-12-23"))
    for time, phase in [("2026-12-22T04:59", "open"), ("10:00", "closed"), ("18:00", "closed")]:
        floor.to(time)
        assert floor.phase("XEFC7") == phase
    floor.to("2026-12-23T16:15")
    assert [(s.trading_day, s.bought) for s in floor.statements("B", "XEFC7")] == [(day("2026-12-23"), 1)]


def test_h6_closing_a_day_that_has_opened_ends_it_without_settlement():
    floor = Floor()
    floor.trade("XEFC7", 1, "1.1510")
    resting, block = floor.buy("XEFC7", 1, "1.14"), floor.propose("XEFC7", 50, "1.15", seller_firm="F2")
    floor.close_day("2026-12-21")
    assert (resting.status, block.status) == ("expired", "lapsed")
    floor.to("18:00")
    assert (floor.phase("XEFC7"), floor.events(SettlementPrice)) == ("closed", [])
    floor.to("2026-12-22T16:15")
    assert [(s.trading_day, s.mark_to_market) for s in floor.statements("B", "XEFC7")] == [(day("2026-12-22"), -20)]


@pytest.mark.parametrize("declared", ["2027-03-15T09:00", "2027-03-16T20:00", "2027-03-17T09:00", "2027-03-17T11:15"])
def test_h6_a_closed_last_trading_day_moves(declared):
    floor = Floor(declared)
    floor.close_day("2027-03-17")
    assert {floor.last_day(symbol) for symbol in ("XEFC7", "RHFC7", "RTO06700C7")} == {"2027-03-18"}
    floor.to("2027-03-18T10:00")
    floor.trade("RTFC7", 1, "6.7")
    floor.fix("RTF", "6.7010")
    floor.to("11:30")
    final = floor.statement("B", "RTFC7")
    assert (final.trading_day, final.price, final.delivered) == (day("2027-03-18"), Decimal("6.7010"), 1)


@pytest.mark.parametrize(
    ("now", "closed"),
    [("2027-03-17T11:30", "2027-03-17"), ("2026-12-21T16:15", "2026-12-21"), ("2026-12-21T09:00", "2026-12-25")],
)
def test_h6_a_day_that_has_delivered_or_is_settled_or_closed_cannot_be_closed(now, closed):
    with pytest.raises(Conflict):
        Floor(now).close_day(closed)
