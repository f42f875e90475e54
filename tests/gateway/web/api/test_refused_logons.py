"""The list of refused logons: repeats are one row, and a stranger's row says how to let it in."""

import pytest

from tests.rig import SUB_IDS, FixClient


def refused(rig, *keys):
    return [tuple(row[key] for key in keys) for row in rig.api("GET", "/refused-logons")]


def knock(rig, comp_id, peer):
    client = FixClient(rig, comp_id)
    client.connect()
    client.connection.peer = peer
    client.send("A", (98, 0), (108, 30))


def test_a_client_that_keeps_trying_is_one_row(rig):
    knock(rig, "OMS1", "127.0.0.1:5000")
    knock(rig, "OMS2", "127.0.0.1:5001")
    knock(rig, "OMS1", "127.0.0.2:5002")
    for port in range(6000, 6120):
        knock(rig, "OMS1", f"127.0.0.1:{port}")
    assert refused(rig, "comp_id", "peer", "count") == [
        ("OMS2", "127.0.0.1:5001", 1),
        ("OMS1", "127.0.0.2:5002", 1),
        ("OMS1", "127.0.0.1:6119", 121),
    ]


def test_a_rising_sequence_number_does_not_make_new_rows(rig):
    rig.api("PUT", "/sessions/BROKER1/sequence", {"next_in": 50})
    client = FixClient(rig, "BROKER1")
    client.next_out = 8
    for _ in range(4):
        client.log_on()
    assert refused(rig, "reason", "count") == [("MsgSeqNum too low, expecting 50 but received 11", 4)]


@pytest.mark.parametrize(
    ("header", "body", "dialect"),
    [
        ({}, (), "standard"),
        ({50: "DESK1"}, (), "standard"),
        (SUB_IDS, (), "taifex"),
        (SUB_IDS, ((95, 2), (96, "42"), (553, "F123"), (554, "1234")), "taifex"),
        (SUB_IDS, ((789, 1),), "standard"),
    ],
)
def test_the_session_to_add_has_the_dialect_of_the_logon(rig, header, body, dialect):
    client = FixClient(rig, "OMS")
    client.header = header
    assert client.log_on(*body) == []
    [(to_add,)] = refused(rig, "session_to_add")
    added = rig.api("POST", "/sessions", to_add)
    assert (added["dialect"], added["is_added"]) == (dialect, True)
    client.next_out = 1
    assert [reply.type for reply in client.log_on(*body)] == ["A"]
    assert [session["name"] for session in rig.api("GET", "/sessions") if session["is_added"]] == ["OMS"]
