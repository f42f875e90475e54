"""Dynamic price banding (D1, D2)."""

from core.state import checks
from core.state.commands import SetBand
from core.state.errors import Invalid
from core.state.instruments import Instrument, Spread
from core.state.market import Market
from core.state.orders import Order
from core.terms.prices import percent_of
from core.trading import implied


def bands(instrument: Instrument) -> tuple[int, int] | None:
    """The lower and the upper band as they stand now, or None where banding is off."""
    product = instrument.product
    percent = product.band_percent
    if percent is None:
        return None
    reach = percent_of(product.in_order()[0].reference, percent)
    if isinstance(instrument, Spread):
        base, reach = instrument.far.base_price - instrument.near.base_price, reach // 2
    else:
        base = instrument.base_price
    return base - reach, base + reach


def band_passed(order: Order) -> int | None:
    """The band that an arriving order's price is beyond. A market order is beyond any."""
    both = bands(order.holding.instrument)
    if both is None:
        return None
    lower, upper = both
    if order.side == "buy":
        return upper if order.price is None or order.price > upper else None
    return lower if order.price is None or order.price < lower else None


def is_cause(order: Order) -> bool:
    """For the rest of an order beyond the band. A market order blames the band only if it would have traded on."""
    if order.price is not None:
        return True
    lots = sum(offer.quantity for offer in implied.within_reach(order, None))
    return lots == order.leaves if order.time_in_force == "FOK" else lots > 0


def removal_reason(order: Order, band: int) -> str:
    instrument = order.holding.instrument
    which = "above the upper" if order.side == "buy" else "below the lower"
    price = instrument.product.scale.text(band)
    return f"PRICE_BAND: {order.leaves} of its lots would trade or rest {which} band of {instrument.symbol}, {price}"


def set_band(market: Market, command: SetBand) -> None:
    product = market.find_product(command.product)
    if product.underlying is not None:
        raise Invalid(f"{product.code} is an option; only futures and their spreads have a price band")
    if command.percent is not None:
        checks.check_operator_number(command.percent, "a percentage")
        if not 0 < command.percent <= 100:
            raise Invalid(f"a band is above 0 and at most 100 percent; this is {command.percent:f}")
    product.state.band_is_set, product.state.band_percent = True, command.percent
    market.changes.products.add(product)
