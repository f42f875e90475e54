"""The requests that the benchmark sends."""

import itertools
import secrets
import time
from collections.abc import Iterable, Iterator
from random import Random

MID_TICKS = 11_500
BUY, SELL = 1, 2
# How many quotes the desk in the mixed flow keeps, at least.
QUOTES = 200
# Requests that are encoded at once: few enough that the last is sent before its SendingTime is stale.
CHUNK = 50_000

_TIME = "60=20261221-01:00:00|"
# Different in each run, since a baseline may outlive several.
_counting_ids = (f"{time.time_ns() // 10**9 % 10**5}-{number}" for number in itertools.count())

Request = tuple[str, str]


def new_order(side: int, ticks: int, lots: int, cl_ord_id: str | None = None, symbol: str = "XEFC7") -> Request:
    price = f"{ticks // 10_000}.{ticks % 10_000:04}"
    terms = f"1=9000001|21=1|54={side}|38={lots}|40=2|44={price}|59=0|55={symbol}|{_TIME}"
    return "D", f"11={cl_ord_id or next(_counting_ids)}|{terms}"


def cancel(cl_ord_id: str, side: int = BUY) -> Request:
    return "F", f"11={_random_id()}|41={cl_ord_id}|54={side}|38=1|55=XEFC7|{_TIME}"


def new_flow(count: int, seed: int) -> Iterator[Request]:
    """New orders for 1 to 5 lots within six ticks of the middle. Over half end up trading, and the rest pile up."""
    random = Random(seed)
    for _ in range(count):
        side = random.choice((BUY, SELL))
        yield new_order(side, _behind_middle(side, random.randrange(-4, 7)), random.randrange(1, 6))


def mixed_flow(count: int, seed: int) -> Iterator[Request]:
    """A quoting desk under random ClOrdIDs: 40% reprices, 25% cancels, 25% new quotes and 10% orders that may trade."""
    random = Random(seed)
    quotes: list[tuple[str, int]] = []
    for _ in range(count):
        (step,) = random.choices(("reprice", "cancel", "quote", "trade"), (40, 25, 25, 10))
        side, cl_ord_id, depth = random.choice((BUY, SELL)), _random_id(), random.randrange(10, 31)
        if step == "trade":
            yield new_order(side, _behind_middle(side, random.randrange(-4, 7)), 3, cl_ord_id)
        elif step == "quote" or len(quotes) <= QUOTES:
            quotes.append((cl_ord_id, side))
            yield new_order(side, _behind_middle(side, depth), 3, cl_ord_id)
        else:
            earlier, side = quotes.pop(random.randrange(len(quotes)))
            if step == "cancel":
                yield cancel(earlier, side)
            else:
                quotes.append((cl_ord_id, side))
                yield "G", f"41={earlier}|{new_order(side, _behind_middle(side, depth), 3, cl_ord_id)[1]}"


def crossing_flow(count: int) -> Iterator[Request]:
    """Pairs that fill each other, so that history grows and the book does not."""
    return (new_order(BUY if number % 2 else SELL, MID_TICKS, 1) for number in range(count))


def resting_bids(ids: Iterable[str], ticks: int) -> Iterator[Request]:
    return (new_order(BUY, ticks, 1, cl_ord_id) for cl_ord_id in ids)


def _behind_middle(side: int, ticks: int) -> int:
    return MID_TICKS - ticks if side == BUY else MID_TICKS + ticks


def _random_id() -> str:
    return secrets.token_hex(8)
