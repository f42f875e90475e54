"""An exchange in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from .api import Api, ExchangeError

START = "2026-12-21T09:00"
_START_SECONDS = 120
_STOP_SECONDS = 10
_MESSAGES_SHOWN = 200
_LOG = "exchange.log"


class Exchange(Api):
    """Runs `taifex-sim serve` for the length of a `with` block, and never longer than this process.

    It takes that command's options as keywords, as in `Exchange(rules="latest", session=["MYOMS"])`, or as they are
    typed. Unless they say otherwise it has free ports, a temporary database, a clock that stands at 2026-12-21T09:00
    and no simulated traders. An option that is None is left to the venue file.
    """

    host: str
    fix_port: int
    http_port: int
    process: "subprocess.Popen[bytes]"

    def __init__(self, *flags: object, **options: Any) -> None:
        options = _as_options(flags) | options
        super().__init__(options.get("token") or os.environ.get("TAIFEX_SIM_TOKEN"))
        resumes = options.get("db") and Path(options["db"]).exists() and not options.get("fresh")
        usual = {"fix_port": 0, "http_port": 0, "speed": 0, "no_liquidity": True, "start": None if resumes else START}
        self._options = usual | options
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> Self:
        """Returns once both ports listen."""
        with ExitStack() as cleanup:
            self._folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="taifex-sim-")))
            self._launch(self._options)
            cleanup.callback(lambda: _end(self.process))
            self._cleanup = cleanup.pop_all()
        return self

    def restart(self) -> None:
        """Kills the exchange, as a crash would, and starts it again on the same database and ports."""
        self.process.kill()
        self.process.wait()
        again = {"fix_port": self.fix_port, "http_port": self.http_port, "start": None, "rules": None, "fresh": None}
        self._launch(self._options | again)

    def stop(self) -> None:
        self._cleanup.close()

    @property
    def log(self) -> str:
        """What the running exchange has logged: logons, and the cause of each refusal."""
        return (self._folder / _LOG).read_text("utf-8", "replace")

    def transcript(self) -> str:
        """The latest FIX messages since the last reset, one to a line. `->` is to the exchange."""
        rows = sorted(self.get("messages", limit=_MESSAGES_SHOWN), key=lambda row: row["id"])
        return "\n".join(
            f"{row['session']} {'->' if row['direction'] == 'in' else '<-'} {row['message']}".replace("\x01", "|")
            for row in rows
        )

    def _launch(self, options: Mapping[str, object]) -> None:
        ready_file = self._folder / "ready.json"
        ready_file.unlink(missing_ok=True)
        flags = _as_flags({"db": self._folder / "exchange.db", **options, "ready_file": ready_file})
        with (self._folder / _LOG).open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, _launcher(), "serve", "--stop-with-stdin", *flags],
                stdin=_lifeline()[0],
                stdout=subprocess.DEVNULL,
                stderr=log,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            )
        deadline = time.monotonic() + _START_SECONDS
        try:
            while not ready_file.exists():
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise ExchangeError(f"the exchange did not start: {self.log.strip() or 'it gave no reason'}")
                time.sleep(0.01)
        except BaseException:
            _end(self.process)
            raise
        ready = json.loads(ready_file.read_text("utf-8"))
        self.fix_port, self.http_port, self.url = ready["fix_port"], ready["http_port"], ready["url"]
        self.host = urlsplit(self.url).hostname or ""


@cache
def _lifeline() -> tuple[int, int]:
    """A pipe that nobody writes to. The system closes it when this process ends, and each exchange then stops."""
    return os.pipe()


def _drop_lifeline() -> None:
    """A forked child must not keep its parent's exchanges running."""
    if _lifeline.cache_info().currsize:
        for end in _lifeline():
            os.close(end)
        _lifeline.cache_clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_lifeline)


def _launcher() -> str:
    """Run by its path, it finds its own `config` and `core` before any of the project that is under test."""
    places = (folder / "run_exchange.py" for folder in Path(__file__).resolve().parents)
    return str(next(path for path in places if path.exists()))


def _as_options(flags: Iterable[object]) -> dict[str, Any]:
    """From ("--speed", 60, "--session=A", "--session=B", "--fresh") and the like."""
    given: dict[str, list[object]] = {}
    for word in map(str, flags):
        if word.startswith("--"):
            name, _, value = word[2:].partition("=")
            values = given.setdefault(name.replace("-", "_"), [])
            values += [value] if value else []
        elif given:
            values.append(word)
        else:
            raise TypeError(f"{word!r} follows no flag")
    return {name: values if len(values) > 1 else [*values, True][0] for name, values in given.items()}


def _as_flags(options: Mapping[str, object]) -> Iterator[str]:
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is True:
                yield flag
            elif value is not None and value is not False:
                yield f"{flag}={value}"


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
