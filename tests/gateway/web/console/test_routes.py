"""The console's own routes and its stream, without a browser."""

import asyncio
import json

import pytest

from gateway.web.console import pages, stream
from tests.rig import FixClient


def page(rig, table, **parameters):
    return rig.api("GET", f"/console/pages/{table}", params=parameters)


def ticket(rig, side, price, **more):
    return rig.api("POST", "/orders", {"symbol": "XEFC7", "side": side, "quantity": 1, "price": price, **more})


def test_a_search_goes_back_one_stretch_at_a_time_and_misses_nothing(rig, monkeypatch):
    monkeypatch.setattr(pages, "IDS_PER_READ", 4)
    orders = [ticket(rig, "buy", "1.14", account="WANTED" if n in (0, 3, 4, 5, 13) else "OTHER") for n in range(14)]
    found, parameters = [], {}
    while parameters.get("before") != 0:
        read = page(rig, "orders", account="WANTED", limit=2, **parameters)
        assert parameters.get("before", 15) - read["floor"] <= 5
        found += [row["id"] for row in read["rows"]]
        parameters = {"before": read["floor"]}
    assert found == [orders[n]["id"] for n in (13, 5, 4, 3, 0)]


def test_catching_up_reads_new_rows_and_those_on_show(rig):
    kept, filled = ticket(rig, "buy", "1.14")["id"], ticket(rig, "buy", "1.15")["id"]
    ticket(rig, "sell", "1.15")
    new = ticket(rig, "sell", "1.16")["id"]
    read = page(rig, "orders", show="working", after=filled, known=f"{kept},{filled}")
    assert ([row["id"] for row in read["rows"]], [row["id"] for row in read["known"]]) == ([new], [kept])


@pytest.mark.parametrize(
    ("search", "types"),
    [
        ("ClOrdID=A1", "8D"),
        ("clordid=A1 exectype=new", "8"),
        ("11=A12", "8D"),
        ("11=A", ""),
        ("35=D", "DDD"),
        ("35=d", ""),
        ("MsgType=Logon", "AA"),
        ("8=FIX.4.4 35=A", "AA"),
        ("OrdRejReason=", "8"),
        ("NewOrderSingle", "DDD"),
        ("executionreport A12", "8"),
        ('"new order single"', "DDD"),
        ("Rejected", "8"),
        ("OrdRejReason", "8"),
        ('ClOrdID="50% off"', "8D"),
        ("a_2", ""),
        ("%", "8D"),
        ("order_cap", "8"),
        ("|38=101|", "8D"),
        ("' OR 1=1 --", ""),
    ],
)
def test_the_message_search(rig, search, types):
    client = rig.client()
    for cl_ord_id, quantity in (("A1", 1), ("A12", 1), ("50% off", 101)):
        client.order("buy", quantity, "1.14", fields={11: cl_ord_id})
    assert "".join(row["type"] for row in page(rig, "messages", search=search)["rows"]) == types


def test_a_password_can_be_neither_seen_nor_searched_for(make_rig):
    rig = make_rig('[[sessions]]\ncomp_id = "OMS"\npassword = "hunter2"')
    assert FixClient(rig, "OMS").log_on((554, "hunter2"))[0].type == "A"
    everything = json.dumps([page(rig, "messages"), rig.api("GET", "/console/setup")])
    assert "Password" in everything and "hunter2" not in everything
    assert page(rig, "messages", search="hunter")["rows"] == []


@pytest.mark.parametrize(
    "path",
    ["sessions", "orders?search=x", "messages?show=working", "orders?known=1,x", f"messages?search={'a+' * 21}"],
)
def test_bad_requests_are_refused(rig, path):
    assert rig.http("GET", f"/api/console/pages/{path}").status_code == 422


def test_the_chart_leaves_out_blocks_and_busted_trades(rig):
    for price, more in (("1.1501", {}), ("1.1502", {}), ("1.1503", {"block": True, "quantity": 50})):
        ticket(rig, "buy", price, **more)
        ticket(rig, "sell", price, **more)
    trades = rig.api("GET", "/trades")
    assert len(trades) == 3
    rig.api("POST", f"/trades/{trades[1]['id']}/bust")
    assert rig.api("GET", "/console/chart?symbol=XEFC7") == [["2026-12-21T09:00:00+08:00", "1.1501", 1]]


def test_an_options_settlement_is_worked_out_from_its_premiums_and_its_exercise(rig):
    for side, account in (("buy", "HOLDER"), ("sell", "WRITER")):
        ticket(rig, side, "0.0300", symbol="RHO06700A7", quantity=2, account=account)
    rig.api("POST", "/clock", {"next": "expiry"})
    rig.api("POST", "/fixings", {"product": "RHF", "price": "6.7400"})
    rig.api("POST", "/clock", {"to": "2027-01-20T17:00"})

    def workings(account):
        rows = rig.api("GET", "/settlements", params={"account": account})
        lines = [line for row in rows for line in rig.api("GET", f"/console/settlements/{row['id']}/workings")]
        return [(line["step"], line["amount"]) for line in lines]

    # A lot is USD 100,000. The premium is 0.03, and the option ends 0.04 in the money.
    assert workings("HOLDER") == [("Bought", "-6000"), ("Exercised", "8000")]
    assert workings("WRITER") == [("Sold", "6000"), ("Assigned", "-8000")]


def test_the_revision_follows_saved_and_unsaved_state(rig):
    revisions = [stream.pulse(rig.dispatcher)["revision"]]
    rig.wait(10)
    assert stream.pulse(rig.dispatcher)["revision"] == revisions[0]
    for change in (
        lambda: ticket(rig, "buy", "1.14"),
        lambda: rig.api("POST", "/sessions/BROKER1/faults", {"fault": "garble"}),
        lambda: rig.api("PUT", "/sessions/BROKER1", {"cancel_on_disconnect": True}),
        lambda: FixClient(rig, "STRANGER").log_on(),
    ):
        change()
        revisions.append(stream.pulse(rig.dispatcher)["revision"])
    assert len(set(revisions)) == 5


def test_a_browser_that_stalls_gets_only_the_latest_state(rig, monkeypatch):
    monkeypatch.setattr(stream, "LOOK_SECONDS", 0)
    stopping = []
    events = stream.events(rig.dispatcher, lambda: bool(stopping))

    async def read():
        return await anext(events, None)

    with asyncio.Runner() as runner:
        assert "T09:00:00" in runner.run(read())
        for minute in range(1, 10):
            rig.jump(f"2026-12-21T09:0{minute}")
        assert "T09:09:00" in runner.run(read())
        stopping.append(True)
        assert runner.run(read()) is None
