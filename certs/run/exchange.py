"""The private exchange of a run. It lives on the runner's event loop, and is steered through its HTTP API."""

import asyncio
import itertools
import json
import logging
from collections.abc import Callable, Collection, Iterator, MutableMapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote, unquote

from fastapi import APIRouter

from certs.run.dialect import dialect_for
from certs.run.operator import NOT_THE_OMS, RunStopped, StepFailed
from certs.run.transit import Transit
from certs.run.wire import MISSED, Wire
from config.errors import ConfigError
from config.times import parse_time
from config.venue import Edition, SessionTable, Venue
from core.state.errors import OperatorError
from gateway.engine.clients import Client
from gateway.engine.notices import Committed, Committing, Disconnected
from gateway.fix import msg_types
from gateway.network import listening
from gateway.network.refusals import RefusedLogon
from gateway.server import Server
from gateway.store.errors import StoreError
from gateway.store.message_log import LoggedMessage
from gateway.store.ownership import Ownership

DEFAULT_SESSION = "BROKER1"
OUR_FAULT = "The exchange failed, through no fault of the OMS"

T = TypeVar("T")

# Cases provoke gaps and refusals on purpose, so the exchange's warnings about them would only alarm.
logging.getLogger("taifex_sim").addHandler(logging.NullHandler())


class SetupError(Exception):
    """The run cannot begin. The text is for the user."""


class PrivateExchange:
    def __init__(self, venue: Venue, comp_id: str | None, tell: Callable[[str], None]) -> None:
        self.sessions = _sessions_of(venue, comp_id)  # by role
        if self.sessions["drop_copy"] not in venue.sessions:
            venue = venue.model_copy(update={"sessions": (*venue.sessions, self.sessions["drop_copy"])})
        self.venue, self.dialect = venue, dialect_for(venue, self.sessions["trading"])
        self.wire = Wire(self.dialect)
        self.transit = Transit(self.wire, {session.name: role for role, session in self.sessions.items()})
        self.disconnected_at = dict.fromkeys(self.sessions, 0)  # by role, as a mark of the wire
        self.firm = self.sessions["trading"].firm_id
        self.has_seen_logon = False
        self.last_refusal = ""
        self._server = Server(venue, prepare=lambda assembly: self.transit.install(assembly.dispatcher))
        self._tell = tell
        self._watched: dict[str, str] = {}  # a session's name -> its role
        self._refusal: RefusedLogon | None = None

    async def start(self, routes: APIRouter, keep_database: bool) -> None:
        try:
            with _replacing(None if keep_database else self.venue.server.db):
                await self._server.start()
        except (ConfigError, StoreError, OperatorError, OSError) as error:
            raise SetupError(str(error).replace("another --db", "another --report")) from None
        self._server.app.include_router(routes)
        self._server.engine.subscribe(Committed, self._record_batch)
        self._server.engine.subscribe(Committing, lambda _: self._notice_refusal())
        self._server.engine.subscribe(Disconnected, self._notice_disconnect)

    async def stop(self) -> None:
        await self._server.stop()

    @property
    def console_url(self) -> str:
        return self._server.url

    @property
    def passwords(self) -> dict[str, str | None]:
        return {s.comp_id: s.password.get_secret_value() if s.password else None for s in self.sessions.values()}

    def connection_details(self) -> dict[str, Any]:
        return {
            "host": listening.reachable(self.venue.server.host).strip("[]"),
            "port": self._server.fix_port,
            "tls": self.venue.fix.tls_cert is not None,
            "firm": self.firm,
            "sender_comp_id": self.comp_id("trading"),
            "target_comp_id": self.venue.target_of(self.sessions["trading"]),
            "drop_copy_comp_id": self.comp_id("drop_copy"),
            "dialect": self.dialect.name,
        }

    async def connect(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        return await asyncio.open_connection(self.connection_details()["host"], self._server.fix_port)

    def comp_id(self, session: str) -> str:
        return self.sessions[session].comp_id

    def path_of(self, session: str) -> str:
        return f"/api/sessions/{quote(self.sessions[session].name, safe='')}"

    def watch(self, sessions: Collection[str]) -> None:
        self._watched = {self.sessions[session].name: session for session in sessions}

    def is_logged_on(self, session: str) -> bool:
        logged_on = self.client(session).logged_on
        if logged_on:
            self.has_seen_logon, self.last_refusal = True, ""
        return logged_on

    def client(self, session: str) -> Client:
        return self._server.engine.clients.by_name[self.sessions[session].name]

    def is_listed(self, symbol: str) -> bool:
        return self._server.engine.market.lookup(symbol) is not None

    async def on_session(self, session: str, action: Callable[[Client, float], T]) -> T:
        """Does something that no route does, in a batch of the exchange. It is given the session and the time."""
        try:
            return await self._server.acceptor.run(lambda: action(self.client(session), self._server.engine.now))
        except OperatorError as error:
            raise RunStopped(f"{OUR_FAULT}: {error}") from error

    async def restart(self, start: datetime, edition: Edition) -> None:
        engine = self._server.engine
        try:
            await self._server.acceptor.run(lambda: engine.restart_market(parse_time(start), edition))
        except OperatorError as error:
            self._check_alive()
            raise StepFailed("The exchange starts a market at that time", str(error), NOT_THE_OMS) from None

    async def call(self, method: str, target: str, body: object = None) -> Any:
        """An HTTP request, handed straight to the application."""
        path, _, query = target.partition("?")
        headers = [(b"host", b"localhost")]
        if token := self.venue.http.token:
            headers.append((b"authorization", f"Bearer {token.get_secret_value()}".encode()))
        scope = {
            "type": "http",
            "asgi": {"version": "3.0"},
            "http_version": "1.1",
            "scheme": "http",
            "method": method,
            "root_path": "",
            "path": unquote(path),
            "raw_path": path.encode(),
            "query_string": query.encode(),
            "headers": headers,
        }
        incoming = [{"type": "http.request", "body": b"" if body is None else json.dumps(body).encode()}]
        outgoing: list[MutableMapping[str, Any]] = []

        async def receive() -> dict[str, Any]:
            return incoming.pop() if incoming else {"type": "http.disconnect"}

        async def send(message: MutableMapping[str, Any]) -> None:
            outgoing.append(message)

        try:
            await self._server.app(scope, receive, send)
        except Exception as error:  # a server would answer 500; here it would cost the run its report
            raise RunStopped(f"{OUR_FAULT}: {method} {path} raised {error!r}") from error
        status, content = outgoing[0]["status"], b"".join(message.get("body", b"") for message in outgoing)
        self._check_alive()
        try:
            reply = json.loads(content or "null")
        except ValueError:
            reply = None
        if not 200 <= status < 300:
            detail = reply.get("detail") if isinstance(reply, dict) else ""
            raise StepFailed(f"The exchange takes {method} {path}", f"{status} {detail}", NOT_THE_OMS)
        return reply

    def _check_alive(self) -> None:
        if self._server.acceptor.failure.done():
            raise RunStopped(f"{OUR_FAULT}: {self._server.acceptor.failure.result()}")

    def _record_batch(self, batch: Committed) -> None:
        for message in batch.messages:
            self._record(message)

    def _record(self, message: LoggedMessage) -> None:
        if session := self._watched.get(message.session):
            from_oms = message.direction == "in"
            is_missed = not from_oms and message.type not in msg_types.ADMIN and not self.client(session).logged_on
            self.wire.add(from_oms, session == "drop_copy", message.message, MISSED if is_missed else "")

    def _notice_disconnect(self, notice: Disconnected) -> None:
        if session := self.transit.roles.get(notice.client.name):
            self.disconnected_at[session] = self.wire.mark()

    def _notice_refusal(self) -> None:
        refusals = self._server.dispatcher.refusals
        if refusals and refusals[-1] is not self._refusal:
            self._refusal = refusals[-1]
            text = f"The exchange refused {self._refusal.comp_id or 'a connection'}: {self._refusal.reason}"
            if text != self.last_refusal:
                self.last_refusal = text
                self._tell(text)


def _sessions_of(venue: Venue, comp_id: str | None) -> dict[str, SessionTable]:
    trading = {session.name: session for session in venue.sessions if session.role == "trading"}
    if comp_id is None:
        comp_id = DEFAULT_SESSION if DEFAULT_SESSION in trading else next(iter(trading), DEFAULT_SESSION)
    if comp_id not in trading:
        known = ", ".join(list(trading)[:20]) or "none"
        raise SetupError(f"there is no trading session {comp_id}; the venue has {known}. Add yours with --config")
    copies = [s for s in venue.sessions if s.role == "drop_copy" and s.firm_id == trading[comp_id].firm_id]
    # A driver is told one TargetCompID for both sessions.
    copies = [copy for copy in copies if venue.target_of(copy) == venue.target_of(trading[comp_id])]
    return {"trading": trading[comp_id], "drop_copy": copies[0] if copies else _new_drop_copy(venue, trading[comp_id])}


def _new_drop_copy(venue: Venue, trading: SessionTable) -> SessionTable:
    taken = {venue.fix.comp_id, *(name for session in venue.sessions for name in (session.comp_id, session.name))}
    comp_id = next(name for number in itertools.count(1) if (name := f"DROP{number}") not in taken)
    target = trading.target_comp_id
    return SessionTable(
        comp_id=comp_id, target_comp_id=target, firm=trading.firm_id, role="drop_copy", password=trading.password
    )


@contextmanager
def _replacing(database: Path | None) -> Iterator[None]:
    """An earlier run's database is removed only once the new exchange has started."""
    if database is None or not database.exists():
        yield
        return
    lock = Ownership(database.resolve())
    try:
        files = (database.with_name(database.name + ending) for ending in ("", "-wal", "-shm"))
        moved = {file: file.replace(file.with_name(f"{file.name}.old")) for file in files if file.exists()}
    finally:
        lock.release()
    try:
        yield
    except BaseException:
        for file, old in moved.items():
            old.replace(file)
        raise
    for old in moved.values():
        old.unlink()
