"""Whoever changes a shared exchange leaves a line in its log."""

import logging

import pytest

from tests.config.files.samples import REPORT


@pytest.fixture
def logged(caplog):
    caplog.set_level(logging.INFO, "taifex_sim")
    # httpx gives this address to a request that is made within the process.
    prefix = "operator at 127.0.0.1:123: "
    return lambda: [line.removeprefix(prefix) for line in caplog.messages if line.startswith("operator")]


def test_each_change_has_a_line_with_its_caller_and_its_values(rig, logged):
    rig.api("POST", "/imports", content=REPORT.encode())
    rig.api("POST", "/clock", {"advance": 60})
    rig.api("POST", "/halts?symbol=XEFC7%2FF7")
    rig.api("POST", "/accounts/BROKER1/台北/deposits", {"currency": "USD", "amount": "5"})
    rig.api("POST", "/sessions/BROKER2/sequence/reset")
    rig.api("POST", "/reset")
    assert logged() == [
        f"POST /api/imports with a file of {len(REPORT.encode()):,} bytes",
        'POST /api/clock {"advance": 60}',
        "POST /api/halts?symbol=XEFC7/F7",
        'POST /api/accounts/BROKER1/台北/deposits {"currency": "USD", "amount": "5"}',
        "POST /api/sessions/BROKER2/sequence/reset",
        "POST /api/reset",
    ]


def test_a_reading_and_a_refusal_have_none(rig, logged):
    rig.api("GET", "/status")
    assert [rig.http("POST", "/api/clock", {"advance": value}).status_code for value in (-1, "soon")] == [409, 422]
    assert logged() == []


def test_a_line_has_no_secret_and_cannot_be_made_to_look_like_two(rig, logged):
    rig.api("POST", "/sessions", content=rb'{"comp_id": "OMS", "passwor\u0064": "open-sesame"}')
    rig.api("DELETE", "/sessions/OMS/faults", {"token": "a body that is not read"})
    rig.api("POST", "/halts?product=%0A09:00:00%20%1B[2J", {"product": "XEF"})
    rig.api("POST", "/sessions/OMS/faults", {"fault": "reject_order", "text": "a\u2028b"})
    rig.api("POST", "/sessions", {"comp_id": "WIDE", "omit_tags": list(range(6000, 7000))})
    *lines, long_line = logged()
    assert lines == [
        'POST /api/sessions {"comp_id": "OMS", "password": "***"}',
        "DELETE /api/sessions/OMS/faults",
        r'POST /api/halts?product=\n09:00:00 \x1b[2J {"product": "XEF"}',
        r'POST /api/sessions/OMS/faults {"fault": "reject_order", "text": "a\u2028b"}',
    ]
    assert len(long_line) < 600
