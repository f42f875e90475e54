"""The life of one TCP connection: logon, heartbeats, logout. Numbers in comments are FIX session test cases."""

from collections import deque
from enum import Enum, auto

from gateway.fix import checks, limits, msg_types, tags
from gateway.fix.conversation import Conversation, Host, record
from gateway.fix.framing import Garbled, Oversized, Reader
from gateway.fix.model import Message, Violation
from gateway.fix.session import Session
from gateway.fix.splitting import split_fields
from gateway.fix.values import encode_fields, quote

__all__ = ["Connection", "Host", "State"]

# The "reasonable transmission time" that test case 6 adds to HeartBtInt.
_TRANSMISSION_SHARE = 0.2
_LEAST_TRANSMISSION_SECONDS = 0.5


class State(Enum):
    AWAITING_LOGON = auto()
    LOGGED_ON = auto()
    LOGOUT_SENT = auto()  # we wait for the client's Logout
    LOGOUT_RECEIVED = auto()  # our answer waits behind a resend
    CLOSED = auto()


class Connection:
    """Bytes go in by `feed` and are handled by `process`; messages come out of `take_output`."""

    def __init__(self, host: Host, now: float) -> None:
        self.state = State.AWAITING_LOGON
        self.session: Session | None = None  # set once a Logon has proved whose it is, and kept after the close
        self.should_close = False  # once the output is written
        self._host = host
        self._reader = Reader(limits.MAX_LOGON_BYTES)
        self._ahead: deque[tuple[str, Message | Violation] | Garbled | Oversized] = deque()
        self._reading = True
        self._waiting_logon: str | None = None  # until the host has time to hash its password
        self._output: list[str] = []
        self._conversation: Conversation | None = None  # from logon to close
        self._state_since = self._last_received = self._last_resent = now
        self._test_request_sent: float | None = None
        self._in_garbage = False
        self._has_had_enough = False
        self._logout_reason = ""

    @property
    def resending(self) -> bool:
        return self._conversation is not None and self._conversation.resender.active

    @property
    def heartbeat_interval(self) -> int:
        return self._conversation.heartbeat_interval if self._conversation else 0

    @property
    def is_waiting_for_hash(self) -> bool:
        return self._waiting_logon is not None

    @property
    def buffered(self) -> int:
        return self._reader.buffered

    def feed(self, data: bytes) -> None:
        """Buffer bytes. The caller bounds the buffer by not reading while `process` says that more is ready."""
        if self._reading:
            self._reader.feed(data)

    def process(self, now: float, budget: int) -> bool:
        """Handle at most `budget` messages. True if more may be ready."""
        ahead = self._ahead
        self._has_had_enough = False
        for left in range(budget, 0, -1):
            if not self._reading:
                return False
            if self._has_had_enough:
                break
            conversation = self._conversation
            if conversation is None:
                if not self._read_first(now):
                    return self.is_waiting_for_hash
            elif not (conversation.queue.messages and conversation.receive_queued(now)):
                if not ahead and (self._reader.is_drained or not self._read_ahead(conversation.session, left)):
                    return False
                item = ahead.popleft()
                if isinstance(item, tuple):
                    # Even a message that must wait behind a gap shows that the client is alive.
                    self._last_received, self._test_request_sent, self._in_garbage = now, None, False
                    conversation.receive(item[0], item[1], now)
                else:
                    self._receive_unreadable(item, now)
        conversation = self._conversation
        queued = conversation is not None and conversation.queue.due(conversation.session.next_in)
        return self._reading and (queued or bool(ahead) or self._reader.buffered > 0)

    def end_turn(self) -> None:
        """Make `process` return after the current message, which was a costly one."""
        self._has_had_enough = True

    def excuse_wait(self, since: float, until: float) -> None:
        """We read nothing between these times, so what the client sent then is not stale by its own fault."""
        if self._conversation is not None:
            self._conversation.unread_between = (since, until)

    def take_output(self) -> list[str]:
        """The messages to write, in order."""
        output = self._output.copy()
        self._output.clear()
        return output

    def continue_resend(self, now: float, budget: int) -> None:
        """Put out the next chunk of a resend, reading at most `budget` messages from the log."""
        if self._conversation is None or not self.resending:
            return
        self._conversation.resender.produce(now, budget)
        # A client that takes our resend is alive, and could not have seen a TestRequest held behind it.
        self._last_received = self._last_resent = self._state_since = now
        self._test_request_sent = None
        if self.state is State.LOGOUT_RECEIVED and not self.resending:
            self._answer_logout(now)

    def tick(self, now: float) -> None:
        """Run the timers."""
        conversation = self._conversation
        is_logon_due = self.state is State.AWAITING_LOGON and not self.is_waiting_for_hash
        if is_logon_due and now - self._state_since >= limits.LOGON_SECONDS:
            self.closed(f"no Logon in time: {limits.exceeded('LOGON_SECONDS')}")
        elif conversation is None:
            return
        elif self.resending:
            if now - conversation.resender.last_progress >= limits.RESEND_STALL_SECONDS:
                self.disconnect(f"The resend is not being read: {limits.exceeded('RESEND_STALL_SECONDS')}", now)
        elif self.state is State.LOGGED_ON:
            conversation.retry_gap(now)
            if conversation.heartbeat_interval:
                self._keep_alive(conversation.session, conversation.heartbeat_interval, now)
        elif self.state is State.LOGOUT_RECEIVED:
            self._answer_logout(now)
        elif now - self._state_since >= limits.LOGOUT_SECONDS:  # 12
            self.closed(f"{self._logout_reason} (our Logout got no answer: {limits.exceeded('LOGOUT_SECONDS')})")

    def logout(self, text: str, now: float) -> None:
        """Send a Logout and wait for the client's (12). What is sent after it is only kept for a resend."""
        if self.state is State.LOGGED_ON:
            self._send_logout(text, now)
            self.state, self._state_since, self._logout_reason = State.LOGOUT_SENT, now, text or "we logged out"
        elif self.state is not State.LOGOUT_SENT:
            self.disconnect(text, now)

    def disconnect(self, text: str, now: float) -> None:
        """Send a Logout, if one is due, and close without waiting for an answer."""
        if self.state in (State.LOGGED_ON, State.LOGOUT_RECEIVED):
            self._send_logout(text, now)
        self.closed(text)

    def closed(self, reason: str) -> None:
        """The socket is gone, or is to go. The session is free for another connection at once."""
        if self.state is State.CLOSED:
            return
        conversation, self._conversation = self._conversation, None
        self.state, self.should_close, self._reading = State.CLOSED, True, False
        self._reader = Reader()  # frees the buffer
        self._ahead.clear()
        if conversation is None:
            self._host.refused(self.session.settings.their_comp_id if self.session else None, reason, None)
        else:
            conversation.session.link = conversation.session.wire = None
            self._host.logged_out(conversation.session, reason)

    def logout_received(self, text: str | None, now: float) -> None:
        """For the conversation: the client sent a Logout (13)."""
        if self.state is State.LOGOUT_SENT:
            self.closed(self._logout_reason)
            return
        self._logout_reason = f"the client logged out: {text}" if text else "the client logged out"
        self.state, self._reading = State.LOGOUT_RECEIVED, False
        if not self.resending:
            self._answer_logout(now)

    def renumbered(self) -> None:
        """For the session: the operator changed its numbers."""
        if self._conversation is not None:
            self._conversation.forget_recovery()

    def _answer_logout(self, now: float) -> None:
        self._send_logout("", now)
        self.closed(self._logout_reason)

    def _send_logout(self, text: str, now: float) -> None:
        assert self.session is not None
        if self._conversation is not None:
            self._conversation.resender.stop()
        self.session.wire = self._output
        self.session.send(msg_types.Logout, encode_fields([(tags.Text, text)]), now)
        self.session.wire = None

    def _keep_alive(self, session: Session, interval: int, now: float) -> None:
        patience = interval + max(interval * _TRANSMISSION_SHARE, _LEAST_TRANSMISSION_SECONDS)
        if self._test_request_sent is None:
            if now - self._last_received >= patience:  # 6
                self._test_request_sent = now
                session.send(msg_types.TestRequest, encode_fields([(tags.TestReqID, f"TEST-{session.next_out}")]), now)
        elif now - self._test_request_sent >= patience:
            self.disconnect(f"No answer to a TestRequest in {patience:g} seconds", now)
            return
        if now - max(session.last_sent, self._last_resent) >= interval:  # 4a
            session.send(msg_types.Heartbeat, "", now)

    def _read_ahead(self, session: Session, most: int) -> bool:
        """Parsing many messages and then handling them keeps the processor's caches warm."""
        reader, ahead = self._reader, self._ahead
        while not reader.is_drained and len(ahead) < most and (item := reader.read()) is not None:
            ahead.append((item, session.parser.parse(item)) if isinstance(item, str) else item)
        return bool(ahead)

    def _read_first(self, now: float) -> bool:
        item = self._waiting_logon or self._reader.read()
        if isinstance(item, str):
            if (self.is_waiting_for_hash or self._needs_hashing(item)) and not self._host.may_hash_password():
                self._waiting_logon = item
                return False
            self._last_received, self._waiting_logon = now, None
            self._receive_first(item, now)
        elif item is not None:
            self._receive_unreadable(item, now)
        return item is not None

    def _needs_hashing(self, raw: str) -> bool:
        fields = dict(reversed(split_fields(raw)))
        session = self._host.find_session(fields.get(tags.SenderCompID, ""), fields.get(tags.TargetCompID, ""))
        return isinstance(session, Session) and session.password is not None and session.password.needs_hashing

    def _receive_unreadable(self, item: Garbled | Oversized, now: float) -> None:
        if isinstance(item, Oversized):
            limit = limits.exceeded("MAX_MESSAGE_BYTES" if self._conversation else "MAX_LOGON_BYTES")
            self.disconnect(f"The message is too long: {limit}", now)
        elif self._conversation is None:
            self.closed(f"the first message is garbled: {item.reason}")
        elif not self._in_garbage:  # 2d, 3b; one notice for a whole run of it
            self._in_garbage = True
            self._host.notice(self._conversation.session, f"ignored garbled input: {item.reason}")

    def _receive_first(self, raw: str, now: float) -> None:
        fields = dict(reversed(split_fields(raw)))
        session = self._identify(fields)
        if session is None:
            return
        self.session = session
        logon = session.parser.parse(raw)
        if isinstance(logon, Message):
            fault = checks.wrong_logon(logon, session, now)
        else:
            fault = logon.text + self._host.advise(session, raw, logon)
        if fault or not isinstance(logon, Message):  # 1S d
            # The Logout takes a number, as the client's engine counts it; nothing else about the session changes.
            record(session, raw, fields)
            session.route = checks.route_back(fields, session)
            self._send_logout(fault or "", now)
            session.route = session.logon_route
            self.closed(fault or "")
            return
        self.state, self._reader.max_body_length = State.LOGGED_ON, limits.MAX_MESSAGE_BYTES
        session.link, session.wire = self, self._output
        self._conversation = Conversation(session, self._host, self, self._output)
        self._conversation.accept_logon(logon, now)
        self._host.logged_on(session)

    def _identify(self, fields: checks.Fields) -> Session | None:
        """The session that the first message may log on to. A stranger is told nothing (1S b, 1S c, 2S)."""
        comp_id = fields.get(tags.SenderCompID, "")
        session = self._host.find_session(comp_id, fields.get(tags.TargetCompID, ""))
        if fields[tags.MsgType] != msg_types.Logon:
            reason = f"the first message must be a Logon; this is MsgType {quote(fields[tags.MsgType])}"
        elif isinstance(session, str):
            reason = session
        elif fault := checks.wrong_version(fields) or checks.wrong_identity(fields, session):
            reason = fault
        elif session.logged_on:
            reason = "the session is already logged on from another connection"
        else:
            return session
        self.state, self.should_close, self._reading = State.CLOSED, True, False
        is_stranger = isinstance(session, str) and fields[tags.MsgType] == msg_types.Logon
        self._host.refused(comp_id or None, reason, fields if is_stranger else None)
        return None
