"""An exchange in a process of its own, with every rule, all validation and commit-before-send on."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Self

from gateway.cli.remote import Remote

LAUNCHER = Path(__file__).resolve().parents[1] / "run_exchange.py"
START = "2026-12-21T09:00"


class Exchange:
    def __init__(self, db: Path, *flags: str) -> None:
        self.db = db
        self._flags = flags
        self._start("--start", START)

    def _start(self, *more: str) -> None:
        command = [sys.executable, str(LAUNCHER), "--db", str(self.db), "--fix-port", "0", "--http-port", "0"]
        with self.db.with_suffix(".log").open("a") as log:
            self._process = subprocess.Popen(
                [*command, *self._flags, *more], stdout=subprocess.PIPE, stderr=log, text=True
            )
        assert self._process.stdout is not None
        banner = ""
        while "  Try " not in banner:
            line = self._process.stdout.readline()
            if not line:
                raise RuntimeError(f"the exchange did not start: {self.db.with_suffix('.log').read_text()}")
            banner += line
        self.port = int(re.findall(r"FIX +\S+:(\d+)", banner)[0])
        self._remote = Remote(re.findall(r"(http://\S+)/", banner)[0], None)

    def call(self, method: str, path: str, body: object = None) -> Any:
        return self._remote.call(method, path, body)

    def seconds_to_jump(self, days: int) -> float:
        began = time.perf_counter()
        self.call("POST", "/clock", {"advance": days * 86_400})
        return time.perf_counter() - began

    def seconds_to_restart(self) -> float:
        """From kill -9 until it answers again."""
        self.kill()
        began = time.perf_counter()
        self._start()
        self.call("GET", "/status")
        return time.perf_counter() - began

    def megabytes(self) -> float:
        """Resident memory."""
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self._process.pid)])) / 1024

    def cpu_seconds(self) -> float:
        """Linux only."""
        fields = Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def kill(self) -> None:
        self._process.kill()
        self._process.communicate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
