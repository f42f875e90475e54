"""The reference pages name everything that exists."""

import json
import re
from typing import get_args

import click
import pytest

from core.state.errors import RefusalCode
from gateway.cli.files import TABLES
from gateway.dialects.standard import codes
from gateway.web.api.sessions import FaultName
from run_exchange import COMMANDS, main
from tests.processes import ROOT

PAGES = {name: (ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("fix", "http", "configuration", "faults")}
# Explained once for all lists, and once for all commands that talk to a running exchange.
PAGING = {"limit", "before", "after"}
REMOTE = {"--url", "--token"}


def rows(page):
    """Table rows by their first cell, where that is code."""
    return {first: rest.split("|") for first, rest in re.findall(r"^\| `([^`]+)` \|(.*)\|$", PAGES[page], re.M)}


def test_every_route_is_listed_with_its_values(rig):
    api, listed = rig.http("GET", "/openapi.json").json(), rows("http")
    listed = {route: row for route, row in listed.items() if " /" in route}
    routes = {f"{method.upper()} {path}": how for path, by in api["paths"].items() for method, how in by.items()}
    assert routes.keys() == listed.keys()
    for route, operation in routes.items():
        row = " ".join(listed[route])
        if route in ("POST /api/sessions", "PUT /api/sessions/{comp_id}"):
            row += " ".join(f"`{key}`" for key in re.findall(r"`sessions\.(\w+)`", PAGES["configuration"]))
        names = {each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"}
        for model in re.findall(r"schemas/(\w+)", json.dumps(operation.get("requestBody"))):
            names |= api["components"]["schemas"][model]["properties"].keys()
        assert names - set(re.findall(r"`(\w+)`", row)) == (PAGING if "paged" in row else set()), route


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_with_its_flags(name):
    section = re.search(rf"^### {name}\n(.*?)(?=^##)", PAGES["configuration"], re.M | re.S)[1]
    if name in ("certify", "selftest", "explore", "lint"):
        section += (ROOT / "docs" / re.search(r"\(([\w-]+\.md)", section)[1]).read_text("utf-8")
    if name == "explore":
        section += (ROOT / "docs" / "certification.md").read_text("utf-8")  # it takes the flags of certify
    options = [each for each in main.get_command(None, name).params if isinstance(each, click.Option)]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    assert flags - set(re.findall(r"--[a-z-]+", section)) <= (REMOTE if flags >= REMOTE else set())


def test_every_table_is_listed():
    assert [table for table in TABLES if f"`{table}`" not in PAGES["configuration"]] == []


def test_every_fault_is_listed():
    assert rows("faults").keys() == set(get_args(FaultName))


def test_every_refusal_code_is_listed_with_its_reasons():
    listed = rows("fix")
    assert listed.keys() == set(get_args(RefusalCode))
    for code, (_, for_order, for_cancel, _) in listed.items():
        for cell, reasons in ((for_order, codes.ORD_REJ_REASON), (for_cancel, codes.CXL_REJ_REASON)):
            assert int(cell.strip() or codes.OTHER) == reasons.get(code, codes.OTHER), code


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], path
