"""A password of which only a digest is kept is slow to check, and that must not hold up anyone who is logged on."""

import threading

import pytest

from gateway.fix import limits, passwords
from tests.rig import FixClient

RIGHT = "芝麻開門"


@pytest.fixture
def hashes(rig, monkeypatch):
    """Each password that has been hashed on the thread that serves FIX. The hash is made cheap."""
    hashed, scrypt = [], passwords.scrypt

    def cheap_scrypt(password, **costs):
        if threading.current_thread() is threading.main_thread():
            hashed.append(password)
        return scrypt(password, **costs | {"n": 2})

    monkeypatch.setattr(passwords, "scrypt", cheap_scrypt)
    rig.api("POST", "/sessions", {"comp_id": "OMS", "password": RIGHT})
    rig.restart()
    return hashed


def queue_logon(rig, name, password):
    client = FixClient(rig, name)
    client.connect()
    client.connection.receive(client.encode("A", (98, 0), (108, 30), (554, password.encode())))
    return client


def test_a_turn_hashes_one_password_and_serves_everyone_else_in_full(rig, hashes):
    broker = rig.client()
    wrong = [queue_logon(rig, "OMS", f"guess-{number}") for number in range(200)]
    right, open_session = queue_logon(rig, "OMS", RIGHT), queue_logon(rig, "BROKER2", "any")
    rig.dispatcher.turn(rig.now)
    assert (hashes, [reply.type for reply in open_session.take()]) == ([b"guess-0"], ["A"])

    broker.connection.receive(b"".join(broker.encode("1", (112, number)) for number in range(50)))
    rig.dispatcher.turn(rig.now)
    assert (hashes, len(broker.take())) == ([b"guess-0", b"guess-1"], 50)

    rig.wait(limits.LOGON_SECONDS + 1)  # the wait is ours, so it is not held against a client
    assert [reply.type for reply in right.take()] == ["A"]
    assert all(client.socket.is_closed and not client.take() for client in wrong)
    assert [(row["reason"], row["count"]) for row in rig.api("GET", "/refused-logons")] == [
        ("Password(554) is wrong", 200)
    ]


def test_nothing_is_hashed_once_the_right_password_has_been_seen(rig, hashes):
    client = FixClient(rig, "OMS")
    client.log_on((554, RIGHT.encode()))
    hashes.clear()
    client.next_out = 1
    assert [reply.type for reply in client.send("A", (98, 0), (108, 30), (141, "Y"), (554, RIGHT.encode()))] == ["A"]
    client.disconnect()
    assert FixClient(rig, "OMS").log_on((554, "wrong")) == []
    assert [reply.type for reply in client.log_on((554, RIGHT.encode()))] == ["A"]
    assert hashes == []
