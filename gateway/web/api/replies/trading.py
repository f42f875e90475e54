"""Orders, trades and blocks."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from core.state.orders import OrderStatus, TradeKind, TradeStatus
from core.terms.timetable import SessionName
from gateway.web.api.replies.sessions import Message
from gateway.web.api.replies.values import Amount, Date, Long, Time

BlockStatus = Literal["pending", "done", "declined", "lapsed", "busted"]


class Order(TypedDict):
    """A refused order keeps the side, type and time in force that it came with, under any of FIX's names."""

    id: Long
    session: str
    firm: str
    account: str
    cl_ord_id: str
    symbol: str
    side: str
    type: str
    time_in_force: str
    is_block: bool
    price: Amount | None
    quantity: Long
    filled: Long
    leaves: Long
    average_price: Amount
    status: OrderStatus
    reason: str | None
    time: Time
    trading_day: Date
    trading_session: SessionName
    position_effect: str | None


class Trade(TypedDict):
    id: Long
    time: Time
    trading_day: Date
    trading_session: SessionName
    symbol: str
    price: Amount
    quantity: Long
    kind: TradeKind
    status: TradeStatus
    buy_firm: str
    buy_account: str
    buy_order_id: Long | None
    sell_firm: str
    sell_account: str
    sell_order_id: Long | None
    amendments: int
    # Only for a leg of a spread's trade.
    spread: NotRequired[str]
    spread_price: NotRequired[Amount]


class OrderHistory(TypedDict):
    """Each list is oldest first. A refused request is among the messages, and its ClOrdID was never the order's."""

    order: Order
    cl_ord_ids: list[str]
    trades: list[Trade]
    messages: list[Message]


class Block(TypedDict):
    id: Long
    time: Time
    trading_day: Date
    session: str
    trade_report_id: str
    firm: str
    symbol: str
    price: Amount
    quantity: Long
    buy_firm: str
    buy_account: str
    sell_firm: str
    sell_account: str
    lapses_at: Time
    status: BlockStatus
    trade_id: Long | None
