"""One event can put more output in a client's way than the limit for one that does not read."""

import pytest

from gateway import limits
from gateway.network import connection

ORDERS = 40
REPORT_BYTES = 200  # at least


@pytest.fixture
def client(rig, monkeypatch):
    """It has working orders whose reports are together several times the limit. It takes nothing by itself."""
    monkeypatch.setattr(limits, "MAX_UNSENT_BYTES", 5 * REPORT_BYTES)
    client = rig.client()
    for _ in range(ORDERS):
        client.order("buy", 1, "1.1400")
    client.socket.is_stalled = True
    # A real socket that is closed goes on sending what it has.
    client.socket.close = lambda: None
    return client


def read_slowly(rig, client):
    arrived = b""
    while client.socket.written and client.connection.lost is None:
        arrived += client.socket.written[: 2 * REPORT_BYTES]
        del client.socket.written[: 2 * REPORT_BYTES]
        rig.wait(0.5)
    return arrived


@pytest.mark.parametrize(
    ("path", "body", "exec_type"),
    [
        ("/reset", {}, b"4"),
        ("/reset", {"reset_sessions": True}, b"4"),
        ("/clock", {"next": "close"}, b"C"),
        ("/sessions/BROKER1/faults", {"fault": "cancel_orders"}, b"4"),
    ],
)
def test_a_client_that_reads_gets_every_report(rig, client, path, body, exec_type):
    rig.api("POST", path, body)
    assert read_slowly(rig, client).count(b"\x01150=%s\x01" % exec_type) == ORDERS


def test_a_client_that_takes_nothing_is_cut_off_after_a_while(rig, client):
    rig.api("POST", "/reset")
    for _ in range(limits.UNREAD_SECONDS - 1):
        rig.wait(1)
    assert client.connection.lost is None
    for _ in range(2):
        rig.wait(1)
    assert "MAX_UNSENT_BYTES" in client.connection.lost


def test_the_exchanges_own_pause_is_not_held_against_the_client(rig, client):
    rig.api("POST", "/reset")
    rig.wait(2 * limits.UNREAD_SECONDS)
    assert read_slowly(rig, client).count(b"\x01150=4\x01") == ORDERS


def test_a_reader_that_falls_too_far_behind_is_cut_off(rig, client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BACKLOG_BYTES", 20 * REPORT_BYTES)
    rig.api("POST", "/reset")
    read_slowly(rig, client)
    assert "MAX_BACKLOG_BYTES" in client.connection.lost


def test_a_socket_is_handed_little_at_a_time_and_closed_only_after_the_last(rig, client, monkeypatch):
    """What a TLS transport has taken can no longer be watched, and it gives a closing socket only so long."""
    monkeypatch.setattr(connection, "MESSAGES_PER_WRITE", 2)
    monkeypatch.setattr(connection, "SOCKET_BUFFER_BYTES", 3 * REPORT_BYTES)
    unread_at_close = []
    client.socket.close = lambda: unread_at_close.append(len(client.socket.written))
    rig.api("POST", "/reset", {"reset_sessions": True})
    assert len(client.socket.written) < 10 * REPORT_BYTES
    arrived = read_slowly(rig, client)
    assert (arrived.count(b"\x01150=4\x01"), arrived.count(b"\x0135=5\x01")) == (ORDERS, 1)
    assert unread_at_close[0] < 10 * REPORT_BYTES
