"""What simulated time, the market makers and the self-test cost."""

import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.process import LAUNCHER, Exchange

IDLE_SECONDS = 20
# In a jump this short the market makers take every step that they would in real time.
SHORT_JUMP_SECONDS = 900
SHORT_JUMPS = 8


def measure(folder: Path) -> Iterator[Figure]:
    with Exchange(folder / "year.db", "--no-liquidity", "--speed", "0") as exchange:
        yield Figure("an idle simulated year", exchange.seconds_to_jump(365), "s", at_most=10)
    with Exchange(folder / "idle.db") as exchange:
        if sys.platform == "linux":
            before = exchange.cpu_seconds()
            time.sleep(IDLE_SECONDS)
            share = (exchange.cpu_seconds() - before) / IDLE_SECONDS * 100
            yield Figure("idle with market makers: processor", share, "% of core", at_most=5)
        yield Figure("idle with market makers: database growth", _megabytes_a_day(exchange), "MB a day", at_most=50)
        yield Figure("a jump of a month with market makers", exchange.seconds_to_jump(30), "s", at_most=10)
    began = time.perf_counter()
    subprocess.run([sys.executable, LAUNCHER, "selftest"], cwd=folder, check=True, capture_output=True)
    yield Figure("selftest, every case", time.perf_counter() - began, "s", at_most=60)


def _megabytes_a_day(exchange: Exchange) -> float:
    """Two hours of the regular session, taken as if they went on all day."""
    before = _database_bytes(exchange.db)
    exchange.call("POST", "/clock", {"speed": 0})
    for _ in range(SHORT_JUMPS):
        exchange.call("POST", "/clock", {"advance": SHORT_JUMP_SECONDS})
    return (_database_bytes(exchange.db) - before) / 1e6 * 86_400 / (SHORT_JUMPS * SHORT_JUMP_SECONDS)


def _database_bytes(path: Path) -> int:
    with closing(sqlite3.connect(path)) as connection:
        return int(
            connection.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()[0]
        )
