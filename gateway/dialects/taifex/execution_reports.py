"""ExecutionReports. Several of the core's steps can make one report, and some make none (F4)."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from core.state.events import Execution
from core.state.orders import Order, SpreadTrade
from gateway.dialects.exec_ids import is_counting, told_exec_id, with_count
from gateway.dialects.orders import NO_ORDER_ID, STATUS_EXEC_ID, echo_of, exec_id, last_exec_id, row_of
from gateway.dialects.requests import FieldList
from gateway.dialects.taifex import dictionary as codes
from gateway.dialects.taifex.checks import cfi_code
from gateway.dialects.taifex.dictionary import DICTIONARY, ExecTransType, TaifexSymbolType
from gateway.dialects.taifex.echoes import Echo
from gateway.dialects.taifex.replies import Replies
from gateway.dialects.taifex.statuses import REMOVALS, Remark, Status, saved_remark, sentence_of
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.model import Message
from gateway.fix.values import encode_fields
from gateway.store.rows import OrderRow, order_values

Report = dict[int, object]

_LAYOUT = DICTIONARY.layout_of(msg_types.ExecutionReport)
_NOTHING_TRADED: Report = {tags.LastQty: 0, tags.LastPx: 0}
_NOTHING_HELD: Report = {tags.LeavesQty: 0, tags.CumQty: 0, tags.AvgPx: 0}
_REPEATED_IN_A_REFUSAL = frozenset(
    {
        *(tags.ClOrdID, tags.Account, tags.Symbol, tags.Side, tags.OrdType, tags.OrderQty, tags.Price),
        *(tags.PositionEffect, tags.TimeInForce, tags.CFICode, TaifexSymbolType),
    }
)


class _Change(NamedTuple):
    requester: Client
    order: Order
    order_id: str
    remark: Remark | None


class ExecutionReports:
    def __init__(self, engine: Engine, sessions: Mapping[str, Client], replies: Replies) -> None:
        self._engine, self._sessions, self._replies = engine, sessions, replies
        self._change: _Change | None = None
        # A command is over before its events come, so an order's state shows what is still to be told of it.
        self._unacknowledged: Order | None = None
        self._ended_on_arrival: Order | None = None
        self._last_fill: Report | None = None
        # Counted reports that must not overtake that fill, which waits for the removal of the order's rest.
        self._held: list[tuple[Client, str, str | None]] = []
        engine.subscribe(Execution, self._report)

    def reply_order_id(self, order_id: int) -> str:
        """The OrderID for a reply to a request about an order that the exchange already has (F9)."""
        is_fixed = self._engine.venue.taifex.order_id == "fixed"
        return str(order_id) if is_fixed else f"{order_id}-{self._engine.take_report_id()}"

    @contextmanager
    def confirming(self, requester: Client, order: Order, order_id: str, remark: Remark | None) -> Iterator[None]:
        """Around a change, whose confirmation goes to the session that asked for it, whoever owns the order (F2)."""
        self._change = _Change(requester, order, order_id, remark)
        try:
            yield
        finally:
            self._change = None

    def send_status(self, client: Client, order_id: int, cl_ord_id: str | None = None) -> None:
        row = row_of(self._engine, order_id)
        assert row is not None
        report = _order_fields(row) | self._status_fields(client)
        report |= {tags.OrderID: self.reply_order_id(order_id), tags.ClOrdID: cl_ord_id or row.cl_ord_id}
        echo = Echo.read(echo_of(self._engine, order_id))._replace(route="")
        self._send(client, report, echo, saved_remark(row.reason))

    def send_refusal(self, client: Client, message: Message, remark: Remark, order_id: int | None = None) -> None:
        """Of a new order or a status request, with the request's own fields."""
        report: Report = {tag: value for tag, value in message.fields.items() if tag in _REPEATED_IN_A_REFUSAL}
        report |= _NOTHING_HELD | {tags.OrderID: order_id or NO_ORDER_ID}
        report[tags.OrdStatus] = codes.ORD_STATUS["rejected"]
        if message.type == msg_types.OrderStatusRequest:
            report |= self._status_fields(client)
        else:
            report[tags.ExecID] = self._exec_id(client, last_exec_id(order_id) if order_id else self._unique_id())
            report[tags.ExecType] = codes.REJECTED
        self._send(client, report, Echo.of_request(client, message), remark)

    def _status_fields(self, client: Client) -> Report:
        engine = self._engine
        return {
            tags.ExecID: self._exec_id(client, self._unique_id()) if is_counting(engine, client) else STATUS_EXEC_ID,
            tags.ExecType: engine.venue.taifex.status_exec_type,
            ExecTransType: codes.STATUS_ANSWER,
        }

    def _unique_id(self) -> str:
        return f"X{self._engine.take_report_id()}"

    def _exec_id(self, client: Client, unique_id: str) -> str:
        return with_count(self._engine, client, unique_id) if is_counting(self._engine, client) else unique_id

    def _report(self, execution: Execution) -> None:
        order = execution.order
        if self._change is not None and order is self._change.order and execution.previous_client_id is not None:
            self._confirm_change(self._change, execution)
            return
        owner = self._sessions.get(order.owner)
        # The venue file may since have given the session to another firm.
        if owner is None or owner.firm != order.holding.account.firm:
            return
        if execution.kind == "new":
            self._ended_on_arrival = None if order.leaves else order
            if order.leaves == order.quantity:
                self._send_step(owner, execution, codes.NEW)
            else:
                self._unacknowledged = order
        elif execution.kind == "fill":
            fill = _fill_fields(execution) | {tags.ExecID: told_exec_id(self._engine, execution)}
            if order is self._ended_on_arrival and order.status == "cancelled" and execution.filled == order.filled:
                self._last_fill = fill
            else:
                self._send_step(owner, execution, self._fill_type(order), fill)
        elif execution.on_arrival:
            self._report_removal_on_arrival(owner, execution)
        elif execution.kind == "cancel":
            self._send_step(owner, execution, codes.CANCELED, remark=_why_removed(execution))

    def _confirm_change(self, change: _Change, execution: Execution) -> None:
        requester, order, order_id, remark = change
        self._ended_on_arrival = None if order.leaves else order
        report = _step_fields(execution, codes.REPLACED if execution.kind == "replace" else codes.CANCELED)
        report |= {tags.OrderID: order_id, tags.OrigClOrdID: execution.previous_client_id}
        report[tags.ExecID] = self._exec_id(requester, exec_id(execution))
        self._send(requester, report, Echo.read(order.echo)._replace(route=requester.route), remark)

    def _report_removal_on_arrival(self, owner: Client, removal: Execution) -> None:
        order = removal.order
        last_fill, self._last_fill = self._last_fill, None
        if removal.band is not None:
            status = Status.REMOVED_BY_PRICE_BAND
        elif order.time_in_force == "FOK":
            status = Status.FOK_UNFILLED
        else:
            status = Status.IOC_PARTLY_FILLED if last_fill else Status.IOC_UNFILLED
        remark = (status, sentence_of(removal.reason or ""))
        self._send_step(owner, removal, self._fill_type(order), last_fill or _NOTHING_TRADED, remark)
        for client, body, route in self._held:
            client.report(msg_types.ExecutionReport, body, self._engine.now, route)
        self._held.clear()
        if removal.band is not None:
            band = order.holding.instrument.product.scale.text(removal.band)
            notice: Report = {tags.ExecID: self._exec_id(owner, f"B{order.id}"), tags.OrderQty: 0, tags.Price: band}
            remark = (Status.PRICE_BAND, f"the {'upper' if order.side == 'buy' else 'lower'} band is {band}")
            self._send_step(owner, removal, codes.TRADE, notice | _NOTHING_TRADED | _NOTHING_HELD, remark)

    def _fill_type(self, order: Order) -> str:
        if order is not self._unacknowledged:
            return codes.TRADE
        self._unacknowledged = None
        return codes.NEW_AND_TRADED

    def _send_step(
        self,
        owner: Client,
        execution: Execution,
        exec_type: str,
        extra: Report | None = None,
        remark: Remark | None = None,
    ) -> None:
        report, echo = _step_fields(execution, exec_type) | (extra or {}), Echo.read(execution.order.echo)
        if tags.ExecID not in report:
            report[tags.ExecID] = self._exec_id(owner, exec_id(execution))
        if echo.order_id and self._engine.venue.taifex.order_id == "per_reply":
            report[tags.OrderID] = echo.order_id
        self._send(owner, report, echo, remark)

    def _send(self, client: Client, report: Report, echo: Echo, remark: Remark | None) -> None:
        usual: Report = {ExecTransType: 0, TaifexSymbolType: codes.BY_SYMBOL, tags.NoPartyIDs: echo.parties}
        usual |= {tags.TransactTime: self._engine.transact_time, tags.Text: self._replies.text(client, remark)}
        fields = sorted((usual | report).items(), key=lambda field: _LAYOUT.positions[field[0]])
        # A group is already encoded, with its count.
        body = "".join(str(value) if tag in _LAYOUT.groups else encode_fields([(tag, value)]) for tag, value in fields)
        if self._last_fill is not None and is_counting(self._engine, client):
            self._held.append((client, body, echo.route or None))
        else:
            client.report(msg_types.ExecutionReport, body, self._engine.now, echo.route or None)


def _order_fields(order: OrderRow) -> Report:
    return {
        tags.OrderID: order.id,
        tags.ClOrdID: order.cl_ord_id,
        tags.Account: order.account,
        tags.OrdStatus: codes.ORD_STATUS[order.status],
        tags.Symbol: order.symbol,
        tags.Side: codes.FIX_SIDE[order.side],
        tags.OrdType: codes.FIX_ORDER_TYPE[order.type],
        tags.OrderQty: order.quantity,
        tags.LeavesQty: order.leaves,
        tags.CumQty: order.filled,
        tags.AvgPx: order.average_price,
        tags.Price: order.price,
        tags.PositionEffect: order.position_effect,
        tags.TimeInForce: codes.FIX_TIME_IN_FORCE[order.time_in_force],
        tags.CFICode: cfi_code(order.symbol),
    }


def _step_fields(execution: Execution, exec_type: str) -> Report:
    scale = execution.order.holding.instrument.product.scale
    row = OrderRow(*order_values(execution.order, ""))._replace(
        status=execution.status,
        filled=execution.filled,
        leaves=execution.leaves,
        average_price=scale.average_text(execution.notional, execution.filled),
    )
    return _order_fields(row) | {tags.ExecType: exec_type}


def _fill_fields(fill: Execution) -> Report:
    assert fill.trade is not None
    price = fill.order.holding.instrument.product.scale.text(fill.last_price)
    legs = _legs(fill.spread_trade, codes.FIX_SIDE[fill.order.side]) if fill.spread_trade else ""
    return {tags.LastQty: fill.trade.quantity, tags.LastPx: price, tags.NoLegs: legs}


def _legs(trade: SpreadTrade, side: str) -> str:
    fields: FieldList = [(tags.NoLegs, 2)]
    for leg, leg_side in ((trade.near, codes.OPPOSITE[side]), (trade.far, side)):
        contract = leg.buyer.instrument
        fields += [
            (tags.LegSymbol, contract.symbol),
            (tags.LegCFICode, codes.FUTURE),
            (tags.LegMaturityMonthYear, contract.month),
            (tags.LegSide, leg_side),
            (tags.LegLastPx, contract.product.scale.text(leg.price)),
            (tags.LegQty, leg.quantity),
        ]
    return encode_fields(fields)


def _why_removed(removal: Execution) -> Remark | None:
    word, _, sentence = (removal.reason or "").partition(": ")
    if word == "IOC":
        return (Status.IOC_PARTLY_FILLED if removal.filled else Status.IOC_UNFILLED), sentence
    return (REMOVALS[word], sentence) if word in REMOVALS else None
