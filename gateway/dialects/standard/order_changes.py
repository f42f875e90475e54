"""OrderCancelRequest, the two kinds of replacement, and OrderStatusRequest."""

from datetime import date

from core.state.commands import CancelOrder, ReplaceOrder
from core.state.errors import Refusal, RefusalCode
from core.state.orders import Order
from gateway import limits
from gateway.dialects.orders import NO_ORDER_ID, STATUS_EXEC_ID, row_of
from gateway.dialects.requests import FieldList, Values, check_id, is_resent, log_refusal, read_price, read_quantity
from gateway.dialects.standard import codes
from gateway.dialects.standard.checks import (
    EXTRA_TAGS,
    check_extras,
    check_same_terms,
    differs,
    names_contract,
    read_order,
)
from gateway.dialects.standard.execution_reports import ExecutionReports
from gateway.dialects.standard.instruments import echoed_instrument, products_of, read_contract
from gateway.dialects.standard.legs import with_plain_side
from gateway.dialects.standard.naming import TERM_TAGS
from gateway.dialects.standard.new_orders import duplicate
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.model import Message
from gateway.fix.routing import split_route
from gateway.fix.values import parse_count, quote
from gateway.store.rows import OrderRow

_TO_CANCEL, _TO_REPLACE = "1", "2"  # CxlRejResponseTo(434)
_OTHER_NAMING_TAGS = frozenset((*TERM_TAGS, tags.NoLegs))


class OrderChanges:
    def __init__(self, engine: Engine, reports: ExecutionReports) -> None:
        self._engine = engine
        self._reports = reports

    def receive_change(self, client: Client, message: Message) -> None:
        """A request that is carried out is served from memory. Only a refusal looks at finished orders."""
        engine, fields = self._engine, message.fields
        cl_ord_id = fields[tags.ClOrdID]
        order_id = self._order_id(client, fields[tags.OrigClOrdID], fields)
        try:
            if not engine.cl_ord_ids.claim(client.id_scope, cl_ord_id, engine.trading_day):
                self._answer_repetition(client, fields)
                return
            if client.faults is not None:
                client.faults.check_throttle(engine.now)
            if len(cl_ord_id) > limits.MAX_ID_CHARACTERS:
                check_id(tags.ClOrdID, cl_ord_id)
            order = self._changeable(client, order_id, fields)
            if message.type == msg_types.OrderCancelRequest:
                self._check_same_order(order, message, "UNKNOWN_ORDER", "is not the order's")
                engine.execute(CancelOrder(order.id, cl_ord_id, None, client.route))
            else:
                engine.execute(self._replacement(client, order, message))
            engine.cl_ord_ids.bind(order.id)
        except Refusal as refusal:
            self._reject(client, message, self._own_row(client, order_id), refusal)

    def receive_status_request(self, client: Client, message: Message) -> None:
        fields = message.fields
        cl_ord_id = fields[tags.ClOrdID]
        order = self._own_row(client, self._order_id(client, cl_ord_id, fields))
        request_id: FieldList = [(tags.OrdStatusReqID, fields.get(tags.OrdStatusReqID))]
        if order:
            self._reports.send_status(client, order, request_id)
            return
        refusal = _unknown(cl_ord_id)
        log_refusal(client, message, cl_ord_id, refusal)
        unknown: FieldList = [
            (tags.OrderID, NO_ORDER_ID),
            (tags.ClOrdID, cl_ord_id),
            (tags.ExecID, STATUS_EXEC_ID),
            (tags.ExecType, codes.EXEC_ORDER_STATUS),
            (tags.OrdRejReason, codes.ORD_REJ_REASON[refusal.code]),
            (tags.Side, fields[tags.Side]),
            (tags.OrderQty, 0),
            (tags.Text, str(refusal)),
        ]
        self._reports.send_without_order(client, unknown + echoed_instrument(fields) + request_id)

    def _order_id(self, client: Client, cl_ord_id: str, fields: Values) -> int | None:
        """By any ClOrdID that the order has had, or else by its OrderID."""
        return self._engine.cl_ord_ids.order_id(client.id_scope, cl_ord_id) or parse_count(fields.get(tags.OrderID, ""))

    def _own_row(self, client: Client, order_id: int | None) -> OrderRow | None:
        order = row_of(self._engine, order_id)
        return order if order and (order.session, order.firm) == (client.name, client.firm) else None

    def _answer_repetition(self, client: Client, fields: Values) -> None:
        engine, cl_ord_id = self._engine, fields[tags.ClOrdID]
        changed = self._own_row(client, engine.cl_ord_ids.order_id(client.id_scope, cl_ord_id))
        if not (changed and is_resent(fields)):
            raise duplicate(cl_ord_id, engine.trading_day)
        self._reports.send_status(client, changed, [(tags.OrigClOrdID, fields[tags.OrigClOrdID])], cl_ord_id)

    def _changeable(self, client: Client, order_id: int | None, fields: Values) -> Order:
        named = fields[tags.OrigClOrdID]
        order = self._engine.market.orders.get(order_id or 0)
        if order is None or order.owner != client.name or order.holding.account.firm != client.firm:
            finished = self._own_row(client, order_id)
            raise Refusal("TOO_LATE", f"the order is already {finished.status}") if finished else _unknown(named)
        if named != order.client_id and self._engine.cl_ord_ids.order_id(client.id_scope, named) == order.id:
            raise Refusal("UNKNOWN_ORDER", f"{quote(named)} was replaced; the order is now {quote(order.client_id)}")
        if tags.OrderID in fields and parse_count(fields[tags.OrderID]) not in (None, order.id):
            raise Refusal("UNKNOWN_ORDER", f"{quote(named)} has OrderID {order.id}, not {fields[tags.OrderID]}")
        return order

    def _check_same_order(self, order: Order, message: Message, code: RefusalCode, complaint: str) -> None:
        symbol = order.holding.instrument.symbol
        is_plain = message.fields.get(tags.Symbol) == symbol and _OTHER_NAMING_TAGS.isdisjoint(message.tags)
        if (
            not is_plain
            and names_contract(message)
            and (named := read_contract(self._engine.market, message)) != symbol
        ):
            raise differs(code, tags.Symbol, complaint, symbol, named)
        if (side := with_plain_side(message, symbol, order.echo)[tags.Side]) != codes.FIX_SIDE[order.side]:
            raise differs(code, tags.Side, complaint, codes.FIX_SIDE[order.side], side)

    def _replacement(self, client: Client, order: Order, message: Message) -> ReplaceOrder:
        fields = message.fields
        self._check_same_order(order, message, "UNSUPPORTED", "cannot be changed")
        account = order.holding.account.id
        check_same_terms(fields, order.type, order.time_in_force, account, order.is_block, order.position_effect)
        if not EXTRA_TAGS.isdisjoint(message.tags):
            symbol = order.holding.instrument.symbol
            terms = read_order(with_plain_side(message, symbol), client.name, client.firm, symbol)
            terms.is_block = order.is_block
            check_extras(products_of(self._engine.market), terms, fields, client.cancel_on_disconnect)
        quantity, price = read_quantity(fields.get(tags.OrderQty)), read_price(fields.get(tags.Price))
        echo = client.route and client.route + split_route(order.echo)[1]
        return ReplaceOrder(order.id, fields[tags.ClOrdID], quantity, price, echo)

    def _reject(self, client: Client, message: Message, order: OrderRow | None, refusal: Refusal) -> None:
        engine, fields = self._engine, message.fields
        log_refusal(client, message, fields[tags.ClOrdID], refusal)
        # FIX 4.4 keeps the reason "unknown order" for OrderID NONE. Here the request describes a known order wrongly.
        is_misdescribed = order is not None and refusal.code == "UNKNOWN_ORDER"
        reason = codes.OTHER if is_misdescribed else codes.CXL_REJ_REASON.get(refusal.code, codes.OTHER)
        # Order state matrices D.2 give the last accepted ClOrdID. That of a cancelled order may be its cancel's.
        accepted = order.cl_ord_id if order and order.status != "cancelled" else fields[tags.OrigClOrdID]
        reject: FieldList = [
            (tags.OrderID, order.id if order else NO_ORDER_ID),
            (tags.ClOrdID, fields[tags.ClOrdID]),
            (tags.OrigClOrdID, accepted),
            (tags.OrdStatus, codes.ORD_STATUS[order.status if order else "rejected"]),
            (tags.Account, order and order.account),
            (tags.TradeDate, date.fromisoformat(engine.trading_day)),
            (tags.TransactTime, engine.transact_time),
            (tags.CxlRejResponseTo, _TO_CANCEL if message.type == msg_types.OrderCancelRequest else _TO_REPLACE),
            (tags.CxlRejReason, reason),
            (tags.Text, str(refusal)),
        ]
        engine.send(client, msg_types.OrderCancelReject, reject)


def _unknown(cl_ord_id: str) -> Refusal:
    return Refusal("UNKNOWN_ORDER", f"this session has no order with ClOrdID {quote(cl_ord_id)}")
