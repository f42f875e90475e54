"""The market's live state as JSON."""

from itertools import islice
from typing import cast

from config.version import VERSION
from core.day import fixings
from core.day.overview import market_session
from core.risk import margin, position_limits
from core.state.accounts import Account
from core.state.book import BookSide
from core.state.instruments import Instrument, Product, Spread
from core.state.market import Market
from core.terms import simtime
from core.terms.prices import TickScale, plain
from core.terms.rules import ProductRules
from core.trading import banding, implied
from core.trading.auction import find_uncrossing
from core.trading.price_limits import trigger_month
from gateway.engine.clients import Client
from gateway.engine.faults import Faults
from gateway.fix.text import readable
from gateway.network.dispatcher import Dispatcher
from gateway.web.api.replies import clearing, clock, sessions
from gateway.web.api.replies import market as market_replies


def status(dispatcher: Dispatcher) -> clock.Status:
    engine = dispatcher.engine
    market, speed = engine.market, engine.clock.speed
    current = market_session(market)
    return {
        "time": simtime.to_iso(market.now),
        "trading_day": market.trading_day.isoformat(),
        "speed": int(speed) if speed == int(speed) else speed,
        "rules": market.rulebook.edition,
        "sessions": [session(dispatcher, client) for client in engine.clients.all],
        "trading_session": current.session,
        "phase": current.phase,
        "comp_id": engine.venue.fix.comp_id,
        "database_locked": dispatcher.is_locked_out,
        "version": VERSION,
    }


def session(dispatcher: Dispatcher, client: Client) -> sessions.Session:
    connection = dispatcher.connection_of(client) if client.logged_on else None
    return {
        "comp_id": client.comp_id,
        "firm": client.firm,
        "role": client.role,
        "logged_on": client.logged_on,
        "peer": connection.peer if connection else None,
        "next_in": client.next_in,
        "next_out": client.next_out,
        "cancel_on_disconnect": client.cancel_on_disconnect,
        "faults": _faults(client.faults or Faults(), dispatcher.engine.now),
        "name": client.name,
        "target_comp_id": client.target_comp_id,
        "dialect": client.dialect,
        "system": client.table.system,
        "flow_limit": client.table.flow_limit,
        "is_added": dispatcher.engine.clients.is_added(client),
    }


def instrument(contract: Instrument) -> market_replies.Instrument:
    product, statistics = contract.product, contract.statistics
    scale = product.scale
    lower_band, upper_band = banding.bands(contract) or (None, None)
    return {
        "symbol": contract.symbol,
        "product": product.code,
        "month": str(contract.month),
        "put_call": contract.put_call,
        "last_trading_day": contract.last_trading_day.isoformat(),
        "phase": contract.phase,
        "halted": contract.halted or product.state.halted,
        "strike": price_text(scale, contract.strike),
        "reference": scale.text(contract.reference),
        "lower_limit": scale.text(contract.lower_limit),
        "upper_limit": scale.text(contract.upper_limit),
        "bid": price_text(scale, contract.book.bids.best_price()),
        "ask": price_text(scale, contract.book.asks.best_price()),
        "last": price_text(scale, statistics.last),
        "open": price_text(scale, statistics.open),
        "high": price_text(scale, statistics.high),
        "low": price_text(scale, statistics.low),
        "operator_settlement": price_text(scale, contract.operator_price),
        "volume": contract.volume,
        "open_interest": contract.open_interest(),
        "name": product.rules.name,
        "chinese_name": product.rules.chinese_name,
        "legs": [leg.symbol for leg in contract.legs] or None,
        "lower_band": price_text(scale, lower_band),
        "upper_band": price_text(scale, upper_band),
    }


def spreads_of(listed: Product) -> list[Spread]:
    return sorted(listed.spreads.values(), key=lambda spread: (spread.near.month, spread.far.month))


def book(contract: Instrument, depth: int) -> market_replies.Book:
    scale = contract.product.scale

    def levels(side: BookSide) -> list[market_replies.BookLevel]:
        return [
            {"price": price_text(scale, level.price), "quantity": level.quantity, "orders": len(level.orders)}
            for level in islice(side.best_first(), depth)
        ]

    uncrossing = bid = ask = None
    if contract.phase == "open":
        bid, ask = implied.best(contract, "buy"), implied.best(contract, "sell")
    elif not contract.legs:
        uncrossing = find_uncrossing(contract)
    return {
        **instrument(contract),
        "bids": levels(contract.book.bids),
        "asks": levels(contract.book.asks),
        "indicative": {"price": scale.text(uncrossing.price), "quantity": uncrossing.quantity} if uncrossing else None,
        "implied_bid": scale.text(bid.price) if bid else None,
        "implied_bid_quantity": bid.quantity if bid else 0,
        "implied_ask": scale.text(ask.price) if ask else None,
        "implied_ask_quantity": ask.quantity if ask else 0,
    }


def product(market: Market, listed: Product) -> market_replies.Product:
    rules, state = listed.rules, listed.state
    future = listed.underlying or listed
    trigger = trigger_month(listed) if len(rules.limit_percents) > 1 else None
    delisting = state.delisting or rules.delisted
    return {
        "product": listed.code,
        "name": rules.name,
        "kind": rules.kind,
        "underlying": rules.underlying,
        "currency": rules.currency,
        "size": rules.size,
        "tick": f"{rules.tick:f}",
        "tick_value": plain(rules.tick_value),
        "order_cap": rules.order_cap,
        "block_minimum": rules.block_minimum,
        "months": [str(month) for month in listed.months()],
        "halted": state.halted,
        "stage": state.stage,
        "limit_percents": [plain(percent) for percent in rules.limit_percents],
        "trigger_month": trigger.symbol if trigger else None,
        "widens_at": time_text(state.widens_at),
        "margin": None if listed.underlying else _margin_levels(rules),
        "fixing_sources": list(future.rules.fixing_sources),
        "fixings": [
            {"month": str(contract.month), "source": source, "price": future.scale.text(ticks)}
            for contract in future.in_order()
            for source, ticks in fixings.entered_for(market, contract).items()
        ],
        "delisting": {"date": delisting.isoformat(), "kind": state.delisting_kind} if delisting else None,
        "chinese_name": rules.chinese_name,
        "band_percent": None if listed.band_percent is None else plain(listed.band_percent),
    }


def limits_of(listed: Product) -> clearing.PositionLimits:
    announced: list[clearing.AnnouncedLimits] = [
        {
            "individual": change.individual,
            "institution": change.institution,
            "proprietary": change.institution * listed.rules.proprietary_multiple,
            "after_month": str(change.after_month) if change.after_month else None,
        }
        for change in position_limits.announced(listed)
    ]
    return {
        "product": listed.code,
        "individual": position_limits.class_limit(listed, "individual"),
        "institution": position_limits.class_limit(listed, "institution"),
        "proprietary": position_limits.class_limit(listed, "proprietary"),
        "announced": announced[0] if announced else None,
        "all_announced": announced,
    }


def account(market: Market, held: Account) -> clearing.Account:
    standing = margin.standing(market, held)
    return {
        "firm": held.firm,
        "account": readable(held.id),
        "class": held.account_class,
        "margin_check": held.margin_check,
        "exemptions": held.state.exemptions,
        "cash": {currency: plain(amount) for currency, amount in held.state.cash.items()},
        "equity": plain(standing.equity),
        "maintenance": plain(standing.maintenance),
        "initial": plain(standing.initial),
        "with_orders": plain(standing.with_orders),
        "margin_call": plain(margin.outstanding_call(market, held)),
    }


def price_text(scale: TickScale, ticks: int | None) -> str | None:
    return None if ticks is None else scale.text(ticks)


def time_text(time: int | None) -> str | None:
    return None if time is None else simtime.to_iso(time)


def _margin_levels(rules: ProductRules) -> market_replies.MarginLevels:
    return {
        "clearing": plain(margin.future_margin(rules, "clearing")),
        "maintenance": plain(margin.future_margin(rules, "maintenance")),
        "initial": plain(margin.future_margin(rules, "initial")),
    }


def _faults(faults: Faults, now: float) -> sessions.ArmedFaults:
    armed = {
        "silence": round(max(faults.silent_until - now, 0), 1),
        "delay": faults.delay_seconds,
        "skip_sequence": faults.skip_sequence,
        "duplicate": faults.duplicate,
        "poss_resend": faults.resend_as_new,
        "garble": faults.garble,
        "reject_order": faults.reject_order,
        "throttle": faults.throttle_per_second,
        "flow_control": faults.flow_percent,
    }
    return cast(sessions.ArmedFaults, {name: value for name, value in armed.items() if value})
