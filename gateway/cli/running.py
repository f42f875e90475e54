"""Keeps an exchange running in this process until a signal or a failure."""

import asyncio
import gc
import json
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

import click

from config.venue import Venue
from gateway.cli.banner import banner
from gateway.cli.common import Mistake
from gateway.cli.logs import start_logging
from gateway.engine.opening import Opening
from gateway.network.event_loop import on_stop_signal, run_on_loop
from gateway.server import Server
from gateway.store.errors import StoreError

# Orders make no cycles, and a full collection over a deep book would pause every client.
_GC_THRESHOLDS = (50_000, 20, 100)
_LONGEST_READY_FILE = 400


def run_until_stopped(venue: Venue, opening: Opening, ready_file: Path | None, stop_with_stdin: bool) -> None:
    if ready_file:
        _withdraw(ready_file)
    handler = start_logging()
    gc.set_threshold(*_GC_THRESHOLDS)
    _allow_many_connections()
    try:
        with suppress(KeyboardInterrupt):
            run_on_loop(_serve(Server(venue, opening), ready_file, stop_with_stdin))
    finally:
        handler.flush()


async def _serve(server: Server, ready_file: Path | None, stop_with_stdin: bool) -> None:
    await server.start()
    stop = asyncio.Event()
    server.acceptor.failure.add_done_callback(lambda _: stop.set())
    on_stop_signal(stop.set)
    if stop_with_stdin:
        threading.Thread(target=_watch_stdin, args=(asyncio.get_running_loop(), stop), daemon=True).start()
    try:
        gc.freeze()
        click.echo(banner(server))
        if ready_file:
            _announce(server, ready_file)
        await stop.wait()
    finally:
        if ready_file:
            with suppress(OSError):
                ready_file.unlink()
        try:
            await server.stop()
        except StoreError as lost:
            raise click.ClickException(str(lost)) from None
    if server.acceptor.failure.done():
        error = server.acceptor.failure.result()
        raise click.ClickException(str(error)) if isinstance(error, StoreError) else error


def _watch_stdin(loop: asyncio.AbstractEventLoop, stop: asyncio.Event) -> None:
    """The system closes a pipe when its writer ends, however that ends."""
    with suppress(OSError):
        while os.read(0, 4096):
            pass
    with suppress(RuntimeError):  # the loop has ended first
        loop.call_soon_threadsafe(stop.set)


def _withdraw(ready_file: Path) -> None:
    """One that a crash has left would name ports that nobody listens on."""
    if not ready_file.absolute().parent.is_dir():
        raise Mistake(f"--ready-file: there is no folder {ready_file.absolute().parent}")
    if ready_file.exists():
        is_small = ready_file.is_file() and ready_file.stat().st_size <= _LONGEST_READY_FILE
        if not is_small or ((text := ready_file.read_bytes().strip()) and b'"fix_port"' not in text):
            raise Mistake(f"--ready-file: {ready_file} exists and is not a ready file; choose another name")
        ready_file.unlink()


def _announce(server: Server, ready_file: Path) -> None:
    """Whoever finds the file finds all of it."""
    draft = ready_file.with_name(f".{ready_file.name}.{os.getpid()}")
    try:
        ports = {"fix_port": server.fix_port, "http_port": server.http_port, "url": server.url}
        draft.write_text(json.dumps(ports) + "\n", "utf-8")
        draft.replace(ready_file)
    finally:
        draft.unlink(missing_ok=True)


def _allow_many_connections() -> None:
    """A common default of 256 or 1024 open files is below our own limit on connections."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 8192)), hard))
