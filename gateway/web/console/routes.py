"""What the console reads besides the public API. These routes change with the console, so OpenAPI leaves them out."""

import asyncio
import mimetypes
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse
from starlette.routing import NoMatchFound

from config.venue import CONSOLE_FIRM, OMNIBUS_ACCOUNT
from config.version import VERSION
from core.state.book import BookSide
from core.state.errors import Invalid, NotFound
from core.state.instruments import Instrument
from core.terms import simtime
from core.trading import implied
from gateway.fix import tags
from gateway.fix.values import SOH
from gateway.store import chart
from gateway.store.order_history import History, read_history
from gateway.web.api import views
from gateway.web.api.clock import read_time
from gateway.web.api.common import Exchange, Json, PathId, QueryId
from gateway.web.api.replies.market import BookLevel
from gateway.web.console import clearing, messages, pages, stream
from gateway.web.console.pages import MAX_PAGE_ROWS, SIMULATED_FIRMS, PageSize

router = APIRouter(prefix="/console", include_in_schema=False)
router.include_router(clearing.router)

# Windows may have .js registered as plain text, and a browser will not run that as a module.
mimetypes.add_type("text/javascript", ".js")

MAX_SEARCH_CHARACTERS = 1_000
MAX_TIMELINE_ROWS = 500
MAX_BOOK_LEVELS = 500

Search = Annotated[str | None, Query(max_length=MAX_SEARCH_CHARACTERS)]
Ids = Annotated[str | None, Query(pattern=rf"^[0-9]{{1,18}}(,[0-9]{{1,18}}){{0,{MAX_PAGE_ROWS}}}$")]


@router.get("/setup")
async def get_setup(request: Request, exchange: Exchange) -> Json:
    """What stays the same while the exchange runs, but for the sessions."""
    venue = exchange.engine.venue
    return {
        "version": VERSION,
        "fix_port": getattr(request.app.state, "fix_port", venue.fix.port),
        "tls": venue.fix.tls_cert is not None,
        "comp_id": venue.fix.comp_id,
        "sessions": [stream.identity(client) for client in exchange.engine.clients.all],
        "console_firm": CONSOLE_FIRM,
        "console_account": OMNIBUS_ACCOUNT,
        "simulated_firms": SIMULATED_FIRMS,
        "certification": _is_certifying(request),
    }


@router.get("/session")
async def get_session_settings(name: str, exchange: Exchange) -> Json:
    client = exchange.engine.clients.by_name.get(name)
    if client is None:
        raise NotFound(f"there is no session {name}")
    return client.table.model_dump(exclude={"password"}) | {"has_password": client.table.password is not None}


@router.get("/events")
async def follow_events(request: Request, exchange: Exchange) -> StreamingResponse:
    events = stream.events(exchange.assembly.dispatcher, lambda: request.app.state.is_stopping)
    return StreamingResponse(events, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@router.get("/quotes")
async def list_quotes(
    exchange: Exchange, product: str | None = None, month: int | None = None, spreads: bool = False
) -> list[Json]:
    """Without a product, every future."""
    market = exchange.market
    products = [market.find_product(product)] if product else [p for p in market.products.values() if not p.underlying]
    found = (one for listed in products for one in (views.spreads_of(listed) if spreads else listed.in_order()))
    return [_quote(contract) for contract in found if month in (None, contract.month)]


@router.get("/book")
async def get_book(symbol: str, exchange: Exchange) -> Json:
    """`has_own` marks a price at which a broker or the console has an order."""
    contract = exchange.market.find_tradable(symbol)
    book = views.book(contract, MAX_BOOK_LEVELS)

    def marked(levels: list[BookLevel], side: BookSide) -> list[Json]:
        firms = ((order.holding.account.firm for order in level.orders.values()) for level in side.best_first())
        return [
            {**level, "has_own": any(firm not in SIMULATED_FIRMS for firm in own)}
            for level, own in zip(levels, firms, strict=False)
        ]

    return {**book, "bids": marked(book["bids"], contract.book.bids), "asks": marked(book["asks"], contract.book.asks)}


@router.get("/closed-days")
async def list_closed_days(exchange: Exchange) -> list[Json]:
    """Ordinary weekends are left out."""
    market = exchange.market
    causes = {
        **dict.fromkeys(market.calendar.holidays, "holiday"),
        **dict.fromkeys(market.calendar.unplanned_closures, "operator"),
        **dict.fromkeys(market.rulebook.calendar.unplanned_closures, "unplanned closure"),
    }
    return [{"date": day.isoformat(), "cause": cause} for day, cause in sorted(causes.items())]


@router.get("/time")
async def get_time(text: str) -> str:
    """What a person typed, as the clock would read it."""
    time = read_time(text)
    try:
        return simtime.to_iso(time)
    except (OverflowError, ValueError):
        raise Invalid(f"{text} is beyond the calendar") from None


@router.get("/orders/{order_id}")
async def get_order_page(order_id: PathId, exchange: Exchange) -> Json:
    def read() -> Json:
        history = read_history(exchange.assembly.store.path, order_id)
        shown = [messages.summarised(exchange.engine, row) for row in history.messages[-MAX_TIMELINE_ROWS:]]
        left_out = len(history.messages) - len(shown)
        return {
            **history._asdict(),
            "messages": shown,
            "left_out": left_out,
            "is_mass_cancelled": _is_mass_cancelled(history),
        }

    return await asyncio.to_thread(read)


@router.get("/chart")
async def get_chart(exchange: Exchange, symbol: str) -> list[chart.Point]:
    return await asyncio.to_thread(chart.points, exchange.assembly.store.path, symbol)


@router.get("/pages/{table}")
async def get_page(
    table: pages.Table,
    exchange: Exchange,
    whose: str | None = None,
    symbol: str | None = None,
    account: str | None = None,
    cl_ord_id: Search = None,
    show: Literal["working", "rejected", "active", "application", "administrative", "refusals", "gaps", "faults"]
    | None = None,
    trading_day: str | None = None,
    session: str | None = None,
    direction: Literal["in", "out"] | None = None,
    search: Search = None,
    before: QueryId = None,
    after: QueryId = None,
    known: Ids = None,
    limit: PageSize = 100,
) -> Json:
    """`whose` is a firm, or * for every firm but the simulated ones. `known` lists rows to read again."""
    filters = {
        **{"whose": whose, "symbol": symbol, "account": account, "cl_ord_id": cl_ord_id, "show": show},
        **{"trading_day": trading_day, "session": session, "direction": direction, "search": search},
    }
    conditions = pages.conditions(table, filters)
    known_ids = [int(row_id) for row_id in known.split(",")] if known else []

    def read() -> Json:
        page = pages.read(exchange.assembly.store.path, table, conditions, before, after, known_ids, limit)
        if table == "messages":
            page["rows"] = [messages.summarised(exchange.engine, row) for row in page["rows"]]
        return page

    page = await asyncio.to_thread(read)
    if table == "margin_calls":
        await clearing.add_present_status(exchange, page["rows"] + page["known"])
    return page


def _is_mass_cancelled(history: History) -> bool:
    """A cancel with no reason was asked for, and the report of one that was asked for singly has an OrigClOrdID."""
    reports = [row["message"] for row in history.messages if f"{SOH}{tags.ExecType}=4{SOH}" in row["message"]]
    return not history.order["reason"] and bool(reports) and f"{SOH}{tags.OrigClOrdID}=" not in reports[0]


def _is_certifying(request: Request) -> bool:
    try:
        request.app.url_path_for("get_certification")
    except NoMatchFound:
        return False
    return True


def _quote(contract: Instrument) -> Json:
    prices = {
        "strike": contract.strike,
        "bid": contract.book.bids.best_price(),
        "ask": contract.book.asks.best_price(),
        "last": contract.statistics.last,
    }
    if contract.legs and contract.phase == "open":
        # Most of what a spread can trade with is implied by its months.
        prices["bid"] = next((offer.price for offer in implied.offers(contract, "buy")), None)
        prices["ask"] = next((offer.price for offer in implied.offers(contract, "sell")), None)
    return {
        "symbol": contract.symbol,
        "product": contract.product.code,
        "put_call": contract.put_call,
        "phase": contract.phase,
        **{name: None if ticks is None else contract.product.scale.text(ticks) for name, ticks in prices.items()},
    }
