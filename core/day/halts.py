"""Halts, and how trading resumes (H6): at once, or through a pre-open, a no-cancel period and an auction."""

from core.state.commands import SetHalt
from core.state.errors import Conflict, Invalid
from core.state.instruments import Instrument, Product, Resumption
from core.state.market import Market
from core.terms.simtime import DAY, SECOND
from core.terms.timetable import session_hours
from core.trading import phases, risk_review

MAX_PRE_OPEN_SECONDS = DAY // SECOND


def set_halt(market: Market, command: SetHalt) -> None:
    if not 0 <= command.pre_open <= MAX_PRE_OPEN_SECONDS:
        raise Invalid(f"a pre-open lasts from 0 to {MAX_PRE_OPEN_SECONDS} seconds; this is {command.pre_open}")
    if command.symbol is not None:
        instrument = market.find_tradable(command.symbol)
        _check_scope(instrument, command)
        _set_contract(market, instrument, command)
        phases.refresh(market, instrument.product)
        return
    for product in market.products.values() if command.product is None else [market.find_product(command.product)]:
        _set_product(market, product, command)
        phases.refresh(market, product)


def run_due(market: Market) -> None:
    """Call after the timetable's steps of this instant: a close calls off an auction that falls with it."""
    for product in market.products.values():
        resumptions = product.state.resumptions
        due = {name: each for name, each in resumptions.items() if each.next_step_at <= market.now}
        for name, resumption in due.items():
            resumption.phase = "no_cancel"
            if resumption.auction_at <= market.now:
                del resumptions[name]
        if due:
            risk_review.review(market)
            phases.refresh(market, product)


def _check_scope(instrument: Instrument, command: SetHalt) -> None:
    product = instrument.product
    if command.product not in (None, product.code):
        raise Invalid(f"{instrument.symbol} is a contract of {product.code}, not of {command.product}")
    if product.state.halted and not command.halted:
        raise Conflict(f"all of {product.code} is halted; resume the product, or the whole market")


def _set_product(market: Market, product: Product, command: SetHalt) -> None:
    state = product.state
    was_stopped = state.halted or product.code in state.resumptions
    if command.halted:
        state.resumptions.clear()
    else:
        # What was halted by itself resumes with the product if that was halted too.
        own = SetHalt(False) if was_stopped else command
        for instrument in product.tradables():
            _set_contract(market, instrument, own)
    state.halted = command.halted
    if was_stopped:
        _plan_resumption(market, product, product.code, command)


def _set_contract(market: Market, instrument: Instrument, command: SetHalt) -> None:
    if instrument.halted or instrument.symbol in instrument.product.state.resumptions:
        _plan_resumption(market, instrument.product, instrument.symbol, command)
    if instrument.halted != command.halted:
        instrument.halted = command.halted
        market.changes.instruments.add(instrument)


def _plan_resumption(market: Market, product: Product, name: str, command: SetHalt) -> None:
    """It replaces any earlier one. None is needed where the session's own auction comes no sooner."""
    state = product.state
    state.resumptions.pop(name, None)
    hours = session_hours(product.rules, state.rules_day, state.session)
    auction_at = market.now + command.pre_open * SECOND
    if not command.halted and state.phase != "closed" and auction_at > max(market.now, hours.open):
        no_cancel_at = auction_at - (hours.open - hours.no_cancel)
        resumption = Resumption("pre_open" if market.now < no_cancel_at else "no_cancel", no_cancel_at, auction_at)
        state.resumptions[name] = resumption
        market.wake_by(resumption.next_step_at)
