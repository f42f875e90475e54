"""The dispatcher on asyncio: sockets bring turns, and so do timers and HTTP requests."""

import asyncio
import os
import socket
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from core.state.errors import OperatorError, Refusal
from gateway import limits
from gateway.engine.clock import steady_time
from gateway.network.connection import SOCKET_BUFFER_BYTES, SocketConnection
from gateway.network.dispatcher import TICK_SECONDS, Dispatcher
from gateway.store.errors import failed_batch

T = TypeVar("T")

# After input the loop polls for this long, with the next batch begun. Waking a core can cost more than an order does.
AWAKE_SECONDS = 0.0003
CHECK_FILES_SECONDS = 0.25


class Unavailable(OperatorError):
    """The exchange cannot take a request now."""


class Acceptor:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self._loop = asyncio.get_running_loop()
        # Holds the cause once a turn has failed. No turn runs after that.
        self.failure: asyncio.Future[Exception] = self._loop.create_future()
        self._is_running = True
        self._turn_is_due = False
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = 0.0
        self._check_files_at = 0.0
        self._has_core_to_spare = _usable_cores() > 1
        self._expects_input = False
        self._awake_until: float | None = None

    def protocol(self) -> asyncio.Protocol:
        return _FixProtocol(self)

    def stop(self) -> None:
        self._is_running = False
        if self._timer:
            self._timer.cancel()

    def request_turn(self) -> None:
        """Whatever else arrives in this pass of the loop joins the same batch."""
        if not self._turn_is_due:
            self._turn_is_due = True
            self._loop.call_soon(self._due_turn)

    def note_input(self) -> None:
        self._expects_input = self._has_core_to_spare
        if len(self.dispatcher.connections) == 1 and not self._turn_is_due:
            self._turn()  # nothing else could join the batch
        else:
            self.request_turn()

    async def run(self, action: Callable[[], T]) -> T:
        """Do `action` in a batch. It returns once that is committed and its messages are with the sockets."""
        outcome: list[T] = []
        refusals: list[Exception] = []

        def attempt() -> None:
            try:
                outcome.append(action())
            except (Refusal, OperatorError) as refusal:
                refusals.append(refusal)

        deadline = time.monotonic() + limits.LOCKED_WAIT_SECONDS
        while not self._turn(attempt):
            self._check_available(deadline)
            await asyncio.sleep(TICK_SECONDS)
        if refusals:
            raise refusals[0]
        return outcome[0]

    async def reach(self, instant: int) -> None:
        """Wait until the market has followed the clock to this simulated time."""
        engine = self.dispatcher.engine
        market = engine.market
        while engine.market is market and (market.now < instant or engine.wake_at(instant) <= instant):
            await asyncio.sleep(0)
            await self.run(lambda: None)

    def _check_available(self, deadline: float) -> None:
        if not self._is_running:
            raise Unavailable(
                f"the exchange has stopped: {self.failure.result() if self.failure.done() else 'as asked'}"
            )
        if time.monotonic() >= deadline:
            path = self.dispatcher.engine.store.path
            raise Unavailable(f"{path} is locked by another program: {limits.exceeded('LOCKED_WAIT_SECONDS')}")

    def _await_input(self) -> None:
        self._expects_input = False
        self.dispatcher.engine.get_ready(steady_time())
        if self._awake_until is None:
            self._loop.call_soon(self._stay_awake)
        self._awake_until = time.monotonic() + AWAKE_SECONDS

    def _stay_awake(self) -> None:
        """With a callback waiting, the loop polls its sockets and does not sleep."""
        if self._awake_until is not None and time.monotonic() < self._awake_until:
            self._loop.call_soon(self._stay_awake)
        else:
            self._awake_until = None
            self._turn()  # ends the batch that was begun, and with it the lock on the database

    def _due_turn(self) -> None:
        self._turn_is_due = False
        self._turn()

    def _timed_turn(self) -> None:
        self._timer = None
        self._turn()

    def _turn(self, action: Callable[[], None] | None = None) -> bool:
        if not self._is_running:
            return False
        now, engine = steady_time(), self.dispatcher.engine
        engine.wall_offset = time.time() - now
        try:
            if now >= self._check_files_at:
                self._check_files_at = now + CHECK_FILES_SECONDS
                engine.store.check_files()
            done = self.dispatcher.turn(now, action)
            wait = self.dispatcher.seconds_to_next_turn(now)
            if self._expects_input and done and wait > 0:
                self._await_input()
        except Exception as error:
            self._fail(error)
            return False
        if wait <= 0:
            self.request_turn()
        elif self._timer is None or now + wait < self._timer_at:
            if self._timer:
                self._timer.cancel()
            # uvloop's timers count whole milliseconds.
            self._timer, self._timer_at = self._loop.call_later(max(wait, 0.001), self._timed_turn), now + wait
        return done

    def _fail(self, error: Exception) -> None:
        self.stop()
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, sqlite3.Error):
            cause = cause.__cause__
        if cause is not None:
            error = failed_batch(self.dispatcher.engine.store.path, cause)
        for connection in self.dispatcher.connections:
            connection.socket.abort()
        self.failure.set_result(error)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _FixProtocol(asyncio.Protocol):
    _connection: SocketConnection

    def __init__(self, acceptor: Acceptor) -> None:
        self._acceptor = acceptor

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        address = transport.get_extra_info("peername") or ("?", 0)
        with suppress(AttributeError, OSError):  # the system's own buffer is kept small too, where it has this option
            raw = transport.get_extra_info("socket")
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, SOCKET_BUFFER_BYTES)
        peer = f"{address[0]}:{address[1]}"
        self._connection = self._acceptor.dispatcher.connect(cast(asyncio.Transport, transport), peer, steady_time())

    def data_received(self, data: bytes) -> None:
        self._connection.receive(data)
        self._acceptor.note_input()

    def resume_writing(self) -> None:
        self._acceptor.request_turn()

    def connection_lost(self, error: Exception | None) -> None:
        if self._connection.lost is None:
            self._connection.lost = f"the connection broke: {error}" if error else "the client closed the connection"
        self._acceptor.request_turn()
