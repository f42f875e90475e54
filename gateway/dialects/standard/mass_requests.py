"""OrderMassCancelRequest and OrderMassStatusRequest."""

from collections.abc import Callable

from core.state.commands import CancelOrder
from core.state.errors import Refusal
from core.state.instruments import Instrument
from core.state.orders import Order
from gateway.dialects.cancels import working_orders
from gateway.dialects.orders import NO_ORDER_ID, STATUS_EXEC_ID
from gateway.dialects.requests import FieldList, Values, check_id, log_refusal
from gateway.dialects.standard import codes
from gateway.dialects.standard.execution_reports import ExecutionReports
from gateway.dialects.standard.instruments import (
    echoed_instrument,
    fits_cfi_code,
    instrument_filter,
    security_type,
)
from gateway.dialects.standard.naming import FUTURE, OPTION, SPREAD
from gateway.dialects.standard.new_orders import duplicate
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.dictionary import FIX44
from gateway.fix.model import Message
from gateway.store.rows import OrderRow, order_values

# MassCancelRequestType(530) and MassStatusReqType(585) share these values.
_SECURITY, _UNDERLYING, _PRODUCT, _CFI_CODE, _SECURITY_TYPE, _TRADING_SESSION = "1", "2", "3", "4", "5", "6"
_REJECTED = "0"
# MassCancelRejectReason(532). FIX 4.4 makes it one character, so QuickFIX rejects the spec's own 99 for "other".
_NOT_SUPPORTED = "0"
_CURRENCY_PRODUCT = "4"
_UNDISCLOSED_SIDE = "7"


class BadScope(Refusal):
    """MassCancelRejectReason(532) has the same value as the scope that is wrong."""


class MassRequests:
    def __init__(self, engine: Engine, reports: ExecutionReports) -> None:
        self._engine = engine
        self._reports = reports

    def receive_cancel(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        cl_ord_id, scope = fields[tags.ClOrdID], fields[tags.MassCancelRequestType]
        try:
            if not engine.cl_ord_ids.claim(client.id_scope, cl_ord_id, engine.trading_day):
                raise duplicate(cl_ord_id, engine.trading_day)
            if client.faults is not None:
                client.faults.check_throttle(engine.now)
            check_id(tags.ClOrdID, cl_ord_id)
            chosen = self._select(client, scope, fields)
            orders = [order for order in chosen if not order.holding.instrument.is_frozen]
            if chosen and not orders:
                raise Refusal("NO_CANCEL_PERIOD", "orders cannot be cancelled or changed until the open")
        except Refusal as refusal:
            log_refusal(client, message, cl_ord_id, refusal)
            reason = scope if isinstance(refusal, BadScope) else _NOT_SUPPORTED
            self._answer_cancel(
                client, fields, _REJECTED, [(tags.MassCancelRejectReason, reason), (tags.Text, refusal)]
            )
            return
        frozen = len(chosen) - len(orders)
        text = f"NO_CANCEL_PERIOD: {frozen} more orders cannot be cancelled until the open" if frozen else None
        self._answer_cancel(client, fields, scope, [(tags.TotalAffectedOrders, len(orders)), (tags.Text, text)])
        for order in orders:
            engine.execute(CancelOrder(order.id))

    def receive_status_request(self, client: Client, message: Message) -> None:
        fields = message.fields
        request_id = fields[tags.MassStatusReqID]
        text = "no working order fits the request"
        try:
            check_id(tags.MassStatusReqID, request_id)
            orders = self._select(client, fields[tags.MassStatusReqType], fields)
        except Refusal as refusal:
            log_refusal(client, message, request_id, refusal)
            orders, text = [], str(refusal)
        series: FieldList = [(tags.MassStatusReqID, request_id), (tags.TotNumReports, len(orders))]
        for order in orders:
            last: FieldList = [(tags.LastRptRequested, order is orders[-1])]
            self._reports.send_status(client, OrderRow(*order_values(order, "")), series + last)
        if not orders:
            # FIX 4.4 has no message for "none", and silence would leave the client waiting.
            nothing: FieldList = [
                (tags.OrderID, NO_ORDER_ID),
                (tags.ExecID, STATUS_EXEC_ID),
                (tags.ExecType, codes.EXEC_ORDER_STATUS),
                (tags.Side, fields.get(tags.Side, _UNDISCLOSED_SIDE)),
                (tags.OrderQty, 0),
                (tags.LastRptRequested, True),
                (tags.Text, text),
            ]
            self._reports.send_without_order(client, nothing + echoed_instrument(fields) + series)

    def _select(self, client: Client, scope: str, fields: Values) -> list[Order]:
        try:
            fits = self._scope_filter(scope, fields)
        except Refusal as refusal:
            raise BadScope(refusal.code, str(refusal).partition(": ")[2]) from None
        side, account = fields.get(tags.Side), fields.get(tags.Account)
        return [
            order
            for order in working_orders(self._engine, client)
            if _is_covered(order.holding.instrument, fits)
            and side in (None, codes.FIX_SIDE[order.side])
            and account in (None, order.holding.account.id)
            and fields.get(tags.TradingSessionID, order.session) == order.session
        ]

    def _scope_filter(self, scope: str, fields: Values) -> Callable[[Instrument], bool]:
        market = self._engine.market
        if scope == _SECURITY or (
            scope == _PRODUCT and tags.Symbol in fields and fields[tags.Symbol] != codes.NO_SYMBOL
        ):
            return instrument_filter(market, fields)
        if scope == _UNDERLYING:
            fits = instrument_filter(market, {tags.Symbol: fields.get(tags.UnderlyingSymbol, "")})
            return lambda instrument: instrument.underlying is not None and fits(instrument.underlying)
        if scope == _PRODUCT:
            _require(fields, tags.Product, (_CURRENCY_PRODUCT,))
        elif scope == _TRADING_SESSION:
            _require(fields, tags.TradingSessionID, codes.SESSIONS)
        elif scope == _SECURITY_TYPE:
            _require(fields, tags.SecurityType, (FUTURE, OPTION, SPREAD))
            return lambda instrument: security_type(instrument) == fields[tags.SecurityType]
        elif scope == _CFI_CODE:
            _require(fields, tags.CFICode, ())
            return lambda instrument: fits_cfi_code(instrument, fields[tags.CFICode])
        return lambda instrument: True

    def _answer_cancel(self, client: Client, fields: Values, response: str, outcome: FieldList) -> None:
        engine = self._engine
        report: FieldList = [
            (tags.ClOrdID, fields[tags.ClOrdID]),
            (tags.OrderID, f"M{engine.take_report_id()}"),
            (tags.MassCancelRequestType, fields[tags.MassCancelRequestType]),
            (tags.MassCancelResponse, response),
            *(echoed_instrument(fields) if tags.Symbol in fields else ()),
            (tags.Side, fields.get(tags.Side)),
            (tags.TransactTime, engine.transact_time),
        ]
        engine.send(client, msg_types.OrderMassCancelReport, report + outcome)


def _is_covered(instrument: Instrument, fits: Callable[[Instrument], bool]) -> bool:
    """A scope that has both months of a spread has the spread."""
    return fits(instrument) or (bool(instrument.legs) and all(map(fits, instrument.legs)))


def _require(fields: Values, tag: int, values: tuple[str, ...]) -> None:
    if tag not in fields or (values and fields[tag] not in values):
        raise Refusal("UNSUPPORTED", f"this kind of request needs {FIX44.label(tag)} {' or '.join(values)}".strip())
