import pytest
from playwright.sync_api import expect, sync_playwright

from tests.gateway.web.console.harness import CHROMIUM, LAPTOP, STOPPED, Broker, Console, launch_chromium
from tests.processes import ExchangeProcess

expect.set_options(timeout=20_000)


# Not for the session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture(scope="module")
def process(tmp_path_factory):
    with ExchangeProcess(tmp_path_factory.mktemp("console"), *STOPPED, "--no-liquidity") as process:
        yield process


@pytest.fixture
def exchange(process):
    process.api("POST", "/reset", {"start": "2026-12-21T09:00", "reset_sessions": True})
    return process


@pytest.fixture
def broker(exchange):
    with Broker(exchange.fix_port) as broker:
        yield broker.log_on()


@pytest.fixture
def console(browser):
    with browser.new_context(viewport=LAPTOP) as context:
        console = Console(context.new_page())
        yield console
        console.check()
