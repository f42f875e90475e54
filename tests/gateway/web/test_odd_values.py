"""No value of any route brings a 500, ends the exchange or spoils its database, and an error changes nothing.

Each parameter and key of each route gets odd values, one at a time, in a request that is otherwise good. A seed chooses
some of the values. With ODD_VALUES=all in the environment, each gets every value.
"""

import asyncio
import itertools
import json
import os
import random
import re
from types import SimpleNamespace
from urllib.parse import quote

import httpx
import pytest
from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from certs import console_api
from certs.run.person import QUESTIONS, Person
from gateway.web.app import build_app
from tests.certs.harness import quiet_terminal
from tests.config.files.samples import REPORT, TRADES
from tests.gateway.dialects.standard.talk import at_firm, block, new, trade

# Each is written as JSON.
NUMBERS = [
    *("0", "-1", "0.5", "1e-9", "999999999", "999999999999", str(2**63 - 1), str(2**63), "9" * 400, "1e400"),
    *("-1e400", "1e-400", "NaN", '"NaN"', '"1e999999999"', '"1e-999999999"', '"0e999999999"', "100001", "999912"),
]
TEXTS = [
    json.dumps(text) for text in ("", " ", "\ud800", "\0", "a\x01b\n", "台𠀀'\"%{}", "ÿ", "/", "x" * 64, "x" * 9000)
]
TIMES = [
    json.dumps(text)
    for text in ("0001-01-01", "9999-12-31", "1970-01-01", "2099-12-31", "0001-01-01T00:00+23:59", "2027-W01-1", "²")
]
SHAPES = [
    "null",
    "true",
    "{}",
    "[]",
    "[0]",
    f"[{'9' * 400}]",
    "[" * 200 + "]" * 200,
    json.dumps(list(range(5000, 8000))),
]
EVERY_VALUE = NUMBERS + TEXTS + TIMES + SHAPES
ODD_BODIES = [b"", b"{", b"[]", b"null", b"\xff\xfe", b"[" * 100_000, b"PK\x03\x04", b'{"\\ud800": 1}', b"9" * 5000]

# A good value for each parameter and key that is needed, so that one odd value gets as far as it can.
GOOD = {
    **{"symbol": "XEFC7", "side": "sell", "quantity": 50, "price": "1.1500", "product": "XEF", "comp_id": "ADDED"},
    **{"firm": "BROKER1", "order_id": 3, "trade_id": 1, "date": "2027-06-01", "accept": False, "percent": 2},
    **{"other_firm": "BROKER2", "other_account": "1", "currency": "USD", "limit": 90_000, "id": "x", "mode": "off"},
    **{"fault": "garble", "table": "orders", "text": "2027-01-04", "answer": "skip", "month": 202701, "strike": "6.71"},
}
GOOD_FOR = {
    "POST /api/clock": {"advance": 1},
    "GET /api/console/session": {"name": "ADDED"},
    "POST /api/orders": {"price": "1.1600"},
    "DELETE /api/orders/{order_id}": {"order_id": 6},
    "POST /api/orders/{order_id}/fill": {"quantity": 1},
    "POST /api/products/{product}/strikes": {"product": "RHO"},
    "POST /api/trades/{trade_id}/bust": {"trade_id": 2},
    "POST /api/trades/{trade_id}/correct": {"price": "1.1501"},
    "POST /api/sessions": {"comp_id": "NEW{}"},
    "PUT /api/sessions/{comp_id}": {"reset_on_logon": True},
    "PUT /api/sessions/{comp_id}/sequence": {"next_in": 5},
    "POST /api/sessions/{comp_id}/test-request": {"comp_id": "BROKER1"},
    "PUT /api/accounts/{firm}/{account}/exemptions/{product}": {"account": "8000001"},
}
# Keys that count only beside, or only without, another.
BESIDE = {
    **{key: {"advance": None} for key in ("to", "next", "speed")},
    **{key: {"dialect": "taifex"} for key in ("system", "flow_limit")},
    **{"seconds": {"fault": "delay"}, "per_second": {"fault": "throttle"}, "text": {"fault": "reject_order"}},
}
FILES = {"/api/imports": REPORT.encode(), "/api/replays": TRADES.encode()}
AREAS = ["clock", "market", "trading", "clearing", "sessions", "simulation", "certification", "console"]


class ByHand:
    """As much of a run as its routes need: a person who is asked each kind of question in turn."""

    run = SimpleNamespace(
        finished=True, setup=SimpleNamespace(oms_name=""), tally="", stopped="", findings=[], warnings=[]
    )

    def __init__(self):
        self._person = Person(quiet_terminal(), 10, keyboard=None)

    async def keep_asking(self):
        for question in itertools.cycle(QUESTIONS):
            await self._person.request({"ask": question, "text": question})

    def view(self):
        progress = console_api.Progress(total=1, passed=0, failed=0, left_out=0)
        blank = dict.fromkeys(("verdict", "current", "prompt"))
        return console_api.RunView(mode="by hand", session="B", progress=progress, cases=[], **blank)

    def answer(self, prompt, answer):
        self._person.answer(self._person.prompt.id if prompt == 1 else prompt, answer)


def described_routes(app):
    """OpenAPI for the whole route table, with the console's routes too, but for its endless stream."""
    public = FastAPI()
    for route in iter_route_contexts(app.routes):
        if route.path.startswith("/api/") and route.path != "/api/console/events":
            tags = ["console"] if route.path.startswith("/api/console/") else route.tags
            public.add_api_route(route.path, route.endpoint, methods=route.methods, tags=tags)
    return public.openapi()


class Route:
    def __init__(self, method, path, operation, schemas):
        self.method, self.path, self.name = method.upper(), path, f"{method.upper()} {path}"
        self.own = GOOD_FOR.get(self.name, {})
        self.parameters = {each["name"]: each for each in operation.get("parameters", ())}
        models = re.findall(r"schemas/(\w+)", json.dumps(operation.get("requestBody")))
        self.model = schemas[models[0]] if models else {"properties": {}}
        self.has_body = bool(models) or (self.method == "POST" and path in FILES)
        self._serial = itertools.count()

    def request(self, place=None, name=None, odd=None):
        """The URL and the body. An account is new each time, so that an error that opens one is noticed."""
        serial = next(self._serial)
        good = GOOD | {"account": f"A{serial}"} | self.own
        good = {key: value.format(serial) if isinstance(value, str) else value for key, value in good.items()}
        in_url = {key: quote(str(good.get(key, 1))) for key, each in self.parameters.items() if each["required"]}
        keys = self.model["properties"].keys()
        needed = [*self.model.get("required", ()), *keys & {"account", *self.own}]
        in_body = {key: json.dumps(good.get(key, 1)) for key in needed}
        if place == "url":
            text = json.loads(odd) if odd.startswith('"') else odd
            in_url[name] = quote(text, safe="", errors="surrogatepass")
        elif place == "body":
            in_body |= {key: json.dumps(value) for key, value in BESIDE.get(name, {}).items() if key in keys}
            in_body[name] = odd
        query = "&".join(f"{key}={value}" for key, value in in_url.items() if self.parameters[key]["in"] == "query")
        body = f"{{{', '.join(f'{json.dumps(key)}: {value}' for key, value in in_body.items())}}}".encode()
        return f"{self.path.format_map(in_url)}?{query}", FILES.get(self.path, body) if self.has_body else None

    def odd_requests(self):
        chance = random.Random(self.name)
        fields = [("url", name, each["schema"]) for name, each in self.parameters.items()]
        for place, name, schema in fields + [("body", *each) for each in self.model["properties"].items()]:
            if os.environ.get("ODD_VALUES") == "all":
                values = EVERY_VALUE
            elif self.method == "GET":
                values = chance.sample(values_like(name, schema), 3)
            else:
                values = values_like(name, schema) + chance.sample(EVERY_VALUE, 2)
            # A good `wait` would wait.
            if name == "wait":
                values = [value for value in values if value not in ("0.5", "true")]
            yield from (self.request(place, name, value) for value in values)
        yield from ((self.request()[0], body) for body in ODD_BODIES if self.has_body)


def values_like(name, schema):
    text = json.dumps(schema)
    if '"array"' in text or '"boolean"' in text or '"enum"' in text:
        return SHAPES
    if '"date"' in text or name in ("to", "start"):
        return TIMES
    return NUMBERS if re.search('"integer"|"number"|"1.1500"', text) else TEXTS


def state(rig):
    engine = rig.engine
    sessions = [(each.table, each.cancel_on_disconnect, repr(each.faults)) for each in engine.clients.all]
    return engine.store.connection.total_changes, engine.target_time, engine.clock.speed, sessions


@pytest.mark.parametrize("area", AREAS)
async def test_odd_values(rig, area):
    broker, other = rig.client("BROKER1"), rig.client("BROKER2")
    trade(broker, other)
    new(broker, "38=100|44=1.1400")
    trade(broker, other)
    new(broker, "44=1.1400")
    block(broker, seller=at_firm("BROKER2"))
    app, by_hand = build_app(rig.assembly, rig), ByHand()
    app.include_router(console_api.router(by_hand))
    asking = asyncio.create_task(by_hand.keep_asking())
    api = described_routes(app)
    operations = [(method, path, how) for path, by in api["paths"].items() for method, how in by.items()]
    assert {how["tags"][0] for *_, how in operations} == set(AREAS)
    routes = [Route(*each, api["components"]["schemas"]) for each in operations if each[2]["tags"] == [area]]

    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1") as http:
        await http.post("/api/sessions", json={"comp_id": "ADDED"})
        if area == "console":
            await http.post("/api/clock", json={"next": "settlement"})
        for route in sorted(routes, key=lambda each: each.method == "DELETE"):
            was_taken = False
            for url, body in [*route.odd_requests(), route.request()]:
                await asyncio.sleep(0)  # the person is asked the next question
                before = state(rig)
                # The rig raises here whatever would end a real exchange, and httpx whatever would be a 500.
                response = await http.request(route.method, url, content=body)
                was_taken |= response.is_success
                if response.is_error:
                    outcome = response.is_client_error, bool(response.json()["detail"]), state(rig) == before
                    assert outcome == (True, True, True), (route.method, url[:200], body and body[:200], response.text)
            assert was_taken, f"no request gets into {route.name}; add good values for it: {response.text}"
        # What was taken must not stop a later settlement, list or start.
        for method, path, body in [("POST", "clock", {"next": "settlement"}), ("GET", "status", None)]:
            assert (await http.request(method, f"/api/{path}", json=body)).is_success
    asking.cancel()
    time, sessions = rig.market.now, [client.name for client in rig.engine.clients.all]
    rig.restart()
    assert (rig.market.now, sorted(client.name for client in rig.engine.clients.all)) == (time, sorted(sessions))
