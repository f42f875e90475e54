"""ExecutionReports: for each step of an order's life, and for its status."""

from datetime import date
from functools import lru_cache

from core.day.overview import market_session
from core.state.events import Execution
from core.state.instruments import Instrument
from core.state.orders import Order, OrderType, Side, TimeInForce
from core.terms.symbols import leg_symbols
from gateway.dialects.exec_ids import amended_exec_id, told_exec_id
from gateway.dialects.orders import STATUS_EXEC_ID, echo_of, exec_id
from gateway.dialects.requests import FieldList
from gateway.dialects.standard import codes
from gateway.dialects.standard.instruments import instrument_fields, symbol_fields
from gateway.dialects.standard.legs import MULTILEG_SECURITY, leg_fields
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.engine.notices import MarketRestarted
from gateway.fix import msg_types, tags
from gateway.fix.routing import split_route
from gateway.fix.splitting import split_fields
from gateway.fix.values import SOH, encode_fields
from gateway.store.rows import OrderRow

# Only a refused order has these, and FIX 4.4 requires them in each report on it. Its echo keeps them.
REFUSED_TERMS = (tags.StopPx, tags.ExpireDate, tags.ExpireTime)

# Several reports go out for each order, so they are joined from ready parts rather than built field by field.
_ORDER_ID = f"{tags.OrderID}="
_CL_ORD_ID, _EXEC_ID, _LEAVES_QTY, _CUM_QTY, _AVG_PX, _TRANSACT_TIME, _LAST_QTY, _LAST_PX, _SECONDARY_EXEC_ID = (
    f"{SOH}{tag}="
    for tag in (
        *(tags.ClOrdID, tags.ExecID, tags.LeavesQty, tags.CumQty, tags.AvgPx, tags.TransactTime),
        *(tags.LastQty, tags.LastPx, tags.SecondaryExecID),
    )
)
_STATES = {
    kind: {
        status: f"{SOH}{tags.ExecType}={exec_type}{SOH}{tags.OrdStatus}={code}{SOH}{tags.Account}="
        for status, code in codes.ORD_STATUS.items()
    }
    for kind, exec_type in codes.EXEC_TYPE.items()
}
_ORDER_QTY, _PRICE, _ORIG_CL_ORD_ID = (f"{SOH}{tag}=" for tag in (tags.OrderQty, tags.Price, tags.OrigClOrdID))
_POSITION_EFFECTS = {given: f"{SOH}{tags.PositionEffect}={sent}" for given, sent in codes.POSITION_EFFECT.items()}
_IN_BLOCK_MARKET = f"{SOH}{tags.LastMkt}={codes.BLOCK}"


def _following(fields: FieldList) -> str:
    """Fields with the SOH before each, like the parts above, and not after."""
    return (SOH + encode_fields(fields))[:-1]


@lru_cache(maxsize=4096)
def _terms_text(
    instrument: Instrument, side: Side, order_type: OrderType, time_in_force: TimeInForce, day: date, session: str
) -> str:
    """What many orders have in common."""
    return _following(
        [
            *instrument_fields(instrument),
            (tags.Side, codes.FIX_SIDE[side]),
            (tags.OrdType, codes.FIX_ORDER_TYPE[order_type]),
            (tags.TimeInForce, codes.FIX_TIME_IN_FORCE[time_in_force]),
            (tags.TradeDate, day),
            (tags.TradingSessionID, session),
            (tags.MultiLegReportingType, MULTILEG_SECURITY if instrument.legs else None),
        ]
    )


class ExecutionReports:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._clients = engine.clients
        self._own = engine.clients.speaking(codes.DIALECT_NAME)
        engine.subscribe(Execution, self._report)
        engine.subscribe(MarketRestarted, lambda _: _terms_text.cache_clear())

    def send_status(self, client: Client, order: OrderRow, extra: FieldList, cl_ord_id: str | None = None) -> None:
        head: FieldList = [(tags.ExecID, STATUS_EXEC_ID), (tags.ExecType, codes.EXEC_ORDER_STATUS)]
        self.send_state(client, order, [*head, *extra, (tags.Text, order.reason)], cl_ord_id)

    def send_state(self, client: Client, order: OrderRow, extra: FieldList, cl_ord_id: str | None = None) -> None:
        route, kept = split_route(echo_of(self._engine, order.id))
        fields: FieldList = [
            (tags.OrderID, order.id),
            (tags.ClOrdID, cl_ord_id or order.cl_ord_id),
            (tags.OrdStatus, codes.ORD_STATUS[order.status]),
            (tags.Account, order.account),
            *symbol_fields(self._engine.market, order.symbol),
            (tags.Side, codes.FIX_SIDE[order.side]),
            (tags.OrderQty, order.quantity),
            (tags.OrdType, codes.FIX_ORDER_TYPE[order.type]),
            (tags.Price, order.price),
            (tags.TimeInForce, codes.FIX_TIME_IN_FORCE[order.time_in_force]),
            (tags.PositionEffect, codes.POSITION_EFFECT.get(order.position_effect)),
            (tags.LeavesQty, order.leaves),
            (tags.CumQty, order.filled),
            (tags.AvgPx, order.average_price),
            (tags.TransactTime, self._engine.transact_time),
            (tags.TradeDate, date.fromisoformat(order.trading_day)),
            (tags.TradingSessionID, order.trading_session),
            (tags.MultiLegReportingType, MULTILEG_SECURITY if leg_symbols(order.symbol) else None),
            *((tag, value) for tag, value in split_fields(kept) if tag in REFUSED_TERMS),
        ]
        client.report(msg_types.ExecutionReport, encode_fields(fields + extra), self._engine.now, client.route or route)

    def send_without_order(self, client: Client, fields: FieldList) -> None:
        """A report on an order that the exchange does not have."""
        current = market_session(self._engine.market)
        nothing: FieldList = [
            (tags.OrdStatus, codes.ORD_STATUS["rejected"]),
            (tags.LeavesQty, 0),
            (tags.CumQty, 0),
            (tags.AvgPx, 0),
            (tags.TransactTime, self._engine.transact_time),
            (tags.TradeDate, current.trading_day),
            (tags.TradingSessionID, current.session),
        ]
        self._engine.send(client, msg_types.ExecutionReport, fields + nothing)

    def _report(self, execution: Execution) -> None:
        order = execution.order
        account = order.holding.account
        client = self._own.get(order.owner)
        # The venue file may since have given the session to another firm.
        if client is not None and client.firm != account.firm:
            client = None
        has_drop_copy = account.firm in self._clients.drop_copies
        if client is None and not has_drop_copy:
            return
        report_id = told_exec_id(self._engine, execution) if client is None else exec_id(execution)
        body, now = self._body(execution, order, report_id), self._engine.now
        # The echo of an order that came in another dialect holds more than routing fields.
        route = order.echo and split_route(order.echo)[0]
        if client is not None:
            client.report(msg_types.ExecutionReport, body, now, route)
        if has_drop_copy:
            self._clients.copy(account.firm, msg_types.ExecutionReport, body, now, None if route else client)

    def _body(self, execution: Execution, order: Order, report_id: str) -> str:
        kind, trade, filled, holding = execution.kind, execution.trade, execution.filled, order.holding
        instrument = holding.instrument
        scale = instrument.product.scale
        if kind == "new":
            rest = ""
        elif trade is not None:
            last_price = scale.text((execution.spread_trade or trade).price)
            rest = f"{_LAST_QTY}{trade.quantity}{_LAST_PX}{last_price}{_SECONDARY_EXEC_ID}{trade.id}"
            if order.is_block:
                rest += _IN_BLOCK_MARKET
            if trade.amendments:
                rest += _following([(tags.ExecRefID, amended_exec_id(self._engine, trade, order.side))])
            if execution.spread_trade is not None:
                rest += _following(leg_fields(execution.spread_trade, order.side))
        else:
            rest = _ORIG_CL_ORD_ID + execution.previous_client_id if execution.previous_client_id else ""
            if execution.reason:
                rest += _following([(tags.Text, execution.reason)])
        if order.position_effect:
            rest = _POSITION_EFFECTS.get(order.position_effect, "") + rest
        terms = _terms_text(instrument, order.side, order.type, order.time_in_force, order.trading_day, order.session)
        price = _PRICE + scale.text(order.price) if order.price is not None else ""
        average = scale.average_text(execution.notional, filled) if filled else "0"
        return (
            f"{_ORDER_ID}{order.id}{_CL_ORD_ID}{order.client_id}{_EXEC_ID}{report_id}"
            f"{_STATES[kind][execution.status]}{holding.account.id}{terms}{_ORDER_QTY}{order.quantity}{price}"
            f"{_LEAVES_QTY}{execution.leaves}{_CUM_QTY}{filled}{_AVG_PX}{average}"
            f"{_TRANSACT_TIME}{self._engine.transact_time}{rest}{SOH}"
        )
