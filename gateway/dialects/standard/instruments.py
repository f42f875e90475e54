"""FIX's Instrument block, read against the market and written."""

from collections.abc import Callable
from decimal import Decimal

from core.state.errors import Refusal
from core.state.instruments import Instrument, Product
from core.state.market import Market
from core.terms.symbols import PutCall, leg_symbols
from gateway.dialects.requests import FieldList, Values
from gateway.dialects.standard import codes, naming
from gateway.dialects.standard.legs import contracts_of_legs, spread_of
from gateway.dialects.standard.naming import FUTURE, OPTION, SPREAD
from gateway.fix import tags
from gateway.fix.model import Message

_NAMING_TAGS = (tags.Symbol, tags.CFICode, *naming.TERM_TAGS)
# ISO 10962: a cash-settled standard currency future, or a European option on one.
_CFI_CODES = {None: "FFCCSX", "call": "OCECCS", "put": "OPECCS"}


def products_of(market: Market) -> naming.Products:
    return {code: product.rules for code, product in market.products.items()}


def read_symbol(market: Market, fields: Values) -> str:
    """The contract or spread that the fields name. It may not be listed."""
    symbol = fields.get(tags.Symbol, "")
    has_terms = tags.MaturityMonthYear in fields or tags.StrikePrice in fields or tags.PutOrCall in fields
    if symbol in market.instruments and not has_terms:
        return symbol
    symbol = naming.symbol_of(products_of(market), fields)
    # A symbol has one digit for the year, so another decade's month would give a listed one.
    listed = market.lookup(symbol)
    if listed is not None and tags.MaturityMonthYear in fields and naming.month_of(fields) != listed.month:
        raise naming.no_such_contract(fields)
    return symbol


def read_contract(market: Market, message: Message) -> str:
    """As `read_symbol`, for an order request, which may name a spread by its legs."""
    if tags.NoLegs not in message.groups:
        return read_symbol(market, message.fields)
    spread = spread_of(products_of(market), message)
    for named in contracts_of_legs(message) or [message.fields]:
        market.tradable(read_symbol(market, named))
    return spread


def listed_in(product: Product, fields: Values) -> list[Instrument]:
    """Its contracts, or its spreads if those are asked for."""
    return list(product.spreads.values()) if fields.get(tags.SecurityType) == SPREAD else product.in_order()


def select_instruments(market: Market, fields: Values) -> list[Instrument]:
    """One contract or spread by its symbol, or those of a product, narrowed by whichever terms are given."""
    product = market.products.get(fields.get(tags.Symbol, ""))
    if product is None:
        return [market.tradable(read_symbol(market, fields))]
    found = [instrument for instrument in listed_in(product, fields) if _agrees(instrument, fields)]
    if not found:
        raise Refusal("UNKNOWN_SYMBOL", f"no such contract of {product.code} is listed on {market.trading_day}")
    return found


def instrument_filter(market: Market, fields: Values) -> Callable[[Instrument], bool]:
    """As `select_instruments`, for a subscription: a product's filter also passes contracts listed later."""
    symbol = fields.get(tags.Symbol, "")
    if symbol in market.products:
        terms = {tag: fields[tag] for tag in _NAMING_TAGS if tag in fields}
        wants_spreads = fields.get(tags.SecurityType) == SPREAD
        return lambda each: each.product.code == symbol and bool(each.legs) == wants_spreads and _agrees(each, terms)
    contract = market.tradable(read_symbol(market, fields)).symbol
    return lambda instrument: instrument.symbol == contract


def security_type(instrument: Instrument) -> str:
    return SPREAD if instrument.legs else OPTION if instrument.underlying else FUTURE


def fits_cfi_code(instrument: Instrument, pattern: str) -> bool:
    """X stands for any letter. A spread fits as its months do."""
    return all(wanted in ("X", own) for wanted, own in zip(pattern, _CFI_CODES[instrument.put_call], strict=False))


def fits_terms(month: int, strike: Decimal | None, put_call: PutCall | None, fields: Values) -> bool:
    """Whether a contract has whichever of these terms the fields give."""
    if tags.MaturityMonthYear in fields and naming.month_of(fields) != month:
        return False
    if strike is None:
        return True  # some systems send a strike of 0 and a default PutOrCall with every future
    return Decimal(fields.get(tags.StrikePrice, strike)) == strike and naming.put_call_of(fields) in (None, put_call)


def contract_fields(symbol: str, month: int, strike: Decimal | None, put_call: PutCall | None) -> FieldList:
    return [
        (tags.Symbol, symbol),
        (tags.CFICode, _CFI_CODES[put_call]),
        (tags.SecurityType, OPTION if put_call else FUTURE),
        (tags.MaturityMonthYear, month),
        (tags.PutOrCall, put_call and codes.FIX_PUT_CALL[put_call]),
        (tags.StrikePrice, strike),
    ]


def instrument_fields(instrument: Instrument) -> FieldList:
    if instrument.legs:
        return _spread_fields(instrument.symbol)
    strike = instrument.product.scale.price(instrument.strike) if instrument.strike else None
    return contract_fields(instrument.symbol, instrument.month, strike, instrument.put_call)


def symbol_fields(market: Market, symbol: str) -> FieldList:
    """For a contract that may have gone since."""
    if leg_symbols(symbol):
        return _spread_fields(symbol)
    instrument = market.instruments.get(symbol)
    return instrument_fields(instrument) if instrument else [(tags.Symbol, symbol or codes.NO_SYMBOL)]


def echoed_instrument(fields: Values) -> FieldList:
    """The contract as the client named it, for a refusal."""
    return [(tag, fields.get(tag, codes.NO_SYMBOL if tag == tags.Symbol else None)) for tag in _NAMING_TAGS]


def _spread_fields(symbol: str) -> FieldList:
    return [(tags.Symbol, symbol), (tags.SecurityType, SPREAD)]


def _agrees(instrument: Instrument, fields: Values) -> bool:
    strike = None if instrument.strike is None else instrument.product.scale.price(instrument.strike)
    return fits_terms(instrument.month, strike, instrument.put_call, fields)
