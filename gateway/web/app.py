"""The HTTP application: its routes, and how a refusal becomes a reply."""

import asyncio
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import nullcontext
from pathlib import Path

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from config.errors import unknown_key
from config.files.errors import FileError
from config.version import VERSION
from core.state.errors import Conflict, Invalid, NotFound, Refusal
from gateway.assembly import Assembly
from gateway.fix.text import readable
from gateway.network.acceptor import Acceptor, Unavailable
from gateway.store.database import StoreError
from gateway.web.api import clearing, clock, market, messages, openapi, sessions, simulation, trading
from gateway.web.console import routes as console
from gateway.web.guard import UPLOAD_PATHS, Guard

CONSOLE = Path(__file__).parent / "console" / "static"

_ROUTES = (clock, market, trading, clearing, sessions, messages, simulation, console)
_find_surrogate = re.compile("[\ud800-\udfff]").search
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
    )
    app.state.assembly, app.state.acceptor = assembly, acceptor
    app.state.is_stopping = False
    app.add_middleware(Guard, venue=assembly.engine.venue)
    app.state.upload_lock = asyncio.Lock()
    checks = [Depends(_refuse_unknown_parameters), Depends(_refuse_broken_text), Depends(_one_upload_at_a_time)]
    for module in _ROUTES:
        app.include_router(module.router, prefix="/api", dependencies=checks)
    for kind, status in _STATUS.items():
        app.add_exception_handler(kind, _replier(status))
    app.add_exception_handler(RequestValidationError, _reply_to_bad_input)
    app.add_api_route("/", _console, include_in_schema=False)
    app.mount("/console", StaticFiles(directory=CONSOLE))
    return app


async def _console() -> FileResponse:
    return FileResponse(CONSOLE / "index.html")


async def _refuse_unknown_parameters(request: Request) -> None:
    """A mistyped filter would otherwise list everything, or halt the whole market."""
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known:
            raise Invalid(unknown_key("", name, known).replace("key", "parameter", 1))


async def _refuse_broken_text(request: Request) -> None:
    """JSON can spell half of a surrogate pair, which is no character and cannot be stored, hashed or sent."""
    if request.scope["route"].body_field is None or request.scope["path"] in UPLOAD_PATHS or not await request.body():
        return
    waiting = [("body", await request.json())]
    while waiting:
        place, value = waiting.pop()
        if isinstance(value, dict):
            waiting += [*value.items(), *((place, key) for key in value)]
        elif isinstance(value, list):
            waiting += [(place, item) for item in value]
        elif isinstance(value, str) and (half := _find_surrogate(value)):
            raise Invalid(f"{place}: {half[0]!a} is half of a surrogate pair, and not a character")


async def _one_upload_at_a_time(request: Request) -> AsyncIterator[None]:
    """Each is held in memory whole. One that waits is not read."""
    is_upload = request.method == "POST" and request.scope["path"] in UPLOAD_PATHS
    async with request.app.state.upload_lock if is_upload else nullcontext():
        yield


def _replier(status: int) -> Callable[[Request, Exception], Awaitable[JSONResponse]]:
    async def reply(request: Request, error: Exception) -> JSONResponse:
        return JSONResponse({"detail": readable(str(error))}, status)

    return reply


async def _reply_to_bad_input(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    problems = []
    for problem in error.errors()[:5]:
        if problem["type"] == "json_invalid":
            problems.append(f"the body is not JSON: {problem['ctx']['error']} at character {problem['loc'][1]}")
            continue
        place = ".".join(part for part in problem["loc"][1:] if isinstance(part, str)) or problem["loc"][0]
        problems.append(f"{place}: {problem['msg'].removeprefix('Value error, ')}")
    return JSONResponse({"detail": "; ".join(problems).encode(errors="replace").decode()}, 422)
