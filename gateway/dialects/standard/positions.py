"""PositionReports and AssignmentReports, requests for them, and exercise instructions."""

from decimal import Decimal
from typing import Literal, NamedTuple

from core.state.commands import InstructExercise
from core.state.errors import Refusal
from core.state.events import Settlement
from core.state.orders import Party
from core.terms.prices import plain
from core.terms.symbols import future_symbol
from gateway.dialects.requests import FieldList, Values, check_id, is_resent, log_refusal, read_quantity
from gateway.dialects.standard import codes
from gateway.dialects.standard.instruments import (
    contract_fields,
    echoed_instrument,
    fits_terms,
    products_of,
    read_symbol,
)
from gateway.dialects.standard.naming import check_description
from gateway.dialects.standard.parties import firm_party
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.model import Message
from gateway.fix.values import parse_date
from gateway.store.archive import ExerciseRequest

EVERY_ACCOUNT = "*"
_CUSTOMER, _HOUSE = 1, 3  # AccountType(581)
_FINAL, _THEORETICAL = 1, 2  # SettlPriceType(731)
_VALID, _INVALID, _NONE_FOUND = 0, 1, 2  # PosReqResult(728)
_COMPLETED, _REJECTED = 0, 2  # PosReqStatus(729); also accepted and rejected in PosMaintStatus(722)
_POSITIONS, _TRADES, _EXERCISES, _ASSIGNMENTS = range(4)  # PosReqType(724)
_INSTRUCTIONS: dict[int, Literal["exercise", "abandon"]] = {1: "exercise", 2: "abandon"}
_ACTIONS: dict[int, Literal["add", "replace", "withdraw"]] = {1: "add", 2: "replace", 3: "withdraw"}
_REGULAR_HOURS = "RTH"
_RANDOM, _AUTOMATIC = "R", "A"


class _Underlying(NamedTuple):
    symbol: str
    price: Decimal  # its latest settlement price
    is_delivered: bool


class Positions:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        engine.subscribe(Settlement, self._report_settlement)

    def receive_request(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        try:
            check_id(tags.PosReqID, fields[tags.PosReqID])
            found = self._find(client, fields)
            result, status, text = (
                (_VALID, _COMPLETED, None) if found else (_NONE_FOUND, _COMPLETED, self._why_none(fields))
            )
        except Refusal as refusal:
            log_refusal(client, message, fields[tags.PosReqID], refusal)
            found, result, status, text = [], _INVALID, _REJECTED, str(refusal)
        request: FieldList = [(tags.PosReqID, fields[tags.PosReqID]), (tags.TotalNumPosReports, len(found))]
        ack: FieldList = [
            (tags.PosMaintRptID, engine.take_report_id()),
            *request,
            (tags.PosReqResult, result),
            (tags.PosReqStatus, status),
            *firm_party(client.firm),
            (tags.Account, fields[tags.Account]),
            (tags.AccountType, fields[tags.AccountType]),
            (tags.Text, text),
        ]
        engine.send(client, msg_types.RequestForPositionsAck, ack)
        for settlement in found:
            origin = [*request, (tags.PosReqType, fields[tags.PosReqType]), (tags.UnsolicitedIndicator, False)]
            engine.send(client, msg_types.PositionReport, self._position_report(settlement, origin))

    def receive_instruction(self, client: Client, message: Message) -> None:
        engine, fields = self._engine, message.fields
        entries = message.groups.get(tags.NoPositions, [])
        lots = next((e.fields[tags.LongQty] for e in entries if tags.LongQty in e.fields), None)
        try:
            check_id(tags.PosReqID, fields[tags.PosReqID])
            reported_lots = self._instruct(client, fields, lots)
            outcome: FieldList = [(tags.PosMaintStatus, _COMPLETED), (tags.PosMaintResult, 0)]
        except Refusal as refusal:
            log_refusal(client, message, fields[tags.PosReqID], refusal)
            reported_lots = 0
            outcome = [(tags.PosMaintStatus, _REJECTED), (tags.PosMaintResult, 1), (tags.Text, refusal)]
        echoed = (tags.PosTransType, tags.PosReqID, tags.PosMaintAction, tags.Account, tags.AccountType)
        report: FieldList = [
            (tags.PosMaintRptID, engine.take_report_id()),
            *((tag, fields[tag]) for tag in echoed),
            (tags.OrigPosReqRefID, fields.get(tags.OrigPosReqRefID, fields[tags.PosReqID])),
            (tags.ClearingBusinessDate, engine.market.trading_day),
            *outcome,
            *firm_party(client.firm),
            *echoed_instrument(fields),
            (tags.TransactTime, engine.transact_time),
            *_quantities([("EX", reported_lots, 0)]),
            *_amounts([("CASH", Decimal(0))]),
        ]
        engine.send(client, msg_types.PositionMaintenanceReport, report)

    def _instruct(self, client: Client, fields: Values, lots: str | None) -> int:
        """Returns the lots that now stand under this kind of instruction."""
        market = self._engine.market
        instruction = _INSTRUCTIONS.get(int(fields[tags.PosTransType]))
        if instruction is None:
            raise Refusal("UNSUPPORTED", "PosTransType(709) is 1 (exercise) or 2 (abandon)")
        symbol, account = read_symbol(market, fields), fields[tags.Account]
        check_description(products_of(market), symbol, fields)
        action = _ACTIONS[int(fields[tags.PosMaintAction])]
        engine = self._engine
        request = ExerciseRequest(engine.trading_day, client.firm, client.name, fields[tags.PosReqID], account, symbol)
        # Adding lots twice would abandon what the holder meant to keep.
        if not (is_resent(fields) and engine.archive.has_exercise_request(request)):
            party = Party(client.firm, account)
            engine.execute(InstructExercise(party, symbol, instruction, action, read_quantity(lots)))
            engine.archive.save_exercise_request(request)
        holding = market.holding(market.account(client.firm, account), market.tradable(symbol))
        return holding.declared if instruction == "exercise" else holding.abandoned

    def _find(self, client: Client, fields: Values) -> list[Settlement]:
        account = fields[tags.Account]
        day = parse_date(fields[tags.ClearingBusinessDate])
        found = self._engine.archive.settlements(day, client.firm, None if account == EVERY_ACCOUNT else account)
        named = fields.get(tags.Symbol, codes.NO_SYMBOL)
        if named != codes.NO_SYMBOL:
            found = [s for s in found if named in (s.symbol, s.product)]
        found = [s for s in found if fits_terms(s.month, s.strike, s.put_call, fields)]
        kind = int(fields[tags.PosReqType])
        return [
            s
            for s in found
            if {_POSITIONS: 1, _TRADES: s.bought + s.sold, _EXERCISES: s.exercised, _ASSIGNMENTS: s.assigned}[kind]
        ]

    def _why_none(self, fields: Values) -> str:
        day = parse_date(fields[tags.ClearingBusinessDate])
        if day >= self._engine.market.trading_day:
            return f"{day} is not settled yet"
        return f"no position or trade fits the request on {day}"

    def _report_settlement(self, settlement: Settlement) -> None:
        engine = self._engine
        clients = engine.clients.trading(settlement.firm, codes.DIALECT_NAME)
        if not clients:
            return
        if settlement.assigned:
            assignment = self._assignment_report(settlement)
            for client in clients:
                engine.send(client, msg_types.AssignmentReport, assignment)
        report = self._position_report(settlement, [(tags.PosReqType, _POSITIONS), (tags.UnsolicitedIndicator, True)])
        for client in clients:
            engine.send(client, msg_types.PositionReport, report)

    def _underlying(self, settlement: Settlement) -> _Underlying | None:
        """None but for an option's last report."""
        future = self._engine.market.products[settlement.product].rules.underlying
        if future is None or not settlement.is_final:
            return None
        symbol = future_symbol(future, settlement.month)
        row = self._engine.archive.row("settlement_prices", "symbol = ? AND month = ?", symbol, str(settlement.month))
        price = Decimal(row["price"]) if row else settlement.price
        # A delivered option is recorded at its future's price. One that is wound up (C6) has a price of its own.
        return _Underlying(symbol, price, is_delivered=price == settlement.price)

    def _subject(self, settlement: Settlement, underlying: _Underlying | None) -> FieldList:
        account = self._engine.market.accounts.get((settlement.firm, settlement.account))
        is_house = account is not None and account.account_class in ("proprietary", "market_maker")
        return [
            (tags.ClearingBusinessDate, settlement.trading_day),
            (tags.SettlSessID, _REGULAR_HOURS),
            *firm_party(settlement.firm),
            (tags.Account, settlement.account),
            (tags.AccountType, _HOUSE if is_house else _CUSTOMER),
            *contract_fields(settlement.symbol, settlement.month, settlement.strike, settlement.put_call),
            (tags.Currency, settlement.currency),
            (tags.SettlPrice, _own_price(settlement, underlying)),
            (tags.SettlPriceType, _price_type(settlement)),
        ]

    def _position_report(self, settlement: Settlement, origin: FieldList) -> FieldList:
        quantities = [
            ("SOD", *_long_and_short(settlement.start_of_day)),
            ("TQ", settlement.bought, settlement.sold),
            ("FIN", *_long_and_short(settlement.end_of_day)),
        ]
        if settlement.put_call is None:
            amounts = [("FMTM", settlement.mark_to_market)]
            if settlement.is_final:
                quantities.append(("DLV", *_long_and_short(settlement.delivered)))
        else:
            amounts = [("PREM", settlement.premium)]
            if settlement.is_final:
                quantities += [("EX", settlement.exercised, 0), ("AS", 0, settlement.assigned)]
                amounts.append(("CASH", settlement.cash))
        underlying = self._underlying(settlement)
        return [
            (tags.PosMaintRptID, self._engine.take_report_id()),
            *origin,
            (tags.PosReqResult, _VALID),
            *self._subject(settlement, underlying),
            (tags.PriorSettlPrice, settlement.prior_price),
            *_delivered_future(settlement, underlying),
            *_quantities(quantities),
            *_amounts(amounts),
        ]

    def _assignment_report(self, settlement: Settlement) -> FieldList:
        underlying = self._underlying(settlement)
        return [
            (tags.AsgnRptID, self._engine.take_report_id()),
            *self._subject(settlement, underlying),
            (tags.UnderlyingSettlPrice, underlying and underlying.price),
            (tags.ExpireDate, settlement.trading_day),
            (tags.AssignmentMethod, _RANDOM),
            (tags.OpenInterest, settlement.sold - settlement.bought - settlement.start_of_day),
            (tags.ExerciseMethod, _AUTOMATIC),
            (tags.SettlSessSubID, "DAY"),
            *_quantities([("AS", 0, settlement.assigned)]),
            *_amounts([("CASH", settlement.cash)]),
        ]


def _own_price(settlement: Settlement, underlying: _Underlying | None) -> Decimal:
    """That of a delivered option is what its exercise pays."""
    price, strike = settlement.price, settlement.strike
    if not (underlying and underlying.is_delivered and strike):
        return price
    value = price - strike if settlement.put_call == "call" else strike - price
    return max(value, Decimal(0)).quantize(price)


def _price_type(settlement: Settlement) -> int:
    return _THEORETICAL if settlement.method == "chosen" else _FINAL


def _delivered_future(settlement: Settlement, underlying: _Underlying | None) -> FieldList:
    if not (underlying and underlying.is_delivered):
        return []
    return [
        (tags.NoUnderlyings, 1),
        (tags.UnderlyingSymbol, underlying.symbol),
        (tags.UnderlyingSettlPrice, underlying.price),
        (tags.UnderlyingSettlPriceType, _price_type(settlement)),
    ]


def _long_and_short(net: int) -> tuple[int, int]:
    return max(net, 0), max(-net, 0)


def _quantities(entries: list[tuple[str, int, int]]) -> FieldList:
    fields: FieldList = [(tags.NoPositions, len(entries))]
    for kind, long, short in entries:
        fields += [(tags.PosType, kind), (tags.LongQty, long), (tags.ShortQty, short)]
    return fields


def _amounts(entries: list[tuple[str, Decimal]]) -> FieldList:
    fields: FieldList = [(tags.NoPosAmt, len(entries))]
    for kind, amount in entries:
        fields += [(tags.PosAmtType, kind), (tags.PosAmt, plain(amount))]
    return fields
