"""The HTTP application: its routes, and how a refusal becomes a reply."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from config.files.errors import FileError
from config.version import VERSION
from core.state.errors import Conflict, Invalid, NotFound, Refusal
from gateway.assembly import Assembly
from gateway.fix.text import readable
from gateway.network.acceptor import Acceptor, Unavailable
from gateway.store.database import StoreError
from gateway.web import mistakes, screening
from gateway.web.action_log import log_action
from gateway.web.api import clearing, clock, market, messages, openapi, sessions, simulation, trading
from gateway.web.console import routes as console
from gateway.web.guard import Guard
from gateway.web.waiters import Waiters

CONSOLE = Path(__file__).parent / "console" / "static"

_ROUTES = (clock, market, trading, clearing, sessions, messages, simulation, console)
_STATUS: dict[type[Exception], int] = {
    NotFound: 404,
    Conflict: 409,
    Invalid: 422,
    Refusal: 422,
    ClientDisconnect: 400,
    FileError: 422,
    Unavailable: 423,
    StoreError: 423,
}


def build_app(assembly: Assembly, acceptor: Acceptor) -> FastAPI:
    # The stock documentation pages load their scripts from another site, so they are off.
    app = openapi.DescribedApp(
        title="taifex-sim",
        description=openapi.DESCRIPTION,
        version=VERSION,
        docs_url=None,
        redoc_url=None,
        responses=openapi.ERROR_REPLIES,
        generate_unique_id_function=openapi.operation_id,
        # These also serve the routes that certification adds later.
        dependencies=[
            Depends(screening.refuse_unknown_parameters),
            Depends(screening.refuse_unusable_body),
            Depends(screening.one_upload_at_a_time),
            Depends(log_action),
        ],
    )
    app.state.assembly, app.state.acceptor = assembly, acceptor
    app.state.is_stopping = False
    app.state.waiters = Waiters(assembly.engine, lambda: app.state.is_stopping)
    app.add_middleware(Guard, venue=assembly.engine.venue)
    app.state.upload_lock = asyncio.Lock()
    for module in _ROUTES:
        app.include_router(module.router, prefix="/api")
    for kind, status in _STATUS.items():
        app.add_exception_handler(kind, _replier(status))
    app.add_exception_handler(RequestValidationError, _reply_to_wrong_values)
    app.add_exception_handler(HTTPException, _reply_to_wrong_request)
    app.add_route("/", _console, include_in_schema=False)
    app.mount("/console", StaticFiles(directory=CONSOLE))
    return app


async def _console(request: Request) -> FileResponse:
    return FileResponse(CONSOLE / "index.html")


def _replier(status: int) -> Callable[[Request, Exception], Awaitable[JSONResponse]]:
    async def reply(request: Request, error: Exception) -> JSONResponse:
        return JSONResponse({"detail": readable(str(error))}, status)

    return reply


async def _reply_to_wrong_values(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    return JSONResponse({"detail": mistakes.wrong_values(error.errors())}, 422)


async def _reply_to_wrong_request(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, HTTPException)
    return JSONResponse({"detail": mistakes.wrong_request(request, error)}, error.status_code, error.headers)
