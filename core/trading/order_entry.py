"""Taking, changing and cancelling orders (O1-O3, O6, H3)."""

from decimal import Decimal

from core.risk import margin, position_limits
from core.state import checks
from core.state.commands import CancelOrder, ForceCancel, NewOrder, ReplaceOrder
from core.state.errors import Refusal
from core.state.events import Execution
from core.state.instruments import Instrument
from core.state.market import Market, check_account_id
from core.state.orders import Order, OrderType, Side, TimeInForce
from core.terms.prices import percent_of
from core.trading import implied, matching


def submit(market: Market, command: NewOrder) -> None:
    instrument = market.tradable(command.symbol)
    if not command.account:
        check_account_id(command.account)
    lots = checks.whole_lots(command.quantity)
    price: int | None
    if command.is_block:
        price = _check_block_order(instrument, command.type, command.time_in_force, lots, command.price)
    else:
        price = _check_order(instrument, command.side, command.type, command.time_in_force, lots, command.price)

    account = market.account(command.firm, command.account)
    holding = market.holding(account, instrument)
    position_limits.check(holding, command.side, lots)
    if account.margin_check:
        margin.check(market, holding, command.side, lots, lots * _costing_price(instrument, price))

    state = instrument.product.state
    order = Order(
        market.take_order_id(),
        command.owner,
        command.client_id,
        holding,
        command.side,
        command.type,
        command.time_in_force,
        command.is_block,
        price,
        lots,
        lots,
        market.next_priority,
        market.now,
        state.trading_day,
        state.session,
        command.position_effect,
    )
    order.echo = command.echo
    market.next_priority += 1
    market.orders[order.id] = order
    holding.add_working(order, lots)
    market.events.append(Execution("new", order, "new", 0, lots, 0))
    matching.place(market, order, command.is_banded)


def cancel(market: Market, command: CancelOrder) -> None:
    order = _working(market, command.order_id)
    _check_not_frozen(order.holding.instrument)
    previous_client_id = None
    if command.client_id is not None:
        previous_client_id, order.client_id = order.client_id, command.client_id
    order.echo = command.echo or order.echo
    matching.withdraw(market, order, "cancel", command.reason, previous_client_id)


def force_cancel(market: Market, command: ForceCancel) -> None:
    matching.withdraw(market, _working(market, command.order_id), "cancel", command.reason)


def replace(market: Market, command: ReplaceOrder) -> None:
    order = _working(market, command.order_id)
    order_type, time_in_force = command.type or order.type, command.time_in_force or order.time_in_force
    quantity, price = _check_replacement(market, order, command, order_type, time_in_force)
    leaves = quantity - order.filled
    holding = order.holding
    is_reprice = price != order.price or order_type != order.type or time_in_force != order.time_in_force
    # A block order that changes size changes books.
    stays = not is_reprice and not order.is_block
    matching.take_from_book(order, order.leaves - leaves if stays else order.leaves)
    holding.add_working(order, -order.leaves)
    if is_reprice:
        order.type, order.time_in_force, order.priority = order_type, time_in_force, market.next_priority
        market.next_priority += 1
    if command.owner is not None:
        order.owner = command.owner
    previous_client_id, order.client_id = order.client_id, command.client_id
    order.price, order.quantity, order.leaves = price, quantity, leaves
    order.replacements += 1
    order.echo = command.echo or order.echo
    holding.add_working(order, leaves)
    if not leaves:
        order.status = "filled"
        del market.orders[order.id]
    step = Execution(
        "replace", order, order.status, order.filled, leaves, order.notional, None, None, previous_client_id
    )
    if command.type or command.time_in_force or command.owner:
        step.sets_terms = True
    market.events.append(step)
    if leaves and not stays:
        matching.place(market, order, command.is_banded)


def _check_order(
    instrument: Instrument,
    side: Side,
    order_type: OrderType,
    time_in_force: TimeInForce,
    lots: int,
    price: Decimal | None,
) -> int | None:
    if order_type != "limit":
        checks.check_order_type(order_type, time_in_force, False)
    if instrument.phase != "open":
        checks.check_takes_orders(instrument)
        if time_in_force == "FOK" or order_type == "protected":
            raise Refusal("UNSUPPORTED", "FOK orders and market orders with protection are not taken before the open")
    product = instrument.product
    checks.check_order_cap(product.rules, order_type, lots, product.state.session)
    if order_type == "limit":
        return checks.limit_price(instrument, price)
    return _protected_price(instrument, side) if order_type == "protected" else None


def _check_block_order(
    instrument: Instrument, order_type: OrderType, time_in_force: TimeInForce, lots: int, price: Decimal | None
) -> int:
    checks.check_order_type(order_type, time_in_force, True)
    checks.check_takes_blocks(instrument)
    checks.check_block_size(instrument.product.rules, lots)
    return checks.limit_price(instrument, price)


def _protected_price(instrument: Instrument, side: Side) -> int:
    best = next(implied.offers(instrument, side), None)
    if best is None:
        own_side = "bid" if side == "buy" else "ask"
        raise Refusal("BAD_PRICE", f"{instrument.symbol} has no {own_side} to protect from")
    product = instrument.product
    nearest_future = (product.underlying or product).in_order()[0]
    reach = percent_of(nearest_future.reference, product.rules.protection_percent)
    if side == "buy":
        return min(best.price + reach, instrument.upper_limit)
    return max(best.price - reach, instrument.lower_limit)


def _check_replacement(
    market: Market, order: Order, command: ReplaceOrder, order_type: OrderType, time_in_force: TimeInForce
) -> tuple[int, int | None]:
    instrument = order.holding.instrument
    if instrument.phase != "open":
        _check_not_frozen(instrument)
        checks.check_takes_orders(instrument)
    asked = checks.whole_lots(command.quantity)
    checks.check_reduction(order.quantity, asked)
    # FIX 4.4 order state matrix C.3.c: a quantity below what is filled is amended to what is filled.
    quantity = asked if asked > order.filled else order.filled
    leaves = quantity - order.filled
    price: int | None
    if order.is_block:
        price = _check_block_order(instrument, order_type, time_in_force, asked, command.price)
    else:
        price = _check_order(instrument, order.side, order_type, time_in_force, leaves, command.price)
    if order.holding.account.margin_check:
        cost = leaves * _costing_price(instrument, price) - order.leaves * _costing_price(instrument, order.price)
        margin.check(market, order.holding, order.side, leaves - order.leaves, cost)
    return quantity, price


def _costing_price(instrument: Instrument, price: int | None) -> int:
    return instrument.upper_limit if price is None else price


def _working(market: Market, order_id: int) -> Order:
    order = market.orders.get(order_id)
    if order is None:
        raise Refusal("TOO_LATE", f"order {order_id} is no longer working")
    return order


def _check_not_frozen(instrument: Instrument) -> None:
    if instrument.is_frozen:
        raise Refusal(
            "NO_CANCEL_PERIOD", f"orders in {instrument.symbol} cannot be cancelled or changed until the open"
        )
