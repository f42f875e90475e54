"""Order instructions that the exchange does not have. One that would change how an order trades is refused."""

from decimal import Decimal

from core.state.errors import Refusal
from core.state.orders import TimeInForce
from gateway.dialects.requests import Values
from gateway.dialects.standard import codes
from gateway.fix import tags
from gateway.fix.dictionary import FIX44
from gateway.fix.values import parse_timestamp

# Systems that send every field put 0 in those that they do not use.
_UNLESS_ZERO = {
    tags.StopPx: "stop orders",
    tags.PegOffsetValue: "pegged orders",
    tags.DiscretionInst: "discretionary orders",
    tags.DiscretionOffsetValue: "discretionary orders",
    tags.TargetStrategy: "algorithmic orders",
    tags.ParticipationRate: "algorithmic orders",
    tags.CashOrderQty: "orders by amount",
    tags.OrderPercent: "orders by percentage",
    tags.OrderQty2: "swaps",
}
_SHOWN_QUANTITIES = (tags.MaxFloor, tags.MaxShow)
INSTRUCTION_TAGS = (
    *_UNLESS_ZERO,
    *_SHOWN_QUANTITIES,
    *(tags.ExecInst, tags.MinQty, tags.PriceType, tags.EffectiveTime, tags.ExpireTime, tags.ExpireDate),
    tags.MultiLegRptTypeReq,
)

# ExecInst(18). These are for a broker's desk, or ask for what the exchange does anyway.
_WITHOUT_EFFECT = frozenset("125BCEFJNUVX")
_ALL_OR_NONE, _CANCEL_ON_HALT, _CANCEL_ON_FAILURE, _REINSTATE_ON_FAILURE = "G", "K", "Q", "H"
_PLAIN_PRICES = ("2", "6")  # PriceType(423): for each unit, or a spread
_ONE_REPORT = "0"  # MultiLegRptTypeReq(563): for the spread alone
_DATE_DIGITS = len("YYYYMMDD")


def check_instructions(fields: Values, time_in_force: TimeInForce, is_block: bool, cancels_on_disconnect: bool) -> None:
    lots = Decimal(fields.get(tags.OrderQty, 0))
    rests = time_in_force == "ROD"
    trades_whole = time_in_force == "FOK" or is_block or lots == 1
    kept = {
        _ALL_OR_NONE: trades_whole,
        _CANCEL_ON_HALT: not rests,
        _CANCEL_ON_FAILURE: not rests or cancels_on_disconnect,
        _REINSTATE_ON_FAILURE: not rests or not cancels_on_disconnect,
    }
    for value in fields.get(tags.ExecInst, "").split():
        if value not in _WITHOUT_EFFECT and not kept.get(value):
            instruction = f"ExecInst(18) {value} ({codes.value_name(tags.ExecInst, value)})"
            raise Refusal(
                "UNSUPPORTED", f"{instruction} would change how this order trades; the exchange has none such"
            )
    for tag, feature in _UNLESS_ZERO.items():
        if Decimal(fields.get(tag, 0)):
            raise _lacking(tag, fields, f"no {feature}")
    least = Decimal(fields.get(tags.MinQty, 0))
    if least > 1 and not (trades_whole and least <= lots):
        raise _lacking(tags.MinQty, fields, "no minimum fill; a FOK order trades whole or not at all")
    for tag in _SHOWN_QUANTITIES:
        if rests and 0 != Decimal(fields.get(tag, 0)) < lots:
            raise _lacking(tag, fields, "no iceberg orders, and shows the whole quantity")
    if fields.get(tags.PriceType, _PLAIN_PRICES[0]) not in _PLAIN_PRICES:
        raise _lacking(tags.PriceType, fields, "no prices but those of the currency pair")
    if fields.get(tags.MultiLegRptTypeReq, _ONE_REPORT) != _ONE_REPORT:
        raise _lacking(tags.MultiLegRptTypeReq, fields, "no reports by leg; a fill is one report, which has both legs")
    _check_times(fields, rests)


def _check_times(fields: Values, rests: bool) -> None:
    """Held against the client's own clock, as it does not know the simulated one."""
    sent = fields[tags.TransactTime]
    if tags.EffectiveTime in fields and parse_timestamp(fields[tags.EffectiveTime]) > parse_timestamp(sent):
        raise _lacking(tags.EffectiveTime, fields, "no orders that start later")
    lifetime = "no lifetime for an order but the rest of its session"
    if rests and tags.ExpireTime in fields:
        raise _lacking(tags.ExpireTime, fields, lifetime)
    today = (sent[:_DATE_DIGITS], fields.get(tags.TradeDate))
    if rests and fields.get(tags.ExpireDate, today[0]) not in today:
        raise _lacking(tags.ExpireDate, fields, lifetime)


def _lacking(tag: int, fields: Values, lack: str) -> Refusal:
    return Refusal("UNSUPPORTED", f"{FIX44.label(tag)} is {fields[tag]}, but the exchange has {lack}")
