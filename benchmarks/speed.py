"""Orders a second and the round trip of one order, in turns with a baseline if there is one."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure
from benchmarks.process import Exchange
from benchmarks.trader import Trader, mixed_flow

# Rounds are short and many, so that both sides of a ratio meet the machine in the same mood.
RATE_ROUNDS, ORDERS = 11, 20_000
TRIP_ROUNDS, TRIPS = 31, 1_000
# QuickFIX takes a HeartBtInt of 0 for a connection that has already timed out.
HEARTBEAT_SECONDS = 300


def measure(folder: Path, baseline_port: int | None) -> Iterator[Figure]:
    with Exchange(folder / "speed.db", "--no-liquidity") as exchange:
        ports = [exchange.port] if baseline_port is None else [exchange.port, baseline_port]
        traders = [Trader(port, heartbeat=HEARTBEAT_SECONDS) for port in ports]
        trips = [[t.median_round_trip(mixed_flow(TRIPS, seed)) * 1e6 for t in traders] for seed in range(TRIP_ROUNDS)]
        rates = [[1 / t.seconds_each(mixed_flow(ORDERS, seed)) for t in traders] for seed in range(RATE_ROUNDS)]
        for trader in traders:
            trader.log_out()
    for index, whose in enumerate(["", "baseline: "][: len(ports)]):
        yield Figure(f"{whose}orders a second", median(pair[index] for pair in rates))
        yield Figure(f"{whose}median round trip", median(pair[index] for pair in trips), "µs")
    if baseline_port is not None:
        rate, trip = (median(ours / theirs for ours, theirs in rounds) for rounds in (rates, trips))
        yield Figure("orders a second, against the baseline", rate, "times", at_least=1)
        yield Figure("median round trip, against the baseline", trip, "times", at_most=2.5)
