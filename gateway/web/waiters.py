"""The requests that wait for a row.

A request searches its table once. After that one task looks, for all of them together, at the rows that are new and at
the orders that have changed. It wakes a request when one of those fits, and the request then searches again.
"""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager

from core.state.events import Execution, TradingDayMoved
from gateway.engine.engine import Engine
from gateway.engine.notices import MarketRestarted
from gateway.store.database import open_for_reading
from gateway.store.errors import StoreError
from gateway.store.watch import Watch

_LEAST_REST_SECONDS = 0.005
_MOST_REST_SECONDS = 0.1
# The task rests this many times as long as its last look took, which leaves the processor to the exchange.
_REST_FACTOR = 10
# The IDs of changed orders are spelled out in SQL. With more than these, everyone searches again instead.
_MOST_CHANGED_ORDERS = 10_000


class Waiters:
    def __init__(self, engine: Engine, is_stopping: Callable[[], bool]) -> None:
        self._engine = engine
        self._is_stopping = is_stopping
        self._waiting: dict[Watch, asyncio.Event] = {}
        self._changed_orders: set[int] = set()
        self._task: asyncio.Task[None] | None = None
        # These two change rows without an Execution.
        engine.subscribe(TradingDayMoved, self._wake_all)
        engine.subscribe(MarketRestarted, self._wake_all)

    @contextmanager
    def watching(self, table: str, filters: Mapping[str, object]) -> Iterator[asyncio.Event]:
        """The event is set when a row may have come to fit since now, or when the exchange is stopping."""
        if self._task is None:
            self._engine.subscribe(Execution, self._note_execution)
            self._task = asyncio.create_task(self._keep_looking(self._next_ids()))
        watch = Watch(table, filters)
        self._waiting[watch] = asyncio.Event()
        try:
            yield self._waiting[watch]
        finally:
            del self._waiting[watch]

    async def _keep_looking(self, first_new: dict[str, int]) -> None:
        took = 0.0
        try:
            while self._waiting:
                await asyncio.sleep(min(max(took * _REST_FACTOR, _LEAST_REST_SECONDS), _MOST_REST_SECONDS))
                began, next_ids = time.monotonic(), self._next_ids()
                changed = {order_id for order_id in self._changed_orders if order_id < first_new["orders"]}
                self._changed_orders.clear()
                if self._is_stopping() or len(changed) > _MOST_CHANGED_ORDERS:
                    self._wake_all()
                elif changed or next_ids != first_new:
                    waiting = dict(self._waiting)
                    for watch in await asyncio.to_thread(self._look, waiting, first_new, changed):
                        waiting[watch].set()
                first_new, took = next_ids, time.monotonic() - began
        finally:
            self._task = None
            self._engine.unsubscribe(Execution, self._note_execution)

    def _look(self, watches: Collection[Watch], first_new: dict[str, int], changed: set[int]) -> Collection[Watch]:
        try:
            with closing(open_for_reading(self._engine.store.path)) as connection:
                return [
                    watch
                    for watch in watches
                    if watch.finds_row(connection, first_new[watch.table], changed if watch.table == "orders" else ())
                ]
        except (StoreError, sqlite3.Error):
            return watches  # each request's own search meets the error, and reports it

    def _next_ids(self) -> dict[str, int]:
        """Between turns, every row below these is committed."""
        market, messages = self._engine.market, self._engine.store.messages
        return {"orders": market.next_order_id, "trades": market.next_trade_id, "messages": messages.last_id + 1}

    def _note_execution(self, execution: Execution) -> None:
        self._changed_orders.add(execution.order.id)

    def _wake_all(self, _notice: object = None) -> None:
        for woken in self._waiting.values():
            woken.set()
