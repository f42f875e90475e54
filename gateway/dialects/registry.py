"""The dialects that a session can speak: each folder here that has a dialect.py."""

from importlib import import_module
from pathlib import Path

from gateway.dialects.dialect import Dialect
from gateway.fix import msg_types
from gateway.fix.checks import Fields

DIALECTS: dict[str, Dialect] = {
    path.parent.name: import_module(f"gateway.dialects.{path.parent.name}.dialect").DIALECT
    for path in sorted(Path(__file__).parent.glob("*/dialect.py"))
}


def dialect_of(logon: Fields) -> str:
    """Of the dialects that allow a Logon's tags, the one that requires most of them. TAIFEX's requires both SubIDs."""
    layouts = {name: dialect.dictionary.layout_of(msg_types.Logon) for name, dialect in DIALECTS.items()}
    fitting = [name for name, layout in layouts.items() if set(layout.required) <= logon.keys() <= layout.all_tags()]
    return max(fitting, key=lambda name: len(layouts[name].required), default="standard")
