"""Checks that orders, replacements and blocks share (O1, O2, B1, H3, X2).

Those that take no contract hold in any state of the market, and the log checker uses them too.
"""

from decimal import Decimal

from core.state.commands import Quantity
from core.state.errors import Invalid, Refusal
from core.state.instruments import Instrument, Product
from core.state.orders import OrderType, TimeInForce
from core.terms.prices import TickScale
from core.terms.rules import ProductRules
from core.terms.symbols import leg_symbols
from core.terms.timetable import SessionName

# Not rules of the exchange: they keep lots times ticks inside 64 bits.
MAX_BLOCK_LOTS = 10_000_000
MAX_PRICE_TICKS = 10_000_000
# Nor is this: a number such as 1e999999999 would take minutes to turn into ticks, or to print in a refusal.
MAX_MAGNITUDE = 18
_TOO_MANY_LOTS = 10**MAX_MAGNITUDE


def whole_lots(quantity: Quantity) -> int:
    if type(quantity) is int and 0 < quantity <= MAX_BLOCK_LOTS:
        return quantity
    if quantity is None:
        raise Refusal("BAD_QUANTITY", "the quantity is missing")
    if not -_TOO_MANY_LOTS < quantity < _TOO_MANY_LOTS:
        raise Refusal("BAD_QUANTITY", f"a quantity has at most {MAX_MAGNITUDE} digits")
    lots = int(quantity)
    if lots != quantity or lots < 1:
        raise Refusal("BAD_QUANTITY", f"the quantity is a whole number of lots, at least 1; this is {quantity}")
    return lots


def check_order_type(order_type: OrderType, time_in_force: TimeInForce, is_block: bool) -> None:
    if is_block and (order_type != "limit" or time_in_force != "ROD"):
        raise Refusal("UNSUPPORTED", "a block order is a ROD limit order")
    if order_type != "limit" and time_in_force == "ROD":
        raise Refusal("UNSUPPORTED", "a market order, with or without protection, is IOC or FOK, not ROD")


def check_order_cap(rules: ProductRules, order_type: OrderType, lots: int, session: SessionName) -> None:
    if lots > rules.order_cap:
        raise Refusal("ORDER_CAP", f"{rules.code} takes at most {rules.order_cap} lots an order; this is {lots}")
    if order_type == "market":
        cap = rules.market_order_cap_day if session == "DAY" else rules.market_order_cap_night
        if cap is not None and lots > cap:
            when = "by day" if session == "DAY" else "at night"
            raise Refusal("ORDER_CAP", f"{rules.code} takes at most {cap} lots a market order {when}; this is {lots}")


def check_reduction(quantity_before: int, quantity: int) -> None:
    if quantity > quantity_before:
        raise Refusal("UNSUPPORTED", f"a quantity can only be reduced; it is {quantity_before} and this is {quantity}")


def check_block_symbol(symbol: str) -> None:
    if leg_symbols(symbol):
        raise Refusal("UNSUPPORTED", f"a block is in one contract; {symbol} is a spread")


def price_in_ticks(code: str, scale: TickScale, symbol: str, price: Decimal | None) -> int:
    if price is None:
        raise Refusal("BAD_PRICE", "a limit order needs a price")
    if not -MAX_MAGNITUDE <= price.adjusted() < MAX_MAGNITUDE and price:
        raise Refusal("PRICE_LIMIT", f"the price {price:.3E} is far outside the limits of {symbol}")
    ticks = scale.exact(price)
    if ticks is None:
        raise Refusal("OFF_TICK", f"{code} moves in ticks of {scale.tick:f}; this is {price:f}")
    return ticks


def limit_price(instrument: Instrument, price: Decimal | None) -> int:
    product = instrument.product
    ticks = price_in_ticks(product.code, product.scale, instrument.symbol, price)
    if not instrument.lower_limit <= ticks <= instrument.upper_limit:
        check_limits(instrument, ticks)
    return ticks


def check_limits(instrument: Instrument, ticks: int) -> None:
    if not instrument.lower_limit <= ticks <= instrument.upper_limit:
        scale = instrument.product.scale
        raise Refusal(
            "PRICE_LIMIT",
            f"{instrument.symbol} trades from {scale.text(instrument.lower_limit)} "
            f"to {scale.text(instrument.upper_limit)}; this is {scale.price(ticks):f}",
        )


def check_takes_orders(instrument: Instrument) -> None:
    if instrument.phase == "halted":
        raise Refusal("HALTED", f"trading in {instrument.symbol} is halted")
    if instrument.phase == "closed":
        raise Refusal("MARKET_CLOSED", _why_closed(instrument))
    if instrument.phase != "open" and instrument.legs:
        raise Refusal("MARKET_CLOSED", f"{instrument.symbol} is a spread, and takes no orders before the open")


def check_takes_blocks(instrument: Instrument) -> None:
    check_block_symbol(instrument.symbol)
    check_takes_orders(instrument)
    if instrument.phase != "open":
        raise Refusal("MARKET_CLOSED", f"blocks in {instrument.symbol} are not taken before the open")


def check_block_size(rules: ProductRules, lots: int) -> None:
    if lots < rules.block_minimum:
        raise Refusal(
            "BLOCK_MINIMUM", f"a block in {rules.code} is at least {rules.block_minimum} lots; this is {lots}"
        )
    if lots > MAX_BLOCK_LOTS:
        raise Refusal("BAD_QUANTITY", f"the simulator takes at most {MAX_BLOCK_LOTS} lots a block; this is {lots}")


def check_operator_number(value: Decimal, what: str) -> None:
    if not (value.is_finite() and -MAX_MAGNITUDE <= value.adjusted() < MAX_MAGNITUDE):
        raise Invalid(f"{what} has at most {MAX_MAGNITUDE} digits on either side of the point; this is {value:.3E}")


def operator_price(product: Product, price: Decimal) -> int:
    check_operator_number(price, "a price")
    ticks = product.scale.exact(price)
    if ticks is None:
        raise Invalid(f"{product.code} moves in ticks of {product.scale.tick:f}; {price:f} is off the tick")
    return positive_price(product, ticks)


def positive_price(product: Product, ticks: int) -> int:
    if not 1 <= ticks <= MAX_PRICE_TICKS:
        scale = product.scale
        raise Invalid(
            f"a price of {product.code} is from {scale.text(1)} to {scale.text(MAX_PRICE_TICKS)}; "
            f"this is {scale.price(ticks):f}"
        )
    return ticks


def _why_closed(instrument: Instrument) -> str:
    rules = instrument.product.rules
    if instrument.has_expired:
        return f"{instrument.symbol} closed at {rules.last_day_close:%H:%M} on its last trading day"
    if instrument.product.has_stopped:
        return f"{rules.code} is suspended or delisted"
    hours = f"{rules.day_pre_open:%H:%M}-{rules.day_close:%H:%M}"
    if rules.night_session:
        hours += f" and {rules.night_pre_open:%H:%M}-{rules.night_close:%H:%M}"
    return f"{instrument.symbol} is closed; it takes orders {hours} Taipei time on business days"
