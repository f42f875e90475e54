"""What a request must be in any market. The exchange and the log checker both use these."""

import re
from decimal import Decimal

from config.taifex import has_check_digits, with_check_digit
from config.venue import TaifexTable
from core.state import checks
from core.state.commands import NewOrder
from core.state.errors import Refusal
from core.terms.symbols import future_symbol, leg_symbols
from gateway.dialects.requests import Values, read_price, read_quantity
from gateway.dialects.taifex import dictionary as codes
from gateway.dialects.taifex.dictionary import DICTIONARY, TaifexExecType, TaifexInfoSource, TaifexSymbolType
from gateway.dialects.taifex.statuses import Status, StatusRefusal, with_status
from gateway.fix import msg_types, tags
from gateway.fix.model import Entry, Message
from gateway.fix.values import quote

NEW_ORDERS = (msg_types.NewOrderSingle, msg_types.NewOrderMultileg)
REPLACEMENTS = (msg_types.OrderCancelReplaceRequest, msg_types.MultilegOrderCancelReplace)

_NUMBER_LENGTH = 5
_is_cl_ord_id = re.compile("[0-9A-Za-z]{5}[0-9]{7}").fullmatch
_is_account = re.compile("[0-9]{7}").fullmatch
_find_option_letter = re.compile("[0-9]{5}([A-X])[0-9]\\Z").search
_OPEN_AND_OFFSET, _QUOTE = "A", "9"
_MONTH_AND_YEAR = len("C7")
_OWN_FEED = "999"  # TaifexInfoSource(10002)


def check_request(message: Message, firm: str, settings: TaifexTable) -> None:
    """All that is wrong with a D, AB, F, G, AC or H by itself. Raises StatusRefusal."""
    fields = message.fields
    check_cl_ord_ids(fields)
    check_contract(message)
    if message.type in NEW_ORDERS:
        check_new_order(fields, firm, settings)
    elif message.type in REPLACEMENTS:
        check_replacement(fields, settings)


def order_command(message: Message, owner: str, firm: str, echo: str = "") -> NewOrder:
    fields = message.fields
    return NewOrder(
        owner,
        fields[tags.ClOrdID],
        firm,
        fields[tags.Account],
        fields[tags.Symbol],
        codes.SIDES[fields[tags.Side]],
        read_quantity(fields[tags.OrderQty]),
        limit_price(fields),
        codes.ORDER_TYPES[fields[tags.OrdType]],
        codes.TIMES_IN_FORCE[fields[tags.TimeInForce]],
        position_effect=fields[tags.PositionEffect],
        echo=echo,
    )


def limit_price(fields: Values) -> Decimal | None:
    """Any other order has a Price too, which is not read."""
    return read_price(fields[tags.Price]) if codes.ORDER_TYPES[fields[tags.OrdType]] == "limit" else None


def order_number(cl_ord_id: str) -> str:
    return cl_ord_id[:_NUMBER_LENGTH]


def cfi_code(symbol: str) -> str:
    found = _find_option_letter(symbol)
    return codes.FUTURE if found is None else codes.CALL if found[1] <= "L" else codes.PUT


def check_cl_ord_ids(fields: Values) -> None:
    """F2."""
    for tag in (tags.ClOrdID, tags.OrigClOrdID):
        if tag in fields and not _is_cl_ord_id(fields[tag]):
            form = "an order number of five letters or digits and a serial of seven digits"
            raise StatusRefusal(
                Status.BAD_ORDER_NUMBER, f"{DICTIONARY.label(tag)} is {form}; this is {quote(fields[tag])}"
            )
    number = order_number(fields[tags.ClOrdID])
    if number != (original := order_number(fields.get(tags.OrigClOrdID, number))):
        raise StatusRefusal(Status.BAD_ORDER_NUMBER, f"a change keeps the order number {original}; this is {number}")


def check_contract(message: Message) -> None:
    """The Source fields are sound, and the kind of message, CFICode and legs all fit the symbol."""
    fields, symbol = message.fields, message.fields[tags.Symbol]
    legs = leg_symbols(symbol)
    _check_source(fields)
    if tags.NoLegs in fields:
        if legs is None:
            raise _bad_symbol(f"{quote(symbol)} is no spread such as XEFC7/F7; a contract goes in a D or G")
        _check_legs(legs, fields[tags.Side], message.groups[tags.NoLegs])
    elif legs and tags.OrdType in fields:
        raise _bad_symbol(f"{quote(symbol)} is a spread, which goes in an AB or AC with its legs")
    elif fields[tags.CFICode] != cfi_code(symbol):
        raise _bad_symbol(f"CFICode(461) of {quote(symbol)} is {cfi_code(symbol)}; this is {fields[tags.CFICode]}")


def check_new_order(fields: Values, firm: str, settings: TaifexTable) -> None:
    if settings.check_accounts and has_check_digits(firm):
        _check_account(firm, fields[tags.Account])
    effect = fields[tags.PositionEffect]
    if effect == _QUOTE:
        raise StatusRefusal(Status.BAD_POSITION_EFFECT, "PositionEffect(77) 9 is for quotes, and this is an order")
    if effect == _OPEN_AND_OFFSET and cfi_code(fields[tags.Symbol]) == codes.FUTURE:
        raise StatusRefusal(Status.BAD_POSITION_EFFECT, "PositionEffect(77) A is for options only")
    _check_type_and_price(fields)
    _whole_lots(fields)


def check_replacement(fields: Values, settings: TaifexTable) -> None:
    """F5."""
    kind = fields[TaifexExecType]
    if kind in (codes.REPRICE, codes.REPRICE_AND_TAKE_FILLS):
        _check_type_and_price(fields)
    elif kind != codes.DECREASE:
        sentence = f"TaifexExecType(10003) is 5 to decrease, or M or m to reprice; this is {quote(kind)}"
        raise StatusRefusal(Status.BAD_CHANGE_TYPE, sentence)
    elif read_quantity(fields[tags.OrderQty]) != 0:
        _whole_lots(fields)
    elif settings.decrease_quantity == "remove":
        raise StatusRefusal(Status.DECREASE_OF_NOTHING, "a decrease's OrderQty(38) is the lots to remove; this is 0")


def check_same_order(fields: Values, symbol: str, side: str) -> None:
    """`symbol` and `side` are those of the order that the request names (F5)."""
    if (given := codes.SIDES[fields[tags.Side]]) != side:
        raise StatusRefusal(Status.WRONG_SIDE, f"the order is to {side}; this is to {given}")
    if fields[tags.Symbol] != symbol:
        raise StatusRefusal(Status.WRONG_SYMBOL, f"the order is in {symbol}; this is {quote(fields[tags.Symbol])}")


def _check_source(fields: Values) -> None:
    if fields[TaifexSymbolType] != codes.BY_SYMBOL:
        raise _bad_symbol(f"TaifexSymbolType(10000) is 2 for these contracts; this is {fields[TaifexSymbolType]}")
    if len(source := fields.get(TaifexInfoSource, _OWN_FEED)) != len(_OWN_FEED):
        sentence = f"TaifexInfoSource(10002) is three characters, such as {_OWN_FEED}; this is {quote(source)}"
        raise StatusRefusal(Status.BAD_INFO_SOURCE, sentence)


def _check_account(firm: str, account: str) -> None:
    """F3."""
    if not _is_account(account):
        raise StatusRefusal(Status.BAD_ACCOUNT, f"an account is six digits and a check digit; this is {quote(account)}")
    if account != (right := with_check_digit(firm, account)):
        raise StatusRefusal(Status.BAD_ACCOUNT, f"the check digit of {account} is wrong: at {firm} it is {right}")


def _check_type_and_price(fields: Values) -> None:
    order_type, time_in_force = codes.ORDER_TYPES[fields[tags.OrdType]], codes.TIMES_IN_FORCE[fields[tags.TimeInForce]]
    try:
        checks.check_order_type(order_type, time_in_force, False)
    except Refusal as refusal:
        raise with_status(refusal, Status.MARKET_ORDER_CANNOT_REST if time_in_force == "ROD" else None) from None
    if limit_price(fields) == 0 and tags.NoLegs not in fields:
        raise StatusRefusal(Status.TYPE_AND_PRICE_DISAGREE, "a limit order needs a price; this is 0")


def _whole_lots(fields: Values) -> None:
    try:
        checks.whole_lots(read_quantity(fields[tags.OrderQty]))
    except Refusal as refusal:
        raise with_status(refusal) from None


def _check_legs(symbols: tuple[str, str], side: str, entries: list[Entry]) -> None:
    """In either order. LegQty is not read, as it may be meant as lots or as a ratio."""
    legs = {entry.fields[tags.LegSymbol]: entry.fields for entry in entries}
    if len(entries) != len(symbols) or legs.keys() != set(symbols):
        raise _bad_symbol(f"the legs are {' and '.join(symbols)}; these are {quote(', '.join(legs))}")
    for symbol, leg_side in zip(symbols, (codes.OPPOSITE[side], side), strict=True):
        leg = legs[symbol]
        month = leg[tags.LegMaturityMonthYear]
        if leg[tags.LegSide] != leg_side:
            sentence = f"to {codes.SIDES[side]} this spread is to {codes.SIDES[leg_side]} {symbol}"
            raise _bad_symbol(f"{sentence}; its LegSide(624) is {leg[tags.LegSide]}")
        if leg[tags.LegCFICode] != codes.FUTURE:
            raise _bad_symbol(f"LegCFICode(608) of {symbol} is {codes.FUTURE}; this is {leg[tags.LegCFICode]}")
        if future_symbol(symbol[:-_MONTH_AND_YEAR], int(month[: len("YYYYMM")])) != symbol:
            raise _bad_symbol(f"LegMaturityMonthYear(610) {month} is not the month of {symbol}")


def _bad_symbol(sentence: str) -> StatusRefusal:
    return StatusRefusal(Status.BAD_SYMBOL, sentence)
