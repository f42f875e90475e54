"""Every message to a test here must keep FIX 4.4's conditional rules, and pass QuickFIX's validation if installed."""

import pytest

from gateway.fix.dictionary import FIX44
from gateway.fix.quickfix_xml import quickfix_xml
from tests.gateway.dialects.standard.conditional_rules import objections, whole_messages
from tests.gateway.dialects.standard.stock_dictionary import IS_INSTALLED, StockDictionary


@pytest.fixture(scope="session")
def stock_dictionary(tmp_path_factory):
    printed = tmp_path_factory.mktemp("dictionary") / "standard.xml"
    printed.write_text(quickfix_xml(FIX44))
    dictionary = StockDictionary(printed)
    yield dictionary
    dictionary.close()


@pytest.fixture
def make_rig(make_rig, stock_dictionary):
    rigs = []

    def make(*arguments, **tables):
        rigs.append(make_rig(*arguments, **tables))
        return rigs[-1]

    yield make
    for reply in (reply for rig in rigs for reply in rig.seen):
        objection = stock_dictionary.objection_to(reply.raw) if IS_INSTALLED else None
        assert objection is None, f"{objection} in {reply}"
        assert reply.type != "3", reply
        assert "the simulator failed" not in reply.raw
    for rig in rigs:
        assert list(objections(whole_messages(rig))) == []


@pytest.fixture
def broker(rig):
    return rig.client("BROKER1")


@pytest.fixture
def other(rig):
    return rig.client("BROKER2")


@pytest.fixture
def drop(rig):
    return rig.client("DROP1")
