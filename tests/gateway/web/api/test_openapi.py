"""A Java or C# client can be generated from OpenAPI, and can read the real replies."""

import re

import pytest

from tests.gateway.dialects.standard.talk import at_firm, block, new, trade
from tests.processes import ROOT
from tests.rig import FixClient

PLAIN_TYPES = {"string": (str,), "integer": (int,), "number": (int, float), "boolean": (bool,), "null": (type(None),)}


@pytest.fixture
def api(rig):
    return rig.http("GET", "/openapi.json").json()


def operations(api):
    return [(method, path, how) for path, by_method in api["paths"].items() for method, how in by_method.items()]


def reply_of(operation):
    return operation["responses"]["200"]["content"]["application/json"]["schema"]


def resolved(api, schema):
    return api["components"]["schemas"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def check_is_typed(api, schema, where):
    """Generators need one type for each value. Null beside it is fine."""
    schema = resolved(api, schema)
    (schema,) = (resolved(api, one) for one in schema.get("anyOf", [schema]) if one.get("type") != "null")
    if schema.get("type") == "array":
        check_is_typed(api, schema["items"], where)
    elif schema.get("type") == "object":
        assert "enum" not in (schema.get("additionalProperties") or {}), where
        for name, value in (schema.get("properties") or {"*": schema["additionalProperties"]}).items():
            check_is_typed(api, value, f"{where}.{name}")
    else:
        assert schema.get("type") in PLAIN_TYPES, where


def fits(api, schema, value):
    schema = resolved(api, schema)
    if "anyOf" in schema:
        return any(fits(api, one, value) for one in schema["anyOf"])
    if schema["type"] == "array":
        return isinstance(value, list) and all(fits(api, schema["items"], item) for item in value)
    if schema["type"] == "object":
        if not isinstance(value, dict) or set(schema.get("required", ())) - value.keys():
            return False
        known = schema.get("properties") or dict.fromkeys(value, schema["additionalProperties"])
        return all(name in known and fits(api, known[name], item) for name, item in value.items())
    return type(value) in PLAIN_TYPES[schema["type"]] and value in schema.get("enum", [value])


def test_every_route_has_a_name_of_its_own_and_a_typed_body_and_reply(api):
    names = [operation["operationId"] for _, _, operation in operations(api)]
    assert len(set(names)) == len(names) > 55
    for method, path, operation in operations(api):
        bodies = operation.get("requestBody", {}).get("content", {}).values()
        for schema in (reply_of(operation), *(body["schema"] for body in bodies)):
            check_is_typed(api, schema, f"{method} {path}")


def test_real_replies_fit_their_types(rig, api, broker, other):
    rig.api("PUT", "/accounts/BROKER1/1234567", {"margin_check": True})
    rig.api("POST", "/accounts/BROKER1/1234567/deposits", {"currency": "USD", "amount": "6900"})
    trade(broker, other)
    new(other, "55=XEFC7/F7|44=0.001")
    rig.api("POST", "/orders/3/fill")
    new(broker, "54=5|40=3|59=1")
    block(other, seller=at_firm("BROKER1"))
    FixClient(rig, "STRANGER").log_on()
    rig.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1155"})
    rig.api("POST", "/clock", {"next": "settlement"})
    for method, path, operation in operations(api):
        if method == "get":
            reply = rig.http(
                "GET", path.format(symbol="XEFC7", order_id=3) + ("?fields=true" if "messages" in path else "")
            ).json()
            assert reply and fits(api, reply_of(operation), reply), path


def test_a_generated_client_may_send_the_defaults(rig, api):
    for path, model, given in (
        ("/sessions", "NewSession", {"comp_id": "JAVA"}),
        ("/sessions/JAVA/faults", "Fault", {"fault": "delay", "seconds": 1}),
        ("/reset", "Reset", {}),
    ):
        keys = api["components"]["schemas"][model]["properties"]
        rig.api("POST", path, {name: key.get("default") for name, key in keys.items()} | given)


def test_the_manual_has_every_route_and_no_other(api):
    documented = re.findall(r"^\| `([A-Z]+) (/api/\S+)`", (ROOT / "docs" / "http.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(documented) == sorted((method.upper(), path) for method, path, _ in operations(api))
