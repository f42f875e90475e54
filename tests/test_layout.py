"""Imports run one way, as docs/architecture.md says."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
OWN = {"core", "config", "gateway", "certs", "tests", "benchmarks", "examples", "run_exchange"}
# The first place that fits a file decides: the project's packages that it may import, and whether libraries too.
RULES = {
    "core": ({"core"}, False),
    "config": ({"config", "core"}, True),
    "gateway/fix": ({"gateway.fix"}, False),
    "gateway": ({"gateway", "config", "core"}, True),
    "certs": ({"certs", "gateway", "config", "core"}, True),
}
NOT_FOR_PURE_CODE = {"asyncio", "logging", "os", "socket", "sqlite3", "subprocess", "threading", "time"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_allowed(module, packages, takes_libraries):
    top = module.partition(".")[0]
    if top in OWN:
        return any(f"{module}.".startswith(f"{package}.") for package in packages)
    return takes_libraries or (top in sys.stdlib_module_names and top not in NOT_FOR_PURE_CODE)


@pytest.mark.parametrize("place", RULES)
def test_a_place_imports_only_what_it_may(place):
    def place_of(path):
        return next(name for name in RULES if path.is_relative_to(ROOT / name))

    files = [path for path in (ROOT / place).rglob("*.py") if place_of(path) == place]
    wrong = [
        f"{path.relative_to(ROOT)} imports {module}"
        for path in files
        for module in imports_of(path)
        if not is_allowed(module, *RULES[place])
    ]
    assert files
    assert wrong == []


@pytest.mark.parametrize("module", ["gateway.engine", "config.venue", "pydantic", "sqlite3", "time"])
def test_the_check_would_catch_an_import_into_the_core(module):
    assert not is_allowed(module, *RULES["core"])
