"""Orders, fills, negotiated blocks and the positions that they make."""

from collections import Counter
from dataclasses import dataclass, field, replace
from decimal import Decimal

from certs.reference.fix import Message, Tag

BUY, SELL = "1", "2"
FILL, CORRECTION, BUST, REJECTED, EXPIRED = "F", "G", "H", "8", "C"
STATUS = {"0": "working", "1": "partly_filled", "2": "filled", "4": "cancelled", "8": "rejected", "C": "expired"}
BLOCK_OUTCOMES = {FILL: "done", REJECTED: "declined", EXPIRED: "lapsed"}


@dataclass(frozen=True)
class Fill:
    account: str
    symbol: str
    lots: int  # negative for a sale
    price: Decimal
    trading_day: str
    session: str


@dataclass
class Order:
    cl_ord_id: str  # the last one that the exchange accepted
    account: str
    symbol: str
    side: str
    quantity: int
    price: str | None
    ord_type: str
    time_in_force: str
    block: bool
    order_id: str = ""
    status: str = "pending"
    open_quantity: int = 0
    refusal: str = ""
    fills: list[Fill] = field(default_factory=list)


@dataclass
class Block:
    report: Message  # the TradeCaptureReport that proposed it
    status: str = "pending"


class Blotter:
    """Quantities and prices are added up from the fills, not copied from CumQty and AvgPx."""

    def __init__(self, firm: str) -> None:
        self.firm = firm
        self.orders: dict[str, Order] = {}  # by every ClOrdID that was sent for them
        self.blocks: dict[str, Block] = {}  # by every TradeReportID that was sent or received for them
        self.latest_offer: Block | None = None
        self.positions: Counter[tuple[str, str]] = Counter()
        self._fills: dict[str, Fill] = {}  # by ExecID
        self._seen: set[str] = set()

    def is_repeat(self, identifier: str) -> bool:
        repeat = identifier in self._seen
        self._seen.add(identifier)
        return repeat

    def on_execution_report(self, report: Message) -> None:
        exec_type = report[Tag.EXEC_TYPE]
        if exec_type != "I" and self.is_repeat(f"execution {report[Tag.EXEC_ID]}"):
            return
        order = self.orders.get(report[Tag.CL_ORD_ID])
        fills = order.fills if order else []
        if exec_type == FILL:
            self._book(report[Tag.EXEC_ID], self.read_fill(report, report), fills)
        elif exec_type in (BUST, CORRECTION):
            self.on_amendment(report, fills)
        if order:
            self.update(order, report)

    def update(self, order: Order, report: Message) -> None:
        order.order_id = report[Tag.ORDER_ID]
        order.status = STATUS.get(report[Tag.ORD_STATUS], order.status)
        order.open_quantity = int(report.number(Tag.LEAVES_QTY))
        order.price = report[Tag.PRICE] or order.price
        if report[Tag.EXEC_TYPE] == "5":
            order.cl_ord_id, order.quantity = report[Tag.CL_ORD_ID], int(report.number(Tag.ORDER_QTY))
        elif report[Tag.EXEC_TYPE] == REJECTED:
            order.refusal = report[Tag.TEXT]

    def on_cancel_reject(self, reject: Message) -> None:
        if order := self.orders.get(reject[Tag.CL_ORD_ID]):
            order.refusal = reject[Tag.TEXT]

    def on_amendment(self, report: Message, fills: list[Fill]) -> None:
        old = self._fills.pop(report[Tag.EXEC_REF_ID], None)
        if old is None:
            return
        self.positions[old.account, old.symbol] -= old.lots
        if old in fills:
            fills.remove(old)
        if report[Tag.EXEC_TYPE] == CORRECTION:
            new = self.read_fill(report, report)
            self._book(report[Tag.EXEC_ID], replace(old, lots=new.lots, price=new.price), fills)

    def read_fill(self, trade: Message, side: Message) -> Fill:
        lots = int(trade.number(Tag.LAST_QTY))
        return Fill(
            side[Tag.ACCOUNT],
            trade[Tag.SYMBOL],
            lots if side[Tag.SIDE] == BUY else -lots,
            trade.number(Tag.LAST_PX),
            trade[Tag.TRADE_DATE],
            trade[Tag.TRADING_SESSION_ID].lower(),
        )

    def _book(self, exec_id: str, fill: Fill, fills: list[Fill]) -> None:
        self._fills[exec_id] = fill
        self.positions[fill.account, fill.symbol] += fill.lots
        fills.append(fill)

    def on_trade_report_ack(self, ack: Message) -> None:
        if ack[Tag.EXEC_TYPE] == REJECTED and (block := self.blocks.get(ack[Tag.TRADE_REPORT_ID])):
            block.status = "rejected"

    def on_trade_report(self, report: Message) -> None:
        report_id, exec_type = report[Tag.TRADE_REPORT_ID], report[Tag.EXEC_TYPE]
        if self.is_repeat(f"block {report_id} {exec_type}"):
            return
        if exec_type not in BLOCK_OUTCOMES:
            self.latest_offer = self.blocks[report_id] = Block(report)
            return
        if block := self.blocks.get(report[Tag.TRADE_REPORT_REF_ID]) or self.blocks.get(report_id):
            block.status = BLOCK_OUTCOMES[exec_type]
        if exec_type == FILL:
            for side in report.entries(Tag.SIDE):
                if side[Tag.PARTY_ID] in ("", self.firm):
                    self._book(f"{report_id} {side[Tag.SIDE]}", self.read_fill(report, side), [])
