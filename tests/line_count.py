"""A measure of cost that no load on the machine can change."""

import sys


def lines_run(action):
    """How many lines of Python `action()` runs, each turn of a loop included."""
    count, earlier = 0, sys.gettrace()

    def trace(_frame, event, _arg):
        nonlocal count
        count += event == "line"
        return trace

    sys.settrace(trace)
    try:
        action()
    finally:
        sys.settrace(earlier)
    return count
