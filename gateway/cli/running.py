"""Keeps an exchange running in this process until a signal or a failure."""

import asyncio
import gc
import signal
import sys
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import click

from config.venue import Venue
from gateway.cli.banner import banner
from gateway.cli.logs import start_logging
from gateway.server import Server
from gateway.store.database import StoreError

T = TypeVar("T")

# Orders make no cycles, and a full collection over a deep book would pause every client.
_GC_THRESHOLDS = (50_000, 20, 100)


def run_on_loop(main: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        return asyncio.run(main)
    import uvloop

    return uvloop.run(main)


def run_until_stopped(venue: Venue) -> None:
    handler = start_logging()
    gc.set_threshold(*_GC_THRESHOLDS)
    _allow_many_connections()
    try:
        with suppress(KeyboardInterrupt):
            run_on_loop(_serve(venue))
    finally:
        handler.flush()


async def _serve(venue: Venue) -> None:
    server = Server(venue)
    await server.start()
    loop = asyncio.get_running_loop()
    stop = asyncio.Event()
    server.acceptor.failure.add_done_callback(lambda _: stop.set())
    for number in (signal.SIGINT, signal.SIGTERM):
        # Windows has none: there Ctrl-C cancels this task, and the `finally` below still runs.
        with suppress(NotImplementedError):
            loop.add_signal_handler(number, stop.set)
    try:
        gc.freeze()
        click.echo(banner(server))
        await stop.wait()
    finally:
        await server.stop()
    if server.acceptor.failure.done():
        error = server.acceptor.failure.result()
        raise click.ClickException(str(error)) if isinstance(error, StoreError) else error


def _allow_many_connections() -> None:
    """A common default of 256 or 1024 open files is below our own limit on connections."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 8192)), hard))
