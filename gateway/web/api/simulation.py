"""The simulated traders' modes, and the replay of a trade file."""

import asyncio
from typing import cast, get_args

from fastapi import APIRouter, Request
from pydantic import Field

from config.venue import LiquidityMode
from gateway.simulation.tape import read_tape
from gateway.web.api.common import Body, Exchange, Name
from gateway.web.api.openapi import FILE_BODY
from gateway.web.api.replies.simulation import Liquidity, ReplayProgress

router = APIRouter(tags=["simulation"])


class ModeChange(Body):
    mode: LiquidityMode | None = Field(description="null removes the setting of the product or symbol.")
    product: Name | None = None
    symbol: Name | None = None


@router.get("/liquidity")
async def get_liquidity(exchange: Exchange) -> Liquidity:
    """A contract takes its mode from `symbols`, else from `products`, else from `mode`. `modes` lists the choices."""
    modes = exchange.assembly.simulation.liquidity.modes
    choices = list(get_args(LiquidityMode))
    return {"mode": modes.mode, "products": modes.products, "symbols": modes.symbols, "modes": choices}


@router.put("/liquidity")
async def set_liquidity(body: ModeChange, exchange: Exchange) -> Liquidity:
    """With neither product nor symbol it is the whole market. A setting replaces the narrower ones inside it."""
    await exchange.acceptor.run(lambda: exchange.assembly.simulation.set_mode(body.mode, body.product, body.symbol))
    return await get_liquidity(exchange)


@router.get("/replays")
async def get_replay(exchange: Exchange) -> ReplayProgress:
    """The progress of the latest replay."""
    return cast(ReplayProgress, exchange.assembly.simulation.replay.report())


@router.post("/replays", openapi_extra=FILE_BODY)
async def start_replay(request: Request, exchange: Exchange, spreads: bool = False) -> ReplayProgress:
    """The file's trades recur as the clock passes them. With `spreads`, so do its spread rows."""
    tape = await asyncio.to_thread(read_tape, await request.body(), exchange.engine, spreads)
    await exchange.acceptor.run(lambda: exchange.assembly.simulation.start_replay(tape))
    return await get_replay(exchange)


@router.delete("/replays")
async def stop_replay(exchange: Exchange) -> ReplayProgress:
    await exchange.acceptor.run(exchange.assembly.simulation.stop_replay)
    return await get_replay(exchange)
