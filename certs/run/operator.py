"""Whoever works the OMS: a person, a driver program or the reference client."""

from collections.abc import Mapping
from typing import Any

from certs.results import CaseResult

Request = Mapping[str, Any]
Reply = Mapping[str, Any]


class StepFailed(Exception):
    def __init__(self, expected: str, came: str, *, unresponsive: bool = False) -> None:
        super().__init__(f"expected {expected}; came {came}")
        self.expected, self.came, self.unresponsive = expected, came, unresponsive


class RunStopped(Exception):
    """No further case can run. The text says why."""


class Operator:
    # A program replies to every request. A person need not: the message from the OMS ends an instruction.
    replies_always = True

    async def start(self, request: Request) -> None:
        """Told once where the exchange is."""

    async def request(self, request: Request) -> Reply:
        """A request and its reply as the driver protocol has them. The runner sets the time limit."""
        raise NotImplementedError

    async def wants_retry(self, failed: CaseResult) -> bool:
        return False

    async def close(self) -> None:
        pass
