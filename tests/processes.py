"""The exchange as a real process, on free loopback ports."""

import ctypes
import os
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import httpx
import pytest

ROOT = Path(__file__).resolve().parents[1]
CHECKOUT = (sys.executable, str(ROOT / "run_exchange.py"))
# The system call. Some builds of Python lack os.pidfd_open.
PIDFD_OPEN = 434

needs_quickfix = pytest.mark.skipif(find_spec("quickfix") is None, reason="QuickFIX (quickfix-ssl) is not installed")


def run_command(*arguments, cwd=None, command=CHECKOUT):
    return subprocess.run([*command, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=120)


@contextmanager
def must_end(pid):
    """A process that need not be our child runs now, and ends after the block. If it does not, it is killed."""
    if sys.platform != "linux":
        pytest.skip("only Linux can wait for a process that is not a child")
    with os.fdopen(ctypes.CDLL(None).syscall(PIDFD_OPEN, pid, 0)) as process:
        yield
        if not select.select([process], [], [], 30)[0]:
            os.kill(pid, signal.SIGKILL)
            pytest.fail(f"process {pid} has outlived its owner")


class ExchangeProcess:
    """Runs `serve` in `folder`. Later flags win, so a test can override the ports."""

    def __init__(self, folder, *flags, command=CHECKOUT, **popen):
        self.log_path = folder / "exchange.log"
        arguments = [*command, "serve", "--fix-port", "0", "--http-port", "0", *map(str, flags)]
        with self.log_path.open("a") as log:
            self.process = subprocess.Popen(
                arguments, cwd=folder, stdout=subprocess.PIPE, stderr=log, text=True, **popen
            )
        self.banner = ""
        while not re.search(r"^  Try .*\n", self.banner, re.MULTILINE):
            line = self.process.stdout.readline()
            assert line, f"the exchange did not start: {self.log}"
            self.banner += line
        self.fix_port = int(re.search(r"FIX +\S+:(\d+)", self.banner)[1])
        self.url = re.search(r"(http://\S+)/", self.banner)[1]
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    @property
    def log(self):
        return self.log_path.read_text()

    def api(self, method, path, json=None, **options):
        response = self.http.request(method, f"/api{path}", json=json, **options)
        assert response.status_code == 200, response.text
        return response.json()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        self.http.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
