"""A broker's FIX engine: its own numbers and store, resends with PossDup, and requests for gaps.

It shares no code with the exchange's, and fails an assertion when the exchange breaks the session rules.
"""

import re
from functools import lru_cache
from time import gmtime, strftime

SOH = "\x01"
ADMIN = frozenset("01245A")
# What may differ between a message and its resent copy.
ENVELOPE = frozenset({"8", "9", "10", "34", "43", "52", "122"})
_HEAD = re.compile(rb"8=FIX\.4\.4\x019=(\d+)\x01")
_TRAILER = len("10=000\x01")


@lru_cache(maxsize=4)
def timestamp(now):
    return strftime("%Y%m%d-%H:%M:%S", gmtime(now))


def body_of(fields):
    return "".join(f"{tag}={value}{SOH}" for tag, value in fields if value is not None)


def frame(comp_id, msg_type, seq, now, body):
    inner = f"35={msg_type}{SOH}34={seq}{SOH}49={comp_id}{SOH}56=TAIFEX{SOH}52={timestamp(now)}{SOH}{body}"
    data = f"8=FIX.4.4{SOH}9={len(inner)}{SOH}{inner}".encode("latin-1")
    return b"%s10=%03d\x01" % (data, sum(data) % 256)


class Received(dict):
    """Values by tag. `content` is the message without its envelope."""

    def __init__(self, data):
        pairs = [field.partition("=") for field in data.decode("latin-1").split(SOH)[:-1]]
        super().__init__((int(tag), value) for tag, _, value in pairs)
        self.content = "|".join(f"{tag}={value}" for tag, _, value in pairs if tag not in ENVELOPE)
        self.type, self.seq = self[35], int(self[34])


class Broker:
    """Bytes come in by `receive`, and wait in `outgoing` for whoever plays the network."""

    def __init__(self, comp_id, clock, heartbeat=30):
        self.comp_id, self.clock, self.heartbeat = comp_id, clock, heartbeat
        self.history = []  # every request's type and body
        self.reports = []  # application messages, in order and once each
        self.admin = []
        self.duplicates = self.gap_fills = 0
        self.fills_gaps = True
        self.restart_numbers()
        self.drop()

    def restart_numbers(self):
        self.next_out = self.next_in = 1
        self.requests = {}  # by number: type, body and the time at which it was first sent
        self.seen = {}  # by number, every message that has arrived
        self._reports_before_reset = len(self.reports)
        self._asked_through = 0

    @property
    def resendable(self):
        return len(self.reports) - self._reports_before_reset

    def drop(self):
        """The connection is gone, with whatever was on its way."""
        self.is_logged_on = False
        self.outgoing, self._incoming, self._early, self._asked_through = bytearray(), bytearray(), {}, 0

    @property
    def has_gap(self):
        return bool(self._early)

    def log_on(self, reset=False):
        self.send("A", [(98, 0), (108, self.heartbeat), (141, "Y" if reset else None)])

    def send(self, msg_type, fields=()):
        self.send_body(msg_type, body_of(fields))

    def send_body(self, msg_type, body):
        """A request made while logged off is numbered and kept, and goes when the exchange asks for the gap."""
        if msg_type not in ADMIN:
            self.requests[self.next_out] = (msg_type, body, self.clock())
            self.history.append((msg_type, body))
        if self.is_logged_on or msg_type == "A":
            self.outgoing += frame(self.comp_id, msg_type, self.next_out, self.clock(), body)
        self.next_out += 1

    def receive(self, data):
        buffer, start = self._incoming, 0
        buffer += data
        while (head := _HEAD.match(buffer, start)) and (end := head.end() + int(head[1]) + _TRAILER) <= len(buffer):
            raw, start = bytes(buffer[start:end]), end
            assert raw.endswith(b"\x0110=%03d\x01" % (sum(raw[:-_TRAILER]) % 256)), f"badly framed: {raw}"
            self._arrive(Received(raw))
        assert head or len(buffer) - start < len("8=FIX.4.4|9=0000000|"), f"not FIX: {buffer[start : start + 80]}"
        del buffer[:start]

    def _arrive(self, message):
        self._check_unchanged(message)
        is_duplicate = message.get(43) == "Y"
        if message.type == "A":
            self.is_logged_on = True
        elif message.type == "2" and self.fills_gaps:
            self._resend(int(message[7]), int(message[16]) or self.next_out - 1)
        elif message.type == "5":
            self.is_logged_on = False
        assert is_duplicate or message.seq >= self.next_in, f"{self.comp_id}: number {message.seq} was used twice"
        if message.type == "4" and message.seq <= self.next_in:
            self._skip_to(int(message[36]))
        elif message.seq >= self.next_in:
            self._early[message.seq] = message
        while due := self._early.pop(self.next_in, None):
            self._take(due)
        if self._early and self.next_in > self._asked_through:
            self._asked_through = min(self._early) - 1
            self.send("2", [(7, self.next_in), (16, 0)])

    def _check_unchanged(self, message):
        if message.type == "4":
            self.gap_fills += 1
            for seq in range(message.seq, int(message[36])):
                lost = self.seen.get(seq)
                assert lost is None or lost.type in ADMIN, f"{self.comp_id}: a gap fill hides {lost.content}"
            return
        first = self.seen.setdefault(message.seq, message)
        if first is not message:
            self.duplicates += 1
            assert first.content == message.content, (
                f"{self.comp_id}: message {message.seq} has changed\n was {first.content}\n now {message.content}"
            )

    def _skip_to(self, seq):
        for skipped in range(self.next_in, seq):
            self._early.pop(skipped, None)
        self.next_in = max(self.next_in, seq)

    def _take(self, message):
        self._skip_to(int(message[36]) if message.type == "4" else message.seq + 1)
        (self.admin if message.type in ADMIN else self.reports).append(message)
        if message.type == "1":
            self.send("0", [(112, message[112])])

    def _resend(self, first, last):
        now, unanswered = self.clock(), first
        for seq in (*(seq for seq in range(first, last + 1) if seq in self.requests), last + 1):
            if unanswered < seq:
                self.gap_fills += 1
                gap_fill = body_of([(43, "Y"), (122, timestamp(now)), (123, "Y"), (36, seq)])
                self.outgoing += frame(self.comp_id, "4", unanswered, now, gap_fill)
            if seq <= last:
                msg_type, body, first_sent = self.requests[seq]
                again = body_of([(43, "Y"), (122, timestamp(first_sent))]) + body
                self.outgoing += frame(self.comp_id, msg_type, seq, now, again)
            unanswered = seq + 1
