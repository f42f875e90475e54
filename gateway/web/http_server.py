"""uvicorn as a guest on the exchange's loop: it takes our socket, and leaves signals and logging to us."""

import asyncio
import socket
from typing import Any

import h11
import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

# Open requests get this long at shutdown. The console's event stream never ends by itself.
GRACE_SECONDS = 1
KEEP_ALIVE_SECONDS = 60
# At the limit, the connection that has waited longest for a request makes room. With none waiting, a request gets 503.
MAX_HTTP_CONNECTIONS = 500
# A request's head that is not whole, or a body that has not grown, is cut off after one to two of these.
HTTP_STALL_SECONDS = 60


class _BoundedProtocol(H11Protocol):
    """uvicorn's own timer runs only between requests, so sockets that send nothing would shut everyone else out."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self.last_progress = self.loop.time()
        self._watch: asyncio.TimerHandle = self.loop.call_later(HTTP_STALL_SECONDS, self._check, self.last_progress)
        if len(self.connections) >= MAX_HTTP_CONNECTIONS:
            others = (each for each in self.connections if isinstance(each, _BoundedProtocol) and each is not self)
            if idle := [each for each in others if each.is_idle]:
                min(idle, key=lambda each: each.last_progress).cut()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        cycle = self.cycle
        super().data_received(data)
        if not self.is_idle or self.cycle is not cycle:
            self.last_progress = self.loop.time()

    @property
    def is_idle(self) -> bool:
        return self.conn.their_state is h11.IDLE

    def cut(self) -> None:
        self.connections.discard(self)
        self.transport.close()

    def _check(self, earlier_progress: float) -> None:
        is_reading_body = self.conn.their_state is h11.SEND_BODY and not self.flow.read_paused
        # Between requests uvicorn's timer runs, until the first byte of the next one.
        is_reading_head = self.is_idle and self.timeout_keep_alive_task is None
        if (is_reading_head or is_reading_body) and self.last_progress == earlier_progress:
            self.cut()
        else:
            self._watch = self.loop.call_later(HTTP_STALL_SECONDS, self._check, self.last_progress)


class HttpServer:
    def __init__(self, app: FastAPI) -> None:
        self._app = app
        config = uvicorn.Config(
            app,
            http=_BoundedProtocol,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            date_header=False,
            limit_concurrency=MAX_HTTP_CONNECTIONS,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        config.load()
        self._server = uvicorn.Server(config)
        self._server.lifespan = config.lifespan_class(config)

    async def start(self, listening: socket.socket) -> None:
        await self._server.startup([listening])

    async def stop(self) -> None:
        self._app.state.is_stopping = True
        await self._server.shutdown()
