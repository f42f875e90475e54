"""The operator's requests that take more than one command, or need the archive. Call them inside a batch."""

from collections import Counter
from datetime import time
from decimal import Decimal

from config.files.daily_report import DailyReport, SettlementPrice
from config.venue import CONSOLE_FIRM, OMNIBUS_ACCOUNT
from core.exchange import Exchange
from core.state import checks
from core.state.commands import AmendTrade, BustSpreadTrade, FillOrder, SessionTrades, SetReference
from core.state.errors import Conflict, Invalid, NotFound, OperatorError
from core.state.instruments import Instrument
from core.state.market import Market
from core.state.orders import Order, Party, SpreadTrade, Trade
from core.terms.calendar import ONE_DAY
from core.terms.rules import Rulebook
from core.terms.simtime import at, date_of
from core.terms.symbols import future_symbol
from core.terms.timetable import session_hours
from gateway.engine.editions import both_editions, reset_command
from gateway.engine.engine import Engine
from gateway.store.market_loader import order_of, trade_of
from gateway.store.rows import day_text

# A spreadsheet in another locale turns 1.0869 into 10869. No real rate moves this far.
MAX_IMPORT_FACTOR = 20
NOT_LISTED = "month not listed on the simulated date"


def fill_order(engine: Engine, order_id: int, quantity: int | None = None, price: Decimal | None = None) -> None:
    """The console's own account takes the other side."""
    if order_id not in engine.market.orders:
        order = engine.archive.order(order_id)
        if order is None:
            raise NotFound(f"there is no order {order_id}")
        raise Conflict(f"order {order_id} is {order.status}; only a working order can be filled")
    engine.execute(FillOrder(order_id, Party(CONSOLE_FIRM, OMNIBUS_ACCOUNT), quantity, price))


def amend_trade(engine: Engine, trade_id: int, price: Decimal | None, quantity: int | None) -> None:
    """A quantity of 0 busts it, and with a leg of a spread's trade the other leg too."""
    trade = _unsettled_trade(engine, trade_id)
    pair = engine.archive.spread_trade(trade_id)
    if pair is None:
        history = _session_trades(engine, trade.buyer.instrument)
        engine.execute(AmendTrade(trade, _orders_in(engine, trade), price, quantity, history))
        return
    if quantity != 0:
        raise Invalid(f"trade {trade_id} is a leg of {pair['symbol']}; it can be busted, and cannot be corrected")
    near, far = (_unsettled_trade(engine, pair[leg]) for leg in ("near_trade_id", "far_trade_id"))
    spread = engine.market.spreads[pair["symbol"]]
    histories = {instrument.symbol: _session_trades(engine, instrument) for instrument in (spread, *spread.legs)}
    engine.execute(BustSpreadTrade(SpreadTrade(spread, near, far), _orders_in(engine, far, near), histories))


def _unsettled_trade(engine: Engine, trade_id: int) -> Trade:
    row = engine.archive.row("trades", "id = ?", trade_id)
    if row is None:
        raise NotFound(f"there is no trade {trade_id}")
    instrument = engine.market.instruments.get(row["symbol"])
    if instrument is None or row["trading_day"] != day_text(instrument.product.state.trading_day):
        raise Conflict(f"trade {trade_id} is settled; only a trade of the current trading day can be changed")
    return trade_of(engine.market, row)


def _orders_in(engine: Engine, *trades: Trade) -> list[Order]:
    market, archive, orders = engine.market, engine.archive, []
    for order_id in dict.fromkeys(each for trade in trades for each in (trade.buy_order_id, trade.sell_order_id)):
        if order_id in market.orders:
            orders.append(market.orders[order_id])
        elif order_id is not None and (row := archive.order(order_id)):
            orders.append(order_of(market, row))
            orders[-1].echo = archive.echo(order_id)
    return orders


def _session_trades(engine: Engine, instrument: Instrument) -> SessionTrades:
    state = instrument.product.state
    began = session_hours(instrument.product.rules, state.rules_day, state.session).pre_open
    return engine.archive.session_trades(instrument, began)


def import_prices(engine: Engine, report: DailyReport) -> tuple[list[tuple[str, SettlementPrice]], dict[str, int]]:
    """Returns what was taken, by symbol, and the count of rows skipped for each reason. All or nothing.

    Adds to the report's notes.
    """
    taken, skipped = [], Counter(report.skipped)
    for price in report.prices:
        instrument = _contract(engine.market, price)
        if instrument is None:
            skipped[NOT_LISTED] += 1
        else:
            check_file_price(instrument, price.price, price.line)
            taken.append((instrument.symbol, price))
    advice = _advice_on_edition(engine, report) if skipped[NOT_LISTED] else None
    if not taken:
        raise Conflict(advice) if advice else _nothing_to_import(engine, report)
    if advice:
        report.notes.append(advice)
    for symbol, price in taken:
        engine.execute(SetReference(symbol, price.price))
    return taken, dict(skipped)


def _contract(market: Market, price: SettlementPrice) -> Instrument | None:
    instrument = market.instruments.get(future_symbol(price.product, price.month))
    return instrument if instrument and instrument.month == price.month else None


def _listed(report: DailyReport, rulebook: Rulebook, start: int) -> set[str]:
    """The report's contracts that a new market would list."""
    if not rulebook.calendar.first_day <= date_of(start) <= rulebook.calendar.last_day:
        return set()
    market = Exchange.found(rulebook, 0, start).market
    return {contract.symbol for price in report.prices if (contract := _contract(market, price))}


def _advice_on_edition(engine: Engine, report: DailyReport) -> str | None:
    now, (own, other) = engine.market.now, both_editions(engine)
    if missed := _listed(report, other, now) - _listed(report, own, now):
        return (
            f"on {date_of(now)}, only --rules {other.edition} lists {', '.join(sorted(missed))}; "
            f"for a new market under those rules, run: {reset_command(engine, now, other.edition)}"
        )
    return None


def _nothing_to_import(engine: Engine, report: DailyReport) -> OperatorError:
    if not report.prices:
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in report.skipped.items())
        return Invalid(f"the file has no settlement price of the simulator's futures ({reasons})")
    day = max(price.day for price in report.prices)
    start = at(day + ONE_DAY, time(8))
    fittest = max(both_editions(engine), key=lambda rulebook: len(_listed(report, rulebook, start)))
    return Conflict(
        f"the report is of {day} and the clock is at {date_of(engine.market.now)}, when none of its months is listed; "
        f"use a report of about that date, or first run: {reset_command(engine, start, fittest.edition)}"
    )


def check_file_price(instrument: Instrument, price: Decimal, line: int) -> None:
    product = instrument.product
    try:
        checks.operator_price(product, price)
    except Invalid as error:
        raise Invalid(f"line {line}: {error}") from None
    usual = (product.scale.price(instrument.reference), product.rules.start_price or price)
    if not any(other / MAX_IMPORT_FACTOR <= price <= other * MAX_IMPORT_FACTOR for other in usual):
        raise Invalid(
            f"line {line}: {price:f} cannot be a price of {instrument.symbol}, which stands at {usual[0]:f}; "
            "a spreadsheet may have dropped the decimal point"
        )
