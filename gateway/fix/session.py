"""A FIX session: one client's sequence numbers and outbound messages, which outlive its connections."""

import sys
from dataclasses import dataclass, field
from typing import Protocol

from gateway.fix.dictionary import FIX44, Dictionary
from gateway.fix.framing import frame
from gateway.fix.passwords import Password
from gateway.fix.restrictions import Omissions, with_shorter_text
from gateway.fix.shapes import Parser
from gateway.fix.values import format_timestamp

# The header and trailer of a resent message, less its CompIDs and routing fields, with room for long numbers.
_ENVELOPE_BYTES = len("8=FIX.4.4|9=1234567|35=AB|34=123456789|43=Y|122=10=000|") + 2 * len("20261221-01:00:00.000|")


@dataclass(frozen=True, slots=True)
class SessionSettings:
    our_comp_id: str
    their_comp_id: str
    password: str | None = field(default=None, repr=False)
    reset_on_logon: bool = False
    ignore_undefined_tags: bool = False
    reset_on_seq_one: bool = False
    dictionary: Dictionary = FIX44
    name: str = ""  # by default their CompID
    omit_tags: frozenset[int] = frozenset()


class MessageLog(Protocol):
    """Where a session keeps its messages."""

    def received(self, session: "Session", seq: int, msg_type: str, raw: str, /) -> None:
        """A message arrived, in sequence or not. Passwords are masked; `seq` is 0 if it has no usable number."""

    def sent(self, session: "Session", seq: int, msg_type: str, raw: str, /) -> None:
        """A new message took the number `seq`."""

    def resent(self, session: "Session", seq: int, msg_type: str, raw: str, /) -> None:
        """A PossDup copy or a gap fill went out under an old number."""

    def reset(self, session: "Session", /) -> None:
        """The outbound numbers went back, so nothing sent so far can be resent."""

    def load_sent(self, session: "Session", first: int, last: int, limit: int, /) -> list[tuple[int, str]]:
        """In order, the first `limit` messages given to `sent` since the last reset, from `first` to `last`."""


class Link(Protocol):
    """What a session needs of the connection that is logged on to it."""

    def logout(self, text: str, now: float) -> None: ...

    def disconnect(self, text: str, now: float) -> None: ...

    def renumbered(self) -> None: ...


class Session:
    def __init__(self, settings: SessionSettings, log: MessageLog, next_in: int = 1, next_out: int = 1) -> None:
        self.name = settings.name or settings.their_comp_id
        self.log = log
        self.next_in = next_in
        self.next_out = next_out
        self.link: Link | None = None
        self.wire: list[str] | None = None  # the connection's output, while new messages may go straight to it
        # The routing fields of what is sent: those that answer the message in hand, and otherwise the Logon.
        self.route = self.logon_route = ""
        self.last_sent = float("-inf")  # when the last message was numbered
        # How far the system clock is ahead of `now`, which measures intervals and is never set.
        self.wall_offset = 0.0
        self.max_message_size = 0  # from the Logon; 0 is no limit
        self.configure(settings)

    def configure(self, settings: SessionSettings) -> None:
        """Take these settings from the next message on. The name and the sequence numbers stay."""
        self.settings = settings
        self.dictionary = settings.dictionary
        self.password = Password(settings.password) if settings.password else None
        self.parser = Parser(settings.dictionary, ignore_undefined_tags=settings.ignore_undefined_tags)
        self.limit_message_size(self.max_message_size)
        self._omissions = Omissions(settings.dictionary, settings.omit_tags)
        self._comp_ids = f"\x0149={settings.our_comp_id}\x0156={settings.their_comp_id}\x0152="
        self._header_end = ""  # the header after MsgSeqNum, as of last_sent; empty until a message is sent

    @property
    def logged_on(self) -> bool:
        return self.link is not None

    def sending_time(self, now: float) -> str:
        return format_timestamp(int((now + self.wall_offset) * 1_000_000))

    def limit_message_size(self, most: int) -> None:
        self.max_message_size = most
        self.is_restricted = bool(most or self.settings.omit_tags)

    def room(self, route: str) -> int:
        """How long a body can be within the client's MaxMessageSize(383), even when it is resent."""
        if not self.max_message_size:
            return sys.maxsize
        return self.max_message_size - _ENVELOPE_BYTES - len(self._comp_ids) - len(route)

    def send(self, msg_type: str, body: str, now: float, route: str | None = None) -> None:
        """Number, frame and record a message. A client that is not logged on gets it by asking for a resend."""
        if now != self.last_sent or not self._header_end:
            self.last_sent = now
            self._header_end = f"{self._comp_ids}{format_timestamp(int((now + self.wall_offset) * 1_000_000))}\x01"
        if route is None:
            route = self.route
        if self.is_restricted:
            route, body = "", self._restricted(msg_type, route + body)
        seq = self.next_out
        raw = frame(f"35={msg_type}\x0134={seq}{self._header_end}{route}{body}")
        self.next_out = seq + 1
        self.log.sent(self, seq, msg_type, raw)
        if self.wire is not None:
            self.wire.append(raw)

    def frame_duplicate(self, msg_type: str, seq: int, body: str, first_sent: str | None, now: float) -> str:
        """Frame and record a PossDup message under an old number. `first_sent` is its OrigSendingTime, if any."""
        time = self.sending_time(now)
        if self.is_restricted:
            body = self._restricted(msg_type, body)
        # A system clock that was set back must not put OrigSendingTime after SendingTime (test case 2f).
        original = min(first_sent or time, time)
        raw = frame(f"35={msg_type}\x0134={seq}{self._comp_ids}{time}\x0143=Y\x01122={original}\x01{body}")
        self.log.resent(self, seq, msg_type, raw)
        return raw

    def set_numbers(self, next_in: int | None = None, next_out: int | None = None) -> None:
        """Change either number without telling the client, which sees a gap or a number that is too low."""
        if any(number is not None and number < 1 for number in (next_in, next_out)):
            raise ValueError("a sequence number is at least 1")
        if next_in is not None:
            self.next_in = next_in
        if next_out is not None:
            lowered, self.next_out = next_out < self.next_out, next_out
            if lowered:
                self.log.reset(self)
        if self.link is not None:
            self.link.renumbered()

    def reset(self, now: float) -> None:
        """Start both numbers again at 1. A client is logged out first, as its messages in flight have the old ones."""
        if self.link is not None:
            self.link.disconnect("The operator reset the sequence numbers; log on again with MsgSeqNum 1", now)
        self.restart_numbers()

    def restart_numbers(self) -> None:
        """The reset that a Logon agrees on."""
        self.next_in = self.next_out = 1
        self.log.reset(self)

    def _restricted(self, msg_type: str, fields: str) -> str:
        return with_shorter_text(self._omissions.apply(msg_type, fields), self.room(""))
