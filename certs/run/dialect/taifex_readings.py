"""An ExecutionReport of TAIFEX's dialect as the standard reports for which it stands (F4)."""

from decimal import Decimal

from certs.run.dialect.standard import Fields
from gateway.dialects.taifex import dictionary as codes
from gateway.dialects.taifex.dictionary import DICTIONARY
from gateway.dialects.taifex.statuses import Status, read_status
from gateway.fix import msg_types, tags

_ORDER_STATUS = "I"
_LEGS = DICTIONARY.layout_of(msg_types.ExecutionReport).groups[tags.NoLegs].positions
_OF_THE_FILL = dict.fromkeys((tags.LastQty, tags.LastPx, tags.NoLegs, *_LEGS))


def report_readings(report: Fields, status_text: str) -> list[Fields]:
    get = dict(report).__getitem__
    # Under `order_id = "per_reply"`, an OrderID goes on after the order's own number (F9).
    report = _with(report, {tags.OrderID: get(tags.OrderID).partition("-")[0]})
    exec_type = get(tags.ExecType)
    if get(codes.ExecTransType) == codes.STATUS_ANSWER:
        return [_with(report, {tags.ExecType: _ORDER_STATUS})]
    if exec_type not in (codes.NEW_AND_TRADED, codes.TRADE):
        return [report]
    if read_status(dict(report).get(tags.Text, ""), status_text) == Status.PRICE_BAND:
        return [_with(report, {tags.ExecType: None})]  # it is no step in the order's life
    readings = []
    if exec_type == codes.NEW_AND_TRADED:
        untouched = {tags.LeavesQty: get(tags.OrderQty), tags.CumQty: "0", tags.AvgPx: "0", tags.Text: None}
        readings.append(_step(report, codes.NEW, "new", _OF_THE_FILL | untouched))
    if get(tags.OrdStatus) != codes.ORD_STATUS["cancelled"]:
        return [*readings, _with(report, {tags.ExecType: codes.TRADE})]
    if Decimal(get(tags.LastQty)):
        leaves = str(Decimal(get(tags.OrderQty)) - Decimal(get(tags.CumQty)))
        readings.append(_step(report, codes.TRADE, "partially_filled", {tags.LeavesQty: leaves, tags.Text: None}))
    return [*readings, _step(report, codes.CANCELED, "cancelled", _OF_THE_FILL)]


def _step(report: Fields, exec_type: str, status: str, changes: dict[int, str | None]) -> Fields:
    return _with(report, {tags.ExecType: exec_type, tags.OrdStatus: codes.ORD_STATUS[status]} | changes)


def _with(report: Fields, changes: dict[int, str | None]) -> Fields:
    """None takes a field out."""
    return [(tag, changed) for tag, value in report if (changed := changes.get(tag, value)) is not None]
