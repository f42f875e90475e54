"""Finds reused ClOrdIDs, and cancels and replaces that do not name their order rightly.

Only the exchange knows the trading day for sure, and which orders are older than the log. So a finding that rests on
either is withdrawn when the exchange's answer shows the request to be sound.
"""

from certs.lint.findings import Findings
from certs.lint.market import Market
from certs.lint.record import Record, shown
from certs.lint.requests import Request, Requests
from gateway.fix import msg_types, tags

_AMENDMENTS = (msg_types.OrderCancelRequest, msg_types.OrderCancelReplaceRequest)
_BLOCK_DESTINATION = "BLOCK"
_REPLACED, _REJECTED, _ORDER_STATUS = "5", "8", "I"  # ExecType
_PENDING = ("6", "A", "E")  # ExecType
_UNKNOWN_ORDER = "1"  # CxlRejReason
_DUPLICATE = "6"  # CxlRejReason and OrdRejReason


class ChainCheck:
    def __init__(self, findings: Findings, requests: Requests, market: Market) -> None:
        self._findings = findings
        self._requests = requests
        self._market = market

    def take_request(self, record: Record) -> Request | None:
        """None for a request that its sender marks as possibly sent before, and that the log already has."""
        earlier = self._requests.find(record.route, record.text(tags.ClOrdID))
        if earlier and earlier.type and record.flag(tags.PossResend):
            return None
        request = self._new_request(record)
        if not request.id:
            return request
        if record.type in _AMENDMENTS and request.original:
            self._check_chain(request, record)
        if earlier and earlier.type:
            request.earlier_line, request.earlier_trading_day = earlier.line, earlier.trading_day
            if earlier.clock_days == request.clock_days:
                self._report_reuse(request)
        self._requests.save(request)
        return request

    def take_answer(self, record: Record) -> Request | None:
        """Takes an ExecutionReport or an OrderCancelReject. Returns the request that its ClOrdID names."""
        exchange, client = record.route
        cl_ord_id, exec_type = record.text(tags.ClOrdID), record.text(tags.ExecType)
        request = self._requests.find((client, exchange), cl_ord_id)
        refused = record.type == msg_types.OrderCancelReject or exec_type == _REJECTED
        if request is None:
            if cl_ord_id and not refused and record.text(tags.OrdStatus) != _REJECTED:
                self._requests.save(Request(client, exchange, cl_ord_id, record.line))
        elif request.state == "sent" and exec_type not in _PENDING:
            self._settle_reuse(request, record)
            self._settle_chain(request, record)
            request.state = "refused" if refused else "accepted"
            if request.suspect_reuse or exec_type == _ORDER_STATUS:
                request.state = "unknown"
            self._requests.save(request)
            if exec_type == _REPLACED and (original := self._requests.find((client, exchange), request.original)):
                original.state, original.replaced_by = "replaced", request.id
                self._requests.save(original)
        return request

    def take_reject(self, record: Record) -> None:
        """A request that got a Reject or a BusinessMessageReject was never taken, so its ClOrdID is still free."""
        exchange, client = record.route
        if request := self._requests.find_unanswered((client, exchange), str(record.count(tags.RefSeqNum))):
            self._requests.save(Request(client, exchange, request.id, request.line))

    def _new_request(self, record: Record) -> Request:
        moments = (self._market.moment(record, tag) for tag in (tags.TransactTime, tags.SendingTime))
        is_block = record.text(tags.ExDestination) == _BLOCK_DESTINATION
        return Request(
            *record.route,
            id=record.text(tags.ClOrdID),
            line=record.line,
            type=record.type,
            state="sent",
            number=str(record.count(tags.MsgSeqNum)),
            clock_days=" ".join(moment.trading_day for moment in moments if moment),
            side=record.text(tags.Side),
            contract=self._market.contract(record),
            quantity=record.text(tags.OrderQty),
            is_block=is_block if is_block or record.type == msg_types.NewOrderSingle else None,
            original=record.text(tags.OrigClOrdID),
        )

    def _check_chain(self, request: Request, record: Record) -> None:
        original = self._requests.find(record.route, request.original)
        if original is None:
            if record.has_history:
                self._report_unknown_order(request)
            return
        if original.is_block is not None and not original.suspect_reuse:
            request.is_block = bool(original.is_block)
        if not record.is_late and (problem := _broken_link(request, original)):
            self._findings.add(request.line, "cancel_chain", f"OrigClOrdID(41) {shown(original.id)} {problem}")
            request.suspect_chain = True
            # One mistake is one finding, also where the exchange forgives it.
            request.side, request.contract = original.side, original.contract

    def _settle_chain(self, request: Request, answer: Record) -> None:
        if answer.text(tags.CxlRejReason) == _UNKNOWN_ORDER:
            if not request.suspect_chain and not self._requests.find(
                (request.client, request.exchange), request.original
            ):
                self._report_unknown_order(request)
        elif request.suspect_chain and answer.text(tags.OrdStatus) != _REJECTED:
            self._findings.withdraw(request.doubt("unknown order"))

    def _settle_reuse(self, request: Request, answer: Record) -> None:
        moment = self._market.moment(answer)
        request.trading_day = answer.text(tags.TradeDate) or (moment.trading_day if moment else "")
        if request.earlier_line is None:
            return
        as_duplicate = _DUPLICATE in (answer.text(tags.OrdRejReason), answer.text(tags.CxlRejReason))
        if as_duplicate or request.trading_day == request.earlier_trading_day:
            # On a simulator, SendingTime says nothing of the trading day.
            is_dated = tags.TradeDate in answer.fields or tags.TransactTime in answer.fields
            if not request.suspect_reuse and (as_duplicate or is_dated):
                self._report_reuse(request)
        elif request.suspect_reuse and request.earlier_trading_day:
            self._findings.withdraw(request.doubt("reuse"))
            request.suspect_reuse = False

    def _report_reuse(self, request: Request) -> None:
        text = f"ClOrdID(11) {shown(request.id)} was already used this trading day, on line {request.earlier_line}"
        self._findings.add(request.line, "reused_clordid", text, request.doubt("reuse"))
        request.suspect_reuse = True

    def _report_unknown_order(self, request: Request) -> None:
        text = f"OrigClOrdID(41) {shown(request.original)} names no order of this session"
        self._findings.add(request.line, "cancel_chain", text, request.doubt("unknown order"))
        request.suspect_chain = True


def _broken_link(request: Request, original: Request) -> str | None:
    """A cancel that crosses a fill, or follows a replace that has no answer yet, is a race and no mistake."""
    if original.suspect_reuse:
        return None
    if original.state == "replaced":
        return f"was already replaced by {shown(original.replaced_by)}"
    if original.type == msg_types.OrderCancelRequest:
        return f"names the cancel request on line {original.line}, not an order"
    if original.type == msg_types.OrderCancelReplaceRequest and original.state == "refused":
        return f"names the rejected replace on line {original.line}; the order is still {shown(original.original)}"
    for what, ordered, named in (
        ("Side(54)", original.side, request.side),
        ("the contract", original.contract, request.contract),
    ):
        if ordered and named and ordered != named:
            return f"has {what} {shown(ordered)} on line {original.line}, but this request has {shown(named)}"
    return None
