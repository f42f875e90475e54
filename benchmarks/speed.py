"""Orders a second and the round trip of one order, in turns with a baseline if there is one."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure
from benchmarks.process import Exchange
from benchmarks.trader import Trader, mixed_flow

ROUNDS = 7
ORDERS = 30_000
TRIPS = 3_000
# QuickFIX takes a HeartBtInt of 0 for a connection that has already timed out.
HEARTBEAT_SECONDS = 300


def measure(folder: Path, baseline_port: int | None) -> Iterator[Figure]:
    with Exchange(folder / "speed.db", "--no-liquidity") as exchange:
        ports = [exchange.port] if baseline_port is None else [exchange.port, baseline_port]
        rounds = [[_run(port, seed) for port in ports] for seed in range(ROUNDS)]
    for index, whose in enumerate(["", "baseline: "][: len(ports)]):
        yield Figure(f"{whose}orders a second", median(runs[index][0] for runs in rounds))
        yield Figure(f"{whose}median round trip", median(runs[index][1] for runs in rounds) * 1e6, "µs")
    if baseline_port is not None:
        rate, trip = (median(ours[part] / theirs[part] for ours, theirs in rounds) for part in (0, 1))
        yield Figure("orders a second, against the baseline", rate, "times", at_least=1)
        yield Figure("median round trip, against the baseline", trip, "times", at_most=2.5)


def _run(port: int, seed: int) -> tuple[float, float]:
    trader = Trader(port, heartbeat=HEARTBEAT_SECONDS)
    figures = 1 / trader.seconds_each(mixed_flow(ORDERS, seed)), trader.median_round_trip(mixed_flow(TRIPS, seed))
    trader.log_out()
    return figures
