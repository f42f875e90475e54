"""A session that was added over HTTP can be changed and removed, and a restart keeps that."""

import json
import logging

import pytest

from gateway import limits
from gateway.dialects import dialect
from tests.gateway.dialects.standard.talk import at_firm, block, cancel, expect, new, say
from tests.rig import FixClient

CHANGED = "58=the operator changed the session"
SUBSCRIBE = "262=M|263=1|264=1|265=1|267=1|269=0|146=1|55=XEFC7"


@pytest.fixture
def oms(rig):
    """It is logged on, and has the working order A."""
    rig.api("POST", "/sessions", {"comp_id": "OMS"})
    client = rig.client("OMS")
    new(client, "11=A")
    return client


def view(rig, name="OMS"):
    return next((session for session in rig.api("GET", "/sessions") if session["name"] == name), None)


def working(rig):
    return [order["cl_ord_id"] for order in rig.api("GET", "/orders?working=true")]


def gets_in(rig, *fields):
    client = FixClient(rig, "OMS")
    replies = client.log_on((141, "Y"), *fields)
    client.disconnect()
    return [reply.type for reply in replies] == ["A"]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_password_is_changed_kept_and_removed(rig, restarts):
    def change(body):
        rig.api("PUT", "/sessions/OMS", body)
        if restarts:
            rig.restart()
        return [gets_in(rig, (554, password)) for password in ("first-pass", "second-pass", None)]

    rig.api("POST", "/sessions", {"comp_id": "OMS", "password": "first-pass"})
    assert change({"password": "second-pass"}) == [False, True, False]
    assert change({"reset_on_logon": True}) == [False, True, False]
    assert "second-pass" not in "".join(rig.assembly.store.connection.iterdump())
    assert change({"password": None}) == [True, True, True]


def test_a_setting_takes_effect_without_a_logout(rig, oms):
    rig.api("PUT", "/sessions/OMS", {"omit_tags": [75], "ignore_undefined_tags": True})
    rig.api("PUT", "/sessions/OMS", {"cancel_on_disconnect": True, "firm": "OMS", "target_comp_id": "TAIFEX"})
    expect(new(oms, "11=B|9999=X"), "35=8|34=3|49=TAIFEX|56=OMS|150=0|75=")
    assert working(rig) == ["A", "B"]
    rig.restart()
    assert (view(rig)["cancel_on_disconnect"], working(rig)) == (True, [])


@pytest.mark.parametrize("change", [{"password": "new"}, {"implied_prices": True}])
def test_some_changes_log_it_out_and_keep_its_orders_and_numbers(rig, oms, change):
    rig.api("PUT", "/sessions/OMS", change)
    expect(oms.take(), f"35=5|{CHANGED}")
    expect(oms.log_on((554, "new")), "35=A|34=4")
    expect(cancel(oms, "41=A"), "150=4")


def test_new_comp_ids_start_at_1_and_keep_the_name_the_firm_and_the_orders(rig, oms):
    changed = rig.api("PUT", "/sessions/OMS", {"comp_id": "OMS2", "target_comp_id": "GATE"})
    assert (changed["name"], changed["firm"]) == ("OMS", "OMS")
    expect(oms.take(), "35=5|49=TAIFEX|56=OMS")
    assert oms.log_on() == []
    successor = FixClient(rig, "OMS")
    expect(successor.log_on(), "35=A|34=1|49=GATE|56=OMS2")
    expect(cancel(successor, "41=A"), "150=4")


@pytest.mark.parametrize("change", [{"firm": "BROKER1"}, {"role": "drop_copy"}, {"dialect": "taifex"}, {"name": "NEW"}])
def test_a_change_that_would_strand_its_orders_cancels_them_first(rig, oms, change):
    changed = rig.api("PUT", "/sessions/OMS", change)
    expect(oms.take(), f"11=A|150=4|{CHANGED}", f"35=5|{CHANGED}")
    rig.restart()
    name = change.get("name", "OMS")
    assert (working(rig), view(rig, name), changed.items() >= change.items()) == ([], changed, True)
    assert len(rig.api("GET", "/sessions")) == 5
    successor = FixClient(rig, name)
    successor.next_out = oms.next_out
    expect(successor.log_on(), "35=A|34=5")


def test_the_first_session_in_a_dialect_may_come_by_a_change(rig, oms):
    rig.api("PUT", "/sessions/OMS", {"dialect": "taifex", "system": "futures-day", "flow_limit": 16})
    expect(say(rig.client("OMS"), "g", "335=S|263=0|336=1"), "35=h")
    back = rig.api("PUT", "/sessions/OMS", {"dialect": "standard"})
    assert (back["dialect"], back["system"], back["flow_limit"]) == ("standard", None, None)


def test_a_drop_copy_follows_its_new_firm_and_is_resent_nothing_of_the_old(rig, broker, other):
    rig.api("POST", "/sessions", {"comp_id": "COPY", "firm": "BROKER1", "role": "drop_copy"})
    new(broker, "11=OLD1")
    rig.api("PUT", "/sessions/COPY", {"firm": "BROKER2"})
    new(broker, "11=OLD2")
    new(other, "11=NEW")
    assert [reply[11] for reply in say(rig.client("COPY"), "2", "7=1|16=0") if reply.type == "8"] == ["NEW"]
    rig.api("DELETE", "/sessions/COPY")
    expect(new(other), "150=0")


def test_a_removed_session_is_told_and_leaves_only_its_messages(make_rig):
    rig = make_rig(fix={"log_messages": True})
    rig.api("POST", "/sessions", {"comp_id": "OMS", "firm": "BROKER1"})
    oms, colleague, drop = rig.client("OMS"), rig.client("BROKER1"), rig.client("DROP1")
    new(oms, "11=A")
    new(colleague, "11=B|44=1.1490")
    say(oms, "V", SUBSCRIBE)
    rig.api("POST", "/sessions/OMS/faults", {"fault": "delay", "seconds": 60})
    drop.take()
    rig.api("DELETE", "/sessions/OMS")
    expect(oms.take(), "11=A|150=4|58=the operator removed the session", "35=5")
    expect(drop.take(), "11=A|150=4")
    expect(new(colleague, "11=C"), "150=0")
    for _ in range(2):
        assert (view(rig), working(rig), oms.log_on()) == (None, ["B", "C"], [])
        assert "".join(row["type"] for row in rig.api("GET", "/messages?session=OMS&fields=true")) == "AAD8VW85"
        assert rig.http("DELETE", "/api/sessions/OMS").status_code == 404
        rig.restart()


@pytest.mark.parametrize("restarts", [False, True])
def test_a_name_that_is_added_again_starts_at_1_with_nothing_to_resend(rig, oms, restarts):
    rig.api("DELETE", "/sessions/OMS")
    if restarts:
        rig.restart()
    rig.api("POST", "/sessions", {"comp_id": "OMS"})
    again = FixClient(rig, "OMS")
    expect(again.log_on(), "35=A|34=1")
    expect(new(again, "11=B"), "34=2|150=0")
    expect(say(again, "2", "7=1|16=0"), "35=4", "11=B")


REFUSED = [
    ("PUT OMS", {}, 422, "give a key"),
    ("PUT OMS", {"firm": "OTHER", "comp_id": "BROKER1"}, 409, "already from BROKER1"),
    ("PUT OMS", {"name": "BROKER1"}, 409, "already a session BROKER1"),
    ("PUT OMS", {"comp_id": "TAIFEX"}, 422, "the exchange's own"),
    ("PUT OMS", {"comp_id": None}, 422, "comp_id: it is missing"),
    ("PUT OMS", {"firm": "CONSOLE"}, 422, "the simulator's own"),
    ("PUT OMS", {"password": ""}, 422, "password: it is empty"),
    ("PUT OMS", {"system": "futures-day"}, 422, 'dialect = \\"taifex'),
    ("PUT OMS", {"role": "drop_copy", "dialect": "taifex"}, 422, "a drop copy session speaks"),
    ("PUT OMS", {"firm": "OTHER", "omit_tags": [37]}, 422, "OrderID(37), which FIX requires"),
    ("PUT OMS", {"omit_tags": [146]}, 422, "a group's count"),
    ("PUT OMS", {"omit_tags": [75] * limits.MAX_JSON_VALUES}, 422, "MAX_JSON_VALUES"),
    ("PUT BROKER1", {"password": "x"}, 422, "only cancel_on_disconnect"),
    ("PUT BROKER1", {"cancel_on_disconnect": True, "firm": "OTHER"}, 422, "only cancel_on_disconnect"),
    ("PUT BROKER1", {"cancel_on_disconnect": None}, 422, "only cancel_on_disconnect"),
    ("DELETE BROKER1", None, 409, "not added over HTTP"),
]


def test_a_refused_change_changes_nothing(rig, oms):
    before = rig.api("GET", "/sessions")
    for request, body, status, cause in REFUSED:
        method, name = request.split()
        response = rig.http(method, f"/api/sessions/{name}", body)
        assert (response.status_code, cause in response.text) == (status, True), (body, response.text)
    assert (rig.api("GET", "/sessions"), working(rig), oms.take()) == (before, ["A"], [])


def test_the_number_of_sessions_has_a_bound(rig, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SESSIONS", 5)
    rig.api("POST", "/sessions", {"comp_id": "FIFTH"})
    assert "MAX_SESSIONS is 5" in rig.http("POST", "/api/sessions", {"comp_id": "SIXTH"}).text
    monkeypatch.setattr(limits, "MAX_SESSIONS", 4)
    rig.restart()
    assert rig.api("PUT", "/sessions/FIFTH", {"name": "LAST"})["is_added"]


def test_omit_tags_cost_no_search_of_the_dictionary_for_each_tag_or_at_a_start(rig, monkeypatch):
    rig.api("POST", "/sessions", {"comp_id": "FIRST", "omit_tags": [75]})
    monkeypatch.setattr(dialect, "omissible", None)
    rig.api("POST", "/sessions", {"comp_id": "OMS", "omit_tags": [75, 336, 201] * 500 + list(range(6000, 7500))})
    # An earlier version kept lists that are now refused: longer ones, and ones with a group's count.
    old = json.dumps({"comp_id": "OLD", "name": "OLD", "omit_tags": [146, 75, *range(6000, 16000)]})
    keep = "INSERT INTO session_owners VALUES ('OLD', 'OLD', 'standard', ?)"
    rig.do(lambda: rig.assembly.store.connection.execute(keep, (old,)))
    rig.restart()
    rig.api("PUT", "/sessions/OLD", {"reset_on_logon": True})
    for name in ("OMS", "OLD"):
        expect(new(rig.client(name)), "150=0|75=")


def test_the_venue_file_wins_and_the_log_says_so(make_rig, caplog):
    rig = make_rig('[[sessions]]\ncomp_id = "BROKER1"')
    rig.api("POST", "/sessions", {"comp_id": "OMS", "firm": "ADDED"})
    with caplog.at_level(logging.WARNING):
        rig.restart('[[sessions]]\ncomp_id = "OMS"')
    assert (view(rig)["firm"], view(rig)["is_added"]) == ("OMS", False)
    assert "the venue file wins over the added session OMS" in caplog.text


def test_a_block_that_a_removed_session_proposed_can_still_be_answered(rig, oms, other):
    block(oms, seller=at_firm("BROKER2"))
    rig.api("DELETE", "/sessions/OMS")
    assert rig.api("POST", "/blocks/1/answer", {"accept": True})["status"] == "done"
