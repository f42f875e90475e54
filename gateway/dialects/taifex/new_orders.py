"""NewOrderSingle and NewOrderMultileg."""

from core.state.commands import NewOrder
from core.state.errors import Refusal
from gateway.dialects.orders import entered_order_id, record_rejected
from gateway.dialects.requests import is_resent, log_refusal
from gateway.dialects.taifex import checks, systems
from gateway.dialects.taifex.echoes import Echo
from gateway.dialects.taifex.execution_reports import ExecutionReports
from gateway.dialects.taifex.kill_switch import KillSwitches
from gateway.dialects.taifex.order_numbers import OrderNumbers
from gateway.dialects.taifex.replies import Replies
from gateway.dialects.taifex.statuses import Status, StatusRefusal
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix.model import Message


class NewOrders:
    def __init__(
        self, engine: Engine, replies: Replies, reports: ExecutionReports, kill_switches: KillSwitches
    ) -> None:
        self._engine, self._replies, self._reports, self._kill_switches = engine, replies, reports, kill_switches
        self._numbers = OrderNumbers(engine)

    def receive(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        order = checks.order_command(message, client.name, client.firm, Echo.of_request(client, message).text)
        try:
            self._replies.check_flow()
            checks.check_cl_ord_ids(fields)
            if is_resent(fields) and (earlier := self._numbers.order_id_today(client, order.symbol, order.client_id)):
                self._reports.send_status(client, earlier, order.client_id)
                return
            systems.check_contract_is_of(client.table.system, order.symbol)
            systems.check_hours(engine.market, client.table.system)
            self._numbers.claim_number(client, order.symbol, order.client_id)
        except StatusRefusal as refusal:
            self._refuse(client, message, order, refusal)
            return
        if order_id := self._enter(client, message, order):
            engine.cl_ord_ids.bind(order_id)

    def _enter(self, client: Client, message: Message, order: NewOrder) -> int | None:
        """Returns its OrderID."""
        engine = self._engine
        try:
            if client.faults is not None:
                client.faults.check_new_order(engine.now)
            self._kill_switches.check_is_off(client)
            checks.check_contract(message)
            checks.check_new_order(message.fields, client.firm, engine.venue.taifex)
            events = engine.execute(order)
        except Refusal as cause:
            return self._refuse(client, message, order, systems.status_in_market(engine.market, order.symbol, cause))
        return entered_order_id(events)

    def _refuse(self, client: Client, message: Message, order: NewOrder, refusal: StatusRefusal) -> int | None:
        """A duplicate gets no OrderID, as its ClOrdID would then name two orders."""
        log_refusal(client, message, order.client_id, refusal)
        is_duplicate = refusal.status == Status.ORDER_NUMBER_USED
        order_id = None if is_duplicate else record_rejected(self._engine, order, refusal).id
        self._reports.send_refusal(client, message, refusal.remark, order_id)
        return order_id
