"""Positions, settlements, fees, accounts and position limits."""

import asyncio
from decimal import Decimal
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Depends, Query, Request
from fastapi.exceptions import RequestValidationError
from pydantic import Field, ValidationError

from core.state import commands
from core.state.orders import Party
from core.terms import months
from core.terms.prices import plain
from core.terms.rules import AccountClass
from gateway.store import queries
from gateway.web.api import views
from gateway.web.api.common import DEFAULT_ROWS, Body, Count, Day, Exchange, Limit, Name, Number, QueryId
from gateway.web.api.replies.clearing import (
    Account,
    Bill,
    Fee,
    MarginCall,
    Position,
    PositionLimits,
    Settlement,
    SettlementPrice,
)

router = APIRouter(tags=["clearing"])

BILL_DUE_DAY = 10  # R6

QueryMonth = Annotated[str | None, Query(pattern="^[0-9]{6}$")]


class Terms(Body):
    account_class: AccountClass | None = Field(None, alias="class")
    margin_check: bool | None = None


class Cash(Body):
    currency: Name
    amount: Number = Field(description="Negative to withdraw.")


class Exemption(Body):
    limit: Count | None = Field(description="Null ends the exemption.")


class Review(Body):
    product: Name
    volume: Annotated[Number, Field(ge=0)] = Field(Decimal(0), description="Average daily volume.")
    open_interest: Annotated[Number, Field(ge=0)] = Decimal(0)


class _Address(Body):
    firm: Name
    account: Name


async def _addressed_party(firm: str, account: str, request: Request, exchange: Exchange) -> Party:
    """Either name may hold a slash. Routing sees the decoded path, so only the raw one shows where the firm ends."""
    written = request.scope["raw_path"].decode("latin-1").partition("/accounts/")[2]
    whole_firm = unquote(written.partition("/")[0])
    try:
        address = _Address(firm=whole_firm, account=f"{firm}/{account}"[len(whole_firm) + 1 :])
    except ValidationError as error:
        raise RequestValidationError([{**one, "loc": ("path", *one["loc"])} for one in error.errors()]) from None
    return exchange.party(address.firm, address.account)


AddressedParty = Annotated[Party, Depends(_addressed_party)]


@router.get("/positions")
async def list_positions(
    exchange: Exchange,
    firm: str | None = None,
    not_firm: str | None = None,
    account: str | None = None,
    symbol: str | None = None,
    product: str | None = None,
    limit: Limit = DEFAULT_ROWS,
) -> list[Position]:
    return await exchange.page(
        "positions", limit, firm=firm, not_firm=not_firm, account=account, symbol=symbol, product=product
    )


@router.get("/settlements")
async def list_settlements(
    exchange: Exchange,
    firm: str | None = None,
    not_firm: str | None = None,
    account: str | None = None,
    symbol: str | None = None,
    product: str | None = None,
    trading_day: Day | None = None,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
) -> list[Settlement]:
    filters = {"firm": firm, "not_firm": not_firm, "account": account, "symbol": symbol, "product": product}
    return await exchange.page("settlements", limit, **filters, trading_day=trading_day, before=before, after=after)


@router.get("/settlement-prices")
async def list_settlement_prices(
    exchange: Exchange,
    symbol: str | None = None,
    product: str | None = None,
    trading_day: Day | None = None,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
) -> list[SettlementPrice]:
    filters = {"symbol": symbol, "product": product, "trading_day": trading_day}
    return await exchange.page("settlement_prices", limit, **filters, before=before, after=after)


@router.get("/fees")
async def list_fees(
    exchange: Exchange,
    firm: str | None = None,
    account: str | None = None,
    month: QueryMonth = None,
    trading_day: Day | None = None,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
) -> list[Fee]:
    filters = {"firm": firm, "account": account, "month": month, "trading_day": trading_day}
    return await exchange.page("fees", limit, **filters, before=before, after=after)


@router.get("/bills")
async def list_bills(exchange: Exchange, firm: str | None = None, month: QueryMonth = None) -> list[Bill]:
    """Each firm's fees by month, in TWD. A bill is issued once the month's last trading day is settled."""
    current_month = months.month_of(exchange.market.trading_day)
    totals = await asyncio.to_thread(queries.fee_totals, exchange.assembly.store.path, firm, month)
    return [
        {
            "month": billed_month,
            "firm": billed_firm,
            "currency": "TWD",
            "trading": plain(amounts["trading"]),
            "clearing": plain(amounts["clearing"]),
            "delivery": plain(amounts["delivery"]),
            "total": plain(sum(amounts.values(), Decimal(0))),
            "issued": int(billed_month) < current_month,
            "due": months.first_day(months.next_month(int(billed_month))).replace(day=BILL_DUE_DAY).isoformat(),
        }
        for (billed_month, billed_firm), amounts in totals.items()
    ]


@router.get("/margin-calls")
async def list_margin_calls(
    exchange: Exchange, firm: str | None = None, account: str | None = None, limit: Limit = DEFAULT_ROWS
) -> list[MarginCall]:
    return await exchange.page("margin_calls", limit, firm=firm, account=account)


@router.get("/accounts")
async def list_accounts(exchange: Exchange, firm: str | None = None, limit: Limit = DEFAULT_ROWS) -> list[Account]:
    """The accounts that have been used. Margin figures are in TWD."""
    market = exchange.market
    keys = sorted(key for key in market.accounts if firm in (None, key[0]))
    accounts = [market.accounts[key] for key in keys[:limit]]
    return await exchange.list_reply(views.account(market, account) for account in accounts)


@router.post("/accounts/{firm:path}/{account:path}/deposits")
async def deposit(party: AddressedParty, body: Cash, exchange: Exchange) -> Account:
    return await _change(exchange, party, commands.Deposit(party, body.currency, body.amount))


@router.put("/accounts/{firm:path}/{account:path}/exemptions/{product}")
async def grant_exemption(party: AddressedParty, product: str, body: Exemption, exchange: Exchange) -> Account:
    return await _change(exchange, party, commands.GrantExemption(party, product, body.limit))


# An account may hold a slash, so this comes after the longer paths.
@router.put("/accounts/{firm:path}/{account:path}")
async def set_account_terms(party: AddressedParty, body: Terms, exchange: Exchange) -> Account:
    return await _change(exchange, party, commands.SetAccountTerms(party, body.account_class, body.margin_check))


@router.get("/position-limits")
async def list_position_limits(exchange: Exchange) -> list[PositionLimits]:
    return [views.limits_of(product) for product in exchange.market.products.values()]


@router.post("/position-limits/reviews")
async def review_position_limits(body: Review, exchange: Exchange) -> PositionLimits:
    await exchange.execute(commands.ReviewPositionLimits(body.product, body.volume, body.open_interest))
    return views.limits_of(exchange.market.products[body.product])


async def _change(exchange: Exchange, party: Party, command: commands.Command) -> Account:
    await exchange.execute(command)
    return views.account(exchange.market, exchange.market.accounts[party.firm, party.account])
