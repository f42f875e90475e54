"""The event loop for this platform, and the signals that stop it."""

import asyncio
import signal
import socket
import sys
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def on_stop_signal(stop: Callable[[], object]) -> None:
    loop = asyncio.get_running_loop()
    for name in _STOP_SIGNALS:
        # Under nohup, SIGHUP is ignored and stays so.
        if (number := getattr(signal, name, None)) and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            try:
                loop.add_signal_handler(number, stop)
            except NotImplementedError:  # Windows
                signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))


if sys.platform == "win32":

    class _Proactor(asyncio.IocpProactor):
        """asyncio closes a listener when an accept fails, as one does if the client aborts at once."""

        def accept(self, listener: socket.socket) -> Any:
            return asyncio.ensure_future(self._accept_one(listener))

        async def _accept_one(self, listener: socket.socket) -> Any:
            while True:
                try:
                    return await super().accept(listener)
                except OSError:
                    if listener.fileno() < 0:
                        raise
                    await asyncio.sleep(0.01)  # the cause may last, as a shortage of sockets does

    def run_on_loop(main: Coroutine[Any, Any, T]) -> T:
        with asyncio.Runner(loop_factory=lambda: asyncio.ProactorEventLoop(_Proactor())) as runner:
            return runner.run(main)

else:

    def run_on_loop(main: Coroutine[Any, Any, T]) -> T:
        import uvloop

        return uvloop.run(main)
