"""The session rules for each message of a client that has logged on. Numbers in comments are FIX session test cases."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

from gateway.fix import checks, limits, msg_types, tags
from gateway.fix.checks import Fields
from gateway.fix.dictionary import FIX44
from gateway.fix.framing import BEGIN_STRING
from gateway.fix.gap import ALREADY_HANDLED, GapQueue
from gateway.fix.model import Message, RejectReason, Violation
from gateway.fix.passwords import SECRET_TYPES, mask_passwords
from gateway.fix.resend import Resender
from gateway.fix.routing import ROUTING_TAGS, return_route
from gateway.fix.session import Session
from gateway.fix.values import WHOLE_SECONDS, encode_fields, parse_count, parse_timestamp, quote

# Not the user-defined types: their bodies are not read, so they may hold a password.
_ORDINARY_TYPES = frozenset(FIX44.message_names) - msg_types.ADMIN - SECRET_TYPES
# One second inside the limit, as the quick check leaves out the fraction.
_SURELY_ON_TIME = limits.SENDING_TIME_SECONDS - 1.0


class Host(Protocol):
    """The application behind the session layer."""

    def find_session(self, sender: str, target: str, /) -> Session | str:
        """The session with the CompIDs of a client's message, or why there is none."""

    def may_hash_password(self) -> bool:
        """Whether there is time now for the slow check of one password. If not, its Logon waits."""

    def advise(self, session: Session, raw: str, violation: Violation, /) -> str:
        """What to add to the refusal of an invalid message: a setting under which it would have been taken."""

    def advise_on_reject(self, session: Session, reject: Fields, /) -> str:
        """What to add to the notice of the client's Reject: how to make its engine take our message."""

    def logged_on(self, session: Session, /) -> None:
        """Called after the Logon reply, so anything sent from here follows it."""

    def logged_out(self, session: Session, reason: str, /) -> None:
        """Called once for each `logged_on`, however the connection ends."""

    def refused(self, comp_id: str | None, reason: str, unknown_logon: Fields | None, /) -> None:
        """A connection ended before it logged on. Its Logon is given if no session has that Logon's CompIDs."""

    def notice(self, session: Session, text: str, /) -> None:
        """Something for the log: a Reject, garbled input, a gap or a reset."""

    def deliver(self, session: Session, message: Message, /) -> None:
        """A valid application message, in sequence and exactly once. `session.next_in` is already past it."""


class Ending(Protocol):
    """How a conversation ends its connection."""

    def disconnect(self, text: str, now: float) -> None: ...

    def logout_received(self, text: str | None, now: float) -> None: ...


class Conversation:
    def __init__(self, session: Session, host: Host, ending: Ending, output: list[str]) -> None:
        self.session = session
        self.resender = Resender(session, output)
        self.queue = GapQueue()
        self.heartbeat_interval = 0
        self.unread_between = (0.0, 0.0)
        self._host = host
        self._ending = ending
        self._requested_through = 0  # the end of the gap that we last asked for
        self._gap_progress = (0, 0.0)  # next_in, and since when it has stood there
        self._second_text, self._second = "", 0.0  # the last SendingTime, to the second

    def receive(self, raw: str, parsed: Message | Violation, now: float) -> None:
        """Handle a message as it arrives. Nearly all are ordinary: valid, in sequence, and for the application."""
        session = self.session
        if type(parsed) is Message and parsed.type in _ORDINARY_TYPES:
            fields, settings, seq = parsed.fields, session.settings, session.next_in
            second_text = fields[tags.SendingTime][:WHOLE_SECONDS]
            if second_text != self._second_text:
                self._second_text, self._second = second_text, parse_timestamp(second_text) / 1_000_000
            if (
                int(fields[tags.MsgSeqNum]) == seq
                and abs(now + session.wall_offset - self._second) <= _SURELY_ON_TIME
                and fields[tags.SenderCompID] == settings.their_comp_id
                and fields[tags.TargetCompID] == settings.our_comp_id
                and fields[tags.BeginString] == BEGIN_STRING
                and tags.PossDupFlag not in fields
            ):
                session.log.received(session, seq, parsed.type, raw)
                session.next_in = seq + 1
                session.route = "" if ROUTING_TAGS.isdisjoint(parsed.tags) else return_route(fields)
                self._host.deliver(session, parsed)
                session.route = session.logon_route
                return
        fields = checks.fields_of(raw, parsed)
        with self._answering(fields):
            self._receive_unusual(raw, parsed, fields, now)

    def receive_queued(self, now: float) -> bool:
        """Handle the message whose turn has come behind a gap, if there is one."""
        raw = self.queue.pop(self.session.next_in)
        if raw == ALREADY_HANDLED:
            self.session.next_in += 1
        elif raw is not None:
            parsed = self.session.parser.parse(raw)
            fields = checks.fields_of(raw, parsed)
            with self._answering(fields):
                self._receive_in_turn(raw, parsed, fields, now)
        return raw is not None

    def accept_logon(self, logon: Message, now: float) -> None:
        """Answer a Logon that has passed its checks, then start to recover what either side has missed (1S a)."""
        session, fields = self.session, logon.fields
        seq = int(fields[tags.MsgSeqNum])
        reset = fields.get(tags.ResetSeqNumFlag) == "Y"
        session.route = session.logon_route = return_route(fields)
        session.limit_message_size(int(fields.get(tags.MaxMessageSize, 0)))
        if checks.restarts_numbers(fields, session.settings):
            self.forget_recovery()
            session.restart_numbers()
        record(session, logon.raw, fields)
        self.heartbeat_interval = int(fields[tags.HeartBtInt])
        in_turn = seq == session.next_in
        if in_turn:
            session.next_in += 1
        their_next_in = fields.get(tags.NextExpectedMsgSeqNum)
        missed = their_next_in is not None and int(their_next_in) < session.next_out
        reply = [
            (tags.EncryptMethod, 0),
            (tags.HeartBtInt, self.heartbeat_interval),
            (tags.ResetSeqNumFlag, reset or None),
            (tags.NextExpectedMsgSeqNum, their_next_in and session.next_in),
        ]
        session.send(msg_types.Logon, encode_fields(reply), now)
        if their_next_in and missed and not reset:
            self.resender.request(int(their_next_in), None, now)
        if not in_turn:
            if their_next_in:
                self._expect_resend(seq - 1, now)  # our NextExpectedMsgSeqNum has already asked for the gap
            self._hold(seq, ALREADY_HANDLED, now)

    def forget_recovery(self) -> None:
        """The numbers have changed, so gaps and resends under the old ones mean nothing."""
        self.resender.stop()
        self.queue = GapQueue()
        self._requested_through = 0

    def retry_gap(self, now: float) -> None:
        """Ask again for a gap that is not closing: the resend itself may have been garbled."""
        next_in = self.session.next_in
        if not self.queue.messages or self.queue.due(next_in):
            return
        stood_at, since = self._gap_progress
        if stood_at != next_in:
            self._gap_progress = (next_in, now)
        elif now - since >= limits.GAP_RETRY_SECONDS:
            self._request_gap(min(self.queue.messages), now)

    @contextmanager
    def _answering(self, fields: Fields) -> Iterator[None]:
        self.session.route = checks.route_back(fields, self.session)
        yield
        self.session.route = self.session.logon_route

    def _receive_unusual(self, raw: str, parsed: Message | Violation, fields: Fields, now: float) -> None:
        session, msg_type = self.session, fields[tags.MsgType]
        seq = parse_count(fields.get(tags.MsgSeqNum, ""))
        fatal = checks.wrong_version(fields)  # 2i
        violation = checks.wrong_comp_id(fields, session.settings) or checks.wrong_time(
            fields, session, now, self.unread_between
        )
        reset = fields.get(tags.ResetSeqNumFlag) == "Y" and fields.get(tags.PossDupFlag) != "Y"
        if reset and isinstance(parsed, Message) and not (fatal or violation):
            fatal = checks.wrong_identity(fields, session) or checks.wrong_logon(parsed, session, now)
            if not fatal:
                self.accept_logon(parsed, now)
                self._notice("the client reset both sequence numbers to 1")
                return
        record(session, raw, fields, valid=isinstance(parsed, Message))
        if fatal or seq is None:
            self._ending.disconnect(fatal or "MsgSeqNum(34) is missing or is not a sequence number", now)
        elif violation:  # 2f, 2k, 2o
            if seq == session.next_in:
                session.next_in += 1
            self._reject(fields, violation, now)
            self._ending.disconnect(violation.text, now)
        elif seq == session.next_in or (msg_type == msg_types.SequenceReset and fields.get(tags.GapFillFlag) != "Y"):
            self._receive_in_turn(raw, parsed, fields, now)  # a reset's own number is ignored (11)
        elif seq > session.next_in:
            self._receive_early(seq, raw, parsed, now)
        elif fields.get(tags.PossDupFlag) != "Y":  # 2c, 10d
            self._ending.disconnect(checks.too_low(session.next_in, seq), now)
        elif violation := checks.missing_original_time(fields):  # any other duplicate is ignored (2e, 10c)
            self._reject(fields, violation, now)

    def _receive_early(self, seq: int, raw: str, parsed: Message | Violation, now: float) -> None:
        if isinstance(parsed, Message) and parsed.type == msg_types.Logout:
            self._on_logout(parsed.fields, now)  # the gap stays open, and is recovered after the next Logon
        elif isinstance(parsed, Message) and parsed.type == msg_types.ResendRequest:
            if seq not in self.queue.messages:
                self._on_resend_request(parsed.fields, now)  # at once, or each side would wait for the other (20)
            self._hold(seq, ALREADY_HANDLED, now)
        else:
            self._hold(seq, raw, now)  # 2b, 10a

    def _receive_in_turn(self, raw: str, parsed: Message | Violation, fields: Fields, now: float) -> None:
        # A rejected message uses up its number (14), except a SequenceReset, which counts only by NewSeqNo (11c).
        if fields[tags.MsgType] != msg_types.SequenceReset:
            self.session.next_in += 1
        if isinstance(parsed, Violation):
            self._reject(fields, replace(parsed, text=parsed.text + self._host.advise(self.session, raw, parsed)), now)
        elif violation := checks.missing_original_time(fields):
            self._reject(fields, violation, now)
        elif parsed.type not in msg_types.ADMIN:
            self._host.deliver(self.session, parsed)
        elif handler := _ADMIN_HANDLERS[parsed.type]:
            handler(self, fields, now)

    def _hold(self, seq: int, raw: str, now: float) -> None:
        if limit := self.queue.add(seq, raw):
            self._ending.disconnect(f"Too much is waiting for MsgSeqNum {self.session.next_in}: {limit}", now)
        elif self.session.next_in > self._requested_through:
            self._request_gap(seq, now)

    def _request_gap(self, received: int, now: float) -> None:
        first = self.session.next_in
        self._expect_resend(received - 1, now)
        self._notice(f"sequence gap: expected {first} but received {received}; asking for a resend")
        body = encode_fields([(tags.BeginSeqNo, first), (tags.EndSeqNo, 0)])
        self.session.send(msg_types.ResendRequest, body, now, self.session.logon_route)

    def _expect_resend(self, through: int, now: float) -> None:
        self._requested_through = through
        self._gap_progress = (self.session.next_in, now)

    def _on_test_request(self, fields: Fields, now: float) -> None:  # 4b
        self.session.send(msg_types.Heartbeat, encode_fields([(tags.TestReqID, fields[tags.TestReqID])]), now)

    def _on_resend_request(self, fields: Fields, now: float) -> None:  # 8
        first, last, latest = int(fields[tags.BeginSeqNo]), int(fields[tags.EndSeqNo]), self.session.next_out - 1
        if not 1 <= first <= latest:
            text = f"BeginSeqNo(7) must be from 1 to {latest}, the last number sent; this is {first}"
            self._reject(fields, Violation(RejectReason.VALUE_INCORRECT, tags.BeginSeqNo, text), now)
        elif 0 < last < first:
            text = f"EndSeqNo(16) must be 0 or at least BeginSeqNo(7), {first}; this is {last}"
            self._reject(fields, Violation(RejectReason.VALUE_INCORRECT, tags.EndSeqNo, text), now)
        else:
            self._notice(f"the client asked for a resend from {first} to {last or 'the end'}")
            self.resender.request(first, last or None, now)

    def _on_reject(self, fields: Fields, now: float) -> None:  # 7
        reason = fields.get(tags.Text) or f"SessionRejectReason {fields.get(tags.SessionRejectReason, 'not given')}"
        advice = self._host.advise_on_reject(self.session, fields)
        self._notice(f"the client rejected our message {fields[tags.RefSeqNum]}: {_for_log(reason)}{advice}")

    def _on_sequence_reset(self, fields: Fields, now: float) -> None:  # 10b, 10e, 11
        session, new_seq = self.session, int(fields[tags.NewSeqNo])
        gap_fill = fields.get(tags.GapFillFlag) == "Y"
        lowest = session.next_in + 1 if gap_fill else session.next_in
        if new_seq < lowest:
            text = f"Attempt to lower sequence number, invalid value NewSeqNo(36)={new_seq}; the lowest is {lowest}"
            self._reject(fields, Violation(RejectReason.VALUE_INCORRECT, tags.NewSeqNo, text), now)
            return
        if not gap_fill:
            self._notice(f"SequenceReset moved the expected number from {session.next_in} to {new_seq}")
        session.next_in = new_seq

    def _on_logout(self, fields: Fields, now: float) -> None:  # 13
        text = fields.get(tags.Text)
        self._ending.logout_received(text and _for_log(text), now)

    def _on_logon(self, fields: Fields, now: float) -> None:
        if fields.get(tags.PossDupFlag) != "Y":
            text = "The session is already logged on; only a Logon with ResetSeqNumFlag(141)=Y may follow"
            self._reject(fields, Violation(RejectReason.OTHER, None, text), now)

    def _reject(self, fields: Fields, violation: Violation, now: float) -> None:
        seq = int(fields[tags.MsgSeqNum])
        body = [
            (tags.RefSeqNum, seq),
            (tags.RefTagID, violation.tag),
            (tags.RefMsgType, _short_type(fields)),
            (tags.SessionRejectReason, violation.reason.value),
            (tags.Text, violation.text),
        ]
        self._notice(f"rejected message {seq}: {violation.text}")
        self.session.send(msg_types.Reject, encode_fields(body), now)

    def _notice(self, text: str) -> None:
        self._host.notice(self.session, text)


_ADMIN_HANDLERS: dict[str, Callable[[Conversation, Fields, float], None] | None] = {
    msg_types.Heartbeat: None,  # its arrival is all that it says (5)
    msg_types.TestRequest: Conversation._on_test_request,
    msg_types.ResendRequest: Conversation._on_resend_request,
    msg_types.Reject: Conversation._on_reject,
    msg_types.SequenceReset: Conversation._on_sequence_reset,
    msg_types.Logout: Conversation._on_logout,
    msg_types.Logon: Conversation._on_logon,
}


def record(session: Session, raw: str, fields: Fields, *, valid: bool = True) -> None:
    """Give an inbound message to the log, without its passwords."""
    msg_type = _short_type(fields)
    if not valid or msg_type not in _ORDINARY_TYPES:
        raw = mask_passwords(raw)
    session.log.received(session, parse_count(fields.get(tags.MsgSeqNum, "")) or 0, msg_type, raw)


def _short_type(fields: Fields) -> str:
    """MsgType, without the field that a lost SOH may have joined to it."""
    return fields[tags.MsgType].partition("=")[0][: limits.MAX_QUOTED_CHARACTERS]


def _for_log(text: str) -> str:
    return quote(text, limits.MAX_LOGGED_CHARACTERS)
