"""The legs of a calendar spread (X1), read from a multileg request and written in a fill."""

from decimal import Decimal

from core.state.errors import Refusal
from core.state.instruments import Instrument
from core.state.orders import OPPOSITE, Side, SpreadTrade
from core.terms.symbols import future_symbol, leg_symbols, product_of, spread_symbol
from gateway.dialects.requests import FieldList, Values
from gateway.dialects.standard import codes
from gateway.dialects.standard.naming import Products, check_description, month_of, symbol_of
from gateway.fix import tags
from gateway.fix.model import Message
from gateway.fix.routing import split_route
from gateway.fix.values import encode_fields, quote

MULTILEG_SECURITY = 3  # MultiLegReportingType(442)

_AS_CONTRACT = {
    tags.LegSymbol: tags.Symbol,
    tags.LegSecurityID: tags.SecurityID,
    tags.LegMaturityMonthYear: tags.MaturityMonthYear,
    tags.LegSecurityType: tags.SecurityType,
    tags.LegCFICode: tags.CFICode,
    tags.LegCurrency: tags.Currency,
    tags.LegSide: tags.Side,
}
_AS_DEFINED = "B"  # Side(54)
_RELATIVE_SIDES = (_AS_DEFINED, "C")
_DEFINED_AS_SALE = encode_fields([(tags.LegSide, codes.FIX_SIDE["sell"])])  # in the far month
_MONTHS_A_DECADE = 120


def contracts_of_legs(message: Message) -> list[Values]:
    """Each leg's fields under the tags that name a single contract."""
    legs = message.groups.get(tags.NoLegs, ())
    return [{tag: leg.fields[own] for own, tag in _AS_CONTRACT.items() if own in leg.fields} for leg in legs]


def spread_of(products: Products, message: Message) -> str:
    """The spread that the legs make. Its symbol, the sides and the quantities must say the same, if they are given."""
    fields, contracts = message.fields, contracts_of_legs(message)
    if not contracts:
        return _named_spread(products, fields)
    if len(contracts) != 2:
        raise Refusal("UNSUPPORTED", f"a spread has two legs; this has {len(contracts)}")
    symbols = [_month_of_future(products, contract) for contract in contracts]
    code = product_of(symbols[0], products)
    if symbols[0] == symbols[1] or product_of(symbols[1], products) != code:
        raise Refusal("UNSUPPORTED", f"a spread is two months of one future; the legs are {' and '.join(symbols)}")
    near, far = symbols if _is_earlier(*symbols) else symbols[::-1]
    spread = spread_symbol(near, far)
    if fields.get(tags.Symbol, spread) not in (spread, code, codes.NO_SYMBOL):
        raise Refusal("UNSUPPORTED", f"Symbol(55) is {quote(fields[tags.Symbol])}, but the legs make {spread}")
    is_relative = fields[tags.Side] in _RELATIVE_SIDES
    side = (_defined_side(message, spread) or "buy") if is_relative else codes.SIDES.get(fields[tags.Side])
    for symbol, leg in zip(symbols, message.groups[tags.NoLegs], strict=True):
        if side is not None:
            _check_side(leg.fields, symbol, side if symbol == far else OPPOSITE[side], f"to {side} {spread}")
    _check_sizes([leg.fields for leg in message.groups[tags.NoLegs]], fields)
    return spread


def with_plain_side(message: Message, symbol: str, echo: str = "") -> Values:
    """The request's fields, with a spread's Side B (as defined) or C (opposite) turned into a buy or a sell.

    The request's legs define the spread. If they have no sides, those of the order with this `echo` do, or the listing.
    """
    fields = message.fields
    if fields[tags.Side] not in _RELATIVE_SIDES or (symbol and not leg_symbols(symbol)):
        return fields
    defined = _defined_side(message, symbol) or ("sell" if split_route(echo)[1] == _DEFINED_AS_SALE else "buy")
    return fields | {tags.Side: codes.FIX_SIDE[defined if fields[tags.Side] == _AS_DEFINED else OPPOSITE[defined]]}


def definition_echo(message: Message, symbol: str) -> str:
    """What an order keeps of its legs after its routing fields, as a cancel has a Side but no legs."""
    is_sale = message.fields[tags.Side] in _RELATIVE_SIDES and _defined_side(message, symbol) == "sell"
    return _DEFINED_AS_SALE if is_sale else ""


def leg_fields(trade: SpreadTrade, side: Side) -> FieldList:
    fields: FieldList = [(tags.NoLegs, 2)]
    for leg, leg_side in ((trade.near, OPPOSITE[side]), (trade.far, side)):
        month = leg.buyer.instrument
        fields += [
            (tags.LegSymbol, month.symbol),
            (tags.LegSide, codes.FIX_SIDE[leg_side]),
            (tags.LegQty, leg.quantity),
            (tags.LegLastPx, month.product.scale.text(leg.price)),
        ]
    return fields


def defining_legs(instrument: Instrument) -> FieldList:
    """What a buyer of the spread does. A contract has none."""
    fields: FieldList = [(tags.NoLegs, len(instrument.legs) or None)]
    for month, side in zip(instrument.legs, ("sell", "buy"), strict=False):
        fields += [
            (tags.LegSymbol, month.symbol),
            (tags.LegMaturityMonthYear, month.month),
            (tags.LegRatioQty, 1),
            (tags.LegSide, codes.FIX_SIDE[side]),
        ]
    return fields


def _named_spread(products: Products, fields: Values) -> str:
    """FIX 4.4 lets an order in a listed spread have NoLegs(555)=0."""
    symbol = symbol_of(products, fields)
    if not leg_symbols(symbol):
        raise Refusal("UNSUPPORTED", f"with no legs, Symbol(55) is a spread such as XEFC7/F7; this is {quote(symbol)}")
    return symbol


def _defined_side(message: Message, spread: str) -> Side | None:
    """Whether the legs, taken as they are given, buy the spread or sell it. None if they have no sides."""
    for leg in contracts_of_legs(message):
        if side := codes.SIDES.get(leg.get(tags.Side, "")):
            month = future_symbol("", month_of(leg)) if tags.MaturityMonthYear in leg else leg[tags.Symbol][-2:]
            return side if spread.endswith(month) else OPPOSITE[side]
    return None


def _month_of_future(products: Products, contract: Values) -> str:
    if tags.Symbol not in contract:
        raise Refusal("UNKNOWN_SYMBOL", "each leg needs LegSymbol(600)")
    rules = products.get(contract[tags.Symbol])
    if rules is not None and rules.kind == "future" and tags.MaturityMonthYear not in contract:
        raise Refusal("UNKNOWN_SYMBOL", f"{rules.code} is a product; add LegMaturityMonthYear(610) to each leg")
    symbol = rules.code if rules is not None and rules.kind == "option" else symbol_of(products, contract)
    code = symbol if symbol in products else product_of(symbol, products)
    if code is None:
        raise Refusal("UNKNOWN_SYMBOL", f"the leg {quote(symbol)} is not a listed contract")
    if products[code].kind != "future" or leg_symbols(symbol):
        raise Refusal("UNSUPPORTED", f"each leg of a spread is a month of a future; {symbol} is not")
    check_description(products, symbol, contract)
    return symbol


def _is_earlier(first: str, second: str) -> bool:
    """A symbol has one digit for the year, and no two listed months are five years apart."""
    months = [int(symbol[-1]) * 12 + ord(symbol[-2]) for symbol in (first, second)]
    return (months[1] - months[0]) % _MONTHS_A_DECADE < _MONTHS_A_DECADE // 2


def _check_side(leg: Values, symbol: str, side: Side, purpose: str) -> None:
    if leg.get(tags.LegSide, codes.FIX_SIDE[side]) != codes.FIX_SIDE[side]:
        given = quote(leg[tags.LegSide])
        text = f"{purpose} is to {side} {symbol}, so its LegSide(624) is {codes.FIX_SIDE[side]}; this is {given}"
        raise Refusal("UNSUPPORTED", text)


def _check_sizes(legs: list[Values], fields: Values) -> None:
    if any(Decimal(leg.get(tags.LegRatioQty, 1)) != 1 for leg in legs):
        raise Refusal("UNSUPPORTED", "LegRatioQty(623) must be 1: a spread is one lot of each month")
    # Some systems give the lots of the whole order, and others those of one spread.
    lots = {Decimal(leg[tags.LegQty]) for leg in legs if tags.LegQty in leg}
    if lots and lots not in ({1}, {Decimal(fields.get(tags.OrderQty, min(lots)))}):
        raise Refusal("UNSUPPORTED", "LegQty(687) must be the OrderQty(38) in both legs, or 1 in both")
    if any(Decimal(leg.get(tags.LegPrice, 0)) for leg in legs):
        raise Refusal("UNSUPPORTED", "LegPrice(566) is not taken: the exchange prices the legs from the spread's price")
