"""Imports run one way, as docs/architecture.md says."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
OWN = {"core", "config", "gateway", "certs", "tests", "benchmarks", "examples", "run_exchange"}
# From the top down. A place imports itself and those below it; places in one string do not import each other.
LAYERS = [
    "run_exchange",
    "certs",
    "gateway.cli",
    "gateway.server",
    "gateway.web",
    "gateway.assembly",
    "gateway.network gateway.added_sessions",
    "gateway.dialects",
    "gateway.simulation",
    "gateway.engine",
    "gateway.store",
    "gateway.fix gateway.limits",
    "config",
    "core.exchange",
    "core.day",
    "core.trading",
    "core.clearing core.risk",
    "core.state",
    "core.terms",
]
DEPTHS = {place: depth for depth, layer in enumerate(LAYERS) for place in layer.split()}
# These import no library, and nothing of ours but what is named.
PURE = {"core": "core", "gateway.fix": "gateway.fix"}
NOT_FOR_PURE_CODE = {"asyncio", "logging", "os", "socket", "sqlite3", "subprocess", "threading", "time"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            # The test kit is installed under another name, so only relative imports work in both places.
            if node.level == 1 and path.parent.name == "testkit":
                continue
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def lies_in(module, place):
    return f"{module}.".startswith(f"{place}.")


def place_of(module):
    (place,) = (place for place in DEPTHS if lies_in(module, place))
    return place


def is_allowed(importer, module):
    top = module.partition(".")[0]
    if lies_in(importer, "certs.testkit"):
        return top in sys.stdlib_module_names or top == "pytest"
    bound = next((bound for place, bound in PURE.items() if lies_in(importer, place)), None)
    if top not in OWN:
        return bound is None or (top in sys.stdlib_module_names and top not in NOT_FOR_PURE_CODE)
    if top in ("tests", "benchmarks", "examples") or (bound and not lies_in(module, bound)):
        return False
    here, there = place_of(importer), place_of(module)
    return here == there or DEPTHS[here] < DEPTHS[there]


def test_a_place_imports_only_those_below_it():
    paths = [path for top in ("core", "config", "gateway", "certs") for path in (ROOT / top).rglob("*.py")]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    wrong = [
        f"{importer} imports {module}"
        for importer, path in modules.items()
        for module in imports_of(path)
        if not is_allowed(importer, module)
    ]
    assert len(modules) > len(DEPTHS)
    assert wrong == []


@pytest.mark.parametrize(
    ("importer", "module"),
    [
        ("core.state.book", "gateway.engine.engine"),
        ("core.state.book", "config.venue"),
        ("core.state.book", "pydantic"),
        ("core.state.book", "sqlite3"),
        ("core.state.book", "time"),
        ("core.terms.rules", "core.state.orders"),
        ("core.risk.margin", "core.clearing.marking"),
        ("gateway.fix.session", "core.state.errors"),
        ("certs.testkit.api", "config.version"),
        ("gateway.store.store", "gateway.engine.engine"),
        ("gateway.dialects.standard.router", "gateway.network.acceptor"),
    ],
)
def test_the_check_would_catch_an_import_that_runs_the_other_way(importer, module):
    assert not is_allowed(importer, module)
