"""Whatever is asked, an OMS that reads its reports as F4 says knows what the exchange and the drop copy know."""

import random
from collections import Counter

import pytest

from tests.gateway.dialects.taifex import talk

PRICES = {"XEFC7": 11500, "XEFF7": 11500, "XEFC7/F7": 0}


def terms(chance, symbol):
    price = (PRICES[symbol] + chance.choice([-300, -20, -10, 0, 0, 10, 20, 300])) / 10_000
    kind = chance.choice(["59=0"] * 6 + ["59=3", "59=4", "40=1|59=3", "40=3|59=4"])
    return f"55={symbol}|44={price:.4f}|{kind}|38={chance.randint(0, 9)}"


def request(chance, client, step, orders):
    if not orders or chance.random() < 0.5:
        symbol, side = chance.choice(list(PRICES)), chance.randint(1, 2)
        orders.append((f"N{step:04}", symbol, side))
        fields = f"11=N{step:04}0000001|54={side}|{terms(chance, symbol)}"
        return talk.new_spread(client, fields, side) if "/" in symbol else talk.new(client, fields)
    number, symbol, side = chance.choice(orders[-6:])
    ids = f"41={number}0000001|11={number}{step + 2:07}|54={side}|55={symbol}"
    kind = chance.choice("5MmF")
    if kind == "F":
        return talk.cancel(client, ids)
    fields = f"{ids}|{terms(chance, symbol)}|10003={kind}"
    if "/" in symbol:
        return talk.change(client, f"{fields}|21=|461=", "AC", talk.legs(side))
    return talk.change(client, fields)


def fills_of(reports):
    return {each[17]: each.values(37, 32, 31) for each in reports if each.get(32) not in (None, "0")}


@pytest.mark.parametrize("seed", range(4))
def test_reports_account_for_every_lot(make_rig, seed):
    chance, exec_id = random.Random(seed), ("opaque", "sequence")[seed % 2]
    rig = make_rig(liquidity={"enabled": seed == 3}, taifex={"exec_id": exec_id})
    rig.api("PUT", "/products/XEF/band", {"percent": 2})
    clients, drop = [rig.client("ALL"), rig.client("SECOND")], rig.client("DROP")
    orders, reports = [], []
    for step in range(200):
        if step % 50 == 49:
            drop.take()
            rig.restart()
            for client in (*clients, drop):
                client.log_on()
        replies = request(chance, chance.choice(clients), step, orders)
        assert replies[0].type in ("8", "9"), replies
        reports += [each for each in replies + clients[0].take() + clients[1].take() if each.type == "8"]
    drop.take()

    assert len({report[17] for report in reports}) == len(reports)
    for client in clients if exec_id == "sequence" else ():
        counts = [int(report[17][-10:]) for report in reports if report[49] == client.target]
        assert counts == list(range(1, len(counts) + 1))
    filled, leaves = Counter(), {}
    for report in reports:
        filled[report[37]] += int(report.get(32) or 0)
        leaves[report[37]] = min(int(report[151]), leaves.get(report[37], 100))
    rows = rig.api("GET", "/orders", params={"firm": "F001000", "limit": 1000})
    assert {str(row["id"]): (row["filled"], row["leaves"]) for row in rows} == {
        order_id: (filled[order_id], leaves[order_id]) for order_id in leaves
    }
    assert fills_of(reports) == fills_of(each for each in rig.seen if each[56] == "DROP")
    assert len(fills_of(reports)) > 20


ODD_VALUES = [
    "",
    " ",
    "0",
    "-0",
    "-1",
    "0.",
    "1.0",
    ".5",
    "9" * 40,
    "9" * 5000,
    "0." + "0" * 300 + "1",
    "\xa4\xa4",
    "{0}",
    "/",
]


@pytest.mark.parametrize("tag", [11, 41, 1, 55, 38, 44, 10002, 10003])
def test_an_odd_value_gets_one_valid_answer(rig, oms, tag):
    for number, value in enumerate(ODD_VALUES):
        talk.new(oms, f"11=W{number:04}0000001")
        ids = f"41=W{number:04}0000001|11=W{number:04}000000"
        for replies in (
            talk.new(oms, f"11=X{number:04}0000001|{tag}={value}"),
            talk.status(oms, f"11=X{number:04}0000001"),
            talk.new_spread(oms, f"11=Y{number:04}0000001|{tag}={value}"),
            talk.reprice(oms, f"{ids}2|{tag}={value}"),
            talk.decrease(oms, 1, f"{ids}3|{tag}={value}"),
            talk.cancel(oms, f"{ids}4|{tag}={value}"),
            talk.status(oms, f"11=W{number:04}0000001|{tag}={value}"),
        ):
            assert [reply.type for reply in replies] in (["3"], ["8"], ["9"]), replies
    rig.restart()
