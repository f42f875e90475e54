from decimal import Decimal

import pytest

from core.risk.position_limits import announced, class_limit
from core.state.commands import (
    AmendTrade,
    AnnounceDelisting,
    AnswerBlock,
    GrantExemption,
    ReviewPositionLimits,
    SetAccountTerms,
    WithdrawDelisting,
)
from core.state.errors import Invalid
from tests.core.floor import OMNIBUS, Floor, day, party, refused

CALL, PUT = "RHO06700A7", "RHO06700M7"


def hold(floor, symbol, lots, price, account="B"):
    sides = (account, OMNIBUS) if lots > 0 else (OMNIBUS, account)
    floor.propose(symbol, abs(lots), price, *sides)


@pytest.mark.parametrize(
    ("account_class", "futures", "options"),
    [
        ("individual", 1000, 2000),
        ("institution", 3000, 6000),
        ("undisclosed_omnibus", 3000, 6000),
        ("proprietary", 9000, 18000),
        ("market_maker", 9000, 18000),
    ],
)
def test_r1_the_table(account_class, futures, options):
    floor = Floor(accounts=[{"id": "B", "class": account_class}])
    for symbol, price, limit in (("XEFC7", "1.15", futures), (CALL, "0.03", options)):
        hold(floor, symbol, limit, price)
        with refused("POSITION_LIMIT"):
            floor.buy(symbol, 1, price)


def test_r1_a_disclosed_omnibus_has_no_limit():
    floor = Floor()
    floor.do(SetAccountTerms(party("B"), "omnibus"))
    hold(floor, "XEFC7", 1_000_000, "1.15")
    assert floor.position("B", "XEFC7") == 1_000_000


def test_r1_all_months_and_working_orders_count_and_the_sides_do_not_offset():
    floor = Floor()
    hold(floor, "XEFC7", 900, "1.15")
    hold(floor, "XEFF7", -1000, "1.15")
    working = floor.buy("XEFI7", 100, "1.15")
    with refused("POSITION_LIMIT"):
        floor.buy("XEFL7", 1, "1.15")
    floor.buy("XEFF7", 100, "1.15")
    floor.buy("XJFC7", 100, "160")
    floor.buy("XEFL7", 100, "1.15", firm="F2")
    floor.cancel(working)
    assert floor.buy("XEFL7", 100, "1.15").status == "new"


def test_r1_long_calls_and_short_puts_are_one_side():
    floor = Floor()
    hold(floor, CALL, 1000, "0.03")
    hold(floor, PUT, -1000, "0.03")
    for enter, symbol in ((floor.buy, "RHO06720B7"), (floor.sell, "RHO06720N7")):
        with refused("POSITION_LIMIT"):
            enter(symbol, 1, "0.03", "B")
    hold(floor, "RHO06720B7", -1000, "0.03")
    hold(floor, "RHO06720N7", 1000, "0.03")
    with refused("POSITION_LIMIT"):
        floor.buy("RHO06740N7", 1, "0.03")


def test_r1_a_hedge_exemption_is_for_institutions():
    floor = Floor()
    for account, limit in (("B", 5000), ("8000001", 3000)):
        with pytest.raises(Invalid):
            floor.do(GrantExemption(party(account), "XEF", limit))
    floor.do(GrantExemption(party("8000001"), "XEF", 5000))
    hold(floor, "XEFC7", 4999, "1.15", "8000001")
    floor.do(GrantExemption(party("8000001"), "XEF", None))
    with refused("POSITION_LIMIT"):
        floor.buy("XEFC7", 1, "1.15", "8000001")


def limits(floor, code="XEF"):
    return tuple(class_limit(floor.market.products[code], c) for c in ("individual", "institution", "proprietary"))


def review(floor, volume, open_interest=0, code="XEF"):
    floor.do(ReviewPositionLimits(code, Decimal(volume), Decimal(open_interest)))


@pytest.mark.parametrize(
    ("code", "volume", "open_interest", "expected"),
    [
        ("XEF", 57_000, 100, (2500, 5000, 15000)),
        ("XEF", 100, 57_000, (2500, 5000, 15000)),
        ("XEF", 100, 100, (1000, 3000, 9000)),
        ("XEF", 39_999, 0, (1800, 3500, 10500)),
        ("XEF", 139_000, 0, (6000, 12000, 36000)),
        ("RHO", 57_000, 0, (2500, 6000, 18000)),
        ("RHO", 290_000, 0, (14000, 25000, 75000)),
    ],
)
def test_r2_example_and_rounding(code, volume, open_interest, expected):
    floor = Floor()
    review(floor, volume, open_interest, code)
    floor.to("2026-12-22T08:30")
    assert limits(floor, code) == expected


@pytest.mark.parametrize(("second", "individual"), [(60_475, 2500), (60_476, 3000)])
def test_r2_a_move_of_two_and_a_half_percent_changes_nothing(second, individual):
    floor = Floor()
    review(floor, 59_000, code="RHO")
    review(floor, second, code="RHO")
    assert limits(floor, "RHO")[0] == individual


@pytest.mark.parametrize("figure", ["-1", "1e999999999", "NaN"])
def test_r2_figures_must_be_figures(figure):
    with pytest.raises(Invalid):
        review(Floor(), figure)


def busy_december():
    """Three closes are left in the quarter, and the open interest is 57,000 at each."""
    floor = Floor("2026-12-29T09:00", accounts=[{"id": "B", "class": "omnibus"}])
    hold(floor, "XEFC7", 57_000, "1.15")
    return floor


def test_r2_is_held_at_the_quarters_last_close():
    floor = busy_december()
    floor.to("2026-12-31T20:00")
    assert limits(floor) == (1000, 3000, 9000)
    floor.to("2027-01-04T08:30")
    assert limits(floor) == (2500, 5000, 15000)


@pytest.mark.parametrize("declared", ["2026-12-30T09:00", "2026-12-30T20:00", "2026-12-31T10:00"])
def test_r2_is_held_although_the_quarters_last_day_is_closed(declared):
    floor = busy_december()
    floor.to(declared)
    floor.close_day("2026-12-31")
    floor.to("2027-01-04T08:30")
    assert limits(floor) == (2500, 5000, 15000)


def test_r3_a_raise_holds_from_the_next_regular_session_and_for_options_at_once():
    floor = Floor()
    review(floor, 57_000)
    review(floor, 57_000, code="RHO")
    assert limits(floor, "RHO")[0] == 2500
    floor.to("2026-12-22T04:00")
    assert limits(floor)[0] == 1000
    floor.to("08:30")
    assert limits(floor)[0] == 2500


def test_r3_a_cut_waits_for_the_second_month_and_an_excess_may_only_be_held():
    floor = Floor("2027-01-18T09:00")
    for code in ("RTF", "RTO"):
        review(floor, 57_000, code=code)
    floor.to("2027-01-19T09:00")
    hold(floor, "RTFF7", 2000, "6.7")
    for code in ("RTF", "RTO"):
        review(floor, 100, code=code)
    for time, future, option in [
        ("2027-02-17T11:29", 2500, 2500),
        ("11:30", 2500, 2000),
        ("18:00", 2500, 2000),
        ("2027-02-18T09:00", 1000, 2000),
    ]:
        floor.to(time)
        assert (limits(floor, "RTF")[0], limits(floor, "RTO")[0]) == (future, option)
    with refused("POSITION_LIMIT"):
        floor.buy("RTFF7", 1, "6.7")
    floor.trade("RTFF7", 100, "6.7", OMNIBUS, "B")
    assert floor.position("B", "RTFF7") == 1900


def raised_to_5000(start, code="XEF", **venue):
    floor = Floor(start, **venue)
    review(floor, 100_000, code=code)
    floor.to(f"{floor.market.calendar.after(floor.market.trading_day)}T09:00")
    return floor


def individual_limits(floor, *times, code="XEF"):
    return [(floor.to(time), limits(floor, code)[0])[1] for time in times]


def test_r3_each_cut_takes_effect_on_its_own_date():
    floor = raised_to_5000("2027-03-15T09:00")
    review(floor, 60_000)
    floor.to("2027-04-01T09:00")
    waiting = [(change.individual, change.after_month) for change in announced(floor.market.products["XEF"])]
    assert waiting == [(3000, 202706), (1000, 202709)]
    times = ("2027-06-17T08:29", "08:30", "2027-09-17T08:29", "08:30")
    assert individual_limits(floor, *times) == [5000, 3000, 3000, 1000]


def test_r3_a_cut_on_an_expiry_day_counts_the_month_that_has_just_been_delivered():
    floor = raised_to_5000("2027-01-19T09:00", "RTF")
    floor.to("15:00")
    review(floor, 60_000, code="RTF")
    assert individual_limits(floor, "2027-02-18T08:29", "08:30", code="RTF") == [5000, 3000]


@pytest.mark.parametrize(("volume", "limit"), [(100_000, 5000), (120_000, 6000)])
def test_r3_a_review_that_keeps_or_raises_the_limit_withdraws_a_cut(volume, limit):
    floor = raised_to_5000("2027-01-04T09:00", "RTF")
    review(floor, 60_000, code="RTF")
    review(floor, volume, code="RTF")
    assert individual_limits(floor, "2027-01-06T09:00", "2027-02-18T09:00", code="RTF") == [limit, limit]


def test_r3_a_raise_survives_the_quarters_review_on_the_same_day():
    floor = Floor("2027-03-31T09:00")
    review(floor, 100_000)
    assert individual_limits(floor, "2027-04-01T08:30", "2027-09-17T08:29", "08:30") == [5000, 5000, 1000]


def test_r3_a_cut_takes_effect_although_a_suspension_ended_its_month():
    floor = raised_to_5000("2027-01-04T09:00", "RTF")
    review(floor, 60_000, code="RTF")
    floor.do(AnnounceDelisting("RTF", day("2027-02-15"), "suspension"))
    floor.to("2027-02-22T10:00")
    floor.do(WithdrawDelisting("RTF"))
    assert individual_limits(floor, "2027-02-23T09:00", code="RTF") == [3000]


def test_r3_an_options_cut_cancels_the_newest_orders_that_would_pass_it():
    floor = raised_to_5000("2027-01-18T09:00", "RTO")
    review(floor, 100, code="RTO")
    floor.to("2027-02-17T11:00")
    hold(floor, "RTO06700C7", 1800, "0.03")
    fitting, beyond = (floor.buy("RTO06700C7", 200, "0.02") for _ in range(2))
    closing, same_side = (floor.sell(symbol, 100, "0.09", "B") for symbol in ("RTO06700C7", "RTO06700O7"))
    floor.to("11:30")
    assert [order.status for order in (fitting, beyond, closing, same_side)] == ["new", "cancelled", "new", "cancelled"]
    assert floor.reason(beyond).startswith("POSITION_LIMIT: account B may hold 2000 lots")


@pytest.mark.parametrize(
    "lower",
    [
        lambda floor: floor.do(GrantExemption(party("8000001"), "XEF", None)),
        lambda floor: floor.do(GrantExemption(party("8000001"), "XEF", 3001)),
        lambda floor: floor.do(SetAccountTerms(party("8000001"), "individual")),
        lambda floor: floor.restart(accounts=[{"id": "8000001", "class": "individual"}]),
    ],
    ids=["an exemption ends", "an exemption shrinks", "the class changes", "the venue file changes the class"],
)
def test_r3_no_working_order_adds_to_an_excess(lower):
    floor = Floor()
    floor.do(GrantExemption(party("8000001"), "XEF", 5000))
    hold(floor, "XEFC7", 3500, "1.15", "8000001")
    adding = [floor.buy(symbol, 50, price, "8000001") for symbol, price in (("XEFF7", "1.14"), ("XEFI7/L7", "-0.01"))]
    adding.append(floor.buy("XEFC7", 50, "1.14", "8000001", is_block=True))
    closing = floor.sell("XEFC7", 50, "1.16", "8000001")
    lower(floor)
    assert ([order.status for order in adding], closing.status) == (["cancelled"] * 3, "new")


def test_r3_a_limit_that_falls_at_a_restart_comes_before_the_auction():
    floor = Floor("2026-12-21T08:40")
    bid, ask = floor.buy("XEFC7", 100, "1.15"), floor.sell("XEFC7", 100, "1.15", OMNIBUS)
    hours = {"day_no_cancel": "08:33", "day_open": "08:35"}
    floor.restart(products={"XEF": hours | {"position_limit_individual": 50}})
    assert (floor.phase("XEFC7"), bid.status, ask.filled) == ("open", "cancelled", 0)


def test_r3_a_block_that_was_proposed_before_the_limit_fell_cannot_be_accepted():
    floor = Floor()
    block = floor.propose("XEFC7", 2000, "1.15", "8000001", OMNIBUS, "F2")
    floor.do(SetAccountTerms(party("8000001"), "individual"))
    with refused("POSITION_LIMIT"):
        floor.do(AnswerBlock(block.id, "F2", True))


def test_r1_a_bust_that_brings_a_position_back_cancels_what_no_longer_fits():
    floor = Floor()
    hold(floor, "XEFC7", 1000, "1.15")
    sale = floor.trade("XEFC7", 100, "1.15", OMNIBUS, "B")
    bid = floor.buy("XEFF7", 100, "1.14")
    floor.do(AmendTrade(sale, [], None, 0, []))
    assert (floor.position("B", "XEFC7"), bid.status) == (1000, "cancelled")


@pytest.mark.parametrize(("floor_then", "limit"), [(4000, 4000), (500, 600)])
def test_r2_a_reviewed_limit_follows_the_venue_files_floor(floor_then, limit):
    floor = raised_to_5000("2027-01-04T09:00", "RTF")
    review(floor, 12_000, code="RTF")
    assert individual_limits(floor, "2027-02-18T09:00", code="RTF") == [1000]
    floor.restart(products={"RTF": {"position_limit_individual": floor_then}})
    assert limits(floor, "RTF")[0] == limit


@pytest.mark.parametrize("held", [950, -950])
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_x2_a_spread_order_counts_on_both_sides_of_the_position_limit(side, held):
    floor = Floor()
    hold(floor, "XEFL7", held, "1.15")
    with refused("POSITION_LIMIT"):
        floor.order(side, "XEFC7/F7", 51, "0", "B")
    floor.order(side, "XEFC7/F7", 50, "0", "B")
    with refused("POSITION_LIMIT"):
        floor.order("buy" if held > 0 else "sell", "XEFI7", 1, "1.15", "B")


@pytest.mark.parametrize(("held", "side"), [(1000, "buy"), (-1000, "sell")])
def test_x2_a_position_at_the_limit_can_be_rolled_and_not_enlarged(held, side):
    floor = Floor()
    hold(floor, "XEFC7", held, "1.15")
    rolls = [floor.order(side, "XEFC7/F7", 100, "0", "B") for _ in range(10)]
    with refused("POSITION_LIMIT"):
        floor.order(side, "XEFC7/I7", 1, "0", "B")
    for _ in rolls:
        floor.order("sell" if side == "buy" else "buy", "XEFC7/F7", 100, "0", OMNIBUS)
    assert (floor.position("B", "XEFC7"), floor.position("B", "XEFF7")) == (0, held)


@pytest.mark.parametrize(
    ("held", "spread", "side"),
    [(1100, "XEFF7/I7", "buy"), (1001, "XEFC7/F7", "sell"), (-1100, "XEFF7/L7", "sell"), (-1001, "XEFC7/F7", "buy")],
)
def test_r3_an_excess_is_not_rolled_into_a_later_or_an_earlier_month(held, spread, side):
    floor = Floor()
    hold(floor, "XEFF7", held, "1.15", "8000001")
    working = floor.order(side, spread, 30, "0", "8000001")
    floor.do(SetAccountTerms(party("8000001"), "individual"))
    assert floor.reason(working).startswith("POSITION_LIMIT")
    with refused("POSITION_LIMIT"):
        floor.order(side, spread, 1, "0", "8000001")
    floor.trade("XEFF7", abs(held) - 1000, "1.15", *(OMNIBUS, "8000001")[:: 1 if held > 0 else -1])
    assert floor.order(side, spread, 30, "0", "8000001").status == "new"


def test_r3_a_spread_that_closes_both_its_legs_may_lessen_an_excess():
    floor = Floor()
    hold(floor, "XEFC7", 1500, "1.15", "8000001"), hold(floor, "XEFF7", -60, "1.15", "8000001")
    floor.do(SetAccountTerms(party("8000001"), "individual"))
    with refused("POSITION_LIMIT"):
        floor.buy("XEFC7/F7", 61, "0", "8000001")
    assert floor.buy("XEFC7/F7", 60, "0", "8000001").status == "new"
