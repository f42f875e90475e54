"""Follows the market's events for the subscribers, and sends them what has changed."""

import logging
from collections.abc import Mapping

from core.state.events import Execution, InstrumentChanged, SessionChanged, SettlementPrice, SpreadChanged, TradeAmended
from core.state.instruments import Instrument, Product
from core.state.orders import SpreadTrade, Trade
from gateway.dialects.standard.instruments import instrument_fields
from gateway.dialects.standard.legs import defining_legs
from gateway.dialects.standard.market_data import entries, limits
from gateway.dialects.standard.market_data.entries import Entry
from gateway.dialects.standard.market_data.feed import Feed
from gateway.dialects.standard.market_data.implied_levels import read_implied
from gateway.dialects.standard.market_data.levels import best_levels
from gateway.dialects.standard.market_data.requests import Request
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.engine.notices import Committing, Planning, Waking
from gateway.fix import msg_types, tags
from gateway.fix.restrictions import fragments
from gateway.fix.values import SOH, encode_fields

log = logging.getLogger("taifex_sim")

_COUNT_BYTES = len("268=10000|")


class Publisher:
    """It is one of the engine's actors, due whenever something is unsent. So each step of a jump gets its updates."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._feeds: dict[str, Feed] = {}
        # Dicts as sets that keep their order, so that a run can be repeated message for message.
        self._changed: dict[Feed, None] = {}
        self._of_products: dict[Request, None] = {}
        self._known: set[Instrument] = set()
        self._listed: list[Instrument] = []
        # By product: an order in any month or spread can move the implied prices of the others.
        self._with_implied: dict[Product, dict[Feed, None]] = {}
        self._is_listening = False

    def add(self, request: Request) -> None:
        """Call with nothing left to publish."""
        if not self._is_listening:
            self._listen()
        if request.filters:
            self._of_products[request] = None
            self._known = self._all_listed()
        for instrument in request.contracts:
            self._follow(request, instrument)

    def remove(self, request: Request) -> None:
        self._of_products.pop(request, None)
        for instrument in request.contracts:
            feed = self._feeds[instrument.symbol]
            feed.remove(request)
            if not feed.shows_implied:
                self._with_implied.get(instrument.product, {}).pop(feed, None)
            if not feed.subscribers:
                del self._feeds[instrument.symbol]
                self._changed.pop(feed, None)

    def count_subscriptions(self, client: Client, instrument: Instrument) -> int:
        feed = self._feeds.get(instrument.symbol)
        return sum(request.client is client for request in feed.subscribers) if feed else 0

    def clear(self) -> None:
        for held in (self._feeds, self._changed, self._of_products, self._known, self._listed, self._with_implied):
            held.clear()

    def _plan(self, planning: Planning) -> None:
        if self._changed or self._listed:
            planning.wake = min(planning.wake, self._engine.market.now)

    def publish(self) -> None:
        if self._changed:
            self._publish_changes()
        if self._listed:
            self._publish_listings()

    def send_snapshot(self, request: Request, instrument: Instrument, figures: Mapping[str, Entry]) -> int:
        """Returns the number of entries."""
        shown: list[Entry] = []
        for entry_type, side in ((entries.BID, instrument.book.bids), (entries.OFFER, instrument.book.asks)):
            if entry_type in request.types:
                shown += best_levels(side, entry_type, request.depth)
        if request.client.implied_prices:
            shown += (entry for entry in read_implied(instrument).values() if entry.type in request.types)
        shown += (figure for figure in figures.values() if figure.type in request.types)
        self.send_entries(request, instrument, shown)
        return len(shown)

    def send_entries(self, request: Request, instrument: Instrument, shown: list[Entry]) -> None:
        """A snapshot cannot be split. What is past MaxMessageSize(383) follows as increments, if it can."""
        engine, client = self._engine, request.client
        head = encode_fields([(tags.MDReqID, request.id), *instrument_fields(instrument), *defining_legs(instrument)])
        texts = {entry: entries.snapshot_entry(instrument, entry, engine.market.now) for entry in shown}
        left_out = entries.deepest(texts, client.room(request.route) - len(head) - _COUNT_BYTES)
        for entry in left_out:
            del texts[entry]
        body = f"{head}{tags.NoMDEntries}={len(texts)}{SOH}{''.join(texts.values())}"
        client.report(msg_types.MarketDataSnapshotFullRefresh, body, engine.now, request.route)
        if not left_out:
            return
        feed = self._feeds.get(instrument.symbol)
        if request.is_incremental and feed is not None and request in feed.subscribers:
            updates = (entries.update(instrument, entries.NEW, entry, engine.market.now) for entry in left_out)
            self._send_increments(request, [update.text for update in updates])
        else:
            text = "%s: a snapshot of %s lacks its %d deepest entries, to keep to MaxMessageSize(383)"
            log.warning(text, client.name, instrument.symbol, len(left_out))

    def _listen(self) -> None:
        """Not before the first subscription: a listener is called for every order."""
        engine = self._engine
        self._is_listening = True
        engine.subscribe(Execution, self._note_execution)
        engine.subscribe(Trade, self._note_trade)
        engine.subscribe(SpreadTrade, self._note_spread_trade)
        engine.subscribe(TradeAmended, self._note_amendment)
        engine.subscribe(SpreadChanged, self._note_spread)
        engine.subscribe(InstrumentChanged, self._note_instrument)
        engine.subscribe(SessionChanged, self._note_session)
        engine.subscribe(SettlementPrice, self._note_settlement)
        engine.subscribe(Planning, self._plan)
        engine.subscribe(Waking, lambda _: self.publish())
        engine.subscribe(Committing, lambda _: self.publish())

    def _follow(self, request: Request, instrument: Instrument) -> Feed:
        feed = self._feeds.get(instrument.symbol)
        if feed is None:
            feed = self._feeds[instrument.symbol] = Feed(instrument)
        feed.add(request)
        if feed.shows_implied and instrument.underlying is None:
            self._with_implied.setdefault(instrument.product, {})[feed] = None
        return feed

    def _note_execution(self, event: Execution) -> None:
        order = event.order
        feed = self._feeds.get(order.holding.instrument.symbol)
        if feed is not None and not order.is_block:
            feed.note_order(order)
            self._changed[feed] = None
        if self._with_implied:
            self._note_implied(order.holding.instrument.product)

    def _note_implied(self, product: Product) -> None:
        self._changed.update(self._with_implied.get(product, ()))

    def _note_trade(self, trade: Trade) -> None:
        feed = self._feeds.get(trade.buyer.instrument.symbol)
        if feed is not None:
            feed.note_trade(trade)
            self._changed[feed] = None

    def _note_spread_trade(self, trade: SpreadTrade) -> None:
        feed = self._feeds.get(trade.spread.symbol)
        if feed is not None:
            feed.note_spread_trade(trade)
            self._changed[feed] = None

    def _note_amendment(self, event: TradeAmended) -> None:
        self._note_trade(event.trade)
        if event.spread_trade is not None:
            self._note_spread_trade(event.spread_trade)

    def _note_instrument(self, event: InstrumentChanged) -> None:
        instrument = event.instrument
        self._note_figures(instrument.symbol)
        self._note_listing(instrument)
        if self._feeds:
            # An option's reference price follows its future's, and its limits need not move with it.
            for product in instrument.product.options:
                for option in product.instruments.values():
                    if option.underlying is instrument:
                        self._note_figures(option.symbol)

    def _note_spread(self, event: SpreadChanged) -> None:
        self._note_implied(event.instrument.product)
        self._note_listing(event.instrument)

    def _note_listing(self, instrument: Instrument) -> None:
        if self._of_products and instrument not in self._known:
            self._known.add(instrument)
            self._listed.append(instrument)

    def _all_listed(self) -> set[Instrument]:
        market = self._engine.market
        return {*market.instruments.values(), *market.spreads.values()}

    def _note_session(self, event: SessionChanged) -> None:
        if self._feeds:
            for instrument in event.product.tradables():
                self._note_figures(instrument.symbol)

    def _note_settlement(self, event: SettlementPrice) -> None:
        feed = self._feeds.get(event.symbol)
        if feed is not None:
            feed.count_open_interest()
            if event.is_final:
                contract = feed.instrument
                price = contract.product.scale.nearest(event.price)
                # An option is delivered at its future's price. One that is wound up (C6) has a price of its own.
                is_delivered_option = contract.underlying is not None and contract.underlying.has_expired
                feed.final_price = max(contract.intrinsic_value(price), 0) if is_delivered_option else price
            self._note_figures(event.symbol)
        if event.is_final:
            for feed in self._feeds.values():
                if any(each.symbol == event.symbol for each in (feed.instrument, *feed.instrument.legs)):
                    feed.is_delisted = True
                    self._changed[feed] = None

    def _note_figures(self, symbol: str) -> None:
        feed = self._feeds.get(symbol)
        if feed is not None:
            feed.figures_are_stale = True
            self._changed[feed] = None

    def _publish_changes(self) -> None:
        increments: dict[Request, list[str]] = {}
        for feed in self._changed:
            updates = feed.take_updates(self._engine.market.now)
            for request in feed.subscribers:
                wanted = [update.text for update in updates[request.depth] if request.wants(update)]
                if wanted and request.is_incremental:
                    increments.setdefault(request, []).extend(wanted)
                elif wanted:
                    self.send_snapshot(request, feed.instrument, feed.figures)
            if feed.is_delisted:
                self._retire(feed)
        self._changed.clear()
        for request, texts in increments.items():
            self._send_increments(request, texts)

    def _retire(self, feed: Feed) -> None:
        del self._feeds[feed.instrument.symbol]
        self._with_implied.get(feed.instrument.product, {}).pop(feed, None)
        for request in feed.subscribers:
            del request.contracts[feed.instrument]

    def _send_increments(self, request: Request, texts: list[str]) -> None:
        client, head = request.client, f"{tags.MDReqID}={request.id}{SOH}"
        for part in fragments(texts, limits.MAX_UPDATE_ENTRIES, client.room(request.route) - len(head) - _COUNT_BYTES):
            body = f"{head}{tags.NoMDEntries}={len(part)}{SOH}{''.join(part)}"
            client.report(msg_types.MarketDataIncrementalRefresh, body, self._engine.now, request.route)

    def _publish_listings(self) -> None:
        self._known = self._all_listed()
        for instrument in self._listed:
            for request in self._of_products:
                if instrument in self._known and request.takes(instrument):
                    request.contracts[instrument] = None
                    self.send_snapshot(request, instrument, self._follow(request, instrument).figures)
        self._listed.clear()
