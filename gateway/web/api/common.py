"""What the routes share: the exchange that they serve, and the types of their inputs."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Annotated, Any, cast

from fastapi import Depends, Path, Query, Request, Response
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, TypeAdapter, WithJsonSchema

from config.venue import CONSOLE_FIRM, Table
from core.state.accounts import MAX_ACCOUNT_LENGTH
from core.state.commands import Command
from core.state.errors import NotFound
from core.state.events import Event
from core.state.market import Market
from core.state.orders import Party
from gateway import limits
from gateway.assembly import Assembly
from gateway.engine.engine import Engine
from gateway.fix.text import for_wire, readable, wire_forms
from gateway.network.acceptor import Acceptor, Unavailable
from gateway.store import queries

Json = dict[str, Any]

DEFAULT_ROWS = 1_000
_LONGEST_WAIT_SECONDS = 3_600
_CHECK_CALLER_SECONDS = 1
_WRITING_SECONDS = 0.005
_LARGEST_ID = 2**63 - 1
FIX_TEXT = r"^[^\x00-\x1f\x7f-\x9f]+$"


def _a_day(value: object) -> object:
    """pydantic would take a number, or a string of digits, for a Unix time."""
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("write a date of the calendar, as 2026-12-21") from None


# A JSON number is taken too, but a generated client needs one type.
DECIMAL_TEXT = WithJsonSchema({"type": "string", "examples": ["1.1500"]})
Number = Annotated[Decimal, Field(max_digits=18, decimal_places=9, allow_inf_nan=False), DECIMAL_TEXT]
_INT64: Json = {"format": "int64"}
Count = Annotated[int, Field(ge=0, le=10**12, json_schema_extra=_INT64)]
Month = Annotated[int, Field(ge=100_001, le=999_912, examples=[202703])]
Day = Annotated[date, BeforeValidator(_a_day)]
Name = Annotated[str, Field(pattern=FIX_TEXT, max_length=MAX_ACCOUNT_LENGTH), AfterValidator(for_wire)]
Text = Annotated[str, Field(pattern=FIX_TEXT, max_length=limits.MAX_ID_CHARACTERS), AfterValidator(for_wire)]
QueryName = Annotated[str | None, Query(min_length=1)]
# OpenAPI's bounds are floats, which would round this one up beyond a long.
_ID_SCHEMA = WithJsonSchema({"type": "integer", **_INT64})
PathId = Annotated[int, Path(ge=1, le=_LARGEST_ID), _ID_SCHEMA]
QueryId = Annotated[int | None, Query(ge=0, le=_LARGEST_ID), _ID_SCHEMA]
Limit = Annotated[int, Query(ge=1, le=limits.MAX_ROWS)]
Wait = Annotated[float, Query(ge=0, le=_LONGEST_WAIT_SECONDS, description="Seconds to wait for a row that fits.")]

_adapter_of = cache(TypeAdapter)


class Body(Table):
    model_config = ConfigDict(coerce_numbers_to_str=False)


@dataclass(frozen=True)
class Context:
    """Between turns all state is committed, so a route may read it directly. It changes it only through `run`."""

    assembly: Assembly
    acceptor: Acceptor
    request: Request

    @property
    def engine(self) -> Engine:
        return self.assembly.engine

    @property
    def market(self) -> Market:
        return self.assembly.engine.market

    def party(self, firm: str, account: str) -> Party:
        """A mistyped firm must not swallow a deposit or an order."""
        firms = {CONSOLE_FIRM, *(client.firm for client in self.engine.clients.all)}
        if firm not in firms and not any(firm == known for known, _ in self.market.accounts):
            hint = "; in a path, write a firm's / as %2F" if any(one.startswith(f"{firm}/") for one in firms) else ""
            raise NotFound(f"there is no firm {firm}; the firms are {', '.join(sorted(firms)[:20])}{hint}")
        # The firm's OMS may know the account in another encoding.
        forms = (account, *wire_forms(readable(account)))
        return Party(firm, next((form for form in forms if (firm, form) in self.market.accounts), account))

    async def execute(self, command: Command) -> list[Event]:
        return await self.acceptor.run(lambda: self.engine.execute(command))

    async def page(self, table: str, limit: int, wait: float = 0, /, **filters: object) -> list[Any]:
        return await self.list_reply(await self.rows(table, limit, wait, **filters))

    async def list_reply(self, rows: Iterable[object]) -> list[Any]:
        """The reply of a route that gives a long list. FastAPI would write it in one go, while FIX clients waited."""
        adapter, written = _adapter_of(self.request.scope["route"].response_model), []
        pause_at = time.monotonic() + _WRITING_SECONDS
        for row in rows:
            written.append(adapter.dump_json(adapter.validate_python([row]))[1:-1])
            if time.monotonic() >= pause_at:
                await asyncio.sleep(0)
                pause_at = time.monotonic() + _WRITING_SECONDS
        # The route's annotation stays a list, for OpenAPI.
        return cast(list[Any], Response(b"[%s]" % b",".join(written), media_type="application/json"))

    async def rows(self, table: str, limit: int, wait: float = 0, /, **filters: object) -> list[Any]:
        """In a thread: a search through a million rows must not hold up the exchange."""
        given = {name: value.isoformat() if isinstance(value, date) else value for name, value in filters.items()}
        search = partial(queries.latest, self.assembly.store.path, table, given, limit)
        if not wait:
            return await asyncio.to_thread(search)
        deadline = time.monotonic() + wait
        while True:
            with self.request.app.state.waiters.watching(table, given) as woken:
                found = await asyncio.to_thread(search)
                if found or not await self._is_woken(woken, deadline):
                    return found
            if self.request.app.state.is_stopping:
                raise Unavailable("the exchange is stopping")

    async def _is_woken(self, woken: asyncio.Event, deadline: float) -> bool:
        """False once the time is up or the caller has gone."""
        while (left := deadline - time.monotonic()) > 0 and not await self.request.is_disconnected():
            with suppress(TimeoutError):
                return await asyncio.wait_for(woken.wait(), min(left, _CHECK_CALLER_SECONDS))
        return False

    async def row(self, table: str, row_id: int) -> Any:
        found = await self.rows(table, 1, id=row_id)
        if not found:
            raise NotFound(f"there is no {table.removesuffix('s')} {row_id}")
        return found[0]


async def _context(request: Request) -> Context:
    return Context(request.app.state.assembly, request.app.state.acceptor, request)


Exchange = Annotated[Context, Depends(_context)]
