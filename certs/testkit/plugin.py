"""The pytest fixture `taifex`. Installing the package registers this module with pytest.

Every pytest run beside the package loads it, so it uses nothing that pytest 6.0 lacks, except in annotations.
"""

from __future__ import annotations

import inspect
from collections.abc import Generator, Iterator
from typing import Any

import pytest

from .api import ExchangeError
from .exchange import Exchange

_KEEP_SESSIONS = "taifex_keep_sessions"
# An attribute of a test: the exchange, and how long its log was when the test began.
_IN_USE = "_taifex_in_use"


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "Keep FIX sessions logged on, with their sequence numbers, from one test to the next."
    parser.addini(_KEEP_SESSIONS, text, type="bool", default=False)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "taifex(start, rules, reset_sessions): the market that this test begins with")


@pytest.fixture(scope="session")
def taifex_options() -> dict[str, Any]:
    """The keywords for `Exchange`. Override this in conftest.py, as with {"session": "MYOMS", "fix_port": 9878}."""
    return {}


@pytest.fixture(scope="session")
def taifex_exchange(taifex_options: dict[str, Any]) -> Iterator[Exchange]:
    """The run's one exchange, with no reset: for a fixture that connects an OMS once."""
    with Exchange(**taifex_options) as exchange:
        yield exchange


@pytest.fixture
def taifex(request: pytest.FixtureRequest, taifex_exchange: Exchange, taifex_options: dict[str, Any]) -> Exchange:
    """The exchange with a new market."""
    usual: dict[str, Any] = {"reset_sessions": not request.config.getini(_KEEP_SESSIONS)}
    taifex_exchange.clock(speed=0)
    taifex_exchange.reset(**{**usual, **_marked_market(request.node, taifex_exchange)})
    if speed := taifex_options.get("speed"):
        taifex_exchange.clock(speed=speed)
    setattr(request.node, _IN_USE, (taifex_exchange, len(taifex_exchange.log)))
    return taifex_exchange


@pytest.fixture(autouse=True)
def _taifex_marker(request: pytest.FixtureRequest) -> None:
    """A marker's arguments also hold for a test that does not ask for the fixture."""
    markers = request.node.iter_markers("taifex")
    if "taifex" not in request.fixturenames and any(marker.args or marker.kwargs for marker in markers):
        request.getfixturevalue("taifex")


def _marked_market(test: pytest.Item, exchange: Exchange) -> dict[str, Any]:
    """Each argument comes from the closest marker that gives it: the test's, its class's or its module's."""
    market: dict[str, Any] = {}
    for marker in test.iter_markers("taifex"):
        try:
            market = inspect.signature(exchange.reset).bind(*marker.args, **marker.kwargs).arguments | market
        except TypeError as error:
            raise pytest.UsageError(f"the marker is taifex(start, rules, reset_sessions): {error}") from None
    return market


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and report.when != "teardown" and hasattr(item, _IN_USE):
        exchange, log_began = getattr(item, _IN_USE)
        try:
            transcript = exchange.transcript() or "There were none."
        except ExchangeError as error:
            transcript = str(error)
        report.sections.append(("FIX messages at the exchange", transcript))
        if log := exchange.log[log_began:]:
            report.sections.append(("The exchange's log", log))
