"""The messages that arrived ahead of their turn."""

import heapq

from gateway.fix import limits

ALREADY_HANDLED = ""  # stands for a Logon or ResendRequest that was answered at once: only its number is left to count


class GapQueue:
    """Raw messages by sequence number: parsed ones would take many times the memory."""

    __slots__ = ("_bytes", "_numbers", "messages")

    def __init__(self) -> None:
        self.messages: dict[int, str] = {}
        self._numbers: list[int] = []  # a heap
        self._bytes = 0

    def add(self, seq: int, raw: str) -> str | None:
        """Keep the first message of each number. If there is no room, the result names the limit."""
        if seq in self.messages:
            return None
        if len(self.messages) >= limits.MAX_QUEUED_MESSAGES:
            return limits.exceeded("MAX_QUEUED_MESSAGES")
        if self._bytes + len(raw) > limits.MAX_QUEUED_BYTES:
            return limits.exceeded("MAX_QUEUED_BYTES")
        self.messages[seq] = raw
        self._bytes += len(raw)
        heapq.heappush(self._numbers, seq)
        return None

    def due(self, expected: int) -> bool:
        return bool(self._numbers) and self._numbers[0] <= expected

    def pop(self, expected: int) -> str | None:
        """The message numbered `expected`, if it is here. Those that a SequenceReset skipped are dropped."""
        while self.due(expected):
            seq = heapq.heappop(self._numbers)
            raw = self.messages.pop(seq)
            self._bytes -= len(raw)
            if seq == expected:
                return raw
        return None
