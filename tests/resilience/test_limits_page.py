"""docs/limits.md has every limit, with the value that the code has."""

import ast
import re
from decimal import Decimal
from importlib import import_module

from tests.processes import ROOT

UNITS = {None: 1, "KB": 2**10, "MB": 2**20}
# Each constant of a limits.py is a limit, and each MAX_ in the core. These others are ones that a user can meet.
OTHERS = {
    "HTTP_STALL_SECONDS",
    "MAX_HTTP_CONNECTIONS",
    "MAX_IMPORT_FACTOR",
    "MAX_LIST_CHARACTERS",
    "MAX_PEM_BYTES",
    "MAX_PIECES",
    "MAX_SPEED",
    "MAX_STATUS_CONTRACTS",
    "MAX_VENUE_BYTES",
    "MAX_WAITING_LINES",
}


def limits_in_code():
    for path in (path for folder in ("config", "core", "gateway") for path in (ROOT / folder).rglob("*.py")):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.parse(path.read_text("utf-8")).body:
            match node:
                case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                    in_limits = parts[-1] == "limits" and name.isupper() and name != "MEGABYTE"
                    if in_limits or name in OTHERS or (parts[0] == "core" and name.startswith("MAX_")):
                        yield name, getattr(import_module(".".join(parts)), name)


def test_the_page_has_each_limit_with_its_value():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8")
    rows = re.finditer(r"^\| `([A-Z_]+)` \| ([\d,.]+)(?: (KB|MB))? \|", page, re.MULTILINE)
    on_page = [(row[1], Decimal(row[2].replace(",", "")) * UNITS[row[3]]) for row in rows]
    in_code = [(name, Decimal(str(value))) for name, value in limits_in_code()]
    assert set(in_code) == set(on_page)
    assert {name for name, _ in in_code} >= OTHERS
