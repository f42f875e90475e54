"""Watches every command that an exchange handles, and holds the outcome against the rules' sentences.

Each check keeps its own record of what was announced, entered or instructed. It goes by names and not by objects, so it
can follow a market across restarts.
"""

from collections import Counter

from core.state.errors import OperatorError, Refusal
from tests.core.audit.expiry import Fixings, Instructions
from tests.core.audit.halts import Halts
from tests.core.audit.margin import Calls, Margin
from tests.core.audit.positions import PositionLimits
from tests.core.audit.prices import Bands, PriceLimits

CHECKS = (PriceLimits, Bands, Halts, PositionLimits, Margin, Calls, Fixings, Instructions)


class Auditor:
    def __init__(self):
        self.findings = []
        # The situations that the checks have met, to show that a run without findings has tried something.
        self.counts = Counter()
        self._checks = [check(self.counts) for check in CHECKS]

    def watch(self, exchange):
        """A jump of the clock must come in steps of `market.wake_at`, as the engine makes it."""
        handle, market = exchange.handle, exchange.market

        def audited(command):
            for check in self._checks:
                check.before(market, command)
            try:
                events = handle(command)
            except (Refusal, OperatorError) as refusal:
                for check in self._checks:
                    self._note(command, check.refused(market, command, refusal))
                raise
            for check in self._checks:
                self._note(command, check.after(market, command, events))
            return events

        exchange.handle = audited

    def assert_no_findings(self):
        first_of_each_kind = {tuple(finding.split(": ")[:2]): finding for finding in reversed(self.findings)}
        assert not self.findings, "\n".join(first_of_each_kind.values())

    def _note(self, command, findings):
        self.findings += [f"{finding}; at {command!r:.300}" for finding in findings]
