"""X4: a spread order against its months' books, in both directions."""

import sys
from pathlib import Path

import pytest

from core.state.orders import Trade
from core.trading import implied
from tests.core.floor import Floor, refused

NEAR, FAR, SPREAD = "XEFC7", "XEFF7", "XEFC7/F7"


def best(floor, symbol, side):
    quote = implied.best(floor.market.lookup(symbol), side)
    return quote and (quote.quantity, floor.text(symbol, quote.price))


def test_the_rulebooks_example():
    floor = Floor()
    spread_bid, near_bid = floor.buy(SPREAD, 3, "0.0040", "ROLL"), floor.buy(NEAR, 5, "1.1500")
    assert best(floor, FAR, "buy") == (3, "1.1540")
    sale = floor.sell(FAR, 4, "1.1530")
    assert floor.trades() == ["XEFC7 3 at 1.1500", "XEFF7 3 at 1.1540"]
    assert [floor.prices(order) for order in (spread_bid, near_bid, sale)] == [
        [(3, "0.0040")],
        [(3, "1.1500")],
        [(3, "1.1540")],
    ]
    assert (floor.position("ROLL", NEAR), floor.position("ROLL", FAR), near_bid.leaves, sale.leaves) == (-3, 3, 2, 1)
    assert best(floor, FAR, "buy") is None


@pytest.mark.parametrize(
    ("spread_side", "month", "side", "other", "price"),
    [
        ("buy", NEAR, "buy", FAR, "1.1540"),
        ("sell", NEAR, "sell", FAR, "1.1540"),
        ("sell", FAR, "buy", NEAR, "1.1460"),
        ("buy", FAR, "sell", NEAR, "1.1460"),
    ],
)
def test_a_spread_order_and_a_months_imply_one_in_the_other_month(spread_side, month, side, other, price):
    floor = Floor()
    floor.order(spread_side, SPREAD, 2, "0.0040", "ROLL"), floor.order(side, month, 3, "1.1500", "A")
    assert best(floor, other, side) == (2, price)
    taker = floor.order({"buy": "sell", "sell": "buy"}[side], other, 5, None, "T", type="market", time_in_force="IOC")
    assert floor.prices(taker) == [(2, price)]
    assert floor.position("ROLL", FAR) == -floor.position("ROLL", NEAR) == {"buy": 2, "sell": -2}[spread_side]


def test_an_arriving_spread_order_walks_both_books_at_their_prices():
    floor = Floor()
    floor.buy(NEAR, 2, "1.1500"), floor.buy(NEAR, 5, "1.1498"), floor.sell(FAR, 3, "1.1530")
    floor.sell(FAR, 1, "1.1535"), floor.sell(FAR, 9, "1.1539")
    assert best(floor, SPREAD, "sell") == (2, "0.0030")
    order = floor.buy(SPREAD, 9, "0.0040", "ROLL")
    assert (floor.prices(order), order.leaves) == ([(2, "0.0030"), (1, "0.0032"), (1, "0.0037")], 5)


def test_with_one_month_empty_neither_leg_trades():
    floor = Floor()
    floor.sell(FAR, 5, "1.1400")
    assert floor.buy(SPREAD, 5, type="market", time_in_force="IOC").status == "cancelled"
    assert floor.events(Trade) == []


@pytest.mark.parametrize(("symbol", "price"), [(FAR, "1.1540"), (SPREAD, "0.0040")])
def test_a_fok_order_counts_real_and_implied_lots(symbol, price):
    floor = Floor()
    floor.buy(symbol, 2, price)
    if symbol == FAR:
        floor.buy(SPREAD, 3, "0.0040"), floor.buy(NEAR, 9, "1.1500")
    else:
        floor.buy(FAR, 3, "1.1540"), floor.sell(NEAR, 9, "1.1500")
    assert [floor.sell(symbol, lots, price, time_in_force="FOK").filled for lots in (6, 5)] == [0, 5]


def test_the_better_price_goes_first_then_real_orders_then_the_later_parents_time():
    floor = Floor()
    oldest_parent = floor.buy(SPREAD, 1, "0.0040")
    through_september = floor.sell("XEFF7/I7", 1, "0.0010")
    floor.buy("XEFI7", 1, "1.1550"), floor.buy(NEAR, 1, "1.1500")
    real = floor.buy(FAR, 1, "1.1540")
    better = floor.sell("XEFF7/L7", 1, "0")
    floor.buy("XEFL7", 1, "1.1541")
    queue = [better, real, through_september, oldest_parent]
    for count in range(1, 5):
        floor.sell(FAR, 1, "1.1500")
        assert [order.filled for order in queue] == [1] * count + [0] * (4 - count)


def test_the_legs_are_ordinary_trades():
    floor = Floor("2026-12-21T16:14")
    floor.buy(NEAR, 2, "1.1510"), floor.sell(FAR, 2, "1.1530"), floor.buy(SPREAD, 2, "0.0020", "ROLL")
    floor.to("16:15")
    assert [floor.settled(month) for month in (NEAR, FAR)] == [("1.1510", "last_minute"), ("1.1530", "last_minute")]


@pytest.mark.parametrize("halted", [NEAR, SPREAD])
def test_three_that_come_to_cross_trade_at_the_months_prices(halted):
    floor = Floor()
    order = floor.buy(SPREAD, 3, "0.0040", "ROLL")
    floor.buy(NEAR, 5, "1.1500")
    floor.halt(halted)
    assert best(floor, FAR, "buy") is None
    assert floor.sell(FAR, 4, "1.1530").filled == 0
    floor.halt(halted, False)
    assert (floor.trades(), floor.prices(order)) == (["XEFC7 3 at 1.1500", "XEFF7 3 at 1.1530"], [(3, "0.0030")])


def test_of_two_spread_orders_that_come_to_cross_the_older_trades_first():
    floor = Floor()
    older, younger = floor.buy("XEFC7/I7", 1, "0.0040"), floor.buy(SPREAD, 1, "0.0040")
    floor.buy(NEAR, 1, "1.1500"), floor.halt(NEAR)
    floor.sell(FAR, 1, "1.1530"), floor.sell("XEFI7", 1, "1.1530"), floor.halt(NEAR, False)
    assert (older.filled, younger.filled) == (1, 0)


def test_an_implied_bid_above_the_upper_limit_stands_at_it():
    floor = Floor()
    order = floor.sell(SPREAD, 1, "-0.0040", "ROLL")
    floor.buy(FAR, 1, "1.1840")
    assert best(floor, NEAR, "buy") == (1, "1.1845")
    floor.to("09:30")
    assert floor.limits(NEAR)[1] == "1.1845", "an implied bid is no touch"
    floor.sell(NEAR, 1, "1.1500")
    assert (floor.trades(), floor.prices(order)) == (["XEFC7 1 at 1.1845", "XEFF7 1 at 1.1840"], [(1, "-0.0005")])
    floor.to("09:40")
    assert floor.limits(NEAR)[1] == "1.2075", "its trade is one"


def test_an_implied_ask_below_the_lower_limit_stands_at_it():
    floor = Floor()
    floor.sell(SPREAD, 1, "-0.0040"), floor.sell(NEAR, 1, "1.1160")
    assert best(floor, FAR, "sell") == (1, "1.1155")


def test_one_beyond_the_other_limit_does_not_exist():
    floor = Floor()
    floor.buy(SPREAD, 1, "-0.0040"), floor.buy(NEAR, 1, "1.1160")
    assert best(floor, FAR, "buy") is None
    assert floor.sell(FAR, 1, type="market", time_in_force="IOC").filled == 0


def test_two_implied_orders_do_not_meet():
    floor = Floor()
    floor.buy(SPREAD, 1, "0.0040"), floor.buy(NEAR, 1, "1.1500")
    floor.buy("XEFF7/I7", 1, "0.0040"), floor.sell("XEFI7", 1, "1.1550")
    assert (best(floor, FAR, "buy"), best(floor, FAR, "sell")) == ((1, "1.1540"), (1, "1.1510"))
    assert floor.events(Trade) == []


@pytest.mark.parametrize(
    ("side", "real", "limit"),
    [
        *(("buy", None, "1.1531"), ("buy", "1.1490", "1.1531"), ("buy", "1.1525", "1.1536")),
        *(("sell", None, "1.1509"), ("sell", "1.1560", "1.1509"), ("sell", "1.1515", "1.1504")),
    ],
)
def test_o2_protection_starts_from_the_better_of_the_real_and_the_implied_price(side, real, limit):
    floor = Floor()
    floor.order(side, SPREAD, 1, "0.0030", "A"), floor.order(side, NEAR, 1, "1.1490", "A")
    if real:
        floor.order(side, FAR, 1, real, "A")
    order = floor.order(side, FAR, 1, None, "B", type="protected", time_in_force="IOC")
    assert floor.text(FAR, order.price) == limit


def test_o2_a_halted_month_implies_no_price_to_protect_from():
    floor = Floor()
    floor.buy(SPREAD, 1, "0.0040"), floor.buy(NEAR, 1, "1.1510"), floor.halt(NEAR)
    with refused("BAD_PRICE"):
        floor.buy(FAR, 1, type="protected", time_in_force="IOC")


def test_an_implied_order_is_no_best_price_for_settlement():
    floor = Floor()
    floor.buy(SPREAD, 1, "0.0040"), floor.buy(NEAR, 1, "1.1510")
    floor.to("16:15")
    assert floor.settled(FAR) == ("1.1510", "spread")


def test_the_best_implied_quantity_adds_up_every_spread_and_every_level_that_stands_at_the_limit():
    floor = Floor()
    floor.buy(SPREAD, 4, "0.0040"), floor.buy(SPREAD, 5, "0.0030")
    floor.buy(NEAR, 2, "1.1840"), floor.buy(NEAR, 1, "1.1840"), floor.buy(NEAR, 3, "1.1820")
    floor.buy(NEAR, 9, "1.1810"), floor.sell("XEFF7/I7", 7, "-0.0005"), floor.buy("XEFI7", 8, "1.1840")
    assert best(floor, FAR, "buy") == (6 + 7, "1.1845")


def test_a_reprice_of_any_of_the_three_trades_at_once():
    for repriced, price in ((0, "0.0040"), (1, "1.1510"), (2, "1.1530")):
        floor = Floor()
        orders = floor.buy(SPREAD, 1, "0.0030"), floor.buy(NEAR, 1, "1.1500"), floor.sell(FAR, 1, "1.1540")
        floor.replace(orders[repriced], 1, price)
        assert [order.status for order in orders] == ["filled"] * 3


def test_block_orders_imply_nothing_and_meet_nothing_implied():
    floor = Floor()
    floor.buy(SPREAD, 50, "0.0040"), floor.buy(NEAR, 50, "1.1500", is_block=True)
    assert best(floor, FAR, "buy") is None
    floor.buy(NEAR, 50, "1.1500")
    assert floor.sell(FAR, 50, "1.1500", is_block=True).filled == 0


def test_orders_run_no_code_of_spreads_or_bands_where_none_is_in_play():
    floor, files = Floor(), set()
    floor.sell(SPREAD, 1, "0"), floor.cancel(floor.buy(SPREAD, 2, "0")), floor.buy("XEFI7/L7", 1, "0")
    profiler = sys.getprofile()
    sys.setprofile(lambda frame, *_: files.add(Path(frame.f_code.co_filename).stem))
    try:
        order = floor.buy(NEAR, 5, "1.1500")
        floor.replace(order, 5, "1.1501"), floor.sell(NEAR, 1, "1.1500", time_in_force="FOK"), floor.cancel(order)
    finally:
        sys.setprofile(profiler)
    assert "matching" in files and not files & {"spreads", "spread_matching", "spread_holding", "implied", "banding"}
