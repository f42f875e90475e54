"""A minimal FIX client that costs far less per message than any acceptor that it measures."""

import itertools
import socket
import time
from collections.abc import Iterable, Iterator
from random import Random
from statistics import median

from gateway.fix.framing import frame

SYMBOL = "XEFC7"
MID_TICKS = 11_500
IN_FLIGHT = 200
ACKNOWLEDGED = b"\x01150=0\x01"
CANCELLED = b"\x01150=4\x01"

_BUY, _SELL = 1, 2
_REFUSALS = (b"\x01150=8\x01", b"\x0135=3\x01", b"\x0135=9\x01", b"\x0135=j\x01", b"\x0135=5\x01")
_TIMEOUT_SECONDS = 60
_TERMS = f"55={SYMBOL}|60=20261221-01:00:00|"
# Different in each run, since a baseline may outlive several.
_ids = (f"{time.time_ns() // 10**9 % 10**5}-{number}" for number in itertools.count())

Request = tuple[str, str]


def new_order(side: int, ticks: int, lots: int, cl_ord_id: str | None = None) -> Request:
    price = f"{ticks // 10_000}.{ticks % 10_000:04}"
    return "D", f"11={cl_ord_id or next(_ids)}|1=9000001|21=1|54={side}|38={lots}|40=2|44={price}|59=0|{_TERMS}"


def cancel(cl_ord_id: str) -> Request:
    return "F", f"11={next(_ids)}|41={cl_ord_id}|54={_BUY}|38=1|{_TERMS}"


def mixed_flow(count: int, seed: int) -> Iterator[Request]:
    """Orders for 1 to 5 lots within six ticks of the middle. Over half end up trading, and the rest pile up."""
    random = Random(seed)
    for _ in range(count):
        reach = random.randrange(-6, 5)
        side, ticks = (_BUY, MID_TICKS + reach) if random.random() < 0.5 else (_SELL, MID_TICKS - reach)
        yield new_order(side, ticks, random.randrange(1, 6))


def crossing_flow(count: int) -> Iterator[Request]:
    """Pairs that fill each other, so that history grows and the book does not."""
    return (new_order(_BUY if number % 2 else _SELL, MID_TICKS, 1) for number in range(count))


def resting_bids(ids: Iterable[str], ticks: int) -> Iterator[Request]:
    return (new_order(_BUY, ticks, 1, cl_ord_id) for cl_ord_id in ids)


class Trader:
    def __init__(self, port: int, comp_id: str = "BROKER1", heartbeat: int = 0) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), _TIMEOUT_SECONDS)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._comp_id = comp_id
        self._numbers = itertools.count(1)
        self._partial = b""
        self.send(("A", f"98=0|108={heartbeat}|141=Y|"))
        self.wait_for(b"\x0135=A\x01")

    def encode(self, requests: Iterable[Request]) -> list[bytes]:
        addressed = f"|49={self._comp_id}|56=TAIFEX|52={time.strftime('%Y%m%d-%H:%M:%S', time.gmtime())}|"
        contents = (f"35={kind}|34={next(self._numbers)}{addressed}{body}" for kind, body in requests)
        return [frame(content.replace("|", "\x01")).encode() for content in contents]

    def send(self, *requests: Request) -> None:
        self.socket.sendall(b"".join(self.encode(requests)))

    def read(self) -> bytes:
        """What has arrived, up to the start of its last unfinished message. Any refusal ends the run."""
        arrived = self.socket.recv(1 << 20)
        if not arrived:
            raise ConnectionError("the acceptor closed the connection")
        data = self._partial + arrived
        is_whole = data[-8:-4] == b"\x0110="
        cut = len(data) if is_whole else max(data.rfind(b"8=FIX.4.4\x01"), 0)
        whole, self._partial = data[:cut], data[cut:]
        for refusal in _REFUSALS:
            if (at := whole.find(refusal)) >= 0:
                raise RuntimeError(f"refused: {whole[at : at + 400]!r}")
        return whole

    def wait_for(self, mark: bytes, count: int = 1) -> None:
        while count > 0:
            count -= self.read().count(mark)

    def seconds_each(self, requests: Iterable[Request], answer: bytes = ACKNOWLEDGED) -> float:
        """With IN_FLIGHT of them unanswered. They are encoded before the watch starts."""
        messages = self.encode(requests)
        sent = answered = 0
        began = time.perf_counter()
        while answered < len(messages):
            if sent < min(answered + IN_FLIGHT, len(messages)):
                self.socket.sendall(b"".join(messages[sent : answered + IN_FLIGHT]))
                sent = answered + IN_FLIGHT
            answered += self.read().count(answer)
        return (time.perf_counter() - began) / len(messages)

    def round_trips(self, requests: Iterable[Request]) -> list[float]:
        """One at a time, from the send to the acknowledgement."""
        trips = []
        for message in self.encode(requests):
            began = time.perf_counter()
            self.socket.sendall(message)
            self.wait_for(ACKNOWLEDGED)
            trips.append(time.perf_counter() - began)
        return trips

    def median_round_trip(self, requests: Iterable[Request]) -> float:
        return median(self.round_trips(requests))

    def log_out(self) -> None:
        self.send(("5", ""))
        while self.socket.recv(1 << 20):
            pass
        self.socket.close()
