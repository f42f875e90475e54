"""Requests a second and the round trip of one request, in turns with a baseline if there is one."""

import sys
from collections.abc import Callable, Iterator
from statistics import median

from benchmarks.figures import Figure
from benchmarks.flows import Request, mixed_flow, new_flow
from benchmarks.process import Exchange
from benchmarks.trader import Trader

# Rounds are short and many, so that both sides of a ratio meet the machine in the same mood.
RATE_ROUNDS, REQUESTS = 11, 20_000
TRIP_ROUNDS, TRIPS = 21, 2_000
# QuickFIX takes a HeartBtInt of 0 for a connection that has already timed out.
HEARTBEAT_SECONDS = 300
# An earlier Python is slower, and its rates are only reported.
HAS_RATE_BOUNDS = sys.version_info >= (3, 14)


def measure(baseline_port: int | None) -> Iterator[Figure]:
    with Exchange() as exchange:
        ports = [exchange.fix_port] if baseline_port is None else [exchange.fix_port, baseline_port]
        traders = [Trader(port, heartbeat=HEARTBEAT_SECONDS) for port in ports]
        yield from _measure_flow("mixed", mixed_flow, traders, least_rate=1 if HAS_RATE_BOUNDS else None)
        yield from _measure_flow("new", new_flow, traders, least_rate=1.15 if HAS_RATE_BOUNDS else None)
        for trader in traders:
            trader.log_out()


def _measure_flow(
    name: str, flow: Callable[[int, int], Iterator[Request]], traders: list[Trader], least_rate: float | None
) -> Iterator[Figure]:
    trips = [[t.median_round_trip(flow(TRIPS, seed)) * 1e6 for t in traders] for seed in range(TRIP_ROUNDS)]
    rates = [[1 / t.seconds_each(flow(REQUESTS, seed)) for t in traders] for seed in range(RATE_ROUNDS)]
    for index, whose in enumerate(["", "baseline's "][: len(traders)]):
        yield Figure(f"{name} flow: {whose}requests a second", median(pair[index] for pair in rates))
        yield Figure(f"{name} flow: {whose}median round trip", median(pair[index] for pair in trips), "µs")
    if len(traders) > 1:
        rate, trip = (median(ours / theirs for ours, theirs in rounds) for rounds in (rates, trips))
        yield Figure(f"{name} flow: requests a second, against the baseline", rate, "times", at_least=least_rate)
        yield Figure(f"{name} flow: median round trip, against the baseline", trip, "times", at_most=2.25)
