"""A lone order's commit leaves out what its other rows imply. A kill before the tables catch up must lose nothing."""

import pytest

from config.times import parse_time
from gateway.store.market_loader import read_header
from gateway.store.message_log import ROWS_PER_MARK
from gateway.store.rows import time_of
from tests.rig import START


def send_without_pause(rig, client, cl_ord_ids):
    for cl_ord_id in cl_ord_ids:
        order = ((11, cl_ord_id), (1, "9000001"), (55, "XEFC7"), (54, 1), (38, 1), (40, 2), (44, "1.1500"))
        client.connection.receive(client.encode("D", *order, (60, rig.timestamp())))
        assert rig.dispatcher.turn(rig.now)


def numbers(rig):
    return {session["comp_id"]: (session["next_in"], session["next_out"]) for session in rig.api("GET", "/sessions")}


@pytest.mark.parametrize("count", [3, ROWS_PER_MARK + 5])
def test_numbers_copies_and_ids_outlive_a_kill(rig, count):
    client, ids = rig.client(), [f"A\0{number:04}" for number in range(count)]
    send_without_pause(rig, client, ids)
    rig.restart()
    assert numbers(rig)["BROKER1"] == (count + 2, count + 2)
    assert numbers(rig)["DROP1"] == (1, count + 1)
    copies = rig.client("DROP1").send("2", (7, 1), (16, 0))
    assert [copy[11] for copy in copies if copy.type == "8"] == ids
    client.log_on()
    for order_id, cl_ord_id in enumerate(ids, 1):
        [refusal] = client.order("buy", 1, "1.1500", fields={11: cl_ord_id})
        assert refusal.values(103, 37) == ("6", str(order_id))


def test_a_message_out_of_turn_does_not_move_the_number(rig):
    client = rig.client()
    send_without_pause(rig, client, ["1", "2"])
    client.next_out = 9
    send_without_pause(rig, client, ["3"])
    rig.restart()
    assert numbers(rig)["BROKER1"] == (4, 5)  # the Logon, two orders, and our ResendRequest


@pytest.mark.parametrize("ids", [["9", "10", "8"], ["b", "a", "c"], ["\xe9", "z", "\xff"], ["x" * 256, "y" * 256]])
def test_ids_in_any_order_are_new_once_a_trading_day(rig, ids):
    client = rig.client()
    for expected in ("0", "8"):
        assert [client.order("buy", 1, "1.1500", fields={11: each})[0][150] for each in ids] == [expected] * len(ids)
    rig.jump("2026-12-22T09:00")
    client.take()
    assert [client.order("buy", 1, "1.1500", fields={11: each})[0][150] for each in ids] == ["0"] * len(ids)


def test_a_new_market_is_saved_also_when_its_first_batch_ends_with_an_order(make_rig):
    rig = make_rig(market={"start": "2026-12-22T09:00"}, liquidity={"enabled": True})
    assert rig.client().order("buy", 1, None, fields={40: 1, 59: 3})[-1][150] == "F"
    assert rig.dispatcher.turn(rig.now, lambda: rig.engine.restart_market(parse_time(START), "latest"))
    header = read_header(rig.assembly.store.connection)
    assert (time_of(header.time), header.edition) == (parse_time(START), "latest")
    assert header.next_trade_id == rig.market.next_trade_id > 1


def test_copies_are_right_when_the_sources_numbers_line_up_again_after_a_reset(rig):
    client = rig.client()
    send_without_pause(rig, client, ["before"])  # its report is number 2
    client.next_out = 1
    client.send("A", (98, 0), (108, 30), (141, "Y"))
    client.send("1", (112, "takes number 2"))
    send_without_pause(rig, client, ["after"])
    copies = rig.client("DROP1").send("2", (7, 1), (16, 0))
    assert [copy[11] for copy in copies if copy.type == "8"] == ["before", "after"]
