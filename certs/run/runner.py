"""Takes a run through its cases, and shows it to the console."""

import asyncio
import contextlib
import hashlib
import itertools
import time
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from typing import Literal

from certs import console_api
from certs.results import CaseResult, Run
from certs.run.case import CaseRun
from certs.run.controls import Controls
from certs.run.exchange import PrivateExchange
from certs.run.oms import Oms, Timeouts
from certs.run.operator import Operator, RunStopped
from certs.run.person import Person
from certs.run.terminal import Terminal
from certs.script.model import Case
from config.venue import CONSOLE_FIRM

GIVE_UP_AFTER = 3  # cases in a row in which the OMS does not respond
CONSOLE_SECONDS = 2
CHECKS = ("expect", "forbid", "check", "ask")


def planned(case: Case, without: Collection[str]) -> CaseResult:
    missing = sorted(case.needs & set(without))
    lines = [case.start.isoformat(), case.edition, *(step.source for step in case.steps)]
    status: Literal["left_out", "not_run"] = "left_out" if missing else "not_run"
    return CaseResult(
        id=case.id,
        suite=case.suite,
        suite_title=case.suite_title,
        title=case.title,
        about=case.about,
        rules=list(case.rules),
        edition=case.edition,
        script=case.path.name,
        fingerprint=hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16],
        status=status,
        note=f"The broker does not support: {', '.join(missing)}." if missing else "",
    )


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Runner:
    def __init__(
        self,
        run: Run,
        exchange: PrivateExchange,
        operator: Operator,
        terminal: Terminal,
        timeouts: Timeouts,
        account: str | None = None,
    ) -> None:
        self.run = run
        self._exchange, self._operator, self._terminal, self._account = exchange, operator, terminal, account
        self._oms, self._controls = Oms(exchange, operator, timeouts), Controls(exchange)
        self._current: tuple[CaseResult, CaseRun] | None = None
        self._unresponsive = 0
        self._viewed = asyncio.Event()
        # An OMS remembers positions, also from earlier runs, so each attempt at a case has an account never used.
        self._accounts = itertools.count(1_000_000 + int(time.time()) % 5_000 * 1_000)

    async def take(self, cases: Sequence[Case], save: Callable[[], None]) -> None:
        try:
            await self._controls.restore()  # an interrupted run may have left orders working
            await self._oms.start()
            for case, result in zip(cases, self.run.cases, strict=True):
                if result.status == "not_run":
                    await self._take_case(case, result, save)
        except RunStopped as stop:
            self.run.stopped = str(stop)
        finally:
            if self._current and self._current[0].status == "running":
                self._abandon(self._current[0])
            self._current = None
            self.run.finished = now()

    async def _take_case(self, case: Case, result: CaseResult, save: Callable[[], None]) -> None:
        while True:
            attempt = await self._attempt(case, result)
            save()
            self._terminal.case_ended(result)
            await attempt.tidy_up()
            if result.status == "passed" or not await self._operator.wants_retry(result):
                break
        self._unresponsive = self._unresponsive + 1 if attempt.unresponsive else 0
        if not self._exchange.has_seen_logon:
            raise RunStopped("No OMS logged on, so the run stopped.")
        if self._unresponsive >= GIVE_UP_AFTER:
            raise RunStopped(f"The OMS did not respond in {GIVE_UP_AFTER} cases in a row, so the run stopped.")

    async def _attempt(self, case: Case, result: CaseResult) -> CaseRun:
        variables = {
            "account": self._account or str(next(self._accounts)),
            "firm": self.run.setup.firm,
            "session": self.run.setup.session,
            "other_firm": CONSOLE_FIRM,
        }
        attempt = CaseRun(case, result, self._exchange, self._oms, self._controls, variables, not self._account)
        self._current = result, attempt
        result.status, result.note, result.attempts = "running", "", result.attempts + 1
        self._terminal.case_began(self.run, result)
        began = time.monotonic()
        try:
            result.status = "passed" if await attempt.run(self._terminal.step_ended) else "failed"
        finally:
            result.seconds = round(time.monotonic() - began, 3)
        if (step := result.failed_step) and step.failure:
            result.note = f"Expected: {step.failure.expected}. Came: {step.failure.came}"
        elif blocked := sum(step.status == "blocked" for step in result.steps):
            result.note = f"The OMS itself blocked {blocked} of the requests, as this case allows."
        return attempt

    def _abandon(self, result: CaseResult) -> None:
        result.status, result.note = "not_run", "The run stopped during this case."
        for step in result.steps:
            step.status = "not_run" if step.status == "running" else step.status

    async def let_the_console_see_the_end(self) -> None:
        if self._viewed.is_set():
            self._viewed.clear()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._viewed.wait(), CONSOLE_SECONDS)

    def view(self) -> console_api.RunView:
        self._viewed.set()
        counts = self.run.counts
        return console_api.RunView(
            mode=self.run.setup.mode,
            session=self.run.setup.session,
            verdict=self.run.verdict if self.run.finished else None,
            progress=console_api.Progress(
                total=len(self.run.cases) - counts["left_out"],
                passed=counts["passed"],
                failed=counts["failed"],
                left_out=counts["left_out"],
            ),
            cases=[console_api.CaseView.model_validate(case, from_attributes=True) for case in self.run.cases],
            current=_current_view(*self._current) if self._current else None,
            prompt=self._operator.prompt if isinstance(self._operator, Person) else None,
        )

    def answer(self, prompt: int, answer: str) -> None:
        if not isinstance(self._operator, Person):
            raise LookupError("this run is not by hand")
        self._operator.answer(prompt, answer)


def _current_view(case: CaseResult, attempt: CaseRun) -> console_api.CurrentCase:
    verbs = ["", *(step.verb for step in attempt.steps), ""]
    paired = list(zip(case.steps, verbs, strict=True))
    will_ask = not case.failed_step and any(v == "ask" and step.status in ("not_run", "running") for step, v in paired)

    def gives_answers_away(status: str, verb: str) -> bool:
        return verb in CHECKS and (status == "not_run" or (will_ask and verb != "ask"))

    steps = [
        console_api.StepView(
            number=number,
            text="" if gives_answers_away(step.status, verb) else step.text,
            status=step.status,
            note=case.note if step.failure else step.note,
        )
        for number, (step, verb) in enumerate(paired, 1)
    ]
    return console_api.CurrentCase(id=case.id, title=case.title, about=case.about, steps=steps)
