"""A running exchange: the FIX acceptor and the HTTP API on the caller's event loop."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress

from config.venue import Venue
from gateway.assembly import Assembly
from gateway.engine.clock import steady_time
from gateway.engine.opening import RESUME, Opening
from gateway.fix.limits import LOGOUT_SECONDS
from gateway.network import listening
from gateway.network.acceptor import Acceptor, Unavailable
from gateway.network.dispatcher import TICK_SECONDS
from gateway.network.tls import server_context
from gateway.network.tls_listener import TlsListener
from gateway.web.app import build_app
from gateway.web.guard import check_token
from gateway.web.http_server import HttpServer


class Server:
    def __init__(
        self, venue: Venue, opening: Opening = RESUME, prepare: Callable[[Assembly], None] | None = None
    ) -> None:
        """`prepare` is called before any port accepts."""
        self._prepare = prepare
        self.venue = venue
        self._opening = opening
        self._cleanup = AsyncExitStack()

    async def start(self) -> None:
        """Raises ConfigError, StoreError or OperatorError, and then holds nothing."""
        try:
            await self._start()
        except BaseException:
            await self._cleanup.aclose()
            raise

    async def stop(self) -> None:
        """Log every client out, save the clock and let go of the ports and the database.

        Raises StoreError if the database's files were moved or overwritten since they were last checked.
        """
        await self._cleanup.aclose()

    async def _start(self) -> None:
        venue, cleanup = self.venue, self._cleanup
        host = venue.server.host
        check_token(venue)
        tls = server_context(venue.fix)
        fix_socket = cleanup.enter_context(listening.listen(host, venue.fix.port, "--fix-port"))
        http_socket = cleanup.enter_context(listening.listen(host, venue.http.port, "--http-port"))
        self.fix_port: int = fix_socket.getsockname()[1]
        self.http_port: int = http_socket.getsockname()[1]
        self.url = f"http://{listening.reachable(host)}:{self.http_port}"

        self.assembly = Assembly(venue, steady_time(), self._opening)
        cleanup.callback(self.assembly.store.close)
        if self._prepare:
            self._prepare(self.assembly)
        self.engine, self.dispatcher = self.assembly.engine, self.assembly.dispatcher
        self.acceptor = Acceptor(self.dispatcher)
        cleanup.callback(self.acceptor.stop)
        await self.acceptor.reach(await self.acceptor.run(lambda: self.engine.target_time))

        self.app = build_app(self.assembly, self.acceptor)
        self.app.state.fix_port = self.fix_port
        cleanup.push_async_callback(self._log_out_everyone)
        if tls is None:
            loop = asyncio.get_running_loop()
            server = await loop.create_server(self.acceptor.protocol, sock=fix_socket.dup(), backlog=listening.BACKLOG)
            cleanup.callback(server.close)
        else:
            cleanup.push_async_callback(TlsListener(fix_socket, tls, self.acceptor).stop)
        http_server = HttpServer(self.app)
        await http_server.start(http_socket.dup())
        cleanup.push_async_callback(http_server.stop)

    async def _log_out_everyone(self) -> None:
        dispatcher = self.dispatcher
        with suppress(Unavailable):
            await self.acceptor.run(lambda: dispatcher.log_out_everyone("The exchange is shutting down"))
            deadline = time.monotonic() + LOGOUT_SECONDS + 5 * TICK_SECONDS
            while dispatcher.connections and time.monotonic() < deadline:
                await asyncio.sleep(TICK_SECONDS / 10)
            await self.acceptor.run(lambda: self.engine.set_speed(0))
        for connection in dispatcher.connections:
            connection.socket.abort()
