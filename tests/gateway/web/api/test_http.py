"""The routes, used as intended."""

import pytest

from tests.config.files.samples import REPORT
from tests.gateway.dialects.standard.talk import block, expect, new, trade
from tests.shared_files import real_file

TICKET = {"symbol": "XEFC7", "side": "sell", "quantity": 4, "price": "1.1500"}


def has(row, **wanted):
    assert {name: row[name] for name in wanted} == wanted


def ids(rig, path):
    return [row["id"] for row in rig.api("GET", path)]


def test_status(rig, broker):
    status = rig.api("GET", "/status")
    has(status, time="2026-12-21T09:00:00+08:00", trading_day="2026-12-21", speed=0, rules="base", phase="open")
    assert [session["comp_id"] for session in status["sessions"] if session["logged_on"]] == ["BROKER1"]


def test_the_clock(rig):
    for change, time in [
        ({"advance": 90}, "2026-12-21T09:01:30"),
        ({"to": "2026-12-21T02:00:00Z"}, "2026-12-21T10:00:00"),
        ({"next": "close"}, "2026-12-21T16:15:00"),
        ({"next": "open"}, "2026-12-21T17:25:00"),
        ({"next": "expiry"}, "2027-01-20T11:00:00"),
        ({"speed": 60}, "2027-01-20T11:00:00"),
    ]:
        assert rig.api("POST", "/clock", change)["time"] == f"{time}+08:00"
    rig.wait(2)
    has(rig.api("GET", "/status"), time="2027-01-20T11:02:00+08:00", speed=60)


def test_the_schedule(rig):
    schedule = rig.api("GET", "/schedule?days=4")
    has(schedule, next_open="2026-12-21T17:25:00+08:00", next_close="2026-12-21T16:15:00+08:00")
    has(schedule["sessions"][-1], trading_session="NIGHT", open="2026-12-24T17:25:00+08:00", trading_day="2026-12-28")


def test_instruments(rig):
    first, *others = rig.api("GET", "/instruments?product=XEF")
    has(first, symbol="XEFC7", month="202703", strike=None, put_call=None, last_trading_day="2027-03-17", phase="open")
    has(first, reference="1.1500", lower_limit="1.1155", upper_limit="1.1845")
    assert len(others) == 3
    has(rig.api("GET", "/instruments/RHO06700M7"), strike="6.7000", put_call="put")
    assert len(rig.api("GET", "/instruments?product=RHO&month=202701")) == 2 * 15


def test_l1_references_and_stages(rig):
    has(rig.api("PUT", "/instruments/XEFC7/reference", {"price": "1.1373"}), lower_limit="1.1032", upper_limit="1.1714")
    has(rig.api("PUT", "/products/XEF/stage", {"stage": 3}), stage=3)
    has(rig.api("GET", "/instruments/XEFC7"), lower_limit="1.0577", upper_limit="1.2169")


def test_a_new_strike_can_be_traded(rig, broker):
    added = rig.api("POST", "/products/RHO/strikes", {"month": "202701", "strike": "6.71"})
    assert [series["symbol"] for series in added] == ["RHO06710A7", "RHO06710M7"]
    expect(new(broker, "55=RHO06710A7|44=0.03"), "150=0")


def test_the_ticket_trades_against_a_client(rig, broker):
    new(broker)
    has(rig.api("POST", "/orders", TICKET), id=2, firm="CONSOLE", status="filled", average_price="1.1500")
    expect(broker.take(), "150=F|32=4")
    assert rig.api("GET", "/books/XEFC7")["bids"] == [{"price": "1.1500", "quantity": 6, "orders": 1}]
    (made,) = rig.api("GET", "/trades")
    has(made, symbol="XEFC7", price="1.1500", quantity=4, time="2026-12-21T09:00:00+08:00", trading_day="2026-12-21")
    has(rig.api("DELETE", "/orders/1"), status="cancelled", filled=4)
    expect(broker.take(), "150=4|41=")
    assert rig.http("DELETE", "/api/orders/1").status_code == 409


def test_o4_the_book_shows_the_indicative_price(rig, broker):
    rig.jump("2026-12-21T17:15")
    new(broker, "44=1.1510")
    new(broker, "54=2|38=5|44=1.1490")
    assert rig.api("GET", "/books/XEFC7")["indicative"] == {"price": "1.1510", "quantity": 5}


def test_filters_and_pages(rig, broker, other):
    trade(broker, other)
    trade(other, broker, "55=XJFC7|44=160|1=7000001")
    new(broker, "11=' OR 1=1 --")
    for query, wanted in {
        "/orders?limit=2": [4, 5],
        "/orders?before=4&limit=2": [2, 3],
        "/orders?after=1&limit=2": [2, 3],
        "/orders?firm=BROKER1&product=XEF": [2, 5],
        "/orders?not_firm=BROKER1&side=sell": [1],
        "/orders?working=false&session=BROKER1&status=filled&account=7000001": [3],
        "/orders?cl_ord_id=' OR 1=1 --": [5],
        "/orders?trading_day=2026-12-22": [],
        "/trades?order_id=3": [2],
        "/trades?firm=BROKER2&account=1234567": [1],
        "/trades?symbol=XJFC7&trading_day=2026-12-21": [2],
    }.items():
        assert ids(rig, query) == wanted, query
    (message,) = rig.api("GET", "/messages?session=BROKER1&direction=out&search=|55=XJFC7|&limit=1&fields=true")
    assert {"tag": 150, "name": "ExecType", "value": "F", "value_name": "Trade"} in message["fields"]
    assert {row["type"] for row in rig.api("GET", "/messages?not_type=A,D")} == {"8"}


def test_r6_settlements_fees_and_bills(rig, broker, other):
    trade(broker, other)
    rig.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1513"})
    rig.jump("2026-12-21T16:15")
    has(*rig.api("GET", "/settlements?firm=BROKER1&trading_day=2026-12-21"), mark_to_market="260", is_final=False)
    has(*rig.api("GET", "/settlement-prices?symbol=XEFC7"), price="1.1513", volume=10, open_interest=10)
    assert [fee["amount"] for fee in rig.api("GET", "/fees?firm=BROKER1&month=202612")] == ["48", "32"]
    has(*rig.api("GET", "/bills?firm=BROKER1"), trading="48", clearing="32", total="80", issued=False, due="2027-01-10")
    rig.jump("2026-12-31T16:15")
    has(*rig.api("GET", "/bills?firm=BROKER1&month=202612"), issued=True)


def test_r1_classes_exemptions_and_reviews(rig, broker):
    has(rig.api("PUT", "/accounts/BROKER1/1234567", {"class": "institution"}), **{"class": "institution"})
    expect(block(broker, "32=3001", "1=1234567", "1=9000001"), "58=POSITION_LIMIT:")
    rig.api("PUT", "/accounts/BROKER1/1234567/exemptions/XEF", {"limit": 4000})
    expect(block(broker, "32=3001", "1=1234567", "1=9000001"), "939=0", "150=F")
    announced = rig.api("POST", "/position-limits/reviews", {"product": "XEF", "volume": 57000})["announced"]
    has(announced, individual=2500, institution=5000, proprietary=15000)
    has(rig.api("GET", "/position-limits")[0], product="XEF", individual=1000)


def test_h6_halts_closures_and_delistings(rig):
    assert rig.api("POST", "/halts?product=XEF") == {"products": ["XEF"], "symbols": []}
    assert rig.api("DELETE", "/halts") == {"products": [], "symbols": []}
    rig.api("POST", "/closures", {"date": "2027-03-17"})
    has(rig.api("GET", "/instruments/XEFC7"), last_trading_day="2027-03-18")
    notice = {"date": "2027-02-01", "kind": "suspension"}
    has(rig.api("POST", "/delistings", {"product": "XAF", **notice}), delisting=notice)
    has(rig.api("DELETE", "/delistings/XAF"), delisting=None)


def test_s4_a_fixing_is_taken_until_delivery(rig):
    rig.jump("2027-01-20T11:29")
    fixing = {"product": "RHF", "price": "6.725", "month": "202701"}
    assert rig.api("POST", "/fixings", fixing)["fixings"] == [{"month": "202701", "source": "tma", "price": "6.7250"}]
    rig.jump("2027-01-20T11:30")
    assert rig.http("POST", "/api/fixings", fixing).status_code == 409


def test_an_import_says_what_it_took_and_skipped(rig):
    reply = rig.api("POST", "/imports", content=REPORT.replace("202706  ", "203706  ").encode("cp950"))
    taken = {price["symbol"]: price["price"] for price in reply["prices"]}
    assert taken == {"XEFC7": "1.1513", "XJFC7": "160.00", "RTFA7": "6.7020"}
    assert (reply["imported"], sum(reply["skipped"].values())) == (3, 4)


@pytest.mark.parametrize("price", ["6.70201", "67020", "abc"])
def test_an_import_with_one_bad_price_changes_nothing(rig, price):
    response = rig.http("POST", "/api/imports", content=REPORT.replace("6.702,", f"{price},").encode())
    assert (response.status_code, "line 8" in response.text) == (422, True)
    has(rig.api("GET", "/instruments/XEFC7"), reference="1.1500")


@pytest.mark.parametrize("name", ["daily_report_2024-07-29.csv", "daily_report_2026-07-31.json"])
def test_a_real_report_prices_every_future(make_rig, name):
    data = real_file(name).read_bytes()
    rig = make_rig(market={"start": f"{name[13:23]}T17:00"})
    reply = rig.api("POST", "/imports", content=data)
    futures = {row["symbol"]: row["reference"] for row in rig.api("GET", "/instruments") if not row["strike"]}
    assert {price["symbol"]: price["price"] for price in reply["prices"]} == futures
    assert reply["imported"] == 4 * 4 + 2 * 6


def test_a_firm_with_a_slash_is_told_from_an_account_with_one(make_rig):
    rig = make_rig("".join(f'[[sessions]]\ncomp_id = "{firm}"\n' for firm in ("A", "A/B", "/C/", "D/E")))
    cash, longest = {"currency": "USD", "amount": "1"}, "9" * 64
    for path, firm, account in [
        ("A/B/1", "A", "B/1"),
        ("A/B%2F1", "A", "B/1"),
        ("A%2FB/1", "A/B", "1"),
        (f"A%2fB/{longest}", "A/B", longest),
        ("%2FC%2F/%2F1%20%25", "/C/", "/1 %"),
    ]:
        has(rig.api("POST", f"/accounts/{path}/deposits", cash), firm=firm, account=account)
        has(rig.api("PUT", f"/accounts/{path}", {"class": "institution"}), firm=firm, account=account)
        has(rig.api("PUT", f"/accounts/{path}/exemptions/XEF", {"limit": 5000}), firm=firm, account=account)
    for path, status, cause in [
        ("D/E/1", 404, "write a firm's / as %2F"),
        ("A%2FB", 422, "account: "),
        (f"A%2FB/{longest}9", 422, "account: write at most 64 characters"),
    ]:
        reply = rig.http("PUT", f"/api/accounts/{path}", {"class": "institution"})
        assert (reply.status_code, cause in reply.json()["detail"]) == (status, True)


def test_s4_after_a_delivery_a_fixing_names_its_month(rig):
    rig.jump("2027-03-17T14:31")
    fixing = {"product": "XEF", "price": "1.2"}
    response = rig.http("POST", "/api/fixings", fixing)
    assert (response.status_code, "month" in response.text) == (409, True)
    has(*rig.api("POST", "/fixings", fixing | {"month": "202706"})["fixings"], month="202706")


@pytest.mark.parametrize("path", ["/api/imports", "/api/replays"])
def test_an_upload_over_200_mb_is_told_that_a_zip_is_taken(rig, path):
    response = rig.http("POST", path, content=b"x", headers={"Content-Length": str(250 * 10**6)})
    assert (response.status_code, "200 MB; a zip" in response.text) == (413, True)
