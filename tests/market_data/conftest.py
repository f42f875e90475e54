import pytest

from tests.gateway.conftest import make_rig, stock_dictionary

# With these, QuickFIX checks every message of every test here too.
__all__ = ["make_rig", "stock_dictionary"]


@pytest.fixture
def watcher(rig):
    return rig.client("BROKER3")


@pytest.fixture
def trader(rig):
    return rig.client("BROKER1")
