"""Products, their listed contracts, and the spreads between those."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from core.state.accounts import Account, Holding
from core.state.book import Book
from core.state.orders import Order
from core.terms.prices import TickScale
from core.terms.rules import ProductRules
from core.terms.symbols import PutCall
from core.terms.timetable import SessionName

Phase = Literal["closed", "pre_open", "no_cancel", "open", "halted"]
DelistingKind = Literal["delisting", "suspension"]

_LEAST_OPEN_FIRST: tuple[Phase, ...] = ("closed", "halted", "no_cancel", "pre_open", "open")


def least_open(*phases: Phase) -> Phase:
    return min(phases, key=_LEAST_OPEN_FIRST.index)


@dataclass(slots=True)
class Resumption:
    """The time between the end of a halt and its auction (H6)."""

    phase: Literal["pre_open", "no_cancel"]
    no_cancel_at: int
    auction_at: int

    @property
    def next_step_at(self) -> int:
        return self.no_cancel_at if self.phase == "pre_open" else self.auction_at


@dataclass(slots=True)
class LimitChange:
    """Position limits that are announced and not yet in force (R3)."""

    individual: int
    institution: int
    not_before: date
    # The month whose expiry a cut still waits for.
    after_month: int | None = None

    @property
    def limits(self) -> tuple[int, int]:
        return self.individual, self.institution


@dataclass(slots=True)
class ProductState:
    trading_day: date
    # The last regular session's date. It picks the rules in force, also for the night that follows it.
    rules_day: date
    session: SessionName = "DAY"
    phase: Phase = "closed"
    closes_at: int = 0
    halted: bool = False
    stage: int = 1
    widens_at: int | None = None
    # By month, then by source, in ticks.
    fixings: dict[int, dict[str, int]] = field(default_factory=dict)
    delisting: date | None = None
    delisting_kind: DelistingKind = "delisting"
    # Where prices start again for a product that is left with no month, as after a suspension.
    last_reference: int | None = None
    position_limits: tuple[int, int] | None = None
    limit_changes: list[LimitChange] = field(default_factory=list)
    # The day and the source of the fixing at which a month was last delivered (S4).
    last_fixing: tuple[date, str] | None = None
    review_base: Decimal | None = None
    review_days: int = 0
    review_volume: int = 0
    review_open_interest: int = 0
    # The operator's price band wins over the rules' (D2). A percentage of None suspends banding.
    band_is_set: bool = False
    band_percent: Decimal | None = None
    # By the product's code, or by the symbol of a contract or spread that was halted by itself.
    resumptions: dict[str, Resumption] = field(default_factory=dict)

    def halt_phase(self, name: str, is_halted: bool) -> Phase:
        """How far the product's or a contract's own halt lets it open."""
        if is_halted:
            return "halted"
        return self.resumptions[name].phase if name in self.resumptions else "open"


class Product:
    __slots__ = ("code", "instruments", "options", "rules", "scale", "spreads", "state", "underlying")

    def __init__(self, rules: ProductRules, state: ProductState, underlying: Product | None) -> None:
        self.code = rules.code
        self.rules = rules
        self.state = state
        self.scale = TickScale(rules.tick)
        self.underlying = underlying
        self.options: list[Product] = []
        self.instruments: dict[str, Instrument] = {}
        self.spreads: dict[str, Spread] = {}
        if underlying:
            underlying.options.append(self)

    @property
    def phase(self) -> Phase:
        """The timetable's phase, unless the whole product is halted or is resuming."""
        return least_open(self.state.phase, self.state.halt_phase(self.code, self.state.halted))

    @property
    def band_percent(self) -> Decimal | None:
        """Options are never banded (D1)."""
        if self.state.band_is_set:
            return self.state.band_percent
        return None if self.underlying else self.rules.band_percent

    @property
    def has_stopped(self) -> bool:
        """Whether a suspension or delisting has taken effect (C6). An option stops with its future."""
        return self._stops_by(self.state.trading_day)

    def _stops_by(self, day: date) -> bool:
        # The option's own day counts: at the close its future is a day ahead for a moment.
        stops = any(stop is not None and stop <= day for stop in (self.state.delisting, self.rules.delisted))
        return stops or (self.underlying is not None and self.underlying._stops_by(day))

    def in_order(self) -> list[Instrument]:
        return sorted(self.instruments.values(), key=lambda i: (i.month, i.strike or 0, i.put_call or ""))

    def tradables(self) -> list[Instrument]:
        return [*self.instruments.values(), *self.spreads.values()]

    def months(self) -> list[int]:
        return sorted({instrument.month for instrument in self.instruments.values()})

    def of_month(self, month: int) -> list[Instrument]:
        return [instrument for instrument in self.in_order() if instrument.month == month]


@dataclass(slots=True)
class SessionStatistics:
    """The main book's trades in the current or latest session. Blocks are not in it (B4)."""

    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None
    last_quantity: int = 0
    last_time: int = 0
    # The trades in the window that sets the daily settlement price (S1, S2).
    closing_lots: int = 0
    closing_notional: int = 0

    def add(self, price: int, lots: int, time: int, window_opens_at: int) -> None:
        if self.high is None or self.low is None:
            self.open = self.high = self.low = price
        elif price > self.high:
            self.high = price
        elif price < self.low:
            self.low = price
        self.last = price
        self.last_quantity = lots
        self.last_time = time
        if time >= window_opens_at:
            self.closing_lots += lots
            self.closing_notional += price * lots


@dataclass(slots=True, eq=False)
class Instrument:
    symbol: str
    product: Product
    month: int
    last_trading_day: date
    reference: int
    strike: int | None = None
    put_call: PutCall | None = None
    underlying: Instrument | None = None
    # A modelled reference price follows the future when the operator moves that.
    reference_is_modelled: bool = False
    operator_price: int | None = None
    halted: bool = False
    # Between the close of its last trading day and delivery.
    has_expired: bool = False
    # S1 at that close, for a delivery without a fixing (S4).
    expiry_price: int | None = None
    statistics: SessionStatistics = field(default_factory=SessionStatistics)
    volume: int = 0

    phase: Phase = "closed"
    lower_limit: int = 0
    upper_limit: int = 0
    closes_at: int = 0
    window_opens_at: int = 0

    book: Book = field(default_factory=Book)
    # A block order trades only with one of the same size (B2), so each size has its own book.
    block_books: dict[int, Book] = field(default_factory=dict)
    holdings: dict[Account, Holding] = field(default_factory=dict)
    # The spreads of which it is a leg.
    spreads: list[Spread] = field(default_factory=list)
    # The lots of the working spread orders that can trade here. With none, matching looks at no other book.
    spread_lots: int = 0

    @property
    def legs(self) -> tuple[Instrument, ...]:
        return ()

    @property
    def base_price(self) -> int:
        """A contract's last price in this session, or else its reference price."""
        return self.statistics.last or self.reference

    @property
    def is_frozen(self) -> bool:
        """Whether its orders cannot be cancelled or changed. The minutes before an open hold in a halt too (H6)."""
        return "no_cancel" in (self.phase, self.product.state.phase)

    @property
    def fixing_source(self) -> str | None:
        """The best source that has given a future's fixing so far (S4)."""
        entered = self.product.state.fixings.get(self.month, {})
        return next((source for source in self.product.rules.fixing_sources if source in entered), None)

    @property
    def fixing(self) -> int | None:
        source = self.fixing_source
        return self.product.state.fixings[self.month][source] if source else None

    def working_orders(self) -> list[Order]:
        return [order for book in (self.book, *self.block_books.values()) for order in book.orders()]

    def open_interest(self) -> int:
        return sum(max(holding.net, 0) for holding in self.holdings.values())

    def intrinsic_value(self, future_price: int) -> int:
        """In ticks; negative when the option is out of the money."""
        assert self.strike is not None
        return future_price - self.strike if self.put_call == "call" else self.strike - future_price


@dataclass(slots=True, eq=False, kw_only=True)
class Spread(Instrument):
    """A calendar spread (X1). It has a book and prices of its own, and no positions. Its month is the near one."""

    near: Instrument
    far: Instrument

    @property
    def legs(self) -> tuple[Instrument, ...]:
        return self.near, self.far
