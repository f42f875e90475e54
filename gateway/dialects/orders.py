"""What every dialect needs of an order: its ExecIDs, its row, and the record of one that is refused."""

from core.day.overview import market_session
from core.state.checks import MAX_BLOCK_LOTS
from core.state.commands import NewOrder
from core.state.errors import Refusal
from core.state.events import Event, Execution
from core.state.orders import Side
from gateway.engine.engine import Engine
from gateway.fix.values import format_decimal
from gateway.store.rows import OrderRow, order_values, time_text

STATUS_EXEC_ID = "0"  # FIX 4.4 prescribes it for the answer to a status request
NO_ORDER_ID = "NONE"


def exec_id(execution: Execution) -> str:
    """The same in every dialect, so that a drop copy has its original's."""
    kind, order, trade = execution.kind, execution.order, execution.trade
    if kind == "new":
        return f"N{order.id}"
    if trade is not None:
        return fill_id(trade.id, order.side, trade.amendments)
    return f"R{order.id}-{order.replacements}" if kind == "replace" else last_exec_id(order.id)


def last_exec_id(order_id: int) -> str:
    """The ExecID of the report that cancels, expires or refuses an order."""
    return f"C{order_id}"


def fill_id(trade_id: int, side: Side, amendment: int) -> str:
    """The ExecID of one side of a trade, or of that side's nth bust or correction."""
    first = f"T{trade_id}B" if side == "buy" else f"T{trade_id}S"
    return f"{first}-{amendment}" if amendment else first


def entered_order_id(events: list[Event]) -> int:
    """From the events of a NewOrder. It is not known before, as the simulated traders may put orders in ahead of it."""
    for event in events:
        if isinstance(event, Execution):
            return event.order.id
    raise AssertionError("an order that is taken has an Execution")


def row_of(engine: Engine, order_id: int | None) -> OrderRow | None:
    """An order as it stands, working or finished."""
    if order_id is None:
        return None
    order = engine.market.orders.get(order_id)
    return OrderRow(*order_values(order, "")) if order else engine.archive.order(order_id)


def echo_of(engine: Engine, order_id: int) -> str:
    order = engine.market.orders.get(order_id)
    return order.echo if order else engine.archive.echo(order_id)


def record_rejected(engine: Engine, order: NewOrder, refusal: Refusal) -> OrderRow:
    """Gives a refused order the next OrderID, and a row in which it can be found."""
    market, quantity = engine.market, order.quantity or 0
    current = market_session(market)
    row = OrderRow(
        id=market.take_order_id(),
        session=order.owner,
        firm=order.firm,
        account=order.account,
        cl_ord_id=order.client_id,
        symbol=order.symbol,
        side=order.side,
        type=order.type,
        time_in_force=order.time_in_force,
        is_block=int(order.is_block),
        price="" if order.price is None else format_decimal(order.price),
        quantity=int(quantity) if quantity == int(quantity) and 0 < quantity <= MAX_BLOCK_LOTS else 0,
        filled=0,
        leaves=0,
        average_price="0",
        status="rejected",
        reason=str(refusal),
        time=time_text(market.now),
        trading_day=current.trading_day.isoformat(),
        trading_session=current.session,
        position_effect=order.position_effect or "",
        notional_ticks=0,
        priority=0,
        replacements=0,
    )
    engine.store.writer.add_rejected(row, order.echo)
    return row
