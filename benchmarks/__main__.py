"""Runs the benchmark. The exit status is 1 if a figure misses its bound."""

import platform
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from benchmarks import certification, growth, lint, simulation, speed, stalls
from benchmarks.figures import Figure

PARTS = ("speed", "growth", "stalls", "simulation", "certification", "lint")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--baseline-port", type=int, help="A FIX 4.4 acceptor on loopback, TAIFEX to BROKER1, to compare with.")
@click.option("--quickfix-python", default=sys.executable, help="A Python that has QuickFIX, for the example OMS.")
def main(parts: tuple[str, ...], baseline_port: int | None, quickfix_python: str) -> None:
    measures: dict[str, Callable[[Path], Iterator[Figure]]] = {
        "speed": lambda _: speed.measure(baseline_port),
        "growth": lambda _: growth.measure(),
        "stalls": lambda _: stalls.measure(),
        "simulation": simulation.measure,
        "certification": lambda folder: certification.measure(folder, quickfix_python),
        "lint": lambda _: lint.measure(),
    }
    click.echo(f"{platform.python_implementation()} {platform.python_version()}, SQLite {sqlite3.sqlite_version}")
    all_hold = True
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory(prefix="taifex-bench-") as folder:
            for figure in measures[part](Path(folder)):
                click.echo(figure)
                all_hold &= figure.holds
    sys.exit(0 if all_hold else 1)


main()
