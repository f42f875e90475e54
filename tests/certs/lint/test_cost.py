"""The work grows no faster than the log. What the regular expressions cost, only the benchmark shows."""

import sys
from contextlib import suppress

import pytest

from benchmarks.lint import WORST
from certs.lint import framing
from certs.lint.source import LogError
from tests.certs.lint.logs import Log, busy_day, check


def calls_for(log):
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        with suppress(LogError):
            check(log)
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize(("name", "size"), [("a separator a message", 5_000), ("a SubID a Logon", 100_000)])
def test_a_log_four_times_as_long_takes_about_four_times_the_calls(name, size):
    check(busy_day().data)  # loads the calendar
    assert calls_for(WORST[name](4 * size)) < 6 * calls_for(WORST[name](size))


def test_few_forms_of_a_long_damaged_message_are_tried(monkeypatch):
    tried, problem = [], framing._problem
    monkeypatch.setattr(framing, "_problem", lambda form: tried.append(len(form)) or problem(form))
    assert check(WORST["one wrapped message with escapes"](10_000))[0].check == "framing"
    assert 0 < len(tried) < 150


def test_a_long_wrapped_and_escaped_message_is_still_restored():
    log = Log().logon()
    log.order("A", _38=101, _58='say "許可" ' * 8_000)
    escaped = log.lines.pop().replace(b'"', b'""').replace(b"\x01", b"|").decode()
    wrapped = "\r\n".join(escaped[at : at + 80] for at in range(0, len(escaped), 80))
    assert [finding[:2] for finding in check(log.data + wrapped.encode())] == [(3, "order_cap")]


def test_blanks_as_the_separator_among_padded_lines():
    log = WORST["blanks as the separator"](4_000) + b"x\n" + busy_day().data
    assert [finding[:2] for finding in check(log)] == [(1, "framing")]


def test_a_message_without_its_head_is_found_after_many_that_have_no_end():
    assert [finding[:2] for finding in check(busy_day().lines[0] + b"\n" + b"35=D " * 9_000 + b"10=123")] == [
        (2, "framing")
    ]


def test_long_clordids_that_differ_only_in_the_middle_are_told_apart():
    log = Log().logon()
    lines = [log.order(f"{'7' * 5_000}{middle}{'7' * 5_000}") for middle in "ABA"]
    assert [line for line, kind in log.found() if kind == "reused_clordid"] == lines[2:]
