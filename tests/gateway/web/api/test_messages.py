"""The log's marks, waiting for a row, and the TAIFEX dialect's names."""

import pytest

from tests.gateway.cli.test_export import export
from tests.gateway.dialects.standard.talk import cancel, new, say
from tests.gateway.dialects.taifex import talk as taifex
from tests.gateway.web.api.test_http import has, ids
from tests.gateway.web.api.test_orders import story
from tests.rig import Rig


def marks(rig):
    messages = rig.api("GET", "/messages?fields=true")
    return [(message["type"], mark["kind"], mark["text"]) for message in messages for mark in message["marks"]]


@pytest.fixture
def dialect_rig(tmp_path):
    """Not `make_rig`'s, whose messages must pass the stock dictionary."""
    rig = Rig(tmp_path, taifex.VENUE)
    yield rig
    rig.close()


def test_rejects_gaps_and_faults_are_marked(rig, broker):
    new(broker)
    assert marks(rig) == []
    new(broker, "38=101")
    cancel(broker, "41=NONE")
    for fault in ("duplicate", "reject_order"):
        rig.api("POST", "/sessions/BROKER1/faults", {"fault": fault})
        new(broker)
    say(broker, "2", "7=1|16=2")
    rig.api("POST", "/sessions/BROKER1/faults", {"fault": "disconnect"})
    assert marks(rig) == [
        *(("8", "reject", "reject"), ("9", "reject", "reject"), ("8", "fault", "duplicated")),
        *(("8", "gap", "resent"), ("8", "fault", "injected"), ("8", "reject", "reject")),
        *(("2", "gap", "gap"), ("4", "gap", "gap fill"), ("8", "fault", "then disconnected"), ("8", "gap", "resent")),
    ]


def test_a_taifex_order_is_traced_across_the_firms_sessions_and_no_further(dialect_rig):
    rig = dialect_rig
    first, second, stranger = (rig.client(name) for name in ("ALL", "SECOND", "F123456"))
    taifex.new(first)
    taifex.cancel(stranger)
    taifex.cancel(second, "54=2|11=1.2")
    taifex.cancel(second, "11=1.3")
    a1, a2, a3 = (taifex.cl_ord_id(short) for short in ("1", "1.2", "1.3"))
    assert story(rig, 1) == [f"D {a1}", f"8 {a1} 0", f"F {a2}", f"9 {a2}", f"F {a3}", f"8 {a3} 4"]
    assert rig.api("GET", "/orders/1/history")["cl_ord_ids"] == [a1, a3]
    assert ids(rig, f"/orders?cl_ord_id={a1}") == [1]


def test_taifex_tags_and_statuses_are_named_and_exported(dialect_rig):
    rig = dialect_rig
    taifex.new(rig.client("ALL"), "38=101")
    (report,) = rig.api("GET", "/messages?type=8&session=ALL&fields=true")
    by_tag = {field["tag"]: field for field in report["fields"]}
    has(by_tag[10000], name="TaifexSymbolType")
    has(by_tag[58], value_name="22: bad quantity")
    assert "(status 22)" in export(rig, "orders") and "\x0158=0022-" in export(rig, "messages")


def test_f7_flow_control_on_demand(dialect_rig):
    rig, fault = dialect_rig, {"fault": "flow_control", "percent": 90}
    client = rig.client("ALL")
    has(rig.api("POST", "/sessions/ALL/faults", fault), faults={"flow_control": 90})
    assert taifex.new(client)[0][58].startswith("0249-")
    assert "use the fault throttle" in rig.http("POST", "/api/sessions/PLAIN/faults", fault).text
