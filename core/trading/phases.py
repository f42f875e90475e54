"""Keeps each contract's phase and limits in step with its product, and acts on a change of either."""

from core.state.events import InstrumentChanged
from core.state.instruments import Instrument, Product, least_open
from core.state.market import Market
from core.terms.simtime import SECOND, at
from core.trading import matching, spreads
from core.trading.price_limits import limits_of


def refresh(market: Market, product: Product) -> None:
    """Call after any change to a product's session, halts, stage or reference prices."""
    market.changes.products.add(product)
    market.margin_epoch += 1
    stopped = product.has_stopped
    for instrument in product.in_order():
        was_open, old_limits = instrument.phase == "open", (instrument.lower_limit, instrument.upper_limit)
        old_phase = instrument.phase
        derive(instrument, stopped)
        limits = (instrument.lower_limit, instrument.upper_limit)
        if instrument.phase != old_phase or limits != old_limits:
            market.events.append(InstrumentChanged(instrument, instrument.phase, *limits))
        if limits[0] > old_limits[0] or limits[1] < old_limits[1]:
            matching.cancel_outside_limits(market, instrument)
        if instrument.phase == "open" and not was_open:
            matching.run_auction(market, instrument)
    spreads.refresh(market, product)


def derive(instrument: Instrument, product_has_stopped: bool) -> None:
    """Work out the values that follow from the saved state."""
    rules, state = instrument.product.rules, instrument.product.state
    own = state.halt_phase(instrument.symbol, instrument.halted)
    is_over = product_has_stopped or instrument.has_expired
    instrument.phase = "closed" if is_over else least_open(instrument.product.phase, own)
    instrument.lower_limit, instrument.upper_limit = limits_of(instrument)
    instrument.closes_at = state.closes_at
    if state.session == "DAY" and instrument.last_trading_day <= state.trading_day:
        instrument.closes_at = min(state.closes_at, at(state.trading_day, rules.last_day_close))
    instrument.window_opens_at = instrument.closes_at - rules.settlement_window_seconds * SECOND
