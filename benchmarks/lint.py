"""Whether `lint` takes time in proportion to a log's size, on the logs that cost it most."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from benchmarks.figures import Figure
from certs.lint.checker import check_log
from certs.lint.source import LogError
from config.venue import Venue
from gateway.fix.framing import frame

SMALL, LARGE = 250_000, 1_000_000
_ESCAPES = '"" \\n #012 &amp; \\x41 a|b 許\r\n'.encode()
_ORDER = "1=1|55=XEFC7|54=1|60=20261221-01:00:00|38=1|40=2|44=1.15"


def _message(kind: str, number: int, body: str) -> bytes:
    text = f"35={kind}|34={number}|49=OMS|52=20261221-01:00:00|56=TAIFEX|{body}|"
    return frame(text.replace("|", "\x01")).encode("latin-1") + b"\n"


def _filled(size: int, piece: Callable[[int], bytes]) -> bytes:
    return b"".join(map(piece, range(2, 2 + size // len(piece(1000)))))


def _long_order_and_replaces(size: int, long_fields: str) -> bytes:
    replaces = _filled(size // 2, lambda n: _message("G", n, f"11={n}|41=A|{_ORDER}"))
    return _message("D", 1, f"11=A|{long_fields}") + replaces


# Each makes a log of about the given size.
WORST: dict[str, Callable[[int], bytes]] = {
    "MsgTypes with no message": lambda size: b"35=D " * (size // 5),
    "BeginStrings with no message": lambda size: b"8=FIX " * (size // 6),
    "one wrapped message with escapes": lambda size: (
        b"8=FIX.4.4|9=5|58=" + _filled(size, lambda _: _ESCAPES) + b"|10=000"
    ),
    "wrapped messages with escapes": lambda size: _filled(
        size // 10, lambda _: b"8=FIX.4.4|9=5|58=%b|10=000\n" % (_ESCAPES * 9)
    ),
    "a separator a message": lambda size: _filled(size, lambda n: b"8=FIX.4.4<%x>9=5<%x>35=0<%x>10=000 " % (n, n, n)),
    "messages within a message": lambda size: b"8=FIX.4.4;9=5;" + b"8=FIX.4.4|9=5|" * (size // 14),
    "blanks as the separator": lambda size: b"8=FIX.4.4    9=5    " + (b" " * 40 + b"\n") * (size // 41),
    "a value of digits": lambda size: _message("D", 1, f"11={'7' * (size // 2)}|{_ORDER}") * 2,
    "a SubID a Logon": lambda size: _filled(size // 4, lambda n: _message("A", 1, f"50={n}|98=0|108=30")),
    "replaces of a long order": lambda size: _long_order_and_replaces(size, f"{_ORDER}|58={'x' * (size // 2)}"),
    "replaces of an order with a long Side": lambda size: _long_order_and_replaces(size, f"54={'x' * (size // 2)}"),
}


def _cpu_seconds(log: bytes) -> float:
    began = time.process_time()
    with suppress(LogError), check_log(iter([log]), Venue()) as result:
        list(result.findings)
    return time.process_time() - began


def measure() -> Iterator[Figure]:
    for name, make in WORST.items():
        small, large = _cpu_seconds(make(SMALL)), _cpu_seconds(make(LARGE))
        # Below a tenth of a second, the ratio is noise. A quadratic cost would give 16.
        yield Figure(f"lint, 4 times the {name}", large / max(small, 0.1), "times", at_most=7)
