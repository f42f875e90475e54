"""X1-X3: what a calendar spread is, when it trades, and the legs of two spread orders that meet."""

from decimal import Decimal

import pytest

from core.state import commands
from core.state.errors import Invalid
from core.state.events import Fee, SpreadChanged
from core.state.orders import Trade
from tests.core.floor import Floor, refused

SPREAD = "XEFC7/F7"


def meet(floor, symbol, lots, price):
    floor.sell(symbol, lots, price)
    floor.buy(symbol, lots, price)
    return floor.trades()


def test_x1_any_two_months_of_a_future_make_a_spread():
    products = Floor().market.products
    assert list(products["XEF"].spreads) == ["XEFC7/F7", "XEFC7/I7", "XEFC7/L7", "XEFF7/I7", "XEFF7/L7", "XEFI7/L7"]
    assert (len(products["RHF"].spreads), products["RHO"].spreads) == (15, {})


@pytest.mark.parametrize("symbol", ["XEFF7/C7", "XEFC7/C7", "XEFC7/A7", "XEFC7/XJFF7", "XEFC7/", "RHO06700A7/B7"])
def test_x1_other_symbols_are_refused(symbol):
    with refused("UNKNOWN_SYMBOL"):
        Floor().buy(symbol, 1, "0")


def test_x1_spreads_come_and_go_with_their_months():
    floor = Floor("2027-03-17T14:29")
    assert floor.phase(SPREAD) == "closed"
    floor.to("2027-03-17T18:00")
    assert list(floor.market.products["XEF"].spreads) == ["XEFF7/I7", "XEFF7/L7", "XEFI7/L7"]
    floor.to("2027-03-18T08:45")
    assert meet(floor, "XEFL7/C8", 1, "0.0010") == ["XEFL7 1 at 1.1500", "XEFC8 1 at 1.1510"]


def test_x1_the_limits_are_the_widest_that_the_months_allow():
    floor = Floor()
    floor.set_reference("XEFF7", "1.1540")
    assert floor.limits(SPREAD) == ("-0.0651", "0.0731")
    floor.buy(SPREAD, 1, "-0.0651"), floor.sell(SPREAD, 1, "0.0731")
    for price in ("-0.0652", "0.0732"):
        with refused("PRICE_LIMIT"):
            floor.buy(SPREAD, 1, price)
    with refused("OFF_TICK"):
        floor.buy(SPREAD, 1, "-0.00005")
    floor.do(commands.SetStage("XEF", 2))
    assert floor.limits(SPREAD) == ("-0.1112", "0.1192")
    assert SPREAD in [change.instrument.symbol for change in floor.latest(SpreadChanged)]


@pytest.mark.parametrize(("price", "far"), [("0.0040", "1.1540"), ("0.0000", "1.1500"), ("-0.0040", "1.1460")])
def test_x1_the_buyer_buys_the_far_month_and_sells_the_near_one(price, far):
    floor = Floor()
    sale, purchase = floor.sell(SPREAD, 5, price), floor.buy(SPREAD, 3, price)
    assert floor.trades() == ["XEFC7 3 at 1.1500", f"XEFF7 3 at {far}"]
    assert [floor.position(account, month) for account in "BS" for month in ("XEFC7", "XEFF7")] == [-3, 3, 3, -3]
    assert floor.prices(sale) == floor.prices(purchase) == [(3, price)]
    assert (sale.leaves, purchase.status) == (2, "filled")


def test_l7_an_order_that_the_limits_leave_outside_is_cancelled():
    floor = Floor()
    outside, inside = floor.buy(SPREAD, 1, "0.0600"), floor.buy(SPREAD, 1, "0.0100")
    floor.set_reference("XEFF7", "1.1000")
    assert (outside.status, inside.status) == ("cancelled", "new")


@pytest.mark.parametrize("time", ["08:29", "08:30", "08:44", "16:15", "17:20"])
def test_x2_no_order_is_taken_outside_continuous_trading(time):
    with refused("MARKET_CLOSED"):
        Floor(f"2026-12-21T{time}").buy(SPREAD, 1, "0")


@pytest.mark.parametrize("halted", ["XEFC7", "XEFF7", SPREAD])
def test_x2_a_halt_of_either_month_takes_only_cancels(halted):
    floor = Floor()
    order = floor.buy(SPREAD, 2, "0")
    floor.halt(halted)
    with refused("HALTED"):
        floor.sell(SPREAD, 1, "0")
    with refused("HALTED"):
        floor.replace(order, 1, "0")
    assert floor.buy("XEFI7/L7", 1, "0").status == "new"
    floor.cancel(order)
    floor.halt(halted, False)
    assert (order.status, floor.sell(SPREAD, 1, "0").status) == ("cancelled", "new")


@pytest.mark.parametrize(
    ("start", "close"),
    [
        ("2026-12-21T09:00", "2026-12-21T16:15"),
        ("2026-12-21T18:00", "2026-12-22T05:00"),
        ("2027-03-17T09:00", "2027-03-17T14:00"),
    ],
)
def test_x2_an_order_expires_when_either_month_closes(start, close):
    floor = Floor(start)
    order = floor.buy(SPREAD, 1, "0")
    floor.to(close)
    assert floor.steps(order) == ["new", "expire"]
    holdings = floor.market.instruments["XEFF7"].holdings.values()
    assert not any(holding.working_buy or holding.working_sell for holding in holdings)


def test_x2_a_spread_of_later_months_outlives_the_expiring_month():
    floor = Floor("2027-03-17T09:00")
    order = floor.buy("XEFF7/I7", 1, "0")
    floor.to("15:00")
    floor.sell("XEFF7/I7", 1, "0")
    assert order.status == "filled"


def test_x2_a_typhoon_ends_the_orders_and_carries_the_legs():
    floor = Floor()
    meet(floor, SPREAD, 2, "0.0010")
    order = floor.buy(SPREAD, 1, "0")
    floor.close_day("2026-12-21")
    assert order.status == "expired"
    floor.to("2026-12-22T16:15")
    assert (floor.statement("B", "XEFC7").sold, floor.statement("B", "XEFF7").bought) == (2, 2)


def test_x2_order_types_and_caps_are_the_futures():
    floor = Floor(edition="latest")
    floor.sell(SPREAD, 3, "-0.0010"), floor.sell(SPREAD, 3, "0.0000")
    assert floor.buy(SPREAD, 7, "0", time_in_force="FOK").filled == 0
    order = floor.buy(SPREAD, 7, type="market", time_in_force="IOC")
    assert (floor.prices(order), order.status) == ([(3, "-0.0010"), (3, "0.0000")], "cancelled")
    for code, lots, terms in [
        ("ORDER_CAP", 101, {}),
        ("ORDER_CAP", 11, {"type": "market", "time_in_force": "IOC"}),
        ("UNSUPPORTED", 1, {"type": "market"}),
        ("UNSUPPORTED", 1, {"type": "protected"}),
        ("BAD_PRICE", 1, {"type": "protected", "time_in_force": "IOC"}),
        ("ORDER_CAP", 101, {"type": "protected", "time_in_force": "IOC"}),
        ("UNSUPPORTED", 50, {"is_block": True}),
    ]:
        with refused(code):
            floor.buy(SPREAD, lots, "0", **terms)
    with refused("UNSUPPORTED"):
        floor.propose(SPREAD, 50, "0")


def test_x2_a_protected_order_has_the_futures_protection_from_a_real_or_an_implied_price():
    floor, protected = Floor(), {"type": "protected", "time_in_force": "IOC"}
    floor.buy(SPREAD, 1, "-0.0011"), floor.sell(SPREAD, 2, "0"), floor.sell(SPREAD, 2, "0.0001")
    order = floor.buy(SPREAD, 5, **protected)
    assert (order.price, floor.prices(order), order.status) == (0, [(2, "0.0000")], "cancelled")
    floor.buy("XEFI7", 1, "1.1500"), floor.sell("XEFL7", 1, "1.1505")
    assert floor.sell("XEFI7/L7", 1, **protected).price == 5 - 11
    floor.buy("XJFC7/F7", 1, "9.50")
    assert floor.buy("XJFC7/F7", 1, **protected).price == 960, "the upper limit, 164.80 - 155.20"


def test_o6_a_decrease_keeps_the_place_and_a_reprice_loses_it():
    floor = Floor()
    first, second, third = (floor.buy(SPREAD, 5, price) for price in ("-0.0001", "0", "0"))
    floor.replace(first, 5, "0"), floor.replace(second, 2, "0")
    floor.sell(SPREAD, 8, "0")
    assert (second.filled, third.filled, first.filled) == (2, 5, 1)


def test_x2_fees_and_settlement_are_those_of_the_two_legs():
    floor = Floor()
    meet(floor, SPREAD, 10, "0.0040")
    floor.set_settlement("XEFC7", "1.1510"), floor.set_settlement("XEFF7", "1.1555")
    floor.to("16:15")
    assert [floor.statement("B", month).mark_to_market for month in ("XEFC7", "XEFF7")] == [-200, 300]
    assert sorted((fee.symbol, fee.kind, fee.amount) for fee in floor.events(Fee) if fee.account == "B") == [
        (month, kind, amount) for month in ("XEFC7", "XEFF7") for kind, amount in (("clearing", 32), ("trading", 48))
    ]
    floor.to("17:25")
    assert meet(floor, SPREAD, 1, "0") == ["XEFC7 1 at 1.1510", "XEFF7 1 at 1.1510"]
    assert (floor.position("B", "XEFC7"), floor.position("B", "XEFF7")) == (-11, 11)


def test_a_spread_has_no_price_of_its_own_to_set():
    for command in (commands.SetReference, commands.SetSettlementPrice):
        with pytest.raises(Invalid, match="XEFC7 and XEFF7"):
            Floor().do(command(SPREAD, Decimal("0.001")))


@pytest.mark.parametrize(
    ("last_prices", "near", "far"),
    [
        ({"XJFC7": "154.40"}, "154.40", "151.95"),
        ({"XJFC7": "154.40", "XJFF7": "151.90"}, "154.40", "151.95"),
        ({"XJFF7": "151.90"}, "154.35", "151.90"),
        ({}, "154.00", "151.55"),
    ],
)
def test_x3_the_legs_follow_the_months_last_prices(last_prices, near, far):
    floor = Floor()
    floor.set_reference("XJFC7", "154.00"), floor.set_reference("XJFF7", "152.00")
    for symbol, price in last_prices.items():
        floor.trade(symbol, 1, price)
    assert meet(floor, "XJFC7/F7", 2, "-2.45") == [f"XJFC7 2 at {near}", f"XJFF7 2 at {far}"]


def test_x3_neither_the_nights_last_price_nor_a_block_counts_by_day():
    floor = Floor("2026-12-21T18:00")
    floor.trade("XEFC7", 1, "1.1600")
    floor.to("2026-12-22T09:00")
    floor.trade("XEFC7", 50, "1.1700", is_block=True)
    assert meet(floor, SPREAD, 1, "0.0010") == ["XEFC7 1 at 1.1500", "XEFF7 1 at 1.1510"]


@pytest.mark.parametrize(
    ("traded", "last", "price", "near", "far"),
    [
        ("XEFC7", "1.1840", "0.0040", "1.1805", "1.1845"),
        ("XEFC7", "1.1160", "-0.0040", "1.1195", "1.1155"),
        ("XEFF7", "1.1160", "0.0040", "1.1155", "1.1195"),
        ("XEFF7", "1.1840", "-0.0040", "1.1845", "1.1805"),
        ("XEFC7", "1.1500", "0.0690", "1.1155", "1.1845"),
    ],
)
def test_x3_a_leg_stops_at_its_limit_and_touches_none(traded, last, price, near, far):
    floor = Floor()
    floor.trade(traded, 1, last)
    assert meet(floor, SPREAD, 1, price) == [f"XEFC7 1 at {near}", f"XEFF7 1 at {far}"]
    floor.to("09:30")
    assert floor.limits("XEFC7") == ("1.1155", "1.1845")


def test_x3_the_legs_count_in_volume_and_set_no_price():
    floor = Floor("2026-12-21T16:14")
    floor.trade("XEFF7", 1, "1.1520"), floor.trade("XEFC7", 1, "1.1510")
    meet(floor, SPREAD, 9, "0.0100")
    assert {trade.kind for trade in floor.latest(Trade)} == {"spread"}
    far = floor.market.instruments["XEFF7"]
    assert (far.volume, far.statistics.last, far.statistics.high) == (10, 11520, 11520)
    floor.to("16:15")
    assert floor.settled("XEFF7") == ("1.1520", "last_minute")


def test_a_spreads_own_prices_are_a_sessions_and_its_volume_a_trading_days():
    floor = Floor("2026-12-21T18:00")
    spread = floor.market.spreads[SPREAD]
    meet(floor, SPREAD, 2, "0")
    assert (spread.statistics.last, spread.volume) == (0, 2)
    floor.to("2026-12-22T09:00")
    assert (spread.statistics.last, spread.volume) == (None, 2)
    floor.to("16:15")
    assert spread.volume == 0
