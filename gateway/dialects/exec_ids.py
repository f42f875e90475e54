"""ExecIDs that end in a count of their session's reports (F9). A drop copy, which is standard, repeats a fill's."""

from core.state.events import Execution
from core.state.orders import Side, Trade
from gateway.dialects.orders import exec_id, fill_id
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.store import exec_ids


def is_counting(engine: Engine, client: Client) -> bool:
    return engine.venue.taifex.exec_id == "sequence" and client.dialect == "taifex"


def with_count(engine: Engine, client: Client, unique_id: str) -> str:
    """The ExecID of the session's next report."""
    return f"{unique_id}-{exec_ids.count_report(engine.store.connection, client.name, engine.trading_day):010}"


def told_exec_id(engine: Engine, execution: Execution) -> str:
    """A fill is counted by the first to ask, which may be the drop copy or the order's own session."""
    order, trade, connection = execution.order, execution.trade, engine.store.connection
    owner = engine.clients.by_name.get(order.owner)
    if trade is None or execution.kind != "fill" or owner is None or not is_counting(engine, owner):
        return exec_id(execution)
    if owner.firm != order.holding.account.firm:  # the session now belongs to another firm, and is told nothing
        return exec_id(execution)
    told = exec_ids.find_fill(connection, trade.id, order.side)
    if told is None:
        told = with_count(engine, owner, exec_id(execution))
        exec_ids.keep_fill(connection, trade.id, order.side, told)
    return told


def amended_exec_id(engine: Engine, trade: Trade, side: Side) -> str:
    """The ExecRefID of a bust or a correction: the ExecID of the fill, or of the correction before this one."""
    told = exec_ids.find_fill(engine.store.connection, trade.id, side) if trade.amendments == 1 else None
    return told or fill_id(trade.id, side, trade.amendments - 1)
