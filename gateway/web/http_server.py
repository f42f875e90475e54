"""uvicorn as a guest on the exchange's loop: it takes our socket, and leaves signals and logging to us."""

import socket

import uvicorn
from fastapi import FastAPI

# Open requests get this long at shutdown. The console's event stream never ends by itself.
GRACE_SECONDS = 1
KEEP_ALIVE_SECONDS = 60
MAX_HTTP_CONNECTIONS = 500


class HttpServer:
    def __init__(self, app: FastAPI) -> None:
        self._app = app
        config = uvicorn.Config(
            app,
            http="h11",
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
