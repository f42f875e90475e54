"""Negotiated blocks: TradeCaptureReport in and out, and its ack."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from config.venue import CONSOLE_FIRM
from core.state.commands import AnswerBlock, Command, ProposeBlock
from core.state.errors import Refusal
from core.state.events import NegotiationChanged, TradeAmended
from core.state.orders import Negotiation, Side
from gateway.dialects.orders import NO_ORDER_ID, fill_id
from gateway.dialects.requests import FieldList, Values, check_id, is_resent, log_refusal, read_price, read_quantity
from gateway.dialects.standard import codes
from gateway.dialects.standard.block_checks import (
    ACCEPT,
    ALLEGED,
    BLOCK_TRADE,
    CANCEL,
    NEW,
    REPLACE,
    SUBMIT,
    check_accepted_sides,
    check_block_description,
    report_type,
    submitted_parties,
)
from gateway.dialects.standard.block_routes import find_route, keep_route
from gateway.dialects.standard.instruments import echoed_instrument, products_of, read_symbol, symbol_fields
from gateway.dialects.standard.parties import firm_party
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.model import Message
from gateway.fix.values import encode_fields, parse_count, quote
from gateway.store.market_loader import block_of

_ACCEPTED, _REJECTED = 0, 1  # TrdRptStatus(939)
_REJECT_REASON = {"BAD_ACCOUNT": 1, "UNKNOWN_SYMBOL": 2, "UNSUPPORTED": 4}  # TradeReportRejectReason(751)
_EXEC_TYPE = {"done": codes.EXEC_TYPE["fill"], "declined": codes.EXEC_REJECTED, "lapsed": codes.EXEC_TYPE["expire"]}
_ID_PREFIX = "B"


class _AlreadyTaken(Exception):
    """A report with PossResend repeats one that was accepted. To refuse it would say that the block had failed."""

    def __init__(self, block_id: int, status: str) -> None:
        self.block_id = f"{_ID_PREFIX}{block_id}"
        super().__init__(f"block {self.block_id} is already {status}")


class BlockTrades:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        engine.subscribe(NegotiationChanged, self._report_change)
        engine.subscribe(TradeAmended, self._report_amendment)

    def receive(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        try:
            check_id(tags.TradeReportID, fields[tags.TradeReportID])
            events = engine.decide(self._command(client, message))
        except _AlreadyTaken as taken:
            again: FieldList = [(tags.SecondaryTradeReportID, taken.block_id), (tags.Text, taken)]
            self._acknowledge(client, fields, codes.EXEC_TYPE["new"], _ACCEPTED, again)
            return
        except Refusal as refusal:
            log_refusal(client, message, fields[tags.TradeReportID], refusal)
            # Some engines' dictionaries lack the 99 that stands for any other reason.
            reason = _REJECT_REASON.get(refusal.code)
            outcome: FieldList = [(tags.TradeReportRejectReason, reason), (tags.Text, refusal)]
            self._acknowledge(client, fields, codes.EXEC_REJECTED, _REJECTED, outcome)
            return
        block = next(event.negotiation for event in events if isinstance(event, NegotiationChanged))
        self._acknowledge(
            client, fields, codes.EXEC_TYPE["new"], _ACCEPTED, [(tags.SecondaryTradeReportID, _block_id(block))]
        )
        keep_route(engine, client, block.id)
        engine.publish(events)

    def _command(self, client: Client, message: Message) -> Command:
        fields = message.fields
        if (kind := report_type(fields)) != SUBMIT:
            return self._answer(client, message, accepts=kind == ACCEPT)
        engine, report_id = self._engine, fields[tags.TradeReportID]
        used = "session = ? AND firm = ? AND trade_report_id = ? AND trading_day = ?"
        if earlier := engine.archive.row("blocks", used, client.name, client.firm, report_id, engine.trading_day):
            if is_resent(fields):
                raise _AlreadyTaken(earlier["id"], earlier["status"])
            raise Refusal(
                "DUPLICATE_ORDER",
                f"TradeReportID {quote(report_id)} was already used on trading day {engine.trading_day}",
            )
        parties = submitted_parties(message, client.firm, {CONSOLE_FIRM, *(each.firm for each in engine.clients.all)})
        for party in parties.values():
            self._check_can_confirm(party.firm)
        quantity, price = read_quantity(fields[tags.LastQty]), read_price(fields[tags.LastPx])
        symbol = self._read_symbol(message)
        return ProposeBlock(
            client.name, report_id, client.firm, symbol, quantity, price, parties["buy"], parties["sell"]
        )

    def _read_symbol(self, message: Message) -> str:
        market = self._engine.market
        symbol = read_symbol(market, message.fields)
        check_block_description(products_of(market), symbol, message)
        return symbol

    def _check_can_confirm(self, firm: str) -> None:
        clients = self._engine.clients
        if firm == CONSOLE_FIRM or clients.trading(firm, codes.DIALECT_NAME):
            return
        if any(client.firm == firm for client in clients.all):
            raise Refusal("BAD_ACCOUNT", f"{firm} has no trading session in the standard dialect to confirm a block on")
        raise Refusal("BAD_ACCOUNT", f"there is no firm {quote(firm)}")

    def _answer(self, client: Client, message: Message, accepts: bool) -> AnswerBlock:
        fields = message.fields
        engine, quoted = self._engine, fields.get(tags.TradeReportRefID, "")
        number = parse_count(quoted.removeprefix(_ID_PREFIX)) if quoted.startswith(_ID_PREFIX) else None
        row = engine.archive.row(
            "blocks", "id = ?1 AND firm != ?2 AND ?2 IN (buy_firm, sell_firm)", number, client.firm
        )
        if row is None:
            raise Refusal("UNKNOWN_ORDER", f"TradeReportRefID(572) {quote(quoted)} is no block alleged to this firm")
        if is_resent(fields) and row["status"] in (("done", "busted") if accepts else ("declined",)):
            raise _AlreadyTaken(row["id"], row["status"])
        if row["status"] != "pending":
            raise Refusal("TOO_LATE", f"block {quoted} is already {row['status']}")
        if accepts:
            terms = (self._read_symbol(message), Decimal(fields[tags.LastQty]), Decimal(fields[tags.LastPx]))
            if terms != (row["symbol"], row["quantity"], Decimal(row["price"])):
                alleged = f"{row['quantity']} {row['symbol']} at {row['price']}"
                raise Refusal("UNSUPPORTED", f"a block is accepted on the terms alleged: {alleged}")
            block = engine.market.negotiations[row["id"]]
            check_accepted_sides(message, client.firm, {"buy": block.buyer, "sell": block.seller})
        return AnswerBlock(row["id"], client.firm, accepts)

    def _acknowledge(self, client: Client, fields: Values, exec_type: str, status: int, outcome: FieldList) -> None:
        echoed = (tags.TradeReportID, tags.TradeReportType, tags.TradeReportRefID)
        ack: FieldList = [
            *((tag, fields.get(tag)) for tag in echoed),
            (tags.ExecType, exec_type),
            (tags.TrdRptStatus, status),
            *echoed_instrument(fields),
            (tags.TransactTime, self._engine.transact_time),
        ]
        self._engine.send(client, msg_types.TradeCaptureReportAck, ack + outcome)

    def _report_change(self, event: NegotiationChanged) -> None:
        block = event.negotiation
        if block.status == "pending":
            alleged: FieldList = [(tags.TradeReportID, _block_id(block)), (tags.TradeReportType, ALLEGED)]
            body = self._body(block, block.other_firm, alleged, block.price, block.quantity, block.trading_day)
            self._send(block, self._engine.clients.trading(block.other_firm, codes.DIALECT_NAME), body)
            return
        for firm in _firms(block):
            head = self._head(block, firm, _EXEC_TYPE[block.status], NEW, 0)
            body = self._body(block, firm, head, block.price, block.quantity, block.trading_day)
            self._announce(block, firm, body, is_trade=block.status == "done")

    def _report_amendment(self, event: TradeAmended) -> None:
        trade = event.trade
        if trade.kind != "negotiated":
            return
        block = block_of(self._engine.market, self._engine.archive.row("blocks", "trade_id = ?", trade.id))
        is_bust = trade.status == "busted"
        exec_type, change = (codes.EXEC_TYPE["bust"], CANCEL) if is_bust else (codes.EXEC_TYPE["correct"], REPLACE)
        for firm in _firms(block):
            head = self._head(block, firm, exec_type, change, trade.amendments)
            body = self._body(block, firm, head, trade.price, trade.quantity, trade.trading_day)
            self._announce(block, firm, body, is_trade=True)

    def _head(self, block: Negotiation, firm: str, exec_type: str, change: int, amendment: int) -> FieldList:
        """Each report refers to the one before it: the firm's own submission, the allegation, or our last."""
        side: Side = "buy" if block.buyer.firm == firm else "sell"
        stem = f"{_block_id(block)}{side[0].upper()}"
        first = block.client_id if firm == block.proposing_firm else _block_id(block)
        return [
            (tags.TradeReportID, f"{stem}-{amendment + 1}"),
            (tags.TradeReportTransType, change),
            (tags.TradeReportType, SUBMIT),
            (tags.ExecType, exec_type),
            (tags.TradeReportRefID, f"{stem}-{amendment}" if amendment else first),
            (tags.ExecID, block.trade_id and fill_id(block.trade_id, side, amendment)),
            (tags.SecondaryExecID, block.trade_id),
        ]

    def _body(self, block: Negotiation, firm: str, head: FieldList, price: int, quantity: int, day: date) -> str:
        engine = self._engine
        product = engine.market.products[block.product]
        fields: FieldList = [
            *head,
            (tags.TrdType, BLOCK_TRADE),
            (tags.SecondaryTradeReportID, _block_id(block)),
            (tags.PreviouslyReported, False),
            *symbol_fields(engine.market, block.symbol),
            (tags.LastQty, quantity),
            (tags.LastPx, product.scale.text(price)),
            (tags.LastMkt, codes.BLOCK),
            (tags.TradeDate, day),
            (tags.TransactTime, engine.transact_time),
            (tags.NoSides, 2),
        ]
        for side, party in (("buy", block.buyer), ("sell", block.seller)):
            fields += [
                (tags.Side, codes.FIX_SIDE[side]),
                (tags.OrderID, NO_ORDER_ID),
                *firm_party(party.firm),
                # A firm does not learn the other firm's account from us.
                (tags.Account, party.account if party.firm == firm else None),
                (tags.TradingSessionID, product.state.session),
                (tags.Text, _outcome(block, firm) if party.firm == firm else None),
            ]
        return encode_fields(fields)

    def _announce(self, block: Negotiation, firm: str, body: str, is_trade: bool) -> None:
        clients = self._engine.clients
        owner = clients.speaking(codes.DIALECT_NAME).get(block.owner)
        self._send(
            block,
            [owner]
            if owner and owner.firm == firm == block.proposing_firm
            else clients.trading(firm, codes.DIALECT_NAME),
            body,
        )
        if is_trade:
            clients.copy(firm, msg_types.TradeCaptureReport, body, self._engine.now)

    def _send(self, block: Negotiation, clients: Sequence[Client], body: str) -> None:
        for client in clients:
            route = find_route(self._engine, client, block.id)
            client.report(msg_types.TradeCaptureReport, body, self._engine.now, route)


def _block_id(block: Negotiation) -> str:
    return f"{_ID_PREFIX}{block.id}"


def _outcome(block: Negotiation, firm: str) -> str | None:
    if block.status == "declined":
        return f"{'the other' if firm == block.proposing_firm else 'this'} firm declined the block"
    return "the block was not confirmed in time" if block.status == "lapsed" else None


def _firms(block: Negotiation) -> list[str]:
    return list(dict.fromkeys((block.proposing_firm, block.other_firm)))
