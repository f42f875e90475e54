"""Seeded random flow: what subscribers rebuild from their updates equals the core's state."""

from collections import Counter, defaultdict
from contextlib import suppress
from types import SimpleNamespace

import pytest

from core.state.commands import AdvanceTo, AmendTrade
from core.state.errors import OperatorError, Refusal
from core.state.events import TradeAmended
from core.state.orders import Trade
from core.terms.simtime import HOUR, MINUTE
from core.trading.auction import find_uncrossing
from gateway.engine.operations import amend_trade
from tests.core.traffic import Traffic
from tests.gateway.dialects.standard.market_data import screen
from tests.gateway.dialects.standard.market_data.screen import Screen, entries, request

# Depth and MDUpdateType.
VIEWS = {"all": (0, 1), "top": (1, 1), "two": (2, 1), "five": (5, 1), "full": (3, 0)}
PRODUCTS = ("XEF", "RHF")


class FewContracts(Traffic):
    """So that books get deep."""

    def contract(self):
        products = self.market.products
        calls = [i for i in products["RHO"].in_order() if i.month == 202703 and i.put_call == "call"]
        return self.random.choice([products["XEF"].in_order()[0]] * 3 + products["RHF"].in_order()[:1] + calls[:1])


def act(rig, traffic, trades):
    random, roll = traffic.random, traffic.random.random()
    with suppress(Refusal, OperatorError):
        if roll < 0.02 and trades:
            trade = random.choice(list(trades.values())[-5:])
            price = random.choice((None, traffic.price(trade.buyer.instrument)))
            amend_trade(rig.engine, trade.id, price, random.choice((0, 1, None)))
            return
        command = traffic.steering() if roll < 0.04 else traffic.trading(traffic.contract())
        if not isinstance(command, AdvanceTo | AmendTrade) and not getattr(command, "halted", False):
            rig.engine.execute(command)


def move_clock(rig, traffic):
    """To the market's next step, which gives pre-opens their share, or some hours on."""
    is_open = any(i.phase == "open" for i in rig.market.products["XEF"].instruments.values())
    is_closed = rig.market.products["XEF"].state.phase == "closed"
    if is_closed or traffic.random.random() < (0.04 if is_open else 0.1):
        target = traffic.random.choice((rig.market.wake_at, rig.market.wake_at, rig.market.now + 7 * HOUR + MINUTE))
        rig.do(lambda: rig.engine.jump(target))


def levels_from_orders(market):
    books = defaultdict(lambda: defaultdict(list))
    for order in market.orders.values():
        if not order.is_block and order.price is not None:
            instrument = order.holding.instrument
            side = screen.BID if order.side == "buy" else screen.OFFER
            books[instrument.symbol, side][instrument.product.scale.price(order.price)].append(order.leaves)
    return {
        key: sorted(((price, sum(lots), len(lots)) for price, lots in book.items()), reverse=key[1] == screen.BID)
        for key, book in books.items()
    }


def figures_of(contract):
    statistics = contract.statistics
    auction = find_uncrossing(contract)
    priced = {
        screen.TRADE: (statistics.last, statistics.last_quantity),
        screen.OPENING: auction or (statistics.open, None),
        screen.SETTLEMENT: (contract.reference, None),
        screen.HIGH: (statistics.high, None),
        screen.LOW: (statistics.low, None),
    }
    price = contract.product.scale.price
    figures = {kind: (price(ticks), size) for kind, (ticks, size) in priced.items() if ticks is not None}
    return figures | {screen.VOLUME: (None, contract.volume), screen.OPEN_INTEREST: (None, contract.open_interest())}


def is_followed(contract):
    return contract.product.code in PRODUCTS or (contract.product.code, contract.month, contract.put_call) == (
        "RHO",
        202703,
        "call",
    )


def assert_screens_equal_the_core(market, screens):
    books = levels_from_orders(market)
    for contract in filter(is_followed, market.instruments.values()):
        figures = figures_of(contract)
        for own in screens.values():
            shown = own.contracts[contract.symbol]
            assert shown.figures == figures
            for side in (screen.BID, screen.OFFER):
                assert shown.levels(side) == books.get((contract.symbol, side), [])[: own.depth or None]


@pytest.mark.parametrize(("seed", "start"), [(1, "2026-12-21T08:31"), (2, "2027-01-19T15:00"), (3, "2027-03-16T08:35")])
def test_subscribers_rebuild_the_market(make_rig, seed, start):
    rig = make_rig(market={"start": start})
    watcher, trades, actions, times = rig.client(), {}, Counter(), []
    traffic = FewContracts(SimpleNamespace(market=rig.market, log=[]), seed)
    rig.engine.subscribe(Trade, lambda trade: trades.update({trade.id: trade}))
    rig.engine.subscribe(TradeAmended, lambda event: trades.update({event.trade.id: event.trade}))
    screens = {name: Screen(depth) for name, (depth, _) in VIEWS.items()}
    symbols, replies = (*PRODUCTS, [(55, "RHO"), (200, "202703"), (201, 1)]), []
    for name, (depth, update) in VIEWS.items():
        replies += request(watcher, *symbols, id=name, depth=depth, update=update)
    for batch in range(160):
        rig.do(lambda: [act(rig, traffic, trades) for _ in range(traffic.random.choice((1, 1, 3, 12)))])
        move_clock(rig, traffic)
        if batch == 60:
            screens["late"] = Screen(4)
            replies += request(watcher, *symbols, id="late", depth=4)
            screens["late"].trades = dict(screens["all"].trades)
        for reply in replies + watcher.take():
            screens[reply[262]].show(reply)
            if reply.type == "X":
                actions.update((entry[279], entry[269]) for entry in entries(reply))
                times += [(entry[272], entry[273]) for entry in entries(reply) if entry[269] != screen.TRADE]
        replies = []
        assert_screens_equal_the_core(rig.market, screens)
    assert screens["top"].trades == {
        id: (trade.buyer.instrument.product.scale.price(trade.price), trade.quantity, trade.is_block)
        for id, trade in trades.items()
        if trade.status != "busted"
    }
    assert times == sorted(times)
    assert all(actions[action, kind] for action in "012" for kind in (screen.BID, screen.OFFER, screen.TRADE))


def test_a_book_with_the_simulated_traders_in_it_is_rebuilt(make_rig):
    rig = make_rig(liquidity={"enabled": True})
    watcher, screens = rig.client(), {"M": Screen(2)}
    replies = request(watcher, *PRODUCTS, [(55, "RHO"), (200, "202703"), (201, 1)], depth=2)
    for time in ("2026-12-21T09:01", "2026-12-21T16:20", "2026-12-23T09:00"):
        rig.jump(time)
        for reply in replies + watcher.take():
            screens["M"].show(reply)
        replies = []
        assert_screens_equal_the_core(rig.market, screens)
    assert screens["M"].contracts["XEFC7"].levels(screen.BID)
