"""The commands `halt` and `resume`, against a running exchange."""

from tests.end_to_end.test_commands import QUIET, is_refused, succeeds
from tests.processes import ExchangeProcess


def test_halt_and_resume(tmp_path):
    with ExchangeProcess(tmp_path, *QUIET) as exchange:
        url = ("--url", exchange.url)
        assert succeeds("halt", "--product", "XJF", *url) == "Halted: XJF\n"
        assert succeeds("halt", "--symbol", "XEFC7", *url) == "Halted: XJF, XEFC7\n"
        is_refused("--pre-open: 'soon' is not a duration", "resume", "--pre-open", "soon", *url)
        is_refused("from 0 to 86400 seconds", "resume", "--pre-open", "2d", *url)
        is_refused("there is no product XXX", "resume", "--product", "XXX", *url)
        assert succeeds("resume", "--symbol", "XEFC7", "--pre-open", "10m", *url) == (
            "Halted: XJF\nXEFC7 resumes with an auction at 2026-12-21T09:10:00+08:00\n"
        )
        assert succeeds("resume", *url) == "Nothing is halted.\n"
