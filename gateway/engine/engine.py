"""Runs the core inside a transaction: commands go in between `begin` and `commit`, and events go to subscribers."""

import logging
from collections.abc import Callable, Iterable
from datetime import time as time_of_day
from typing import Any, TypeVar

from config.rulebook import build_rulebook
from config.times import parse_time
from config.venue import Edition, Venue
from core.exchange import Exchange, check_in_calendar
from core.state.commands import AdvanceTo, Command, Realign
from core.state.errors import Conflict, Invalid, OperatorError, Refusal
from core.state.events import Event, SessionChanged, TradingDayMoved
from core.terms import simtime
from gateway import limits
from gateway.engine.clients import Client, Clients, Fields
from gateway.engine.clock import Clock
from gateway.engine.notices import (
    ClockChanged,
    CommandArriving,
    CommandOver,
    Committed,
    Committing,
    MarketRestarted,
    Planning,
    Waking,
)
from gateway.engine.opening import RESUME, Opening, open_exchange, refuse_earlier_start
from gateway.engine.origins import Origins, edition_named
from gateway.fix.values import encode_fields, format_timestamp
from gateway.store.message_log import LoggedMessage
from gateway.store.rows import day_text, time_text
from gateway.store.store import Store

log = logging.getLogger("taifex_sim")

E = TypeVar("E")

# A long jump ends its turn after this many steps or messages, so that clients are served in between.
STEPS_PER_TURN = 12
MESSAGES_PER_JUMP_TURN = 2_000
# A batch that was begun ahead keeps its time for this long, in real seconds.
READY_SECONDS = 0.0005


class CoreFault(Exception):
    """A bug struck while state was changing. Nothing more may be committed."""


class Engine:
    def __init__(self, venue: Venue, store: Store, now: float, opening: Opening = RESUME) -> None:
        """Loads or founds the market. `now` is `steady_time()`, here and everywhere in the gateway."""
        self.origins = Origins(store.archive, venue)
        self.venue, venue = venue, self.origins.venue_to_apply
        if opening.insists_on_start:
            refuse_earlier_start(venue, store)
        self.store = store
        self.archive = store.archive
        self.cl_ord_ids = store.cl_ord_ids
        self.now = now
        # How far the system clock is ahead of `now`. SendingTime follows the system clock, and nothing else does.
        self.wall_offset = 0.0
        self.clients = Clients(venue, store.messages)
        # Where the latest jump began and ends. A notice's `target` cannot tell a jump from a slow turn.
        self.latest_jump = (0, 0)
        self._subscriptions: list[tuple[type, Callable[[Any], None]]] = [
            (SessionChanged, self._note_trading_day),
            (TradingDayMoved, self._note_trading_day),
        ]
        self._clock_was_set = True
        self.ready_until = 0.0
        self.is_new = store.header is None
        self._adopt(open_exchange(venue, store, now), venue.market.speed)
        if venue.market.start is not None and not self.is_new and parse_time(venue.market.start) >= self.market.now:
            self.jump(parse_time(venue.market.start))

    def start(self) -> None:
        """The first batch's work, once the listeners are in place."""
        for client in self.clients.all:
            self.assign(client)
        if self.is_new:
            self.origins.note_market(self.market.now, edition_named(self.market.rulebook.edition))
        else:
            self.execute(Realign())
        self.origins.save()

    def assign(self, client: Client) -> None:
        if self.store.session_owners.assign(client, client.firm, client.dialect):
            log.warning("%s had another firm or dialect, so nothing that it was sent before can be resent", client.name)

    def subscribe(self, kind: type[E], listener: Callable[[E], None]) -> None:
        """`kind` is an event of the core or a notice. Listeners are called in the order in which they subscribed."""
        self._subscriptions.append((kind, listener))
        self._index_listeners()

    def unsubscribe(self, kind: type[E], listener: Callable[[E], None]) -> None:
        self._subscriptions.remove((kind, listener))
        self._index_listeners()

    def notify(self, notice: object) -> None:
        for listener in self._listeners.get(type(notice), ()):
            listener(notice)

    @property
    def has_planners(self) -> bool:
        return Planning in self._listeners

    def begin(self, now: float) -> bool:
        """Open a batch. False if another program holds the database's lock."""
        self.now = now
        return self.store.begin()

    def get_ready(self, now: float) -> None:
        """Begin the next batch ahead of its input, if moving the clock causes no event."""
        if self.begin(now):
            target = self.target_time
            if self.wake_at(target) > target:
                self._pass_time(target)
                self.ready_until = now + READY_SECONDS

    def commit(self) -> None:
        self.ready_until = 0.0
        self.notify(Committing())
        self.store.commit(self._clock_was_set)
        self._clock_was_set = False
        batch = self.store.messages.batch
        self.store.messages.end_batch()
        if batch and Committed in self._listeners:
            self.notify(Committed([LoggedMessage(*message) for message in batch]))

    def execute(self, command: Command) -> list[Event]:
        if CommandArriving not in self._listeners:
            return self.execute_directly(command)
        self.notify(CommandArriving(command))
        try:
            events = self.execute_directly(command)
        except (Refusal, OperatorError):
            self.notify(CommandOver(command, was_taken=False))
            raise
        self.notify(CommandOver(command, was_taken=True))
        return events

    def execute_directly(self, command: Command) -> list[Event]:
        """With no notice of the command, for those who answer such notices."""
        events = self.decide(command)
        self.publish(events)
        return events

    def decide(self, command: Command) -> list[Event]:
        """The first half of `execute`, for a caller whose own reply must precede the events' reports."""
        try:
            return self.exchange.handle(command)
        except (Refusal, OperatorError):
            raise
        except Exception as error:
            raise CoreFault(f"{type(command).__name__} failed: {error!r}") from error

    def publish(self, events: Iterable[Event]) -> None:
        listeners = self._listeners
        try:
            for event in events:
                for listener in listeners.get(type(event), ()):
                    listener(event)
        except Exception as error:
            raise CoreFault(f"an event could not be reported: {error!r}") from error

    def send(self, client: Client, msg_type: str, fields: Fields) -> None:
        client.report(msg_type, encode_fields(fields), self.now)

    def take_report_id(self) -> int:
        """A number that no other report of this exchange has."""
        self.store.next_report_id += 1
        return self.store.next_report_id - 1

    @property
    def target_time(self) -> int:
        """What the clock shows. The market's own time is behind it during a jump."""
        return max(self.clock.read(self.now), self.market.now)

    def wake_at(self, target: int) -> int:
        if not self.has_planners:
            return self.market.wake_at
        planning = Planning(target, self.market.wake_at)
        self.notify(planning)
        return planning.wake

    def catch_up(self) -> bool:
        """Bring the market up to the clock, or some steps towards it. True once it is there."""
        market, target = self.market, self.target_time
        for _ in range(STEPS_PER_TURN):
            wake = self.wake_at(target)
            if wake > target:
                self._pass_time(target)
                return True
            events = self.decide(AdvanceTo(max(wake, market.now)))
            self._stamp()
            self.publish(events)
            self.notify(Waking(target))
            if len(self.store.messages.batch) >= MESSAGES_PER_JUMP_TURN:
                break
        return False

    def jump(self, time: int) -> None:
        """Set the clock forward. The market follows over the next turns."""
        if time < self.target_time:
            raise Conflict(f"the clock cannot go back; it is at {simtime.to_iso(self.target_time)}")
        if time - self.market.now > limits.MAX_JUMP_DAYS * simtime.DAY:
            raise Invalid(f"the jump is too long: {limits.exceeded('MAX_JUMP_DAYS')}")
        check_in_calendar(self.market.rulebook, time)
        self.clock.set(time, self.now)
        self.latest_jump = (self.market.now, time)
        self._note_clock_change()

    def set_speed(self, speed: float) -> None:
        self.clock.set_speed(speed, self.now)
        self._note_clock_change()

    def restart_market(self, start: int, edition: Edition | None = None, keeps_subscriptions: bool = False) -> None:
        """A new market at any time. FIX sessions go on, and no ID is used again."""
        old = self.market
        exchange = Exchange.found(build_rulebook(self.venue, edition), old.seed, start)
        exchange.market.next_order_id, exchange.market.next_trade_id = old.next_order_id, old.next_trade_id
        exchange.market.next_negotiation_id = old.next_negotiation_id
        self.store.forget_market()
        self._clock_was_set = True  # no request can tell a start that the time went back
        self.latest_jump = (0, 0)
        self._adopt(exchange, self.clock.speed)
        self.notify(MarketRestarted(keeps_subscriptions))

    def _adopt(self, exchange: Exchange, speed: float) -> None:
        self.exchange = exchange
        self.market = market = exchange.market
        self.store.attach(market)
        self.clock = Clock(market.now, speed, self.now, simtime.at(market.calendar.last_day, time_of_day.max))
        self._index_listeners()
        self._stamp()
        self._note_trading_day()

    def _index_listeners(self) -> None:
        """New lists, because a listener may subscribe while the old ones are being gone through."""
        self._listeners: dict[type, list[Callable[[Any], None]]] = {}
        for kind, listener in (*self.store.writer.handlers().items(), *self._subscriptions):
            self._listeners.setdefault(kind, []).append(listener)

    def _pass_time(self, target: int) -> None:
        if target > self.market.now:
            self.exchange.handle(AdvanceTo(target))
            self._stamp()

    def _note_clock_change(self) -> None:
        self._clock_was_set = True
        self.notify(ClockChanged())

    def _note_trading_day(self, _event: object = None) -> None:
        self.trading_day = day_text(self.market.trading_day)

    def _stamp(self) -> None:
        self.transact_time = format_timestamp(self.market.now)
        self.store.messages.time = time_text(self.market.now)
