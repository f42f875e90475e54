"""One FIX connection and its socket: what is read when, and what is written after a commit."""

from collections import deque
from typing import Protocol

from gateway import limits
from gateway.engine.clients import Client
from gateway.fix.connection import Connection, Host

# Output is handed to the socket a little at a time. Behind larger buffers, a slow reader would seem to have stopped.
MESSAGES_PER_WRITE = 250
SOCKET_BUFFER_BYTES = 131_072
# A resend goes on only while less output than this waits.
RESEND_BUFFER_BYTES = 1_048_576
# During a silence the socket is read up to this much, as only a socket that is read shows that the client has left.
SILENT_INPUT_BYTES = 262_144
# A longer pause between two checks is the exchange's own doing, and the client could not read during it.
_LONGEST_CHECK_SECONDS = 1


class Socket(Protocol):
    """The part of asyncio's Transport that a connection uses."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...

    def abort(self) -> None: ...

    def get_write_buffer_size(self) -> int: ...

    def pause_reading(self) -> None: ...

    def resume_reading(self) -> None: ...


class SocketConnection:
    def __init__(self, socket: Socket, peer: str, host: Host, now: float) -> None:
        self.socket = socket
        self.peer = peer
        self.fix = Connection(host, now)
        # Set once a Logon has proved whose the connection is.
        self.client: Client | None = None
        self.has_input = False
        # Why the socket has ended, once it has. What it had delivered is still handled.
        self.lost: str | None = None
        self._is_closing = False
        self._is_paused = False
        self._silent_since: float | None = None
        # Output that waits for the socket or that a fault holds back, with the time at which it was made.
        self._held: deque[tuple[float, bytes]] = deque()
        self._held_bytes = 0
        # Bytes given to the socket, those that the client had taken at the last check, and how long ago it took any.
        self._written = self._taken = 0
        self._checked_at = now
        self._unread_seconds = 0.0

    @property
    def can_resend(self) -> bool:
        return self.fix.resending and self.lost is None and self.unsent_bytes < RESEND_BUFFER_BYTES

    @property
    def unsent_bytes(self) -> int:
        return self.socket.get_write_buffer_size() + self._held_bytes

    def is_silent(self, now: float) -> bool:
        """What the client sends during a silence is read after it, and excused for being old."""
        faults = self.client.faults if self.client else None
        if faults is None or now >= faults.silent_until:
            self._silent_since = None
            return False
        self._silent_since = self._silent_since or now
        self.fix.excuse_wait(self._silent_since, faults.silent_until)
        return True

    def receive(self, data: bytes) -> None:
        self.fix.feed(data)
        if self.has_input and (self._silent_since is None or self.fix.buffered > SILENT_INPUT_BYTES):
            self._pause(True)
        self.has_input = True

    def read(self, now: float, budget: int) -> None:
        self.has_input = self.fix.process(now, budget)
        if self.client is None and isinstance(self.fix.session, Client):
            self.client = self.fix.session
        # The socket is not read while input waits, which bounds the buffer.
        if self.has_input != self._is_paused:
            self._pause(self.has_input)

    def cut(self, reason: str) -> None:
        """End it at once: no Logout, and nothing more is written."""
        self.fix.closed(reason)
        self.has_input = False
        if self.lost is None:
            self.lost = reason
            self.socket.abort()

    def write(self, now: float) -> None:
        """Call only after a commit."""
        output = self.fix.take_output()
        if self.lost is not None:
            return
        for start in range(0, len(output), MESSAGES_PER_WRITE):
            data = "".join(output[start : start + MESSAGES_PER_WRITE]).encode("latin-1")
            self._held.append((now, data))
            self._held_bytes += len(data)
        faults = self.client.faults if self.client else None
        while self._held and self.socket.get_write_buffer_size() < SOCKET_BUFFER_BYTES:
            made_at, data = self._held[0]
            if faults and now < max(made_at + faults.delay_seconds, faults.silent_until):
                break
            self._held.popleft()
            self._held_bytes -= len(data)
            self._written += len(data)
            self.socket.write(data)
        if self.fix.should_close and not self._held and not self._is_closing:
            self._is_closing = True
            self.socket.close()

    def enforce_bounds(self, now: float) -> None:
        """One event, such as a reset or a close, can report on every order at once. A client that reads gets it all."""
        if self.lost is not None:
            return
        unsent, in_socket = self.unsent_bytes, self.socket.get_write_buffer_size()
        taken = self._written - in_socket
        if taken > self._taken or not (unsent or self._is_closing):
            self._unread_seconds = 0
        else:
            self._unread_seconds += min(now - self._checked_at, _LONGEST_CHECK_SECONDS)
        self._taken, self._checked_at = taken, now
        has_stopped = self._unread_seconds >= limits.UNREAD_SECONDS
        if unsent > limits.MAX_BACKLOG_BYTES:
            self.cut(f"the client reads too slowly: {limits.exceeded('MAX_BACKLOG_BYTES')}")
        elif has_stopped and unsent > limits.MAX_UNSENT_BYTES:
            self.cut(f"the client has stopped reading: {limits.exceeded('MAX_UNSENT_BYTES')}")
        elif has_stopped and (self._is_closing or (self.fix.should_close and in_socket)):
            self.cut("the client did not take its last messages")

    def _pause(self, paused: bool) -> None:
        if paused != self._is_paused and self.lost is None and not self._is_closing:
            self._is_paused = paused
            (self.socket.pause_reading if paused else self.socket.resume_reading)()
