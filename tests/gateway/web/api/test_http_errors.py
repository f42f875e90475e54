"""Bad input gets a 4xx that names the cause."""

import json
import re

import pytest

from tests.gateway.web.api.test_http import TICKET

MISTAKES = [
    ("POST /clock", {}, 422, "exactly one"),
    ("POST /clock", {"advance": 1, "speed": 1}, 422, "exactly one"),
    ("POST /clock", {"to": "2026-12-21T08:59"}, 409, "cannot go back"),
    ("POST /clock", {"advance": -1}, 409, "cannot go back"),
    ("POST /clock", {"to": "noon"}, 422, "'noon' is not a time"),
    ("POST /clock", {"to": "9999-12-31T09:00"}, 422, "MAX_JUMP_DAYS"),
    ("POST /clock", {"speed": -1}, 422, "speed"),
    ("GET /instruments?product=XXX", None, 404, "XXX"),
    ("GET /instruments?prodct=XEF", None, 422, "product"),
    ("GET /books/XEFL6", None, 404, "XEFL6"),
    ("GET /orders?limit=0", None, 422, "limit"),
    ("GET /orders/7", None, 404, "no order 7"),
    ("GET /blocks?status=open", None, 422, "pending"),
    ("GET /trades?trading_day=yesterday", None, 422, "trading_day"),
    ("PUT /instruments/XEFC7/reference", {"price": "1.15005"}, 422, "off the tick"),
    ("PUT /instruments/XEFC7/settlement", {"price": "0"}, 422, "a price of XEF"),
    ("POST /fixings", {"product": "XEF", "price": "1.15", "source": "tma"}, 422, "wmr"),
    ("POST /halts?product=", None, 422, "product"),
    ("POST /halts", {"prodct": "XEF"}, 422, "prodct"),
    ("POST /closures", {"date": "2026-12-18"}, 409, "2026-12-18"),
    ("POST /orders", TICKET | {"quantity": 101}, 422, "ORDER_CAP"),
    ("POST /orders", TICKET | {"firm": "BROKER9"}, 404, "no firm BROKER9"),
    ("POST /accounts/BROKER9/1/deposits", {"currency": "USD", "amount": "1"}, 404, "no firm BROKER9"),
    ("POST /accounts/BROKER1/1/deposits", {"currency": "XXX", "amount": "1"}, 422, "XXX"),
    ("POST /sessions/NOBODY/faults", {"fault": "garble"}, 404, "BROKER1"),
    ("POST /sessions/BROKER1/faults", {"fault": "delay"}, 422, "needs seconds"),
    ("POST /sessions/BROKER1/faults", {"fault": "disconnect", "seconds": 5}, 422, "takes no seconds"),
    ("PUT /sessions/BROKER1/sequence", {}, 422, "next_in"),
    ("POST /imports", None, 422, "empty"),
]


def test_each_mistake_is_named_and_changes_nothing(rig):
    before = [rig.api("GET", path) for path in ("/status", "/instruments", "/orders", "/accounts")]
    for request, body, status, cause in MISTAKES:
        method, path = request.split()
        response = rig.http(method, f"/api{path}", body)
        assert (response.status_code, cause in response.text) == (status, True), (request, body, response.text)
    assert [rig.api("GET", path) for path in ("/status", "/instruments", "/orders", "/accounts")] == before


NUMBER = "write a number with no comma or unit, such as 1.15"
PLAIN_WORDS = [
    ("POST /orders", TICKET | {"quantity": 1.5}, "quantity: write a whole number in plain digits, such as 10"),
    ("POST /orders", TICKET | {"quantity": -1}, "quantity: it must be at least 0"),
    ("POST /orders", TICKET | {"price": "6,900"}, f"price: {NUMBER}"),
    ("POST /orders", TICKET | {"price": "1.1234567891"}, "price: write at most 9 digits after the decimal point"),
    ("POST /orders", TICKET | {"side": "BUY"}, "side: write 'buy' or 'sell'"),
    ("POST /orders", TICKET | {"account": 1234567}, "account: write text, in double quotes"),
    ("POST /orders", TICKET | {"block": "maybe"}, "block: write true or false"),
    ("POST /orders", TICKET | {"quantiy": 1}, "unknown key quantiy; the nearest is quantity"),
    ("POST /orders", {"side": "buy"}, "symbol: it is missing; quantity: it is missing"),
    (
        "POST /orders",
        TICKET | {"account": ""},
        "account: write at least one character, and no tab, line break or other control character",
    ),
    ("PUT /products/XEF/band", {"percent": "2%"}, f"percent: {NUMBER}"),
    ("POST /closures", {"date": "2027-02-30"}, "date: write a date of the calendar, as 2026-12-21"),
    ("POST /products/RHO/strikes", {"month": 3, "strike": 7}, "month: write a month as 202703"),
    ("GET /fees?month=2027-03", None, "month: write a month as 202703"),
    ("GET /orders?limit=100001", None, "limit: it must be at most 100000"),
    ("POST /sessions", {"comp_id": "OMS", "omit_tags": 75}, "omit_tags: write a list, in [square brackets]"),
    ("POST /clock", {}, "give exactly one of to, advance, next and speed"),
    ("POST /clock", b"", 'body: send a JSON object, as in {"key": "value"}'),
    ("POST /clock", b"[60]", 'body: send a JSON object, as in {"key": "value"}'),
    ("POST /clock", b"speed=1", "the body is not JSON: Expecting value at character 0"),
    ("POST /halts", '{"symbol": "台"}'.encode("cp950"), "the body cannot be read: it is not in UTF-8"),
    ("POST /clock", b'{"speed": 1%s}' % (b"0" * 5000), "the body cannot be read: a number in it has too many digits"),
    ("GET /clock", None, "there is no route GET /api/clock; /openapi.json lists them"),
    ("GET /order", None, "there is no route GET /api/order; /openapi.json lists them"),
]


def test_an_ordinary_mistake_is_told_in_plain_words(rig):
    for request, body, words in PLAIN_WORDS:
        method, path = request.split()
        response = rig.http(method, f"/api{path}", **{"content" if isinstance(body, bytes) else "json": body})
        assert (response.is_client_error, response.json()["detail"]) == (True, words)


@pytest.mark.parametrize("end", ["first_day", "last_day"])
def test_the_ends_of_the_calendar(make_rig, rig, end):
    edge = make_rig(market={"start": f"{getattr(rig.market.calendar, end)}T09:00"})
    for path in ("/status", "/schedule?days=366", "/products", "/instruments", "/position-limits", "/bills"):
        edge.api("GET", path)
    for landmark in ("close", "open", "close", "open"):
        assert edge.http("POST", "/api/clock", {"next": landmark}).status_code in (200, 409, 422)


@pytest.mark.parametrize(
    ("path", "body", "place"),
    [
        ("/sessions", {"comp_id": "NEW", "password": "\ud800"}, "password"),
        ("/sessions", {"comp_id": "NEW", "password": "a\udfffb", "omit_tags": [75]}, "password"),
        ("/sessions", {"comp_id": "NEW", "\udc80": {"\udc80": "\ud800"}}, "body"),
        ("/clock", {"to": "\ud800"}, "to"),
        ("/orders", TICKET | {"symbol": "XEF\udc00"}, "symbol"),
    ],
)
def test_half_a_surrogate_pair_is_refused_and_changes_nothing(rig, path, body, place):
    sessions = rig.api("GET", "/sessions")
    response = rig.http("POST", f"/api{path}", content=json.dumps(body))
    assert response.status_code == 422
    assert re.match(f"{place}: .* half of a surrogate pair", response.json()["detail"])
    assert rig.api("GET", "/sessions") == sessions
