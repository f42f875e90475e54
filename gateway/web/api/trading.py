"""Orders, trades and blocks: the lists, the operator's ticket, and busts."""

import asyncio
from typing import Annotated, cast

from fastapi import APIRouter
from pydantic import Field

from config.venue import CONSOLE_FIRM, OMNIBUS_ACCOUNT
from core.state import commands
from core.state.errors import Conflict, NotFound
from core.state.events import Execution, NegotiationChanged
from core.state.orders import OrderStatus, OrderType, Side, TimeInForce
from gateway.engine import operations
from gateway.store.order_history import read_history
from gateway.web.api import messages
from gateway.web.api.common import (
    DEFAULT_ROWS,
    Body,
    Count,
    Day,
    Exchange,
    Limit,
    Name,
    Number,
    PathId,
    QueryId,
    Text,
    Wait,
)
from gateway.web.api.replies.trading import Block, BlockStatus, Order, OrderHistory, Trade

router = APIRouter(tags=["trading"])


class Ticket(Body):
    symbol: Name
    side: Side
    quantity: Count
    price: Number | None = None
    type: OrderType = "limit"
    time_in_force: TimeInForce | None = Field(None, description="By default ROD for a limit order, else IOC.")
    block: bool = False
    firm: Name = CONSOLE_FIRM
    account: Name = OMNIBUS_ACCOUNT
    cl_ord_id: Text | None = None


class Fill(Body):
    quantity: Count | None = Field(None, description="By default all that is left.")
    price: Number | None = Field(None, description="By default the order's own.")


class Correction(Body):
    price: Number | None = None
    quantity: Annotated[Count, Field(ge=1)] | None = None


class Proposal(Body):
    symbol: Name
    side: Side = Field(description="The proposing firm's side.")
    quantity: Count
    price: Number
    other_firm: Name
    other_account: Name
    firm: Name = CONSOLE_FIRM
    account: Name = OMNIBUS_ACCOUNT


class BlockAnswer(Body):
    accept: bool


@router.get("/orders")
async def list_orders(
    exchange: Exchange,
    symbol: str | None = None,
    product: str | None = None,
    firm: str | None = None,
    not_firm: str | None = None,
    account: str | None = None,
    session: str | None = None,
    cl_ord_id: str | None = None,
    side: Side | None = None,
    status: OrderStatus | None = None,
    working: bool | None = None,
    trading_day: Day | None = None,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
    wait: Wait = 0,
) -> list[Order]:
    whose = {"firm": firm, "not_firm": not_firm, "account": account, "session": session, "cl_ord_id": cl_ord_id}
    what = {"symbol": symbol, "product": product, "side": side, "status": status, "working": working}
    when = {"trading_day": trading_day, "before": before, "after": after}
    return await exchange.page("orders", limit, wait, **whose, **what, **when)


@router.get("/orders/{order_id}")
async def get_order(order_id: PathId, exchange: Exchange) -> Order:
    return cast(Order, await exchange.row("orders", order_id))


@router.get("/orders/{order_id}/history")
async def get_order_history(order_id: PathId, exchange: Exchange) -> OrderHistory:
    """The ClOrdIDs that the order has had, its trades, and its FIX messages, refused requests among them."""

    def read() -> OrderHistory:
        history = read_history(exchange.assembly.store.path, order_id)
        described = [messages.described(exchange.engine, row, with_fields=True) for row in history.messages]
        return cast(OrderHistory, history._asdict() | {"messages": described})

    return await asyncio.to_thread(read)


@router.post("/orders/{order_id}/fill")
async def fill_order(order_id: PathId, exchange: Exchange, body: Fill | None = None) -> Order:
    """Fills this very order, whatever stands before it in the book. The firm CONSOLE takes the other side."""
    terms = body or Fill.model_validate({})
    await exchange.acceptor.run(lambda: operations.fill_order(exchange.engine, order_id, terms.quantity, terms.price))
    return await get_order(order_id, exchange)


@router.post("/orders")
async def enter_order(ticket: Ticket, exchange: Exchange) -> Order:
    """Trade as the other side. The order obeys every rule."""
    party = exchange.party(ticket.firm, ticket.account)

    def enter() -> int:
        command = commands.NewOrder(
            owner="",
            client_id=ticket.cl_ord_id or f"HTTP-{exchange.market.next_order_id}",
            firm=party.firm,
            account=party.account,
            symbol=ticket.symbol,
            side=ticket.side,
            quantity=ticket.quantity,
            price=ticket.price,
            type=ticket.type,
            time_in_force=ticket.time_in_force or ("ROD" if ticket.type == "limit" else "IOC"),
            is_block=ticket.block,
        )
        return next(event.order.id for event in exchange.engine.execute(command) if isinstance(event, Execution))

    return await get_order(await exchange.acceptor.run(enter), exchange)


@router.delete("/orders/{order_id}")
async def cancel_order(order_id: PathId, exchange: Exchange) -> Order:
    """An unsolicited cancel by the exchange."""
    order = await exchange.row("orders", order_id)
    if not order["leaves"]:
        raise Conflict(f"order {order_id} is already {order['status']}")
    await exchange.execute(commands.ForceCancel(order_id, "INJECTED: the exchange cancelled this order"))
    return await get_order(order_id, exchange)


@router.get("/trades")
async def list_trades(
    exchange: Exchange,
    symbol: str | None = None,
    product: str | None = None,
    firm: str | None = None,
    account: str | None = None,
    order_id: QueryId = None,
    trading_day: Day | None = None,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
    wait: Wait = 0,
) -> list[Trade]:
    filters = {"symbol": symbol, "product": product, "firm": firm, "account": account, "order_id": order_id}
    return await exchange.page("trades", limit, wait, **filters, trading_day=trading_day, before=before, after=after)


@router.post("/trades/{trade_id}/bust")
async def bust_trade(trade_id: PathId, exchange: Exchange) -> Trade:
    await exchange.acceptor.run(lambda: operations.amend_trade(exchange.engine, trade_id, None, 0))
    return cast(Trade, await exchange.row("trades", trade_id))


@router.post("/trades/{trade_id}/correct")
async def correct_trade(trade_id: PathId, body: Correction, exchange: Exchange) -> Trade:
    await exchange.acceptor.run(lambda: operations.amend_trade(exchange.engine, trade_id, body.price, body.quantity))
    return cast(Trade, await exchange.row("trades", trade_id))


@router.get("/blocks")
async def list_blocks(
    exchange: Exchange,
    symbol: str | None = None,
    firm: str | None = None,
    status: BlockStatus | None = None,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
) -> list[Block]:
    return await exchange.page("blocks", limit, symbol=symbol, firm=firm, status=status, before=before, after=after)


@router.post("/blocks")
async def propose_block(body: Proposal, exchange: Exchange) -> Block:
    """Report a negotiated block as the other firm would."""
    if body.other_firm != body.firm and not exchange.engine.clients.trading(body.other_firm):
        raise NotFound(f"there is no firm {body.other_firm}")
    own, other = exchange.party(body.firm, body.account), exchange.party(body.other_firm, body.other_account)
    buyer, seller = (own, other) if body.side == "buy" else (other, own)
    report_id = f"HTTP-{exchange.market.next_negotiation_id}"
    command = commands.ProposeBlock("", report_id, body.firm, body.symbol, body.quantity, body.price, buyer, seller)
    events = await exchange.execute(command)
    block_id = next(event.negotiation.id for event in events if isinstance(event, NegotiationChanged))
    return cast(Block, await exchange.row("blocks", block_id))


@router.post("/blocks/{block_id}/answer")
async def answer_block(block_id: PathId, body: BlockAnswer, exchange: Exchange) -> Block:
    """Accept or decline a pending block for the firm that it waits for."""
    block = await exchange.row("blocks", block_id)
    pending = exchange.market.negotiations.get(block_id)
    if pending is None:
        raise Conflict(f"block {block_id} is already {block['status']}")
    await exchange.execute(commands.AnswerBlock(block_id, pending.other_firm, body.accept))
    return cast(Block, await exchange.row("blocks", block_id))
