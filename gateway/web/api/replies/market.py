"""Products, contracts and books."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from core.state.instruments import DelistingKind, Phase
from core.terms.symbols import PutCall
from gateway.web.api.replies.values import Amount, Date, Long, Time


class MarginLevels(TypedDict):
    clearing: Amount
    maintenance: Amount
    initial: Amount


class PostedFixing(TypedDict):
    month: str
    source: str
    price: Amount


class DelistingNotice(TypedDict):
    date: Date
    kind: DelistingKind


class Product(TypedDict):
    product: str
    name: str
    kind: Literal["future", "option"]
    underlying: str | None
    currency: str
    size: Long
    tick: Amount
    tick_value: Amount
    order_cap: Long
    block_minimum: Long
    months: list[str]
    halted: bool
    stage: int
    limit_percents: list[Amount]
    trigger_month: str | None
    widens_at: Time | None
    margin: MarginLevels | None
    fixing_sources: list[str]
    fixings: list[PostedFixing]
    delisting: DelistingNotice | None
    chinese_name: str
    band_percent: Amount | None


class Instrument(TypedDict):
    """A contract or a spread. A spread has `legs`, near first, and its month and last day are the near leg's."""

    symbol: str
    product: str
    month: str
    put_call: PutCall | None
    last_trading_day: Date
    phase: Phase
    halted: bool
    strike: Amount | None
    reference: Amount
    lower_limit: Amount
    upper_limit: Amount
    bid: Amount | None
    ask: Amount | None
    last: Amount | None
    open: Amount | None
    high: Amount | None
    low: Amount | None
    operator_settlement: Amount | None
    volume: Long
    open_interest: Long
    name: str
    chinese_name: str
    legs: list[str] | None
    lower_band: Amount | None
    upper_band: Amount | None


class BookLevel(TypedDict):
    """One without a price holds the market orders that wait for the auction."""

    price: Amount | None
    quantity: Long
    orders: int


class Quote(TypedDict):
    price: Amount
    quantity: Long


class Book(Instrument):
    bids: list[BookLevel]
    asks: list[BookLevel]
    indicative: Quote | None
    implied_bid: Amount | None
    implied_bid_quantity: Long
    implied_ask: Amount | None
    implied_ask_quantity: Long


class Resumption(TypedDict):
    """Without a symbol it is the whole product's."""

    product: str
    symbol: str | None
    auction_at: Time


class Halts(TypedDict):
    products: list[str]
    symbols: list[str]
    resumptions: NotRequired[list[Resumption]]


class ImportedPrice(TypedDict):
    symbol: str
    price: Amount
    date: Date


class ImportResult(TypedDict):
    imported: int
    prices: list[ImportedPrice]
    skipped: dict[str, int]
    notes: list[str]
