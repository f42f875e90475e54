from contextlib import ExitStack, closing

import pytest

from tests.processes import ExchangeProcess
from tests.resilience.wire import FLAGS, WiredBroker


@pytest.fixture
def serve(tmp_path):
    """Starts a real exchange on the test's database."""
    with ExitStack() as started:
        yield lambda *flags: started.enter_context(ExchangeProcess(tmp_path, *FLAGS, *flags))


@pytest.fixture
def broker():
    with closing(WiredBroker("BROKER1")) as broker:
        yield broker
