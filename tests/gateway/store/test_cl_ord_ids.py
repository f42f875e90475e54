"""The ClOrdIDs of an earlier trading day are filed a few at a time, and are found throughout."""

from random import Random

import pytest

from gateway.store import cl_ord_ids
from tests.gateway.dialects.standard.talk import NOW, expect, new, pairs, status

PER_COMMIT = 5
IDS = [f"{number:x}" for number in Random(1).sample(range(16**6), 60)]


@pytest.fixture
def client(rig, monkeypatch):
    """It has used IDS on Monday, for the orders 1 to 60. It is now Tuesday."""
    monkeypatch.setattr(cl_ord_ids, "IDS_FILED_PER_COMMIT", PER_COMMIT)
    client = rig.client()
    for each in IDS:
        new(client, f"11={each}")
    rig.jump("2026-12-22T09:00")
    client.take()
    return client


def filed(rig):
    return rig.assembly.store.connection.execute("SELECT count(*) FROM earlier_cl_ord_ids").fetchone()[0]


def named(rig):
    scope = rig.engine.clients.by_name["BROKER1"].id_scope
    return [rig.engine.cl_ord_ids.order_id(scope, each) for each in IDS]


@pytest.mark.parametrize("kill_at", [None, 3, 18])
def test_no_commit_files_more_than_its_share_and_no_id_is_lost(rig, client, kill_at):
    client.connection.receive(client.encode("D", *pairs(f"11={IDS[0]}|55=XEFC7|54=1|38=1|40=2|44=1.1500|{NOW}")))
    for turn in range(50):
        before = filed(rig)
        rig.dispatcher.turn(rig.now)
        assert filed(rig) - before <= PER_COMMIT
        if turn == kill_at:
            rig.restart()
        assert named(rig) == [61, *range(2, 61)]
    assert filed(rig) == len(IDS)
    rig.restart()
    assert named(rig) == [61, *range(2, 61)]


def test_the_latest_use_wins_when_several_days_wait_to_be_filed(rig, client):
    new(client, f"11={IDS[0]}")
    rig.jump("2026-12-23T09:00")
    client.take()
    new(client, f"11={IDS[1]}")
    for _ in range(50):
        rig.dispatcher.turn(rig.now)
        assert named(rig)[:3] == [61, 62, 3]


def test_an_id_names_its_own_order_when_simulated_traders_go_in_ahead_of_it(make_rig):
    rig = make_rig(liquidity={"enabled": True, "mode": "fill_all"})
    client = rig.client()
    accepted, filled = new(client, "11=A|59=3")
    assert int(accepted[37]) > 1
    expect(status(client, "11=A"), f"37={filled[37]}|39=2")
    [refused] = new(client, "11=B|59=3|1=" + "9" * 200)
    expect(status(client, "11=B"), f"37={refused[37]}|39=8")
