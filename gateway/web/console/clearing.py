"""The console's pages of accounts and positions, and what it adds to a margin call and to a settlement."""

import asyncio
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query

from core.risk import margin
from core.state.errors import NotFound
from core.terms.prices import plain
from gateway.fix.text import for_wire, wire_forms
from gateway.store import queries
from gateway.store.database import open_for_reading
from gateway.web.api import views
from gateway.web.api.common import Context, Exchange, Json, PathId
from gateway.web.api.replies.clearing import Account
from gateway.web.console import pages
from gateway.web.console.pages import BROKERS, SIMULATED_FIRMS, PageSize

router = APIRouter()

Offset = Annotated[int, Query(ge=0, le=10**9)]

_DAYS_TRADES = """SELECT t.price, sum(t.quantity) FROM settlements AS s JOIN trades AS t USING (trading_day, symbol)
    WHERE s.id = ? AND t.status != 'busted' AND t.{side}_firm = s.firm AND t.{side}_account = s.account
    GROUP BY t.price ORDER BY min(t.id)"""
_LATEST_CALLS = "SELECT max(id) FROM margin_calls GROUP BY firm, account"


@router.get("/accounts")
async def list_accounts(
    exchange: Exchange, whose: str = "", account: str = "", offset: Offset = 0, limit: PageSize = 100
) -> list[Account]:
    market, forms = exchange.market, wire_forms(account)
    keys = sorted(
        (firm, own)
        for firm, own in market.accounts
        if (firm not in SIMULATED_FIRMS if whose == BROKERS else whose in ("", firm)) and (not account or own in forms)
    )
    return [views.account(market, market.accounts[key]) for key in keys[offset : offset + limit]]


@router.get("/positions")
async def list_positions(
    exchange: Exchange, whose: str = "", symbol: str = "", account: str = "", offset: Offset = 0, limit: PageSize = 100
) -> list[Json]:
    clauses, values = pages.all_of(
        pages.conditions("positions", {"whose": whose, "symbol": symbol, "account": account})
    )
    rest = f"WHERE {clauses} ORDER BY firm, account, symbol LIMIT {limit} OFFSET {offset}"

    def read() -> list[Json]:
        with closing(open_for_reading(exchange.assembly.store.path)) as connection:
            return queries.listed(connection, "positions", rest, values)

    return await asyncio.to_thread(read)


@router.get("/settlements/{settlement_id}/workings")
async def get_workings(settlement_id: PathId, exchange: Exchange) -> list[Json]:
    """The lines that add up to a settlement's money, with the day's trades at one price as one line."""
    row, trades = await asyncio.to_thread(_read_settlement, exchange.assembly.store.path, settlement_id)
    rules = exchange.market.find_product(row["product"]).rules
    return list(_workings(row, trades, rules.tick_value / rules.tick))


async def add_present_status(exchange: Context, calls: list[Json]) -> None:
    """Only an account's latest call can be outstanding."""

    def read() -> set[int]:
        with closing(open_for_reading(exchange.assembly.store.path)) as connection:
            return {call_id for (call_id,) in connection.execute(_LATEST_CALLS)}

    latest, market = await asyncio.to_thread(read), exchange.market
    for call in calls:
        call["status"] = "superseded"
        if call["id"] in latest:
            party = exchange.party(call["firm"], for_wire(call["account"]))
            account = market.accounts.get((party.firm, party.account))
            outstanding = margin.outstanding_call(market, account) if account else Decimal(0)
            status = "unpaid" if outstanding else "met" if account and account.margin_check else "waived"
            call.update(status=status, outstanding=plain(outstanding))


def _read_settlement(path: Path, settlement_id: int) -> tuple[Json, list[tuple[str, int]]]:
    """Each trade is a price and lots, which are negative for a sale."""
    with closing(open_for_reading(path)) as connection:
        rows = queries.listed(connection, "settlements", "WHERE id = ?", (settlement_id,))
        if not rows:
            raise NotFound(f"there is no settlement {settlement_id}")
        return rows[0], [
            (price, sign * lots)
            for side, sign in (("buy", 1), ("sell", -1))
            for price, lots in connection.execute(_DAYS_TRADES.format(side=side), (settlement_id,))
        ]


def _workings(row: Json, trades: list[tuple[str, int]], size: Decimal) -> Iterator[Json]:
    """`size` is what one lot gains when the price rises by 1."""

    def line(step: str, lots: int, price: str, change: str, gain: Decimal) -> Json:
        formula = f"{change} * {lots} * {plain(size)}"
        return {
            "step": step,
            "lots": abs(lots),
            "price": price,
            "formula": formula,
            "amount": plain(gain * lots * size),
        }

    steps = [("Bought" if lots > 0 else "Sold", lots, price) for price, lots in trades]
    if row["put_call"]:
        yield from (line(step, -lots, price, price, Decimal(price)) for step, lots, price in steps)
        if lots := row["exercised"] - row["assigned"]:
            value = Decimal(row["cash"]) / lots / size
            yield line("Exercised" if lots > 0 else "Assigned", lots, plain(value), plain(value), value)
        return
    carried = [("Carried", row["start_of_day"], row["prior_price"])] if row["start_of_day"] else []
    for step, lots, price in carried + steps:
        yield line(step, lots, price, f"({row['price']} - {price})", Decimal(row["price"]) - Decimal(price))
