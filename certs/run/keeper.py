"""Runs a shell command, and sees that nothing of it outlives the owner, even an owner that is killed.

It is run by its path, as `keeper.py LIFELINE GRACE COMMAND`, and not on Windows. LIFELINE is a pipe from the owner. A
byte on it, or a command that fails, ends all at once. When the pipe closes, all is ended after GRACE seconds.
The keeper exits with the command's status once no process is left.
"""

import ctypes
import math
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

PR_SET_CHILD_SUBREAPER = 36
POLL_SECONDS = 0.02
# A process of another user cannot be killed, so the attempts must end.
KILL_SECONDS = 2


class Tree:
    def __init__(self, command: str) -> None:
        if sys.platform == "linux":
            # Orphans become our children, even those that have left the shell's process group.
            ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))
        self._shell = subprocess.Popen(command, shell=True, start_new_session=True)
        self.status: int | None = None

    def is_alive(self) -> bool:
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self._shell.pid:
                    code = os.waitstatus_to_exitcode(ended[1])
                    self.status = code if code >= 0 else 128 - code  # as a shell reports a signal
            return True
        try:
            os.killpg(self._shell.pid, 0)
        except OSError:
            return False
        return True

    def kill(self) -> None:
        """Each round kills the orphans of the one before."""
        deadline = time.monotonic() + KILL_SECONDS
        while self.is_alive() and time.monotonic() < deadline:
            for target in (-self._shell.pid, *_children()):
                with suppress(OSError):
                    os.kill(target, signal.SIGKILL)
            time.sleep(POLL_SECONDS)


def _children() -> list[int]:
    try:
        return [int(pid) for pid in Path("/proc/thread-self/children").read_text().split()]
    except OSError:
        return []


def keep(lifeline: int, grace: float, command: str) -> int:
    tree = Tree(command)
    # The owner must see the command's input and output close when the command closes them.
    os.dup2(lifeline, 0)
    os.close(1)
    for name in os.listdir("/dev/fd"):  # uvloop leaves copies of both
        with suppress(OSError):
            if int(name) > 2:
                os.close(int(name))
    watched, deadline = [0], math.inf
    while tree.is_alive() and not tree.status and time.monotonic() < deadline:
        if select.select(watched, [], [], POLL_SECONDS)[0]:
            watched, deadline = [], time.monotonic() + (0 if os.read(0, 1) else grace)
    tree.kill()
    return 1 if tree.status is None else tree.status


if __name__ == "__main__":
    sys.exit(keep(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3]))
