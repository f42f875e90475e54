"""Products, contracts and books, and the operator's hand on them."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from config.files.daily_report import read_daily_report
from core.state import commands, instruments
from core.state.instruments import DelistingKind
from core.terms import simtime
from gateway.engine import operations
from gateway.web.api import views
from gateway.web.api.common import Body, Count, Day, Exchange, Limit, Month, Name, Number, QueryName
from gateway.web.api.openapi import FILE_BODY
from gateway.web.api.replies.clock import Status
from gateway.web.api.replies.market import Book, Halts, ImportResult, Instrument, Product

router = APIRouter(tags=["market"])

_PRE_OPEN = "Seconds until the auction with which trading resumes. Without it, trading resumes at once."


class Price(Body):
    price: Number


class Fixing(Body):
    product: Name
    price: Number
    source: Name | None = None
    month: Month | None = None


class Halt(Body):
    product: Name | None = None
    symbol: Name | None = None


class Resume(Halt):
    pre_open: int | None = Field(default=None, description=_PRE_OPEN)


class Closure(Body):
    date: Day


class Stage(Body):
    stage: Count


class Band(Body):
    percent: Number | None = Field(description="Of the nearest month's reference price. Null suspends banding.")


class Strike(Body):
    month: Month
    strike: Number


class Delisting(Body):
    product: Name
    date: Day
    kind: DelistingKind = "delisting"


@router.get("/products")
async def list_products(exchange: Exchange) -> list[Product]:
    return [views.product(exchange.market, product) for product in exchange.market.products.values()]


@router.put("/products/{product}/stage")
async def set_stage(product: str, body: Stage, exchange: Exchange) -> Product:
    await exchange.execute(commands.SetStage(product, body.stage))
    return _product(exchange, product)


@router.put("/products/{product}/band")
async def set_band(product: str, body: Band, exchange: Exchange) -> Product:
    await exchange.execute(commands.SetBand(product, body.percent))
    return _product(exchange, product)


@router.post("/products/{product}/strikes")
async def add_strike(product: str, body: Strike, exchange: Exchange) -> list[Instrument]:
    await exchange.execute(commands.AddStrike(product, body.month, body.strike))
    listed = exchange.market.products[product]
    return [views.instrument(i) for i in listed.of_month(body.month) if i.strike == listed.scale.exact(body.strike)]


@router.get("/instruments")
async def list_instruments(
    exchange: Exchange, product: str | None = None, month: int | None = None, spreads: bool = False
) -> list[Instrument]:
    """With `spreads`, the spreads follow the contracts."""
    found = [views.instrument(contract) for listed in _products(exchange, product) for contract in listed.in_order()]
    found += await list_spreads(exchange, product) if spreads else []
    return [one for one in found if month in (None, int(one["month"]))]


@router.get("/spreads")
async def list_spreads(exchange: Exchange, product: str | None = None) -> list[Instrument]:
    return [views.instrument(one) for listed in _products(exchange, product) for one in views.spreads_of(listed)]


@router.get("/instruments/{symbol:path}")
async def get_instrument(symbol: str, exchange: Exchange) -> Instrument:
    return views.instrument(exchange.market.find_tradable(symbol))


@router.put("/instruments/{symbol:path}/reference")
async def set_reference(symbol: str, body: Price, exchange: Exchange) -> Instrument:
    await exchange.execute(commands.SetReference(symbol, body.price))
    return await get_instrument(symbol, exchange)


@router.put("/instruments/{symbol:path}/settlement")
async def set_settlement_price(symbol: str, body: Price, exchange: Exchange) -> Instrument:
    await exchange.execute(commands.SetSettlementPrice(symbol, body.price))
    return await get_instrument(symbol, exchange)


@router.get("/books/{symbol:path}")
async def get_book(symbol: str, exchange: Exchange, limit: Limit = 100) -> Book:
    """`limit` is the number of prices on each side."""
    return views.book(exchange.market.find_tradable(symbol), limit)


@router.post("/fixings")
async def set_fixing(body: Fixing, exchange: Exchange) -> Product:
    """Without `month` it is for the next month to deliver, but after a delivery it is 409 for the rest of that day."""
    await exchange.execute(commands.SetFixing(body.product, body.price, body.source, body.month))
    return _product(exchange, body.product)


@router.get("/halts")
async def list_halts(exchange: Exchange) -> Halts:
    market = exchange.market
    halts: Halts = {
        "products": [code for code, product in market.products.items() if product.state.halted],
        "symbols": [one.symbol for one in (*market.instruments.values(), *market.spreads.values()) if one.halted],
    }
    for code, product in market.products.items():
        for name, each in product.state.resumptions.items():
            symbol, auction_at = None if name == code else name, simtime.to_iso(each.auction_at)
            halts.setdefault("resumptions", []).append({"product": code, "symbol": symbol, "auction_at": auction_at})
    return halts


@router.post("/halts")
async def halt(
    exchange: Exchange, body: Halt | None = None, product: QueryName = None, symbol: QueryName = None
) -> Halts:
    """The product or symbol may be in the body or in the query. With neither, it is the whole market."""
    return await _set_halt(exchange, True, body or Halt(), product, symbol)


@router.delete("/halts")
async def resume(
    exchange: Exchange,
    body: Resume | None = None,
    product: QueryName = None,
    symbol: QueryName = None,
    pre_open: Annotated[int, Query(description=_PRE_OPEN)] = 0,
) -> Halts:
    body = body or Resume()
    return await _set_halt(exchange, False, body, product, symbol, body.pre_open or pre_open)


@router.post("/closures")
async def close_day(body: Closure, exchange: Exchange) -> Status:
    await exchange.execute(commands.CloseDay(body.date))
    return views.status(exchange.assembly.dispatcher)


@router.post("/delistings")
async def announce_delisting(body: Delisting, exchange: Exchange) -> Product:
    await exchange.execute(commands.AnnounceDelisting(body.product, body.date, body.kind))
    return _product(exchange, body.product)


@router.delete("/delistings/{product}")
async def withdraw_delisting(product: str, exchange: Exchange) -> Product:
    await exchange.execute(commands.WithdrawDelisting(product))
    return _product(exchange, product)


@router.post("/imports", openapi_extra=FILE_BODY)
async def import_daily_report(request: Request, exchange: Exchange) -> ImportResult:
    futures = [code for code, product in exchange.market.products.items() if not product.underlying]
    report = await asyncio.to_thread(read_daily_report, await request.body(), futures)
    taken, skipped = await exchange.acceptor.run(lambda: operations.import_prices(exchange.engine, report))
    listed = exchange.market.instruments
    return {
        "imported": len(taken),
        "prices": [
            {"symbol": symbol, "price": views.instrument(listed[symbol])["reference"], "date": row.day.isoformat()}
            for symbol, row in taken
        ],
        "skipped": skipped,
        "notes": report.notes,
    }


def _products(exchange: Exchange, code: str | None) -> list[instruments.Product]:
    return [exchange.market.find_product(code)] if code else list(exchange.market.products.values())


def _product(exchange: Exchange, code: str) -> Product:
    return views.product(exchange.market, exchange.market.products[code])


async def _set_halt(
    exchange: Exchange, halted: bool, body: Halt, product: str | None, symbol: str | None, pre_open: int = 0
) -> Halts:
    await exchange.execute(commands.SetHalt(halted, body.product or product, body.symbol or symbol, pre_open))
    return await list_halts(exchange)
