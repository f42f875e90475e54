"""Reads a venue file, and lays the command line's flags over it."""

import os.path
import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any
from unicodedata import category, name

from pydantic import ValidationError

from config.errors import ConfigError
from config.files.errors import FileError
from config.files.text import decode_text
from config.rulebook import build_rulebook, describe_problem
from config.venue import Venue

MAX_VENUE_BYTES = 16 * 2**20
# tomllib's time and memory grow with the square of the number of parts in a dotted key.
MAX_KEY_PARTS = 16

# A path in the file is relative to the file, so that the exchange starts the same from any folder.
_PATHS = (("server", "db"), ("fix", "tls_cert"), ("fix", "tls_key"), ("fix", "tls_client_ca"))
_QUOTES_HINT = "write a Windows path in 'single quotes'"
# A closing quote is optional, so that no text is read twice.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?+|'[^'\n]*+'?+)"""
_LONG_STRING = r'"""(?s:[^"\\]|\\.|"(?!""))*+"{0,5}' + r"|'''(?:[^']|'(?!''))*+'{0,5}"
_find_tokens = re.compile(
    rf"#.*|{_LONG_STRING}|{_KEY_PART}(?:[ \t]*+\.[ \t]*+{_KEY_PART}){{0,{MAX_KEY_PARTS - 1}}}+"
    rf"(?P<excess>[ \t]*+\.[ \t]*+{_KEY_PART})?"
).finditer


def load_venue(
    path: Path | None = None, flags: Mapping[str, Mapping[str, Any]] | None = None, sessions: Iterable[str] = ()
) -> Venue:
    """`flags` holds values by table and key, as the file would; None is not given. `sessions` are more CompIDs."""
    values = _read(path) if path else {}
    source = str(path) if path else "built in"
    venue = _validate(values, f"{source}: ")
    market_in_file = venue.market
    known = {each for session in venue.sessions for each in (session.name, session.comp_id)}
    if added := [{"comp_id": comp_id} for comp_id in dict.fromkeys(sessions) if comp_id not in known]:
        _validate({"sessions": added}, "--session: ")
        values["sessions"] = [*venue.sessions, *added]
    if flags or added:
        for table, given in (flags or {}).items():
            values[table] = values.get(table, {}) | {key: value for key, value in given.items() if value is not None}
        venue = _validate(values, "")
    venue.from_source(source, market_in_file)
    if path:
        build_rulebook(venue)
    return venue


def _validate(values: dict[str, Any], prefix: str) -> Venue:
    try:
        return Venue.model_validate(values)
    except ValidationError as error:
        raise ConfigError(prefix + describe_problem(error)) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_VENUE_BYTES + 1)
        if len(data) > MAX_VENUE_BYTES:
            raise ConfigError(f"{path}: a venue file is at most {MAX_VENUE_BYTES // 2**20} MB")
        text = decode_text(data).replace("\r\n", "\n").replace("\r", "\n")
        _check_key_lengths(text)
        values = tomllib.loads(text, parse_float=Decimal)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: {error}{_hint(str(error), text)}") from None
    except (FileError, ValueError) as error:
        raise ConfigError(f"{path}: {error}") from None
    except InvalidOperation:
        raise ConfigError(f"{path}: a number in it has too large an exponent") from None
    except RecursionError:
        raise ConfigError(f"{path}: it is nested too deeply") from None
    for table, key in _PATHS:
        if isinstance(values.get(table), dict) and isinstance(values[table].get(key), str):
            values[table][key] = _beside(path, f"{table}.{key}", values[table][key])
    return values


def _hint(error: str, text: str) -> str:
    if error.startswith(("Unescaped", "Invalid hex value")):
        return f"; {_QUOTES_HINT}"
    place = re.search(r"at line (\d+), column (\d+)", error)
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    # A Chinese input method and a word processor type spaces, quotes and signs that only look like ASCII's.
    if not found.isascii() and category(found)[0] in "PSZ":
        return f"; the character there is not ASCII, but U+{ord(found):04X} {name(found, '')}"
    return ""


def _check_key_lengths(text: str) -> None:
    for token in _find_tokens(text):
        if token["excess"]:
            line = text.count("\n", 0, token.start()) + 1
            raise ValueError(f"a key has at most {MAX_KEY_PARTS} parts between dots (at line {line})")


def _beside(venue_file: Path, key: str, text: str) -> Path:
    if not text or "Cc" in map(category, text):
        # In "C:\temp\new.db" TOML reads a tab and a line break.
        raise ConfigError(f"{venue_file}: {key}: {text[:80]!r} is not a file's name; {_QUOTES_HINT}")
    return venue_file.parent / os.path.expanduser(text)
