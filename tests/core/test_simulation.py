from collections import Counter
from decimal import Decimal

import pytest

from config.times import parse_time
from core.exchange import Exchange
from core.risk import margin
from core.state.commands import Realign
from core.state.events import Execution, NegotiationChanged, Settlement, TradingDayMoved
from core.state.market import Changes
from core.state.orders import Trade
from core.terms.simtime import HOUR
from tests.core.floor import Floor
from tests.core.traffic import Traffic, assert_cash_sums_to_zero, assert_market_is_sound, saved_state

PRODUCTS = ("XEF", "XJF", "XBF", "XAF", "RHF", "RTF", "RHO", "RTO")
# Few strikes keep a look at the whole state cheap, and no notice lets suspensions happen.
SMALL = {code: {"delisting_notice_days": 0} for code in PRODUCTS}
for option in ("RHO", "RTO"):
    SMALL[option] |= {"quarterly_months": 0, "near_strike_cover_percent": Decimal("0.1")}


def test_a_year_of_random_trading_in_all_products():
    floor = Floor("2026-12-21T08:30")
    traffic, end = Traffic(floor, 7), parse_time("2027-12-21T08:30")
    while floor.market.now < end:
        contract = traffic.contract()
        for _ in range(10):
            traffic.send(traffic.trading(contract))
        assert_market_is_sound(floor.market)
        floor.do(traffic.wait(30 * HOUR))

    assert_cash_sums_to_zero(floor.log)
    statements = floor.events(Settlement)
    assert {s.product for s in statements if s.delivered or s.exercised} == set(PRODUCTS)
    assert {trade.kind for trade in floor.events(Trade)} == {"continuous", "auction", "block", "negotiated"}
    carried = Counter()
    for s in statements:
        assert s.start_of_day == carried[s.firm, s.account, s.symbol], "each day starts where the last one ended"
        carried[s.firm, s.account, s.symbol] = s.end_of_day
    filled = Counter()
    for report in floor.events(Execution):
        filled[report.order] += report.trade.quantity if report.trade else 0
        assert report.filled == filled[report.order]


def mixed_commands(traffic, rounds):
    for _ in range(rounds):
        yield traffic.steering()
        contract = traffic.contract()
        for _ in range(8):
            yield traffic.trading(contract)
        yield traffic.steering()
        yield traffic.wait(4 * HOUR)


def announced(floor):
    market, changes = floor.market, floor.market.changes
    marked = {"counters", *changes.products, *changes.instruments, *changes.accounts, *changes.holdings}
    marked |= {event.order for event in floor.latest(Execution)}
    marked |= {event.negotiation for event in floor.latest(NegotiationChanged)}
    if floor.latest(TradingDayMoved):
        marked |= {*market.orders.values(), *market.negotiations.values()}
    return marked


@pytest.mark.parametrize(("seed", "start"), [(1, "2027-03-12"), (2, "2027-09-10"), (3, "2017-12-18")])
def test_every_change_is_announced_and_a_refused_command_changes_nothing(seed, start):
    floor = Floor(f"{start}T09:00", products=SMALL)
    traffic, outcomes = Traffic(floor, seed), Counter()
    before = saved_state(floor.market)
    for command in mixed_commands(traffic, 130):
        floor.market.changes = Changes()
        taken = traffic.send(command)
        after = saved_state(floor.market)
        changed = {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}
        if taken:
            assert changed <= announced(floor), command
        else:
            assert (changed, floor.market.events) == (set(), []), command
        assert_market_is_sound(floor.market)
        outcomes[taken] += 1
        before = after
    assert min(outcomes[True], outcomes[False]) > 200
    assert_cash_sums_to_zero(floor.log)


def naive_need(market, account):
    """From the orders themselves, and not from the holdings' running sums."""
    total = Decimal(0)
    for holding in account.all_holdings():
        contract = holding.instrument
        rules, orders = contract.product.rules, [o for o in market.orders.values() if o.holding is holding]
        buys = [order for order in orders if order.side == "buy"]
        short = max(sum(order.leaves for order in orders if order.side == "sell") - holding.net, 0)
        if contract.strike:
            premiums = sum(order.leaves * (order.price or contract.upper_limit) for order in buys)
            need = short * margin.lot_margin(contract, "initial") + premiums * rules.tick_value
        else:
            need = max(short, holding.net + sum(order.leaves for order in buys)) * margin.lot_margin(
                contract, "initial"
            )
        total += need * market.rulebook.rates_to_twd[rules.currency]
    return total


def test_r5_the_running_total_agrees_with_a_recomputation():
    floor = Floor("2027-03-12T09:00", products=SMALL)
    traffic, largest = Traffic(floor, 4), 0
    for command in mixed_commands(traffic, 130):
        traffic.send(command)
        party = traffic.party()
        if account := floor.market.accounts.get((party.firm, party.account)):
            need = naive_need(floor.market, account)
            assert margin.standing(floor.market, account).with_orders == need
            largest = max(largest, need)
    assert largest > 10**6


def test_a_restart_at_any_point_changes_nothing():
    def run(restarts):
        floor = Floor("2027-03-12T09:00", products=SMALL)
        traffic = Traffic(floor, 5)
        for index, command in enumerate(mixed_commands(traffic, 100)):
            traffic.send(command)
            if restarts and index % 11 == 9:
                floor.exchange = Exchange(floor.market)
                assert floor.do(Realign()) == []
        return floor.events(Settlement)

    assert run(True) == run(False) != []
