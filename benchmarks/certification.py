"""How long a certification takes."""

import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.process import LAUNCHER, seconds_for

EXAMPLE_DRIVER = LAUNCHER.parent / "examples" / "oms" / "driver.py"


def measure(folder: Path, quickfix_python: str) -> Iterator[Figure]:
    def seconds_to_pass(*arguments: str) -> float:
        command = [sys.executable, str(LAUNCHER), *arguments]
        return seconds_for(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))

    yield Figure("selftest, every case", seconds_to_pass("selftest"), "s", at_most=60)
    python = str(Path(shutil.which(quickfix_python) or quickfix_python).absolute())
    if subprocess.run([python, "-c", "import quickfix"], capture_output=True).returncode == 0:
        seconds = seconds_to_pass("certify", "--driver", shlex.join([python, str(EXAMPLE_DRIVER)]))
        yield Figure("certify, every case, of the QuickFIX example with HeartBtInt 2", seconds, "s", at_most=120)
