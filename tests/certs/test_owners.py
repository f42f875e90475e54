"""Nothing that a driver starts outlives the driver's crash or the run."""

import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.certs.harness import COMMAND, FREE_PORTS
from tests.processes import must_end

# It tells the test of its OMS, never answers, and takes no notice of the end of its input. SIGUSR1 makes it exit.
DRIVER = """
import os, signal, subprocess, sys, time
signal.signal(signal.SIGUSR1, lambda *_: os._exit({status}))
oms = subprocess.Popen(["sleep", "100"], {options})
sys.stdin.readline()
print("pids", os.getpid(), oms.pid, file=sys.stderr, flush=True)
for _ in range(1000):
    time.sleep(0.1)  # a signal that comes just before a sleep is handled only after it
"""


@contextmanager
def running(folder, command, status=0, options="", hang_up=signal.SIG_DFL):
    """Yields the run, its driver's ID and its OMS's."""
    driver = shlex.join([sys.executable, "-c", DRIVER.format(status=status, options=options)])
    with subprocess.Popen(
        [*COMMAND, *command.split(), *FREE_PORTS, "--driver", driver, "--timeout", "60"],
        cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, hang_up),
    ) as run:  # fmt: skip
        line = next(line for line in run.stderr if line.startswith("pids"))
        yield run, *map(int, line.split()[1:])


def why_stopped(folder):
    return json.loads((folder / "report" / "report.json").read_bytes())["stopped"]


@pytest.mark.parametrize(
    ("command", "name"), [("certify basics", "SIGHUP"), ("explore", "SIGHUP"), ("certify basics", "SIGKILL")]
)
def test_the_driver_and_its_oms_end_with_the_run(tmp_path, command, name):
    with running(tmp_path, command) as (run, driver, oms), must_end(driver), must_end(oms):
        run.send_signal(getattr(signal, name))
    if name != "SIGKILL":
        assert why_stopped(tmp_path) == "The run was interrupted."


@pytest.mark.parametrize(
    ("status", "options", "why"),
    [
        (7, "", "exited with status 7"),
        (7, "start_new_session=True", "exited with status 7"),
        (0, "stdout=subprocess.DEVNULL", "closed its output"),
    ],
    ids=["a crash", "an OMS in its own session", "a clean exit"],
)
def test_a_driver_that_has_gone_leaves_no_oms(tmp_path, status, options, why):
    with running(tmp_path, "certify basics", status, options) as (_, driver, oms), must_end(oms):
        os.kill(driver, signal.SIGUSR1)
    assert why in why_stopped(tmp_path)


def test_under_nohup_a_run_outlasts_its_terminal(tmp_path):
    with running(tmp_path, "certify basics", 7, hang_up=signal.SIG_IGN) as (run, driver, _):
        run.send_signal(signal.SIGHUP)
        os.kill(driver, signal.SIGUSR1)
    assert "exited with status 7" in why_stopped(tmp_path)
