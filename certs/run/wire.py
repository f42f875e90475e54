"""The FIX messages of the current case, as they pass between the exchange and the OMS."""

import asyncio
import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from certs.results import FieldRecord, MessageRecord
from certs.script import fixnames
from gateway.fix import tags
from gateway.fix.message import describe, mask_passwords, split_fields

MAX_MESSAGES = 20_000
POLL_SECONDS = 0.05  # a dropped line wakes nobody, so waits also look again by themselves

T = TypeVar("T")


@dataclass(eq=False)
class Seen:
    number: int
    from_oms: bool
    drop_copy: bool
    raw: str
    step: int  # the step under which the report shows it
    claimed: bool = False  # it has proved a step, and cannot prove another
    fields: list[tuple[int, str]] = field(init=False)

    def __post_init__(self) -> None:
        self.fields = list(split_fields(self.raw))

    def get(self, tag: int) -> str | None:
        return next((value for found, value in self.fields if found == tag), None)

    @property
    def type(self) -> str:
        return self.get(tags.MsgType) or ""

    @property
    def is_repeat(self) -> bool:
        return "Y" in (self.get(tags.PossDupFlag), self.get(tags.PossResend))

    def record(self) -> MessageRecord:
        return MessageRecord(
            sender="oms" if self.from_oms else "exchange",
            session="drop_copy" if self.drop_copy else "trading",
            name=fixnames.message_name(self.type),
            fields=[
                FieldRecord(tag=each.tag, name=each.name, value=readable(each.value), meaning=each.value_name)
                for each in describe(self.raw)
            ],
        )


def readable(value: str) -> str:
    """The exchange reads bytes as Latin-1, and most text that is not ASCII is UTF-8."""
    with contextlib.suppress(UnicodeError):
        return value.encode("latin-1").decode()
    return value


class Wire:
    def __init__(self) -> None:
        self.step = 0
        self.overflowed = False
        self.last_seq_num = {(from_oms, drop_copy): 0 for from_oms in (True, False) for drop_copy in (True, False)}
        self.heartbeat_interval = 0
        self._messages: deque[Seen] = deque(maxlen=MAX_MESSAGES)
        self._numbers = itertools.count(1)
        self._changed = asyncio.Event()

    def add(self, from_oms: bool, drop_copy: bool, raw: str) -> None:
        seen = Seen(next(self._numbers), from_oms, drop_copy, mask_passwords(raw), self.step)
        self.overflowed |= len(self._messages) == MAX_MESSAGES
        self._messages.append(seen)
        if seen.get(tags.PossDupFlag) != "Y" and (number := seen.get(tags.MsgSeqNum) or "").isdecimal():
            self.last_seq_num[from_oms, drop_copy] = int(number[:18])
        if not from_oms and not drop_copy and (interval := seen.get(tags.HeartBtInt)):
            self.heartbeat_interval = int(interval)
        self._changed.set()

    def clear(self) -> None:
        self._messages.clear()
        self.overflowed = False

    def mark(self) -> int:
        """A point in time, for `since`."""
        return next(self._numbers)

    def since(self, mark: int = 0) -> Iterator[Seen]:
        return (seen for seen in self._messages if seen.number > mark)

    async def wait(self, find: Callable[[], T | None], seconds: float) -> T | None:
        """The first true result of `find`, or None when the time is up."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        while not (found := find()):
            if (left := deadline - clock()) <= 0:
                return None
            self._changed.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(left, POLL_SECONDS)):
                    await self._changed.wait()
        return found
