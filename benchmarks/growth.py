"""What a long history and a deep book cost. Two exchanges take turns, so that the machine's moods cancel out."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import stalls
from benchmarks.figures import Figure
from benchmarks.flows import BUY, CHUNK, MID_TICKS, cancel, crossing_flow, mixed_flow, new_order, resting_bids
from benchmarks.process import Exchange, seconds_for
from benchmarks.trader import Trader

SHORT_HISTORY = 100_000
LONG_HISTORY = 1_000_000
RESTING = 100_000
SHALLOW_QUEUE = 100
ROUNDS = 15
ORDERS_A_ROUND = 4_000
CANCEL_ROUNDS = 50
TRIPS_A_ROUND = 100
IMPLIED_DEPTHS = (1_000, 10_000)
WAITERS = 40
FIRST_SEARCHES_SECONDS = 3
DEEP_PRICE, SHALLOW_PRICE = MID_TICKS - 100, MID_TICKS - 101


def measure() -> Iterator[Figure]:
    with Exchange() as short, Exchange() as long:
        early, late = _fill(short, SHORT_HISTORY), _fill(long, LONG_HISTORY)
        turns = [[t.seconds_each(crossing_flow(ORDERS_A_ROUND)) for t in (early, late)] for _ in range(ROUNDS)]
        growth = median(after / before for before, after in turns)
        yield Figure("time per order after 1,000,000 orders, against 100,000", growth, "times", at_most=1.2)
        yield Figure("memory with 100,000 resting, after 100,000 orders", short.megabytes(), "MB", at_most=300)
        yield Figure("memory with 100,000 resting, after 1,000,000 orders", long.megabytes(), "MB", at_most=300)
        yield Figure("a cancel in a queue of 100,000, against one of 100", _cancel_ratio(late), "times", at_most=1.5)
        yield from stalls.during_resend(long, late)
        yield Figure("restart after kill -9, with all of that", seconds_for(long.restart), "s", at_most=5)
    with Exchange() as exchange:
        trader = Trader(exchange.fix_port)
        for start in range(0, LONG_HISTORY, CHUNK):
            trader.seconds_each(mixed_flow(CHUNK, seed=start))
        yield Figure("memory after 1,000,000 requests of the mixed flow", exchange.megabytes(), "MB", at_most=300)
        yield Figure("restart after kill -9, after those", seconds_for(exchange.restart), "s", at_most=5)
        yield from stalls.during_next_day(exchange)
    yield _depth_under_implied_prices()
    yield _waiting_requests()


def _depth_under_implied_prices() -> Figure:
    """Spread orders lean on the nearest month's best bid, and a subscriber follows the prices that they imply."""
    with TemporaryDirectory() as folder:
        venue = Path(folder) / "venue.toml"
        venue.write_text('[[sessions]]\ncomp_id = "BROKER1"\nimplied_prices = true\n', "utf-8")
        with Exchange(config=venue) as shallow, Exchange(config=venue) as deep:
            traders = [Trader(exchange.fix_port) for exchange in (shallow, deep)]
            for trader, depth in zip(traders, IMPLIED_DEPTHS, strict=True):
                trader.seconds_each(resting_bids((f"best-{n}" for n in range(depth)), MID_TICKS))
                trader.seconds_each(new_order(BUY, 0, 100, symbol=f"XEFC7/{far}") for far in ("F7", "I7"))
                trader.send(("V", "262=implied|263=1|264=5|265=1|267=2|269=0|269=1|146=1|55=XEF|"))
                trader.wait_for(b"\x01282=IMPLIED\x01")
            far_bids = [new_order(BUY, MID_TICKS - 100, 1, f"far-{n}", "XEFI7") for n in range(ROUNDS * TRIPS_A_ROUND)]
            rounds = (far_bids[start : start + TRIPS_A_ROUND] for start in range(0, len(far_bids), TRIPS_A_ROUND))
            turns = [[trader.median_round_trip(bids) for trader in traders] for bids in rounds]
    ratio = median(at_deep / at_shallow for at_shallow, at_deep in turns)
    return Figure("an order under implied prices, 10,000 deep against 1,000", ratio, "times", at_most=1.2)


def _waiting_requests() -> Figure:
    with Exchange() as alone, Exchange() as watched, ExitStack() as waiting:
        traders = [_fill(exchange, SHORT_HISTORY) for exchange in (alone, watched)]
        for number in range(WAITERS):
            connection = waiting.enter_context(closing(HTTPConnection(watched.host, watched.http_port)))
            connection.request("GET", f"/api/orders?cl_ord_id=never-{number}&wait=600")
        # Its search queues behind those with which the waiters begin.
        watched.get("orders", cl_ord_id="never", wait=FIRST_SEARCHES_SECONDS)
        turns = [[t.seconds_each(crossing_flow(ORDERS_A_ROUND)) for t in traders] for _ in range(ROUNDS)]
    ratio = median(with_waiters / without for without, with_waiters in turns)
    return Figure("time per order with 40 requests waiting, against none", ratio, "times", at_most=1.5)


def _fill(exchange: Exchange, orders: int) -> Trader:
    trader = Trader(exchange.fix_port)
    for start in range(0, RESTING, CHUNK):
        trader.seconds_each(resting_bids((f"deep-{n}" for n in range(start, start + CHUNK)), DEEP_PRICE))
    for _ in range(RESTING, orders, CHUNK):
        trader.seconds_each(crossing_flow(CHUNK))
    return trader


def _cancel_ratio(trader: Trader) -> float:
    """Each round cancels neighbours from a random place in the deep queue, and refills it."""
    ratios = []
    for turn, place in enumerate(Random(1).sample(range(0, RESTING, SHALLOW_QUEUE), CANCEL_ROUNDS)):
        shallow = [f"shallow-{turn}-{n}" for n in range(SHALLOW_QUEUE)]
        trader.seconds_each(resting_bids(shallow, SHALLOW_PRICE))
        trader.seconds_each(resting_bids((f"refill-{turn}-{n}" for n in range(SHALLOW_QUEUE)), DEEP_PRICE))
        in_deep = trader.seconds_each(cancel(f"deep-{place + n}") for n in range(SHALLOW_QUEUE))
        ratios.append(in_deep / trader.seconds_each(map(cancel, shallow)))
    return median(ratios)
