"""The runner's dealings with the OMS: asking it to act, asking what it shows, and waiting until it has caught up."""

import asyncio
import contextlib
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from certs.run import matching
from certs.run.exchange import PrivateExchange
from certs.run.operator import Operator, Reply, Request, StepFailed
from certs.run.wire import Seen
from certs.run.wording import say
from certs.script.model import Step
from gateway.fix import msg_types, tags

PROTOCOL_VERSION = 1
ROUTINE = "sync-"  # the TestReqIDs that reports leave out
FIRST_RETRY_SECONDS = 0.5
MAX_REPLY_LENGTH = 500


@dataclass(frozen=True)
class Timeouts:
    step: float  # for whoever works the OMS
    engine: float  # for what its FIX engine does by itself


@dataclass(frozen=True)
class Blocked:
    reason: str


class Oms:
    def __init__(self, exchange: PrivateExchange, operator: Operator, timeouts: Timeouts) -> None:
        self.timeouts = timeouts
        self._exchange, self._wire, self._operator = exchange, exchange.wire, operator
        self._request_ids, self._test_ids = itertools.count(1), itertools.count(1)
        self._attempt, self._case_id = 0, ""

    async def start(self) -> None:
        args = {"protocol": PROTOCOL_VERSION, **self._exchange.connection_details()}
        await self._operator.start({"id": next(self._request_ids), "do": "start", "args": args})

    def begin_case(self, case_id: str) -> None:
        self._attempt, self._case_id = self._attempt + 1, case_id

    def request_for(self, step: Step, now: datetime) -> Request:
        """All that the OMS's side ever learns of a step: never its expected answer, nor that it may be blocked."""
        names = {key: f"{self._attempt}-{step.args[key]}" for key in ("order", "trade") if key in step.args}
        drop_copy = step.name == "copied_position"
        return {
            "id": next(self._request_ids),
            "case": self._case_id,
            "ask" if step.verb == "ask" else "do": step.name,
            "args": {**step.args, **names},
            "text": say(step),
            "time": now.isoformat(),
            "last_seq_num": self._wire.last_seq_num[False, drop_copy],
        }

    async def ask(self, request: Request) -> str:
        answer = (await self._reply(request)).get("answer", ...)
        if answer is ...:
            raise StepFailed("An answer", "A reply with no `answer`")
        if isinstance(answer, list):
            answer = ",".join(map(str, answer)) or None
        return "none" if answer is None else str(answer).strip()[:MAX_REPLY_LENGTH]

    async def do(self, request: Request, proof: Callable[[], Any]) -> Any:
        """The result of `proof` once it is true, Blocked if the OMS refuses, or None if nothing happens in time."""
        if self._operator.replies_always:
            reply = await self._reply(request)
            return _blocked(reply) or await self._wire.wait(proof, self.timeouts.step)
        typed = asyncio.create_task(self._operator.request(request))
        try:
            await self._wire.wait(lambda: proof() or typed.done(), self.timeouts.step)
            return _blocked(_without_error(typed.result())) if typed.done() else proof() or None
        finally:
            typed.cancel()
            await asyncio.gather(typed, return_exceptions=True)

    async def _reply(self, request: Request) -> Reply:
        try:
            async with asyncio.timeout(self.timeouts.step):
                return _without_error(await self._operator.request(request))
        except TimeoutError:
            expected = f"A reply to `{request.get('do') or request['ask']}`"
            raise StepFailed(expected, f"None within {self.timeouts.step:g} s", unresponsive=True) from None

    async def catch_up(self, session: str, prefix: str = ROUTINE) -> bool:
        """A TestRequest round trip, which an OMS ends only after all that was sent before. False if it is logged out.

        A TestRequest that shows a gap is gap-filled and never answered, so another follows each ResendRequest.
        """
        clock = asyncio.get_running_loop().time
        deadline, pause = clock() + self.timeouts.engine, FIRST_RETRY_SECONDS
        asked: set[str] = set()
        while self._exchange.is_logged_on(session):
            if (left := deadline - clock()) <= 0:
                raise StepFailed(
                    "A Heartbeat in answer to the exchange's TestRequest",
                    f"None within {self.timeouts.engine:g} s. Has the OMS missed a gap in the sequence numbers?",
                    unresponsive=True,
                )
            if await self._test(session, f"{prefix}{next(self._test_ids)}", asked, min(pause, left)):
                return True
            pause *= 2
        return False

    async def _test(self, session: str, test_id: str, asked: set[str], seconds: float) -> bool:
        mark = self._wire.mark()
        asked.add(test_id)
        with contextlib.suppress(StepFailed):  # the line has just dropped, which `over` sees
            await self._exchange.call("POST", f"{self._exchange.path_of(session)}/test-request", {"id": test_id})

        def replies() -> list[Seen]:
            drop_copy = session == "drop_copy"
            return [seen for seen in self._wire.since(mark) if seen.from_oms and seen.drop_copy == drop_copy]

        def answered() -> bool:
            return any(seen.type == msg_types.Heartbeat and seen.get(tags.TestReqID) in asked for seen in replies())

        def over() -> bool:
            recovering = any(seen.type == msg_types.ResendRequest for seen in replies())
            return answered() or recovering or not self._exchange.is_logged_on(session)

        await self._wire.wait(over, seconds)
        return answered()

    def why_logged_out(self, session: str) -> StepFailed:
        logouts = [seen for seen in self._wire.since() if seen.type == msg_types.Logout]
        why = "The line is down"
        if logouts:
            why = f"{'The OMS' if logouts[0].from_oms else 'The exchange'} sent {matching.summarise(logouts[0])}"
        return StepFailed(f"{self._exchange.comp_id(session)} stays logged on", why)


def _without_error(reply: Reply) -> Reply:
    if "error" in reply:
        raise StepFailed("The step is carried out", str(reply["error"])[:MAX_REPLY_LENGTH])
    return reply


def _blocked(reply: Reply) -> Blocked | None:
    reason = reply.get("blocked")
    if reason is None or reason is False:
        return None
    return Blocked("" if reason is True else str(reason)[:MAX_REPLY_LENGTH])
