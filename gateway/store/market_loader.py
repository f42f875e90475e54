"""Rebuilds the market from its current state. It reads no history, so its time follows what is open."""

import sqlite3
from datetime import date
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from core.state.accounts import Holding
from core.state.instruments import Instrument, Product, SessionStatistics, Spread
from core.state.market import Market
from core.state.orders import Negotiation, Order, Party, Trade
from core.terms.prices import TickScale
from core.terms.rules import Rulebook
from core.terms.symbols import future_symbol
from core.trading import matching
from gateway.store import rows
from gateway.store.database import StoreError
from gateway.store.rows import OrderRow, time_of


class Header(NamedTuple):
    """The one row of `market`."""

    time: str
    edition: str
    seed: int
    next_order_id: int
    next_trade_id: int
    next_block_id: int
    next_report_id: int
    next_priority: int
    first_working_order_id: int


def read_header(connection: sqlite3.Connection) -> Header | None:
    row = connection.execute(f"SELECT {', '.join(Header._fields)} FROM market").fetchone()
    if row is None:
        return None
    header = Header(*row)
    (order_id,) = _latest(connection, "id", "orders") or (0,)
    (trade_id,) = _latest(connection, "id", "trades") or (0,)
    (time,) = connection.execute(
        "SELECT time FROM messages WHERE id = (SELECT message_id FROM cl_ord_ids ORDER BY id DESC)"
    ).fetchone() or ("",)
    return header._replace(
        time=max(header.time, time),
        next_order_id=max(header.next_order_id, order_id + 1),
        next_trade_id=max(header.next_trade_id, trade_id + 1),
    )


def _latest(connection: sqlite3.Connection, columns: str, table: str) -> Any:
    return connection.execute(f"SELECT {columns} FROM {table} ORDER BY id DESC LIMIT 1").fetchone()


def load_market(connection: sqlite3.Connection, rulebook: Rulebook, header: Header) -> Market:
    market = Market(rulebook, header.seed, time_of(header.time))
    market.next_order_id, market.next_trade_id = header.next_order_id, header.next_trade_id
    market.next_negotiation_id, market.next_priority = header.next_block_id, header.next_priority
    for row in select(connection, "closures"):
        market.calendar = market.calendar.with_closure(date.fromisoformat(row["day"]))
    _load_products(connection, market)
    for row in select(connection, "instruments ORDER BY symbol LIKE '%/%', strike IS NOT NULL"):
        if spread := market.spreads.get(row["symbol"]):
            _load_spread(spread, row)
        else:
            market.add_instrument(_instrument(market, row))
    for row in select(connection, "accounts"):
        market.add_account(row["firm"], row["account"], rows.ACCOUNT_STATE.validate_json(row["state"]))
    for row in select(connection, "positions"):
        _load_position(market, row)
    _load_working_orders(connection, market, header.first_working_order_id)
    for row in select(connection, "blocks WHERE status = 'pending' ORDER BY id"):
        market.negotiations[row["id"]] = block_of(market, row)
    return market


def select(connection: sqlite3.Connection, source: str, *values: object) -> sqlite3.Cursor:
    cursor = connection.cursor()
    cursor.row_factory = sqlite3.Row
    return cursor.execute(f"SELECT * FROM {source}", values)


def order_of(market: Market, row: OrderRow) -> Order:
    holding = _holding(market, row.firm, row.account, row.symbol)
    return Order(
        row.id,
        _shared(row.session),
        row.cl_ord_id,
        holding,
        _shared(row.side),
        _shared(row.type),
        _shared(row.time_in_force),
        bool(row.is_block),
        ticks_of(holding.instrument.product.scale, row.price) if row.price else None,
        row.quantity,
        row.leaves,
        row.priority,
        time_of(row.time),
        _day(row.trading_day),
        _shared(row.trading_session),
        row.position_effect or None,
        _shared(row.status),
        row.filled,
        row.notional_ticks,
        row.replacements,
    )


def trade_of(market: Market, row: Any) -> Trade:
    buyer = _holding(market, row["buy_firm"], row["buy_account"], row["symbol"])
    return Trade(
        id=row["id"],
        kind=row["kind"],
        price=ticks_of(buyer.instrument.product.scale, row["price"]),
        quantity=row["quantity"],
        buyer=buyer,
        seller=_holding(market, row["sell_firm"], row["sell_account"], row["symbol"]),
        buy_order_id=row["buy_order_id"],
        sell_order_id=row["sell_order_id"],
        time=time_of(row["time"]),
        trading_day=_day(row["trading_day"]),
        session=row["trading_session"],
        status=row["status"],
        amendments=row["amendments"],
    )


def block_of(market: Market, row: Any) -> Negotiation:
    product = market.instruments[row["symbol"]].product
    return Negotiation(
        id=row["id"],
        owner=row["session"],
        client_id=row["trade_report_id"],
        symbol=row["symbol"],
        product=product.code,
        price=ticks_of(product.scale, row["price"]),
        quantity=row["quantity"],
        buyer=Party(row["buy_firm"], row["buy_account"]),
        seller=Party(row["sell_firm"], row["sell_account"]),
        proposing_firm=row["firm"],
        time=time_of(row["time"]),
        trading_day=_day(row["trading_day"]),
        lapses_at=time_of(row["lapses_at"]),
        status=row["status"],
        trade_id=row["trade_id"],
    )


@lru_cache(maxsize=4096)
def ticks_of(scale: TickScale, price: str) -> int:
    return scale.nearest(Decimal(price))


@lru_cache(maxsize=4096)
def _shared(text: str) -> Any:
    """One copy of a word for all the orders that have it."""
    return text


_day = lru_cache(maxsize=16)(date.fromisoformat)


def _holding(market: Market, firm: str, account: str, symbol: str) -> Holding:
    return market.holding(market.account(firm, account), market.tradable(symbol))


def _load_working_orders(connection: sqlite3.Connection, market: Market, first_id: int) -> None:
    """The same scan finds the few priorities that were given out since the header was saved."""
    query = "SELECT * FROM orders WHERE id >= ? AND (leaves > 0 OR priority >= ?)"
    for row in map(OrderRow._make, connection.execute(query, (first_id, market.next_priority))):
        if row.priority >= market.next_priority:
            market.next_priority = row.priority + 1
        if row.leaves:
            market.orders[row.id] = order_of(market, row)
    for order_id, echo in connection.execute("SELECT * FROM order_echoes WHERE order_id >= ?", (first_id,)):
        if order_id in market.orders:
            market.orders[order_id].echo = _shared(echo)
    for order in sorted(market.orders.values(), key=attrgetter("priority")):
        order.holding.add_working(order, order.leaves)
        matching.rest(order)


def _load_products(connection: sqlite3.Connection, market: Market) -> None:
    saved = {row["product"]: row for row in select(connection, "products")}
    for code in market.rulebook.versions:
        product = market.add_product(code, rows.PRODUCT_STATE.validate_json(saved[code]["state"]))
        if product.rules.tick != Decimal(saved[code]["tick"]):
            raise StoreError(
                f"the database has {code} in ticks of {saved[code]['tick']} and the venue file in ticks of "
                f"{product.rules.tick:f}; another tick needs another --db"
            )


def _instrument(market: Market, row: Any) -> Instrument:
    product: Product = market.products[row["product"]]
    month = int(row["month"])
    return Instrument(
        symbol=row["symbol"],
        product=product,
        month=month,
        last_trading_day=date.fromisoformat(row["last_trading_day"]),
        reference=ticks_of(product.scale, row["reference"]),
        strike=_optional_ticks(product.scale, row["strike"]),
        put_call=row["put_call"],
        underlying=market.instruments[future_symbol(product.underlying.code, month)] if product.underlying else None,
        reference_is_modelled=bool(row["reference_is_modelled"]),
        operator_price=_optional_ticks(product.scale, row["operator_price"]),
        halted=bool(row["halted"]),
        has_expired=bool(row["has_expired"]),
        expiry_price=_optional_ticks(product.scale, row["expiry_price"]),
        volume=row["volume"],
        statistics=_statistics(product.scale, row),
    )


def _load_spread(spread: Spread, row: Any) -> None:
    spread.halted, spread.volume = bool(row["halted"]), row["volume"]
    spread.statistics = _statistics(spread.product.scale, row)


def _statistics(scale: TickScale, row: Any) -> SessionStatistics:
    return SessionStatistics(
        open=_optional_ticks(scale, row["open"]),
        high=_optional_ticks(scale, row["high"]),
        low=_optional_ticks(scale, row["low"]),
        last=_optional_ticks(scale, row["last"]),
        last_quantity=row["last_quantity"],
        last_time=time_of(row["last_time"]) if row["last_time"] else 0,
        closing_lots=row["closing_lots"],
        closing_notional=row["closing_notional_ticks"],
    )


def _optional_ticks(scale: TickScale, price: str | None) -> int | None:
    return None if price is None else ticks_of(scale, price)


def _load_position(market: Market, row: Any) -> None:
    holding = _holding(market, row["firm"], row["account"], row["symbol"])
    holding.start_of_day, holding.bought, holding.sold = row["start_of_day"], row["bought"], row["sold"]
    holding.cost, holding.declared, holding.abandoned = row["cost_ticks"], row["declared"], row["abandoned"]
    if row["carried_price"]:
        holding.carried_price = ticks_of(holding.instrument.product.scale, row["carried_price"])
