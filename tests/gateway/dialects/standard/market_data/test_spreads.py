"""A spread's own feed, and implied prices for the sessions that ask for them."""

import random
from decimal import Decimal

import pytest

from core.state.commands import NewOrder
from tests.gateway.dialects.standard.market_data.screen import BID, OFFER, TRADE, VOLUME, brief, entries, request
from tests.line_count import lines_run

SPREAD = "XEFC7/F7"
SHOWN = (55, 279, 269, 270, 271, 282)
VENUE = """
[[sessions]]
comp_id = "BROKER1"
[[sessions]]
comp_id = "BROKER3"
[[sessions]]
comp_id = "IMPLIED"
implied_prices = true
"""


@pytest.fixture
def rig(make_rig):
    return make_rig(VENUE)


def test_a_spread_has_a_book_and_trades_and_no_settlement_price_or_open_interest(rig, watcher, trader):
    trader.order("buy", 5, "-0.0010", SPREAD), trader.order("sell", 3, "0", SPREAD)
    trader.order("buy", 1, "0", SPREAD)
    assert brief(request(watcher, SPREAD)) == [
        *("0 -0.0010 5 1", "1 0.0000 2 1", "2 0.0000 1"),
        *("4 0.0000", "7 0.0000", "8 0.0000", "B 1"),
    ]
    rig.jump("2026-12-21T17:20")
    assert brief(watcher.take(), (279, 269)) == ["2 0", "2 1", "1 B", "2 2", "2 4", "2 7", "2 8"]


def test_a_product_leaves_its_spreads_out(watcher):
    assert [reply[55] for reply in request(watcher, "XEF")] == ["XEFC7", "XEFF7", "XEFI7", "XEFL7"]


def test_x3_legs_show_in_the_months_volume_and_as_no_trade(rig, watcher, trader):
    request(watcher, "XEFC7", SPREAD, types=TRADE + VOLUME)
    trader.order("buy", 2, "0.0010", SPREAD), trader.order("sell", 2, "0.0010", SPREAD)
    replies = watcher.take()
    assert sorted(brief(replies, SHOWN)) == ["XEFC7 1 B 2", f"{SPREAD} 0 2 0.0010 2", f"{SPREAD} 1 B 2"]
    assert [entry[278] for entry in entries(*replies) if 278 in entry] == ["1/2"]
    rig.api("POST", "/trades/1/bust")
    assert sorted(brief(watcher.take(), (55, 279, 269, 278))) == [
        *("XEFC7 1 B", f"{SPREAD} 1 B", f"{SPREAD} 2 2", f"{SPREAD} 2 2 1/2")
    ]


def test_x4_legs_show_as_trades_of_both_months_and_of_the_spread(watcher, trader):
    request(watcher, "XEFC7", "XEFF7", SPREAD, types=TRADE)
    (
        trader.order("buy", 3, "0.0040", SPREAD),
        trader.order("buy", 5, "1.1500"),
        trader.order("sell", 4, "1.153", "XEFF7"),
    )
    assert sorted(brief(watcher.take(), (55, 270, 271))) == ["XEFC7 1.1500 3", f"{SPREAD} 0.0040 3", "XEFF7 1.1540 3"]


def test_only_a_session_with_implied_prices_is_sent_them(rig, watcher, trader):
    implied = rig.client("IMPLIED")
    trader.order("buy", 3, "0.0040", SPREAD), trader.order("buy", 2, "1.1500")
    assert brief(request(implied, "XEFF7", depth=1, types=BID), SHOWN) == ["0 1.1540 2 IMPLIED"]
    assert brief(request(watcher, "XEFF7", depth=1, types=BID)) == []
    trader.order("buy", 9, "1.1500")
    assert brief(implied.take(), SHOWN) == ["XEFF7 1 0 1.1540 3 IMPLIED"]
    trader.order("buy", 1, "1.1501")
    assert brief(implied.take(), SHOWN) == ["XEFF7 2 0 1.1540 IMPLIED", "XEFF7 0 0 1.1541 1 IMPLIED"]
    rig.api("POST", "/halts", {"symbol": "XEFC7"})
    assert brief(implied.take(), SHOWN) == ["XEFF7 2 0 1.1541 IMPLIED"]
    assert watcher.take() == []


def test_a_spreads_subscription_ends_with_its_near_month(make_rig):
    rig = make_rig(VENUE, market={"start": "2027-03-17T13:00"})
    watcher = rig.client("IMPLIED")
    rig.client().order("buy", 1, "0", SPREAD)
    request(watcher, SPREAD, types=BID)
    rig.jump("2027-03-18T09:00")
    assert brief(watcher.take(), SHOWN) == [f"{SPREAD} 2 0 0.0000"]
    assert request(watcher, SPREAD, kind=2) == []


def test_updates_keep_a_subscribers_implied_prices_equal_to_a_new_snapshots(rig, trader):
    watcher, chance, shown = rig.client("IMPLIED"), random.Random(1), {}
    symbols = ("XEFC7", "XEFF7", "XEFI7", SPREAD, "XEFC7/I7", "XEFF7/I7")
    request(watcher, *symbols, types=BID + OFFER)
    for step in range(120):
        symbol, ticks = chance.choice(symbols), chance.randint(-4, 4)
        price = Decimal(ticks if "/" in symbol else 11500 + ticks).scaleb(-4)
        trader.order(chance.choice(["buy", "sell"]), chance.randint(1, 5), price, symbol)
        if step % 20 in (7, 12):
            rig.api("POST" if step % 20 == 7 else "DELETE", "/halts", {"symbol": "XEFF7"})
        for entry in entries(*watcher.take()):
            key = (entry[55], entry[269], entry[270], entry.get(282))
            assert (key in shown) == (entry[279] != "0")
            shown[key] = entry.get(271)
            shown = {key: size for key, size in shown.items() if size}
        snapshots = request(watcher, *symbols, id="now", kind=0, types=BID + OFFER)
        assert shown == {(w[55], e[269], e[270], e.get(282)): e[271] for w in snapshots for e in entries(w)}
    assert any(key[3] for key in shown)


def test_implied_prices_cost_an_order_the_same_however_many_orders_stand_at_the_best_prices(rig):
    watcher = rig.client("IMPLIED")
    request(watcher, "XEF"), request(watcher, SPREAD)

    def enter(symbol, side, price):
        rig.engine.execute(NewOrder("", "id", "BROKER1", "9000001", symbol, side, 1, Decimal(price)))

    def cost_with_more(orders):
        for terms in (("XEFC7", "buy", "1.1500"), (SPREAD, "buy", "0.0010"), ("XEFF7", "sell", "1.1520")):
            rig.do(lambda terms=terms: [enter(*terms) for _ in range(orders)])
        return lines_run(lambda: rig.do(lambda: enter("XEFI7", "buy", "1.1400")))

    assert cost_with_more(3) * 1.2 > cost_with_more(300)
