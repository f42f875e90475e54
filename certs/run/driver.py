"""A driver: the broker's program that gets each step as a line of JSON on stdin and answers on stdout."""

import asyncio
import contextlib
import json
import sys
from decimal import Decimal

from certs.reports.text import legible
from certs.run.operator import Operator, Reply, Request, RunStopped, StepFailed
from certs.run.process_tree import EXIT_SECONDS, start_shell

MAX_LINE_BYTES = 1 << 16
MAX_QUOTED = 200
REPLY_KEYS = {"done", "blocked", "answer", "error"}


class Driver(Operator):
    def __init__(self, command: str, timeout: float) -> None:
        self._command, self._timeout = command, timeout
        self._process: asyncio.subprocess.Process | None = None

    async def start(self, request: Request) -> Reply:
        pipe = asyncio.subprocess.PIPE
        self._process, self._kill = await start_shell(self._command, stdin=pipe, stdout=pipe, limit=MAX_LINE_BYTES)
        try:
            reply = await asyncio.wait_for(self.request(request), self._timeout)
        except TimeoutError:
            raise RunStopped(
                f"The driver did not answer `start` within {self._timeout:g} s. Does it flush each line?"
            ) from None
        except StepFailed as failure:
            raise RunStopped(f"The driver did not start. {failure.actual}") from None
        if reply.get("done") is not True:
            raise RunStopped(f"The driver did not start: {reply.get('error') or 'its reply has no `done`'}")
        can = reply.get("can") or []
        if not isinstance(can, list) or not all(isinstance(name, str) for name in can):
            raise RunStopped('The driver did not start: its `can` must be a list of names, such as ["restart"].')
        return {**reply, "can": can}

    async def request(self, request: Request) -> Reply:
        process = self._process
        assert process and process.stdin and process.stdout
        # A driver that has gone shows as the end of its output.
        with contextlib.suppress(OSError, RuntimeError):
            process.stdin.write(json.dumps(request).encode() + b"\n")
            await process.stdin.drain()
        while True:
            try:
                line = await process.stdout.readline()
            except ValueError:
                raise _bad_reply(request, f"a line of more than {MAX_LINE_BYTES:,} bytes") from None
            if not line:
                raise RunStopped(f"The driver {await self._how_it_ended()}.")
            if (reply := _read_reply(request, line)) is not None:
                return reply

    async def _how_it_ended(self) -> str:
        assert self._process
        await _wait_for_exit(self._process, EXIT_SECONDS)
        status = self._process.returncode
        return "closed its output" if status is None else f"exited with status {status}"

    async def close(self) -> None:
        if not (process := self._process) or not process.stdin:
            return
        process.stdin.close()
        try:
            await _wait_for_exit(process, min(EXIT_SECONDS, self._timeout))
        finally:
            self._kill()  # even after it has exited, since it may have left its OMS running
        await _wait_for_exit(process, EXIT_SECONDS)


async def _wait_for_exit(process: asyncio.subprocess.Process, seconds: float) -> None:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(process.wait(), seconds)


def _read_reply(request: Request, line: bytes) -> Reply | None:
    """None for a line to pass over: an engine's chatter, or the late reply to a request that timed out."""
    text = legible(line.decode("utf-8-sig", "surrogateescape")).strip()
    if not text.startswith("{"):
        if text:
            print(f"driver: {text[:MAX_QUOTED]!a}", file=sys.stderr)
        return None
    try:
        reply = json.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError):
        raise _bad_reply(request, f"a line that is not JSON: {text[:MAX_QUOTED]}") from None
    if isinstance(reply.get("id"), int) and reply["id"] < request["id"]:
        return None
    if reply.get("id") != request["id"] or not reply.keys() & REPLY_KEYS:
        raise _bad_reply(request, text[:MAX_QUOTED])
    return {key: legible(value) if isinstance(value, str) else value for key, value in reply.items()}


def _bad_reply(request: Request, written: str) -> StepFailed:
    expected = f'A JSON object with "id": {request["id"]} and one of {", ".join(sorted(REPLY_KEYS))}'
    return StepFailed(expected, f"The driver wrote {written}", unresponsive=True)
