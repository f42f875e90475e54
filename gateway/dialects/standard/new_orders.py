"""NewOrderSingle and NewOrderMultileg."""

from decimal import Decimal
from typing import Any

from core.state.commands import NewOrder
from core.state.errors import Refusal
from core.terms.symbols import leg_symbols
from gateway import limits
from gateway.dialects.orders import NO_ORDER_ID, entered_order_id, last_exec_id, record_rejected, row_of
from gateway.dialects.requests import FieldList, Values, check_id, is_resent, log_refusal, read_price, read_quantity
from gateway.dialects.standard import codes
from gateway.dialects.standard.checks import EXTRA_TAGS, check_extras, read_order
from gateway.dialects.standard.execution_reports import REFUSED_TERMS, ExecutionReports
from gateway.dialects.standard.instruments import echoed_instrument, products_of, read_contract
from gateway.dialects.standard.legs import MULTILEG_SECURITY, definition_echo, with_plain_side
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import tags
from gateway.fix.model import Entry, Message
from gateway.fix.values import encode_fields, quote


class NewOrders:
    def __init__(self, engine: Engine, reports: ExecutionReports) -> None:
        self._engine = engine
        self._reports = reports
        self._barred_firms = engine.clients.barred_firms

    def receive(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        market = engine.market
        cl_ord_id = fields[tags.ClOrdID]
        if not engine.cl_ord_ids.claim(client.id_scope, cl_ord_id, engine.trading_day):
            self._answer_duplicate(client, message)
            return
        try:
            if client.faults is not None:
                client.faults.check_new_order(engine.now)
            if client.firm in self._barred_firms:
                raise Refusal("HALTED", "the firm's kill switch is on")
            if len(cl_ord_id) > limits.MAX_ID_CHARACTERS:
                check_id(tags.ClOrdID, cl_ord_id)
            symbol = read_contract(market, message)
            echo = client.route + definition_echo(message, symbol)
            order = read_order(with_plain_side(message, symbol), client.name, client.firm, symbol, echo)
            if not EXTRA_TAGS.isdisjoint(message.tags):
                check_extras(products_of(market), order, fields, client.cancel_on_disconnect)
            if tags.NoTradingSessions in fields:
                self._check_sessions(order, message.groups[tags.NoTradingSessions])
            order_id = entered_order_id(engine.execute(order))
        except Refusal as refusal:
            order_id = self._reject(client, message, refusal)
        engine.cl_ord_ids.bind(order_id)

    def _check_sessions(self, order: NewOrder, named: list[Entry]) -> None:
        """Other names are those of a client's other exchanges, and say nothing about ours."""
        current = self._engine.market.tradable(order.symbol).product.state.session
        for session in (entry.fields[tags.TradingSessionID] for entry in named):
            if session in codes.SESSIONS and session != current:
                text = f"TradingSessionID(336) is {session}, but an order is only for the current session, {current}"
                raise Refusal("UNSUPPORTED", text)

    def _reject(self, client: Client, message: Message, refusal: Refusal) -> int:
        """Returns the OrderID that the refused order gets."""
        fields = message.fields
        log_refusal(client, message, fields[tags.ClOrdID], refusal)
        order_id = record_rejected(self._engine, self._as_given(client, message), refusal).id
        head: FieldList = [(tags.OrderID, order_id), (tags.ExecID, last_exec_id(order_id))]
        self._reports.send_without_order(client, [*head, *_echo(fields), *_refused(refusal)])
        return order_id

    def _answer_duplicate(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        cl_ord_id = fields[tags.ClOrdID]
        earlier = row_of(engine, engine.cl_ord_ids.order_id(client.id_scope, cl_ord_id))
        if earlier and is_resent(fields):
            self._reports.send_status(client, earlier, [], cl_ord_id)
            return
        refusal = duplicate(cl_ord_id, engine.trading_day)
        log_refusal(client, message, cl_ord_id, refusal)
        refused: FieldList = [(tags.ExecID, f"X{engine.take_report_id()}"), *_refused(refusal)]
        if earlier:
            # Order state matrix F.1.a: the report gives the state of the order that has the ClOrdID, which lives on.
            self._reports.send_state(client, earlier, refused, cl_ord_id)
        else:
            self._reports.send_without_order(client, [(tags.OrderID, NO_ORDER_ID), *_echo(fields), *refused])

    def _as_given(self, client: Client, message: Message) -> NewOrder:
        """For the row of a refused order, which holds a value that we have no word for under FIX's name for it."""
        fields: Values = {tags.TimeInForce: codes.DAY_ORDER} | message.fields
        try:
            symbol = read_contract(self._engine.market, message)
        except Refusal:
            symbol = fields.get(tags.Symbol, "")
        words: dict[int, Any] = {
            tag: served.get(fields[tag]) or codes.value_name(tag, fields[tag]) for tag, served in codes.WORDS.items()
        }
        return NewOrder(
            owner=client.name,
            client_id=fields[tags.ClOrdID],
            firm=client.firm,
            account=fields.get(tags.Account, ""),
            symbol=symbol,
            side=words[tags.Side],
            quantity=read_quantity(fields.get(tags.OrderQty)),
            price=read_price(fields.get(tags.Price)),
            type=words[tags.OrdType],
            time_in_force=words[tags.TimeInForce],
            is_block=fields.get(tags.ExDestination) == codes.BLOCK,
            position_effect=fields.get(tags.PositionEffect),
            echo=client.route + encode_fields((tag, fields.get(tag)) for tag in REFUSED_TERMS),
        )


def duplicate(cl_ord_id: str, trading_day: str) -> Refusal:
    return Refusal("DUPLICATE_ORDER", f"ClOrdID {quote(cl_ord_id)} was already used on trading day {trading_day}")


def _refused(refusal: Refusal) -> FieldList:
    return [
        (tags.ExecType, codes.EXEC_REJECTED),
        (tags.OrdRejReason, codes.ORD_REJ_REASON.get(refusal.code, codes.OTHER)),
        (tags.Text, str(refusal)),
    ]


def _echo(fields: Values) -> FieldList:
    quantity = read_quantity(fields.get(tags.OrderQty))
    if isinstance(quantity, Decimal) and quantity == int(quantity):
        quantity = int(quantity)
    echoed = (tags.ClOrdID, tags.Account, tags.Side, tags.OrdType, tags.PositionEffect, *REFUSED_TERMS)
    is_multileg = tags.NoLegs in fields or leg_symbols(fields.get(tags.Symbol, ""))
    return [
        *((tag, fields.get(tag)) for tag in echoed),
        *echoed_instrument(fields),
        (tags.OrderQty, quantity or 0),
        (tags.Price, read_price(fields.get(tags.Price))),
        (tags.TimeInForce, fields.get(tags.TimeInForce, codes.DAY_ORDER)),
        (tags.MultiLegReportingType, MULTILEG_SECURITY if is_multileg else None),
    ]
