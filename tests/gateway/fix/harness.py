"""An in-memory host and log, and a client whose codec is simplefix, so that the two ends share no mistake."""

from datetime import UTC, datetime

import simplefix

from gateway.fix.connection import Connection
from gateway.fix.message import Message, parse
from gateway.fix.session import Session, SessionSettings

START = datetime(2026, 12, 21, 1, tzinfo=UTC).timestamp()
ORDER = "11=A1|55=XEFC7|54=1|60=20261221-01:00:00|38=1|40=2|44=1.15"
NEWS = "148=hello\x0133=1\x0158=line\x01"


def stamp(seconds):
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def wire(content, version="FIX.4.4"):
    """Frame any text, with | for SOH, by the letter of the specification."""
    body = content.replace("|", "\x01").encode("latin-1")
    data = f"8={version}\x019={len(body)}\x01".encode() + body
    return data + b"10=%03d\x01" % (sum(data) % 256)


def raw_message(msg_type, body):
    return wire(f"35={msg_type}|34=2|49=BROKER|56=VENUE|52={stamp(START)}|{body}{'|' if body else ''}").decode(
        "latin-1"
    )


def decode(raw):
    """A message that we sent, as a dict. Its framing must be what simplefix makes of the same fields."""
    parser = simplefix.FixParser()
    parser.append_buffer(raw.encode("latin-1"))
    message = parser.get_message()
    assert message.encode() == raw.encode("latin-1")
    assert isinstance(parse(raw), Message), parse(raw)
    return {int(tag): value.decode("latin-1") for tag, value in message.pairs}


def pick(messages, *tags):
    return [tuple(message.get(tag) for tag in tags) for message in messages]


class Log:
    def __init__(self):
        self.inbound, self.outbound, self.duplicates = [], {}, []
        self.largest_load = 0

    def received(self, session, seq, msg_type, raw):
        self.inbound.append((seq, msg_type, raw))

    def sent(self, session, seq, msg_type, raw):
        assert seq not in self.outbound
        self.outbound[seq] = raw

    def resent(self, session, seq, msg_type, raw):
        self.duplicates.append((seq, msg_type))

    def reset(self, session):
        self.outbound.clear()

    def load_sent(self, session, first, last, limit):
        rows = [(seq, raw) for seq, raw in self.outbound.items() if first <= seq <= last][:limit]
        self.largest_load = max(self.largest_load, len(rows))
        return rows


class Venue:
    def __init__(self, next_in=1, next_out=1, **settings):
        self.now = START
        self.log = Log()
        self.session = Session(SessionSettings("VENUE", "BROKER", **settings), self.log, next_in, next_out)
        self.logons, self.logouts, self.refusals, self.notices, self.delivered = 0, [], [], [], []

    @property
    def numbers(self):
        return self.session.next_in, self.session.next_out

    @property
    def delivered_numbers(self):
        return [int(message.fields[34]) for message in self.delivered]

    def publish(self, count=1):
        for _ in range(count):
            self.session.send("B", NEWS, self.now)

    def find_session(self, sender, target):
        return self.session if sender == "BROKER" else f"no session has the SenderCompID(49) {sender}"

    def advise(self, session, raw, violation):
        return ""

    def advise_on_reject(self, session, reject):
        return ""

    def logged_on(self, session):
        self.logons += 1

    def logged_out(self, session, reason):
        self.logouts.append(reason)

    def refused(self, comp_id, reason, unknown_logon):
        self.refusals.append((comp_id, reason))

    def notice(self, session, text):
        self.notices.append(text)

    def deliver(self, session, message):
        assert session.next_in == int(message.fields[34]) + 1
        self.delivered.append(message)


class Client:
    def __init__(self, venue, seq=1):
        self.venue, self.seq = venue, seq
        self.connection = Connection(venue, venue.now)

    @property
    def closed(self):
        return self.connection.should_close

    def encode(self, msg_type, body="", seq=None, header=None):
        """With no `seq` it takes the next number. None in `header` leaves a field out."""
        if seq is None:
            seq, self.seq = self.seq, self.seq + 1
        message = simplefix.FixMessage()
        fields = {8: "FIX.4.4", 35: msg_type, 34: seq, 49: "BROKER", 56: "VENUE", 52: stamp(self.venue.now)}
        for tag, value in (fields | (header or {})).items():
            message.append_pair(tag, value)
        message.append_strings(body.split("|") if body else [])
        return message.encode()

    def send(self, *args, **kwargs):
        return self.write(self.encode(*args, **kwargs))

    def resend(self, msg_type, body, seq):
        return self.send(msg_type, body, seq, {43: "Y", 122: stamp(START)})

    def logon(self, extra="", interval=30, **kwargs):
        return self.send("A", f"98=0|108={interval}" + (f"|{extra}" if extra else ""), **kwargs)

    def push(self, data):
        """Have the bytes handled, but take no output."""
        self.connection.feed(data)
        while self.connection.process(self.venue.now, 100):
            pass

    def write(self, data):
        self.push(data)
        return self.read()

    def read(self):
        while self.connection.resending:
            self.connection.continue_resend(self.venue.now, 3)
        return self.take()

    def take(self):
        return [decode(raw) for raw in self.connection.take_output()]

    def wait(self, seconds):
        self.venue.now += seconds
        self.connection.tick(self.venue.now)
        return self.take()


def logged_on(interval=30, **settings):
    venue = Venue(**settings)
    client = Client(venue)
    assert pick(client.logon(interval=interval), 35, 34) == [("A", "1")]
    return venue, client
