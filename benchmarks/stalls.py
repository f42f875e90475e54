"""Whether one client's work, or many clients at once, holds up the others."""

import selectors
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from benchmarks.figures import Figure
from benchmarks.flows import CHUNK, MID_TICKS, crossing_flow, new_flow, resting_bids
from benchmarks.process import Exchange, seconds_for
from benchmarks.trader import Trader, count_answers
from gateway.fix.framing import frame

RESENT = 1_000_000
RESET_ORDERS = 300_000
# Each commit files some of the earlier day's ClOrdIDs, and this many file them all.
ORDERS_WHILE_FILING = 3_000
WRONG_PASSWORDS = 200
SESSIONS = 100
CROWD_SECONDS = 15
CROWD_IN_FLIGHT = 100
HEARTBEAT_SECONDS = 1
# FIX engines allow a fifth more than the interval before they send a TestRequest.
HEARTBEAT_PATIENCE = 1.2
LONGEST_STALL_MS = 500


def measure() -> Iterator[Figure]:
    for part in (in_a_crowd, during_jump, during_wrong_passwords, during_reset):
        yield from part()


def during_resend(exchange: Exchange, trader: Trader) -> Iterator[Figure]:
    def resend() -> None:
        # The first message is the Logon, which is gap filled.
        trader.send(("2", f"7=2|16={RESENT + 1}|"))
        trader.wait_for(b"\x0143=Y\x01", RESENT)

    seconds, stall = _longest_wait(exchange, resend)
    yield Figure("a resend of 1,000,000 messages", seconds, "s")
    yield Figure("another client's longest wait during it", stall * 1000, "ms", at_most=LONGEST_STALL_MS)


def during_jump() -> Iterator[Figure]:
    with Exchange(speed=0) as exchange:
        _, stall = _longest_wait(exchange, lambda: exchange.seconds_to_jump(365))
    yield Figure("a client's longest wait during a jump of a year", stall * 1000, "ms", at_most=LONGEST_STALL_MS)


def during_next_day(exchange: Exchange) -> Iterator[Figure]:
    """The exchange has taken a million ClOrdIDs today. The next day's first order has them filed."""
    exchange.clock(to="2026-12-22T09:00")
    trader = Trader(exchange.fix_port)
    _, stall = _longest_wait(exchange, lambda: trader.median_round_trip(crossing_flow(ORDERS_WHILE_FILING)))
    name = "a client's longest wait as a day begins after 1,000,000 requests"
    yield Figure(name, stall * 1000, "ms", at_most=LONGEST_STALL_MS)


def during_wrong_passwords() -> Iterator[Figure]:
    def log_on_wrongly() -> None:
        logon = (
            f"35=A|34=1|49=LOCKED|56=TAIFEX|52={time.strftime('%Y%m%d-%H:%M:%S', time.gmtime())}|98=0|108=30|554=no|"
        )
        with ExitStack() as opened:
            address = (exchange.host, exchange.fix_port)
            sockets = [opened.enter_context(socket.create_connection(address, 60)) for _ in range(WRONG_PASSWORDS)]
            for each in sockets:
                each.sendall(frame(logon.replace("|", "\x01")).encode())
            for each in sockets:
                each.recv(1_000)

    with Exchange() as exchange:
        exchange.post("sessions", comp_id="LOCKED", password="right")
        exchange.restart()  # from now on it has only the password's digest, which is slow to check on purpose
        _, stall = _longest_wait(exchange, log_on_wrongly)
    yield Figure("a client's longest wait during 200 wrong passwords", stall * 1000, "ms", at_most=LONGEST_STALL_MS)


def during_reset() -> Iterator[Figure]:
    """The run fails unless the client, which reads as fast as it can, gets every cancel."""
    with Exchange() as exchange, ThreadPoolExecutor(1) as pool:
        trader = Trader(exchange.fix_port)
        for start in range(0, RESET_ORDERS, CHUNK):
            trader.seconds_each(resting_bids(map(str, range(start, start + CHUNK)), MID_TICKS))
        reading = pool.submit(trader.wait_for, b"\x01150=4\x01", RESET_ORDERS)
        seconds = seconds_for(lambda: (exchange.reset(), reading.result()))
    yield Figure("a reset with 300,000 working orders, until the last cancel", seconds, "s")


def in_a_crowd() -> Iterator[Figure]:
    """All but one send orders as fast as they are answered. The last one only listens for heartbeats."""
    names = [f"CROWD{number}" for number in range(SESSIONS)]
    with Exchange(session=names) as exchange:
        *busy, quiet = (Trader(exchange.fix_port, name, HEARTBEAT_SECONDS) for name in names)
        answered, silence = _crowd(busy, quiet)
    yield Figure("100 sessions: orders a second in all", sum(answered) / CROWD_SECONDS)
    yield Figure(
        "100 sessions: the least served against the most", min(answered) / max(answered), "times", at_least=0.8
    )
    patience = HEARTBEAT_SECONDS * HEARTBEAT_PATIENCE
    yield Figure("100 sessions: longest silence with HeartBtInt 1", silence, "s", at_most=patience)


def _crowd(busy: list[Trader], quiet: Trader) -> tuple[list[int], float]:
    flow = new_flow(10**9, seed=1)
    answered = dict.fromkeys(busy, 0)
    began = time.perf_counter()
    heard = dict.fromkeys([*busy, quiet], began)
    silence = 0.0
    with selectors.DefaultSelector() as selector:
        for trader in heard:
            selector.register(trader.socket, selectors.EVENT_READ, trader)
        for trader in busy:
            trader.send(*(next(flow) for _ in range(CROWD_IN_FLIGHT)))
        while time.perf_counter() - began < CROWD_SECONDS:
            ready = [key.data for key, _ in selector.select(HEARTBEAT_SECONDS)]
            now = time.perf_counter()
            silence = max(silence, now - min(heard.values()))
            for trader in ready:
                heard[trader], arrived = now, trader.read()
                if trader is quiet:
                    trader.send(("0", ""))
                elif count := count_answers(arrived):
                    answered[trader] += count
                    trader.send(*(next(flow) for _ in range(count)))
    return list(answered.values()), silence


def _longest_wait(exchange: Exchange, work: Callable[[], object]) -> tuple[float, float]:
    """How long the work took, and the slowest answer to another client's TestRequests meanwhile."""
    bystander = Trader(exchange.fix_port, "BROKER2")
    longest, began = 0.0, time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work)
        while not working.done():
            asked = time.perf_counter()
            bystander.send(("1", "112=there|"))
            bystander.wait_for(b"\x01112=there\x01")
            longest = max(longest, time.perf_counter() - asked)
            time.sleep(0.01)
        working.result()
    return time.perf_counter() - began, longest
