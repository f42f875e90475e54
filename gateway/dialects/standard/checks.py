"""What an order request must be in any market. The exchange and the log checker both use these."""

from typing import TypeVar

from core.state import checks
from core.state.commands import NewOrder
from core.state.errors import Refusal, RefusalCode
from core.state.market import check_account_id
from core.terms.prices import TickScale
from core.terms.symbols import product_of
from gateway.dialects.requests import Values, check_id, read_price, read_quantity
from gateway.dialects.standard import codes
from gateway.dialects.standard.instructions import INSTRUCTION_TAGS, check_instructions
from gateway.dialects.standard.legs import spread_of, with_plain_side
from gateway.dialects.standard.naming import DESCRIBING_TAGS, Products, check_description, symbol_of
from gateway.fix import msg_types, tags
from gateway.fix.dictionary import FIX44
from gateway.fix.model import Message
from gateway.fix.values import quote

T = TypeVar("T")

NEW_ORDERS = (msg_types.NewOrderSingle, msg_types.NewOrderMultileg)
REPLACEMENTS = (msg_types.OrderCancelReplaceRequest, msg_types.MultilegOrderCancelReplace)
# An order with none of these needs no `check_extras`.
EXTRA_TAGS = frozenset((*INSTRUCTION_TAGS, *DESCRIBING_TAGS))


def check_request(message: Message, products: Products, cancels_on_disconnect: bool = False) -> None:
    """Raises the Refusal that a D, AB, G, AC or F would get whatever the market holds.

    A contract of another product gets only the checks that need no rules.
    """
    fields = message.fields
    check_id(tags.ClOrdID, fields[tags.ClOrdID])
    is_new = message.type in NEW_ORDERS
    if not is_new and message.type not in REPLACEMENTS:
        return
    symbol = contract_of(products, message) if is_new or names_contract(message) else ""
    order = read_order(with_plain_side(message, symbol), "", "", symbol)
    check_extras(products, order, fields, cancels_on_disconnect)
    if is_new:
        check_account_id(order.account)
    code = product_of(order.symbol, products)
    if code is None and order.symbol:
        return
    lots = checks.whole_lots(order.quantity)
    checks.check_order_type(order.type, order.time_in_force, order.is_block)
    if code is None:
        return
    rules = products[code]
    if order.is_block:
        checks.check_block_symbol(order.symbol)
        checks.check_block_size(rules, lots)
    elif is_new:
        # A replacement cannot raise the quantity, and may leave out that its order is a block.
        checks.check_order_cap(rules, order.type, lots, "DAY")
    if order.type == "limit":
        checks.price_in_ticks(code, TickScale(rules.tick), order.symbol, order.price)


def contract_of(products: Products, message: Message) -> str:
    return spread_of(products, message) if tags.NoLegs in message.groups else symbol_of(products, message.fields)


def names_contract(message: Message) -> bool:
    """A request about an earlier order need not."""
    return message.fields.get(tags.Symbol, codes.NO_SYMBOL) != codes.NO_SYMBOL or tags.NoLegs in message.groups


def read_order(fields: Values, owner: str, firm: str, symbol: str, echo: str = "") -> NewOrder:
    time_in_force = fields.get(tags.TimeInForce, codes.DAY_ORDER)
    return NewOrder(
        owner,
        fields[tags.ClOrdID],
        firm,
        fields.get(tags.Account, ""),
        symbol,
        codes.SIDES.get(fields[tags.Side]) or _unsupported(tags.Side, fields, codes.SIDES),
        read_quantity(fields.get(tags.OrderQty)),
        read_price(fields.get(tags.Price)),
        codes.ORDER_TYPES.get(fields[tags.OrdType]) or _unsupported(tags.OrdType, fields, codes.ORDER_TYPES),
        codes.TIMES_IN_FORCE.get(time_in_force) or _unsupported(tags.TimeInForce, fields, codes.TIMES_IN_FORCE),
        fields.get(tags.ExDestination) == codes.BLOCK,
        fields.get(tags.PositionEffect),
        echo,
    )


def check_extras(products: Products, order: NewOrder, fields: Values, cancels_on_disconnect: bool) -> None:
    """No field is accepted and then broken."""
    check_description(products, order.symbol, fields)
    if not fields.keys().isdisjoint(INSTRUCTION_TAGS):
        check_instructions(fields, order.time_in_force, order.is_block, cancels_on_disconnect)


def check_same_terms(
    fields: Values, order_type: str, time_in_force: str, account: str, is_block: bool, position_effect: str | None
) -> None:
    """A replacement changes nothing of its order but the quantity and the price."""
    if fields[tags.OrdType] != (own := codes.FIX_ORDER_TYPE[order_type]):
        raise _changed(tags.OrdType, own, fields[tags.OrdType])
    if (given := fields.get(tags.TimeInForce, codes.DAY_ORDER)) != (own := codes.FIX_TIME_IN_FORCE[time_in_force]):
        raise _changed(tags.TimeInForce, own, given)
    if fields.get(tags.Account, account) != account:
        raise _changed(tags.Account, account, fields[tags.Account])
    if tags.ExDestination in fields and (fields[tags.ExDestination] == codes.BLOCK) != is_block:
        own = codes.BLOCK if is_block else "the main book"
        raise _changed(tags.ExDestination, own, fields[tags.ExDestination])
    if position_effect and fields.get(tags.PositionEffect, position_effect) != position_effect:
        raise _changed(tags.PositionEffect, position_effect, fields[tags.PositionEffect])


def _changed(tag: int, own: str, given: str) -> Refusal:
    return differs("UNSUPPORTED", tag, "cannot be changed", own, given)


def differs(code: RefusalCode, tag: int, complaint: str, own: str, given: str) -> Refusal:
    return Refusal(code, f"{FIX44.label(tag)} {complaint}: the order has {own} and this has {quote(given)[1:-1]}")


def _unsupported(tag: int, fields: Values, served: dict[str, T]) -> T:
    taken = ", ".join(f"{value} ({word})" for value, word in served.items())
    given = f"{fields[tag]} ({codes.value_name(tag, fields[tag])})"
    raise Refusal("UNSUPPORTED", f"{FIX44.label(tag)} is one of {taken}; this is {given}")
