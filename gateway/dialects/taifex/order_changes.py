"""Cancels, decreases, reprices and status requests (F5)."""

from core.state.commands import CancelOrder, Command, ReplaceOrder
from core.state.errors import Refusal
from core.state.orders import Order
from gateway.dialects.orders import NO_ORDER_ID, row_of
from gateway.dialects.requests import FieldList, Values, is_resent, log_refusal, read_quantity
from gateway.dialects.taifex import checks, systems
from gateway.dialects.taifex import dictionary as codes
from gateway.dialects.taifex.dictionary import TaifexExecType
from gateway.dialects.taifex.echoes import Echo
from gateway.dialects.taifex.execution_reports import ExecutionReports
from gateway.dialects.taifex.kill_switch import KillSwitches
from gateway.dialects.taifex.order_numbers import OrderNumbers
from gateway.dialects.taifex.replies import Replies
from gateway.dialects.taifex.statuses import Remark, Status, StatusRefusal, with_status
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.model import Message
from gateway.fix.values import quote

_FINISHED = {"filled": Status.ALREADY_FILLED, "cancelled": Status.ALREADY_CANCELLED}
_TO_CANCEL, _TO_REPLACE = "1", "2"  # CxlRejResponseTo(434)


class OrderChanges:
    def __init__(
        self, engine: Engine, replies: Replies, reports: ExecutionReports, kill_switches: KillSwitches
    ) -> None:
        self._engine, self._replies, self._reports, self._kill_switches = engine, replies, reports, kill_switches
        self._numbers = OrderNumbers(engine)

    def receive_change(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        symbol, cl_ord_id = fields[tags.Symbol], fields[tags.ClOrdID]
        order_id = self._numbers.order_id(client, symbol, fields[tags.OrigClOrdID])
        try:
            self._replies.check_flow()
            checks.check_cl_ord_ids(fields)
            if order_id and is_resent(fields) and self._numbers.order_id(client, symbol, cl_ord_id) == order_id:
                self._reports.send_status(client, order_id, cl_ord_id)
                return
            if order_id is None:
                systems.check_contract_is_of(client.table.system, symbol)
            systems.check_hours(engine.market, client.table.system)
            order = self._working(order_id, fields)
            self._numbers.claim_serial(client, symbol, cl_ord_id)
            if client.faults is not None:
                client.faults.check_throttle(engine.now)
            checks.check_contract(message)
            reply_id = self._reports.reply_order_id(order.id)
            command, remark = self._command(client, order, message, reply_id)
            with self._reports.confirming(client, order, reply_id, remark):
                engine.execute(command)
            engine.cl_ord_ids.bind(order.id)
        except Refusal as refusal:
            self._reject(client, message, order_id, systems.status_in_market(engine.market, symbol, refusal))

    def receive_status_request(self, client: Client, message: Message) -> None:
        fields = message.fields
        cl_ord_id = fields[tags.ClOrdID]
        try:
            self._replies.check_flow()
            checks.check_cl_ord_ids(fields)
            order = row_of(self._engine, self._numbers.order_id(client, fields[tags.Symbol], cl_ord_id))
            if order is None:
                systems.check_contract_is_of(client.table.system, fields[tags.Symbol])
                raise _unknown(cl_ord_id)
            checks.check_same_order(fields, order.symbol, order.side)
            checks.check_contract(message)
        except Refusal as cause:
            refusal = with_status(cause)
            log_refusal(client, message, cl_ord_id, refusal)
            self._reports.send_refusal(client, message, refusal.remark)
        else:
            self._reports.send_status(client, order.id)

    def _working(self, order_id: int | None, fields: Values) -> Order:
        if order := self._engine.market.orders.get(order_id or 0):
            checks.check_same_order(fields, order.holding.instrument.symbol, order.side)
            return order
        finished = row_of(self._engine, order_id)
        if finished is None:
            raise _unknown(fields[tags.OrigClOrdID])
        status = _FINISHED.get(finished.status, Status.NOT_IN_THE_BOOK)
        raise StatusRefusal(status, f"the order is already {finished.status}")

    def _command(self, client: Client, order: Order, message: Message, reply_id: str) -> tuple[Command, Remark | None]:
        fields = message.fields
        if message.type == msg_types.OrderCancelRequest:
            return CancelOrder(order.id, fields[tags.ClOrdID]), None
        checks.check_replacement(fields, self._engine.venue.taifex)
        if fields[TaifexExecType] == codes.DECREASE:
            return self._decrease(order, fields)
        self._kill_switches.check_is_off(client)
        return _reprice(client, order, message, reply_id), None

    def _decrease(self, order: Order, fields: Values) -> tuple[Command, Remark | None]:
        lots = int(read_quantity(fields[tags.OrderQty]) or 0)
        if self._engine.venue.taifex.decrease_quantity == "total":
            if lots >= order.quantity:
                status = Status.DECREASE_OF_NOTHING if lots == order.quantity else Status.BAD_QUANTITY
                raise StatusRefusal(status, f"a decrease lowers the total, which is {order.quantity}; this is {lots}")
            lots = order.quantity - lots
        if lots < order.leaves:
            price = None if order.price is None else order.holding.instrument.product.scale.price(order.price)
            return ReplaceOrder(order.id, fields[tags.ClOrdID], order.quantity - lots, price), None
        too_many = (Status.DECREASE_OF_MORE_THAN_IS_LEFT, f"only {order.leaves} of the {lots} lots to remove were left")
        return CancelOrder(order.id, fields[tags.ClOrdID]), too_many if lots > order.leaves else None

    def _reject(self, client: Client, message: Message, order_id: int | None, refusal: StatusRefusal) -> None:
        fields, order = message.fields, row_of(self._engine, order_id)
        log_refusal(client, message, fields[tags.ClOrdID], refusal)
        reject: FieldList = [
            (tags.OrderID, self._reports.reply_order_id(order.id) if order else NO_ORDER_ID),
            (tags.ClOrdID, fields[tags.ClOrdID]),
            (tags.OrigClOrdID, fields[tags.OrigClOrdID]),
            (tags.OrdStatus, codes.ORD_STATUS[order.status if order else "rejected"]),
            (tags.CxlRejResponseTo, _TO_CANCEL if message.type == msg_types.OrderCancelRequest else _TO_REPLACE),
            (tags.Text, self._replies.text(client, refusal.remark)),
        ]
        self._engine.send(client, msg_types.OrderCancelReject, reject)


def _reprice(client: Client, order: Order, message: Message, reply_id: str) -> ReplaceOrder:
    fields = message.fields
    order_type, time_in_force = codes.ORDER_TYPES[fields[tags.OrdType]], codes.TIMES_IN_FORCE[fields[tags.TimeInForce]]
    if order.time_in_force == "IOC":
        raise StatusRefusal(Status.REPRICE_OF_IOC, "an IOC order cannot be repriced")
    if order.filled and order_type != "limit" and time_in_force == "FOK":
        sentence = "an order that has traded cannot become a FOK market order, with or without protection"
        raise StatusRefusal(Status.MARKET_FOK_AFTER_A_FILL, sentence)
    reprice = ReplaceOrder(order.id, fields[tags.ClOrdID], order.quantity, checks.limit_price(fields))
    reprice.type, reprice.time_in_force = order_type, time_in_force
    echo = Echo.read(order.echo)
    if fields[TaifexExecType] == codes.REPRICE_AND_TAKE_FILLS:
        reprice.owner, echo = client.name, Echo.of_request(client, message)
    reprice.echo = echo._replace(order_id="" if reply_id == str(order.id) else reply_id).text
    return reprice


def _unknown(cl_ord_id: str) -> StatusRefusal:
    return StatusRefusal(Status.UNKNOWN_ORDER, f"the firm has no order with ClOrdID {quote(cl_ord_id)} in this system")
