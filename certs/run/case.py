"""Takes one case through its steps."""

import contextlib
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from decimal import Decimal

from certs.results import CaseResult, Failure, StepResult
from certs.run import matching
from certs.run.controls import Controls
from certs.run.exchange import PrivateExchange
from certs.run.matching import Subject
from certs.run.oms import ROUTINE, Blocked, Oms
from certs.run.operator import StepFailed
from certs.run.proofs import BINDING, proof_of
from certs.run.wire import MAX_MESSAGES, Seen
from certs.run.wording import say, say_time, with_variables
from certs.script.model import Case, Mistake, Pattern, Step
from certs.script.steps import NAMING
from certs.script.vocabulary import QUESTIONS
from gateway.fix import msg_types, tags

MAX_MESSAGES_A_STEP = 40
POSITIONS = ("position", "copied_position")
CLOSING_CHECK = "Neither side sent a Reject, and the OMS sent no order that was not asked for"


class CaseRun:
    def __init__(
        self,
        case: Case,
        result: CaseResult,
        exchange: PrivateExchange,
        oms: Oms,
        controls: Controls,
        variables: Mapping[str, str],
        account_is_new: bool,
    ) -> None:
        self.unresponsive = False
        self.steps = [with_variables(step, variables) for step in case.steps]
        self._case, self._result, self._account_is_new = case, result, account_is_new
        self._exchange, self._wire, self._oms, self._controls = exchange, exchange.wire, oms, controls
        self._sessions = ["trading", "drop_copy"] if "drop-copy" in case.needs else ["trading"]
        self._subjects: dict[str, Subject] = {}
        self._now = case.start
        self._mark = 0  # where the latest action began; `expect` and `forbid` look from there on
        self._held: set[str] = set()  # sessions on which nothing gets through
        self._may_be_down: set[str] = set()
        self._was_blocked = False
        self._held_before: dict[tuple[str, ...], Decimal] = {}
        opening = f"A fresh market on {say_time(case.start)}, Taipei time"
        result.steps = [
            StepResult(text=opening + (", under the latest rules" if case.edition == "latest" else "")),
            *(StepResult(line=step.line, text=say(step)) for step in self.steps),
            StepResult(text=CLOSING_CHECK),
        ]

    async def run(self, step_ended: Callable[[Step | None, StepResult], None]) -> bool:
        self._oms.begin_case(self._case.id)
        self._exchange.watch(self._sessions)
        try:
            for index, step in enumerate([None, *self.steps, None]):
                result = self._result.steps[index]
                self._wire.step, result.status = index, "running"
                await self._try(self._step(step, result) if step else self._close() if index else self._open(), result)
                if result.failure:
                    return False
                if step or not index:
                    step_ended(step, result)
            return True
        finally:
            self._attach_messages()

    async def tidy_up(self) -> None:
        """Leaves the OMS with no working order, so that the next case's fresh market surprises it with nothing."""
        await self._controls.restore()
        with contextlib.suppress(StepFailed):
            if not self.unresponsive:
                await self._oms.catch_up("trading")

    async def _try(self, work: Awaitable[None], result: StepResult) -> None:
        try:
            await work
        except StepFailed as failure:
            came = failure.came + matching.earlier_refusal(self._wire.since(), failure.came)
            result.status, result.failure = "failed", Failure(expected=failure.expected, came=came)
            self.unresponsive = failure.unresponsive
        else:
            result.status = "passed" if result.status == "running" else result.status

    async def _open(self) -> None:
        self._wire.clear()
        for session in self._sessions:
            logon = Step(0, "", "oms", "logon", {"session": session, "reset": False})
            await self._log_on(logon)
            if not await self._oms.catch_up(session):
                raise self._oms.why_logged_out(session)
        await self._exchange.restart(self._case.start, self._case.edition)
        self._wire.clear()
        for step in self.steps:
            if step.name in POSITIONS and not self._account_is_new and _holding(step) not in self._held_before:
                self._held_before[_holding(step)] = (await self._answer(step))[1] or Decimal(0)

    async def _close(self) -> None:
        await self._catch_up()
        if self._wire.overflowed:
            raise StepFailed(f"At most {MAX_MESSAGES:,} messages in a case", "More")
        for seen in self._wire.since():
            unasked = seen.from_oms and seen.type in BINDING and not seen.is_repeat
            if not seen.claimed and (unasked or seen.type in matching.REJECTS):
                seen.step = self._wire.step
                sender = "the OMS" if seen.from_oms else "the exchange"
                raise StepFailed("No such message", f"{matching.summarise(seen)}, from {sender}")

    async def _step(self, step: Step, result: StepResult) -> None:
        if step.only_if_sent and self._was_blocked:
            result.status = "not_needed"
            return
        for subject in self._subjects.values():
            subject.follow(self._wire.since())
        match step.verb:
            case "oms" | "try":
                await self._act(step, result)
            case "ask":
                await self._ask(step, result)
            case "expect" if step.pattern:
                await self._expect(step.pattern, step.args.get("heartbeats", 0))
            case "forbid" if step.pattern:
                await self._forbid(step.pattern)
            case "sync":
                await self._catch_up(prefix="test-")
            case "check":
                await self._controls.check(step)
            case "fault":
                await self._fault(step)
            case _:
                self._mark = self._wire.mark()
                self._now = step.args["to"] if step.verb == "clock" else self._now
                await self._controls.carry_out(step, self._subjects)

    async def _catch_up(self, prefix: str = ROUTINE) -> None:
        for session in self._sessions:
            if session in self._held:
                continue
            if not await self._oms.catch_up(session, prefix) and session not in self._may_be_down:
                raise self._oms.why_logged_out(session)

    async def _fault(self, step: Step) -> None:
        session = step.args["session"]
        if step.name != "clear":
            await self._catch_up()
        await self._controls.carry_out(step, self._subjects)
        if step.name in ("delay", "silence"):
            self._held.add(session)
        elif step.name == "clear":
            self._held.discard(session)
        if step.name in ("disconnect", "silence"):
            self._may_be_down.add(session)

    async def _act(self, step: Step, result: StepResult) -> None:
        self._was_blocked = False
        if step.name == "logon" and not step.args["reset"]:
            await self._log_on(step)
            return
        if step.name != "logon":
            await self._catch_up()
            self._mark = self._wire.mark()
        pattern = proof_of(step.name, step.args, self._subjects)
        outcome = await self._oms.do(self._oms.request_for(step, self._now), lambda: self._attempt(pattern))
        if isinstance(outcome, Blocked):
            await self._confirm_blocked(step, pattern, outcome, result)
            return
        if not outcome or matching.differences(pattern, outcome):
            raise self._missing(pattern, unresponsive=not outcome)
        outcome.claimed = True
        self._remember(step, outcome)
        if step.name == "logout":
            await self._wire.wait(lambda: self._find(replace(pattern, from_oms=False)), self._oms.timeouts.engine)
            self._may_be_down.add(step.args["session"])

    def _attempt(self, pattern: Pattern) -> Seen | None:
        """The message that proves the action, or a wrong one that must not be waited past."""
        if pattern.msg_type not in BINDING:
            return self._find(pattern)
        return next((seen for seen in self._candidates(pattern) if not seen.is_repeat), None)

    async def _confirm_blocked(self, step: Step, pattern: Pattern, blocked: Blocked, result: StepResult) -> None:
        said = "The OMS blocked it" + (f": {blocked.reason}" if blocked.reason else "")
        if step.verb != "try":
            raise StepFailed(f"{matching.describe(pattern)}, which the rules allow", said)
        await self._catch_up()
        if sent := self._attempt(pattern):
            raise StepFailed("No message, as the OMS was said to have blocked it", matching.summarise(sent))
        self._was_blocked, result.status, result.note = True, "blocked", said

    def _remember(self, step: Step, seen: Seen) -> None:
        if kind := NAMING.get(step.name):
            self._subjects[step.args[kind]] = Subject(dict(step.args))
        if seen.type in BINDING and (name := step.args.get("order") or step.args.get("trade")):
            self._subjects[name].adopt(seen)

    async def _log_on(self, step: Step) -> None:
        session = step.args["session"]
        if not self._exchange.is_logged_on(session):
            request = self._oms.request_for(step, self._now)
            if await self._oms.do(request, lambda: self._exchange.is_logged_on(session)) is not True:
                came = self._exchange.last_refusal or f"None within {self._oms.timeouts.step:g} s"
                if session == "drop_copy":
                    came += ". If the OMS takes no drop copy, give --without drop-copy"
                raise StepFailed(f"A Logon from {self._exchange.comp_id(session)}", came, unresponsive=True)
        self._may_be_down.discard(session)

    async def _expect(self, pattern: Pattern, heartbeats: int) -> None:
        seen = self._find(pattern)
        if not seen and not heartbeats:
            await self._catch_up()
            seen = self._find(pattern)
        if not seen and (pattern.from_oms or self._held):
            seconds = self._oms.timeouts.engine + heartbeats * self._wire.heartbeat_interval
            seen = await self._wire.wait(lambda: self._find(pattern), seconds)
        if not seen:
            raise self._missing(pattern)
        seen.claimed, seen.step = True, self._wire.step

    async def _forbid(self, pattern: Pattern) -> None:
        await self._catch_up()
        if seen := self._find(pattern):
            seen.step = self._wire.step
            raise StepFailed(f"No {matching.describe(pattern)}", matching.summarise(seen))

    def _candidates(self, pattern: Pattern) -> list[Seen]:
        subject = self._subjects[pattern.subject] if pattern.subject else None
        return [
            seen
            for seen in self._wire.since(self._mark)
            if not seen.claimed and matching.same_kind(pattern, seen) and (not subject or subject.is_in(seen))
        ]

    def _find(self, pattern: Pattern) -> Seen | None:
        return next((seen for seen in self._candidates(pattern) if not matching.differences(pattern, seen)), None)

    def _missing(self, pattern: Pattern, unresponsive: bool = False) -> StepFailed:
        candidates = self._candidates(pattern)
        others = [seen for seen in self._wire.since(self._mark) if seen.from_oms == pattern.from_oms]
        came = matching.describe_nearest(pattern, candidates, [seen for seen in others if not _is_routine(seen)])
        for seen in candidates:
            seen.step = self._wire.step
        return StepFailed(matching.describe(pattern), came, unresponsive=unresponsive and not candidates)

    async def _ask(self, step: Step, result: StepResult) -> None:
        await self._catch_up()
        said, value = await self._answer(step)
        expected = QUESTIONS[step.name].answer(step.expected)
        right, wording = [expected], step.expected
        if before := self._held_before.get(_holding(step)):
            # An OMS may drop what it held from earlier cases when the exchange reports the position.
            reported = any(seen.type == msg_types.PositionReport for seen in self._wire.since())
            right = [before + expected, *([expected] if reported else [])]
            wording = f"{before + expected:.0f}, as the OMS showed {before:.0f} when the case began"
        if value not in right:
            raise StepFailed(wording, f"The answer {said}")
        result.note = f"Answer: {said}"

    async def _answer(self, step: Step) -> tuple[str, Decimal | None]:
        said = await self._oms.ask(self._oms.request_for(step, self._now))
        try:
            return said, QUESTIONS[step.name].answer(said)
        except Mistake as mistake:
            raise StepFailed(step.expected, f"The answer {mistake}") from None

    def _attach_messages(self) -> None:
        for seen in self._wire.since():
            result = self._result.steps[seen.step]
            if _is_routine(seen):
                continue
            if len(result.messages) < MAX_MESSAGES_A_STEP:
                result.messages.append(seen.record())
            else:
                result.messages_left_off += 1


def _is_routine(seen: Seen) -> bool:
    return not seen.claimed and (seen.get(tags.TestReqID) or "").startswith(ROUTINE)


def _holding(step: Step) -> tuple[str, ...]:
    return (step.name, *map(str, step.args.values()))
