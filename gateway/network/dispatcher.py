"""One turn of the exchange: read every connection, commit once, then write. It has no sockets and no clock."""

import logging
from collections.abc import Callable
from typing import Any, cast

from gateway import limits
from gateway.dialects import advice
from gateway.dialects.router import Router
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types
from gateway.fix.checks import Fields
from gateway.fix.connection import State
from gateway.fix.model import Message, Violation
from gateway.fix.session import Session
from gateway.fix.text import for_log
from gateway.network.connection import Socket, SocketConnection
from gateway.network.refusals import Refusals

log = logging.getLogger("taifex_sim")

TICK_SECONDS = 0.05
# Messages handled in one turn. They are shared between the connections that have input, so that none starves.
# A longer burst takes several turns, and its client reads the first answers while the rest are being made.
MESSAGES_PER_TURN = 100
LEAST_MESSAGES_PER_CONNECTION = 4
# Any other request can have hundreds of answers, so a connection gets one of them a turn.
_BRIEFLY_ANSWERED = frozenset(
    {
        msg_types.NewOrderSingle,
        msg_types.NewOrderMultileg,
        msg_types.MultilegOrderCancelReplace,
        msg_types.OrderCancelRequest,
        msg_types.OrderCancelReplaceRequest,
        msg_types.OrderStatusRequest,
    }
)


class Dispatcher:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.router = Router(engine)
        # Certification puts one of its own here, to damage what is written.
        self.connection_type = SocketConnection
        self.connections: list[SocketConnection] = []
        self.refusals = Refusals()
        self.is_locked_out = False
        self.is_caught_up = False
        self._locked_since = 0.0
        self._is_started = False
        self._next_tick = 0.0
        self._peer = ""
        self._has_hashed = False

    def connect(self, socket: Socket, peer: str, now: float) -> SocketConnection:
        connection = self.connection_type(socket, peer, self, now)
        self._peer = peer
        if len(self.connections) >= limits.MAX_CONNECTIONS:
            connection.cut(f"too many connections: {limits.exceeded('MAX_CONNECTIONS')}")
            return connection
        self.connections.append(connection)
        waiting = [other for other in self.connections if other.fix.state is State.AWAITING_LOGON]
        if len(waiting) > limits.MAX_AWAITING_LOGON:
            self._peer = waiting[0].peer
            waiting[0].cut(f"too many connections have not logged on: {limits.exceeded('MAX_AWAITING_LOGON')}")
        return connection

    def connection_of(self, client: Client) -> SocketConnection | None:
        return next((connection for connection in self.connections if connection.fix is client.link), None)

    def turn(self, now: float, action: Callable[[], None] | None = None) -> bool:
        """One batch, with `action` inside it. False, with nothing done, while another program locks the database."""
        engine = self.engine
        if engine.now <= now < engine.ready_until:
            now = engine.now
        elif not self._begin(now):
            return False
        self._read_connections(now)
        if not self._next_tick - TICK_SECONDS <= now < self._next_tick:
            self._tick(now)
        if action is not None:
            action()
        if engine.has_planners:
            self.is_caught_up = engine.catch_up()
        engine.commit()
        for connection in self.connections:
            connection.write(now)
        return True

    def seconds_to_next_turn(self, now: float) -> float:
        """If no input comes first."""
        if self.is_locked_out:
            return TICK_SECONDS
        for connection in self.connections:
            if (connection.has_input or connection.can_resend) and not connection.is_silent(now):
                return 0
        engine = self.engine
        if not self.is_caught_up or engine.clock.read(engine.now) > engine.market.now:
            return 0
        return min(engine.clock.seconds_until(engine.wake_at(engine.market.now), now), TICK_SECONDS)

    def log_out_everyone(self, text: str) -> None:
        for connection in self.connections:
            if connection.client:
                connection.client.faults = None
            self._peer = connection.peer
            connection.fix.logout(text, self.engine.now)

    def find_session(self, sender: str, target: str, /) -> Session | str:
        return self.engine.clients.find(sender, target)

    def may_hash_password(self) -> bool:
        """One a turn, in the order in which the clients connected. A hash takes as long as a turn's messages."""
        has_hashed, self._has_hashed = self._has_hashed, True
        return not has_hashed

    def advise(self, session: Session, raw: str, violation: Violation, /) -> str:
        return advice.on_violation(cast(Client, session), raw, violation)

    def advise_on_reject(self, session: Session, reject: Fields, /) -> str:
        return advice.on_reject(cast(Client, session), reject)

    def deliver(self, session: Any, message: Message, /) -> None:
        self.router.deliver(session, message)
        if message.type not in _BRIEFLY_ANSWERED and session.link is not None:
            session.link.end_turn()

    def logged_on(self, session: Session, /) -> None:
        log.info("%s logged on from %s", session.name, self._peer)

    def logged_out(self, session: Session, reason: str, /) -> None:
        log.info("%s is disconnected: %s", session.name, for_log(reason))
        self.router.disconnected(cast(Client, session))

    def refused(self, comp_id: str | None, reason: str, unknown_logon: Fields | None, /) -> None:
        self.refusals.note(self.engine.now, self._peer, comp_id, reason, unknown_logon)

    def notice(self, session: Session, text: str, /) -> None:
        log.warning("%s: %s", session.name, for_log(text))

    def _begin(self, now: float) -> bool:
        if not self.engine.begin(now):
            if not self.is_locked_out:
                path = self.engine.store.path
                log.warning("%s is locked by another program; the exchange waits until it is free", path)
                self._locked_since = now
            self.is_locked_out = True
            return False
        if self.is_locked_out or not self._is_started:
            self._resume()
        self.engine.clients.follow_system_clock(self.engine.wall_offset)
        self.is_caught_up = self.engine.catch_up()
        return True

    def _resume(self) -> None:
        if self.is_locked_out:
            log.warning("%s is free again", self.engine.store.path)
            for connection in self.connections:
                connection.fix.excuse_wait(self._locked_since, self.engine.now)
        if not self._is_started:
            self.engine.start()
            self.router.start()
        self.is_locked_out, self._is_started = False, True

    def _read_connections(self, now: float) -> None:
        busy = [
            connection
            for connection in self.connections
            if connection.has_input or connection.lost or connection.fix.resending
        ]
        # Logons that wait for their password to be hashed take no share.
        sharing = len([connection for connection in busy if not connection.fix.is_waiting_for_hash])
        budget = max(MESSAGES_PER_TURN // (sharing or 1), LEAST_MESSAGES_PER_CONNECTION)
        self._has_hashed = False
        for connection in busy:
            self._peer = connection.peer
            if connection.is_silent(now):
                if connection.lost is None:
                    continue
                connection.has_input = False
            if connection.has_input:
                connection.read(now, budget)
            if connection.can_resend:
                connection.fix.continue_resend(now, budget)
            if connection.lost is not None and not connection.has_input:
                connection.fix.closed(connection.lost)
                self.connections.remove(connection)

    def _tick(self, now: float) -> None:
        self._next_tick = now + TICK_SECONDS
        for connection in self.connections:
            self._peer = connection.peer
            if not connection.is_silent(now):
                connection.fix.tick(now)
            connection.enforce_bounds(now)
