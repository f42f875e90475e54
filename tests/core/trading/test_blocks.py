import pytest

from core.state.commands import AnswerBlock, SetHalt
from core.state.events import Fee, SettlementPrice
from tests.core.floor import Floor, refused
from tests.line_count import lines_run


@pytest.mark.parametrize(
    ("symbol", "price", "minimum"), [("XEFC7", "1.15", 50), ("RTFA7", "6.7", 50), ("RHO06700A7", "0.03", 100)]
)
def test_b1_the_minimum_and_no_cap(symbol, price, minimum):
    floor = Floor()
    for enter in (floor.propose, lambda *terms: floor.buy(*terms, is_block=True)):
        with refused("BLOCK_MINIMUM"):
            enter(symbol, minimum - 1, price)
        enter(symbol, minimum, price)
        enter(symbol, 300, price)
    assert floor.position("B", symbol) == minimum + 300


@pytest.mark.parametrize(("price", "code"), [("1.15005", "OFF_TICK"), ("1.1846", "PRICE_LIMIT")])
def test_b1_the_tick_and_the_limits(price, code):
    with refused(code):
        Floor().buy("XEFC7", 50, price, is_block=True)
    with refused(code):
        Floor().propose("XEFC7", 50, price)


@pytest.mark.parametrize("time", ["08:35", "08:44", "16:15"])
def test_b2_only_while_the_contract_trades_continuously(time):
    floor = Floor(f"2026-12-21T{time}")
    with refused("MARKET_CLOSED"):
        floor.buy("XEFC7", 50, "1.15", is_block=True)
    with refused("MARKET_CLOSED"):
        floor.propose("XEFC7", 50, "1.15")


def test_b2_a_block_order_trades_whole_with_its_own_size_by_price_and_time():
    floor = Floor()
    floor.sell("XEFC7", 60, "1.1400")
    other_size = floor.sell("XEFC7", 61, "1.1400", is_block=True)
    worse, early, late = (floor.sell("XEFC7", 60, price, is_block=True) for price in ("1.1510", "1.15", "1.15"))
    floor.buy("XEFC7", 60, "1.1520", is_block=True)
    assert floor.fills() == [(60, "1.1500")]
    assert [order.filled for order in (other_size, worse, early, late)] == [0, 0, 60, 0]
    with refused("UNSUPPORTED"):
        floor.buy("XEFC7", 60, "1.15", is_block=True, time_in_force="IOC")


def test_b2_a_reduced_block_order_keeps_its_time_among_its_new_size():
    floor = Floor()
    older, younger = floor.sell("XEFC7", 70, "1.15", is_block=True), floor.sell("XEFC7", 60, "1.15", is_block=True)
    with refused("BLOCK_MINIMUM"):
        floor.replace(older, 49, "1.15")
    floor.replace(older, 60, "1.15")
    floor.buy("XEFC7", 60, "1.15", is_block=True)
    assert (older.filled, younger.filled) == (60, 0)


@pytest.mark.parametrize(("accepts", "status", "position"), [(True, "done", -50), (False, "declined", 0)])
def test_b3_the_other_firm_answers_within_ten_minutes(accepts, status, position):
    floor = Floor()
    block = floor.propose("XEFC7", 50, "1.15", seller_firm="F2")
    floor.to("09:09:59.999999")
    for firm in ("F1", "F3"):
        with refused("UNKNOWN_ORDER"):
            floor.do(AnswerBlock(block.id, firm, True))
    floor.do(AnswerBlock(block.id, "F2", accepts))
    assert (block.status, floor.position("S", "XEFC7", "F2")) == (status, position)


@pytest.mark.parametrize(
    ("start", "lapses"), [("2026-12-21T09:00", "09:10"), ("2026-12-21T16:10", "16:15"), ("2027-03-17T13:55", "14:00")]
)
def test_b3_it_lapses_after_ten_minutes_or_at_the_close(start, lapses):
    floor = Floor(start)
    block = floor.propose("XEFC7", 50, "1.15", seller_firm="F2")
    floor.to(lapses)
    assert block.status == "lapsed"
    with refused("UNKNOWN_ORDER"):
        floor.do(AnswerBlock(block.id, "F2", True))


def test_b3_the_rules_are_checked_again_at_the_answer():
    floor = Floor()
    block = floor.propose("XEFC7", 600, "1.15", seller_firm="F2")
    answer = AnswerBlock(block.id, "F2", True)
    floor.do(SetHalt(True))
    with refused("HALTED"):
        floor.do(answer)
    floor.do(SetHalt(False))
    floor.propose("XEFC7", 600, "1.15")
    with refused("POSITION_LIMIT"):
        floor.do(answer)
    floor.set_reference("XEFC7", "1.3")
    with refused("PRICE_LIMIT"):
        floor.do(answer)


def test_b4_a_block_counts_in_positions_volume_and_fees_and_sets_no_price():
    floor = Floor()
    floor.propose("XEFC7", 500, "1.1845")
    floor.to("16:14:30")
    floor.trade("XEFC7", 500, "1.1845", is_block=True)
    assert floor.limits("XEFC7")[1] == "1.1845"
    with refused("POSITION_LIMIT"):
        floor.buy("XEFC7", 1, "1.15")
    floor.sell("XEFC7", 50, "1.16", "C", is_block=True)
    floor.to("16:15")
    (price,) = (event for event in floor.events(SettlementPrice) if event.symbol == "XEFC7")
    assert (floor.settled("XEFC7"), price.volume, price.open_interest) == (("1.1500", "chosen"), 1000, 1000)
    assert [fee.amount for fee in floor.events(Fee) if fee.account == "B"] == [4800, 3200]


@pytest.mark.parametrize(
    ("changed", "code"), [({"block_minimum": 60}, "BLOCK_MINIMUM"), ({"limit_percents": [1]}, "PRICE_LIMIT")]
)
def test_b3_a_block_is_confirmed_under_the_rules_of_that_moment(changed, code):
    floor = Floor()
    block = floor.propose("XEFC7", 50, "1.18", seller_firm="F2")
    floor.restart(products={"XEF": changed})
    with refused(code):
        floor.do(AnswerBlock(block.id, "F2", True))


def test_reducing_a_block_order_does_not_walk_the_older_orders_of_its_new_size():
    def cost_behind(orders):
        floor = Floor()
        for _ in range(orders):
            floor.buy("XEFC7", 50, "1.15", "9000001", is_block=True)
        order = floor.buy("XEFC7", 60, "1.15", is_block=True)
        floor.buy("XEFC7", 50, "1.15", is_block=True)
        return lines_run(lambda: floor.replace(order, 50, "1.15"))

    assert cost_behind(200) == cost_behind(1)
