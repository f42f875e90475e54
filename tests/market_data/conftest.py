from importlib.util import find_spec

import pytest

from tests.gateway.stock_dictionary import StockDictionary


@pytest.fixture(scope="package")
def stock_dictionary():
    dictionary = StockDictionary()
    yield dictionary
    dictionary.close()


@pytest.fixture
def make_rig(make_rig, stock_dictionary):
    """Where QuickFIX is installed, it checks every market data message of every test."""
    rigs = []

    def make(*arguments, **tables):
        rigs.append(make_rig(*arguments, **tables))
        return rigs[-1]

    yield make
    for rig in rigs if find_spec("quickfix") else ():
        for reply in rig.seen:
            if reply.type in ("W", "X", "Y"):
                assert stock_dictionary.objection_to(reply.raw) is None, reply


@pytest.fixture
def watcher(rig):
    return rig.client("BROKER3")


@pytest.fixture
def trader(rig):
    return rig.client("BROKER1")
