"""A session that the venue file gives to another firm shows it nothing of the first."""

import shutil
from contextlib import closing

import pytest

from tests.gateway.store.make_fixture import FIXTURES, VENUE
from tests.gateway.store.test_formats import resume
from tests.rig import FixClient, Rig


def sessions(trading_firm, copy_firm):
    return f"""
        [[sessions]]
        comp_id = "BROKER1"
        firm = "{trading_firm}"
        [[sessions]]
        comp_id = "DROP1"
        firm = "{copy_firm}"
        role = "drop_copy"
    """


def hand_over(rig, *firms):
    rig.db.with_name("venue.toml").write_text(sessions(*firms))
    rig.restart()


def resent_to(rig, name):
    return [reply for reply in resume(rig, name).send("2", (7, 1), (16, 0)) if reply.type != "4"]


@pytest.mark.parametrize("was_logged_on", [False, True])
def test_a_drop_copy_of_another_firm_is_resent_nothing(make_rig, was_logged_on):
    rig = make_rig(sessions("ONE", "ONE"))
    if was_logged_on:
        rig.client("DROP1")
    rig.client().order("buy", 1, "1.1400")
    hand_over(rig, "ONE", "TWO")
    assert resent_to(rig, "DROP1") == []
    assert [report[150] for report in resent_to(rig, "BROKER1")] == ["0"]


def test_a_trading_session_of_another_firm_finds_no_order_and_no_used_id_until_it_is_given_back(make_rig):
    rig = make_rig(sessions("ONE", "ONE"))
    [first] = rig.client().order("buy", 7, "1.1400", fields={11: "A"})
    hand_over(rig, "TWO", "ONE")
    second_firm = resume(rig, "BROKER1")
    assert [reply.type for reply in second_firm.send("2", (7, 1), (16, 0))] == ["4"]
    [status] = second_firm.send("H", (11, "A"), (37, first[37]), (55, "XEFC7"), (54, 1))
    assert status.values(39, 37) == ("8", "NONE")
    assert second_firm.order("sell", 1, "1.1600", fields={11: "A"})[0].values(150, 38) == ("0", "1")
    hand_over(rig, "ONE", "ONE")
    [status] = resume(rig, "BROKER1").send("H", (11, "A"), (55, "XEFC7"), (54, 1))
    assert status.values(37, 38) == (first[37], "7")


def test_format_1_is_handed_over_as_safely_at_its_first_start(tmp_path):
    shutil.copy(FIXTURES / "format-1.db", tmp_path / "exchange.db")
    with closing(Rig(tmp_path, VENUE + sessions("OTHER", "OTHER"), market={"start": None})) as rig:
        assert (resent_to(rig, "DROP1"), resent_to(rig, "BROKER1")) == ([], [])


def test_an_added_session_outlives_a_restart_and_its_password_is_not_kept(rig):
    rig.api("POST", "/sessions", {"comp_id": "LATE", "firm": "BROKER2", "password": "open-sesame"})
    rig.restart()
    assert FixClient(rig, "LATE").log_on((554, "wrong")) == []
    assert [reply.type for reply in FixClient(rig, "LATE").log_on((554, "open-sesame"))] == ["A"]
    assert rig.engine.clients.by_name["LATE"].firm == "BROKER2"
    assert "open-sesame" not in "".join(rig.assembly.store.connection.iterdump())
