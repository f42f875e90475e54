"""The outcome of a run. `report.json` is a `Run`, and the other reports are made from it."""

from collections import Counter
from typing import Literal

from pydantic import BaseModel, computed_field

from certs.console_api import CaseStatus, StepStatus, Verdict
from certs.script.rules import RULES

NOTICE = "This is a report of taifex-sim, a simulator. It is not a certificate from TAIFEX, which has no part in it."
FIX_RULES = "The FIX 4.4 session protocol and order states."


class FieldRecord(BaseModel):
    tag: int
    name: str
    value: str
    meaning: str


class MessageRecord(BaseModel):
    sender: Literal["oms", "exchange"]
    session: Literal["trading", "drop_copy"]
    name: str
    fields: list[FieldRecord]


class Failure(BaseModel):
    expected: str
    came: str


class StepResult(BaseModel):
    line: int | None = None  # the runner's own first and last steps have none
    text: str
    status: StepStatus = "not_run"
    note: str = ""
    failure: Failure | None = None
    messages: list[MessageRecord] = []
    messages_left_off: int = 0


class CaseResult(BaseModel):
    id: str
    suite: str
    suite_title: str
    title: str
    about: str
    rules: list[str]
    edition: str
    script: str
    fingerprint: str  # of the script's lines, so that a resumed run keeps no pass for a case that has changed
    status: CaseStatus = "not_run"
    note: str = ""
    attempts: int = 0
    seconds: float = 0
    steps: list[StepResult] = []

    @property
    def failed_step(self) -> StepResult | None:
        return next((step for step in self.steps if step.failure), None)

    def explain_failure(self) -> list[tuple[str, str]]:
        step = self.failed_step
        if not step or not step.failure:
            return []
        # The runner's own steps test the session, and none of the case's rules.
        rules = [f"{rule}: {RULES[rule]}" for rule in self.rules if step.line] or [FIX_RULES]
        return [
            ("Step", step.text + (f" ({self.script}:{step.line})" if step.line else "")),
            ("Expected", step.failure.expected),
            ("Came", step.failure.came),
            *(("Rule", line) for line in rules),
            *([("Note", self.about)] if self.about else []),
        ]


class RuleCoverage(BaseModel):
    rule: str
    summary: str
    status: Literal["passed", "partly_tested", "failed", "not_tested"]
    passed: list[str]
    failed: list[str]
    not_run: list[str]


class Setup(BaseModel):
    """What was tested against what. A resumed run must have the same."""

    version: str
    mode: Literal["by hand", "driver", "selftest"]
    session: str
    firm: str
    config: str  # the venue file's name, or "built in"
    overrides: list[str]  # what the venue file changes in the rules
    without: list[str]


class Run(BaseModel):
    product: str = "taifex-sim"
    notice: str = NOTICE
    setup: Setup
    started: str
    finished: str | None = None
    stopped: str = ""  # why the run ended early
    built_in_cases: int
    built_in_chosen: int
    cases: list[CaseResult]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> Verdict:
        if self.counts["failed"]:
            return "failed"
        return "incomplete" if self.counts["not_run"] or not self.counts["passed"] else "passed"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def counts(self) -> dict[str, int]:
        return count(self.cases)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def editions(self) -> list[str]:
        return sorted({case.edition for case in self.cases if case.status != "left_out"})

    @computed_field  # type: ignore[prop-decorator]
    @property
    def coverage(self) -> list[RuleCoverage]:
        return [_cover(rule, [case for case in self.cases if rule in case.rules]) for rule in RULES]

    @property
    def suites(self) -> dict[str, list[CaseResult]]:
        suites: dict[str, list[CaseResult]] = {}
        for case in self.cases:
            suites.setdefault(case.suite, []).append(case)
        return suites

    @property
    def tally(self) -> str:
        counts = self.counts
        return ", ".join(f"{n} {status.replace('_', ' ')}" for status, n in counts.items() if n or status == "passed")


def count(cases: list[CaseResult]) -> dict[str, int]:
    found = Counter("not_run" if case.status == "running" else case.status for case in cases)
    return {status: found[status] for status in ("passed", "failed", "not_run", "left_out")}


def _cover(rule: str, cases: list[CaseResult]) -> RuleCoverage:
    passed = [case.id for case in cases if case.status == "passed"]
    failed = [case.id for case in cases if case.status == "failed"]
    not_run = [case.id for case in cases if case.status not in ("passed", "failed")]
    coverage = RuleCoverage(
        rule=rule, summary=RULES[rule], status="not_tested", passed=passed, failed=failed, not_run=not_run
    )
    if failed:
        coverage.status = "failed"
    elif passed:
        coverage.status = "partly_tested" if not_run else "passed"
    return coverage
