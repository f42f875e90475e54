"""The FIX 4.4 dictionary, read from fields.txt and layouts.txt, whose heads explain their format."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from gateway.fix import tags
from gateway.fix.values import FORMS


@dataclass(slots=True)
class Field:
    tag: int
    name: str
    type: str
    values: dict[str, str]  # each listed value and its name
    closed: bool  # no value but the listed ones is valid
    length_tag: int | None  # of a data field


@dataclass(slots=True)
class Layout:
    """The fields of a message, or of one entry of a repeating group."""

    positions: dict[int, int] = field(default_factory=dict)  # each allowed tag and its place in the order
    required: list[int] = field(default_factory=list)
    groups: dict[int, "Layout"] = field(default_factory=dict)  # by the tag of the count

    @property
    def first(self) -> int:
        """The tag with which every entry starts."""
        return next(iter(self.positions))

    def group_of(self, tag: int) -> int | None:
        """The count tag of the group, at any depth, that has the field `tag`."""
        for count_tag, group in self.groups.items():
            if owner := count_tag if tag in group.positions else group.group_of(tag):
                return owner
        return None


def _read_lines(name: str) -> list[list[str]]:
    text = Path(__file__).with_name(name).read_text("ascii").replace("\n ", " ")
    return [line.split() for line in text.splitlines() if line and not line.startswith("#")]


def _read_field(tag: str, name: str, kind: str, *listed: str) -> Field:
    kind, _, length_tag = kind.partition(":")
    values = dict(word.split("=") for word in listed if word != "...")
    closed = bool(listed) and listed[-1] != "..."
    return Field(int(tag), name, kind, values, closed, int(length_tag) if length_tag else None)


FIELDS: dict[int, Field] = {each.tag: each for each in (_read_field(*words) for words in _read_lines("fields.txt"))}
TAG_BY_NAME: dict[str, int] = {each.name: tag for tag, each in FIELDS.items()}
DATA_TAG_BY_LENGTH_TAG: dict[int, int] = {each.length_tag: tag for tag, each in FIELDS.items() if each.length_tag}
MESSAGE_NAMES: dict[str, str] = FIELDS[tags.MsgType].values
_DEFINITIONS = {name: words for name, *words in _read_lines("layouts.txt")}


def _extend(layout: Layout, words: Iterator[str], *, required: bool = True) -> Layout:
    tag = 0
    for word in words:
        name = word.removesuffix("!")
        if word == "]":
            break
        if word == "[":
            layout.groups[tag] = _extend(Layout(), words)
        elif word.startswith("@"):
            _extend(layout, iter(_DEFINITIONS[name]), required=required and name != word)
        else:
            tag = TAG_BY_NAME[name]
            layout.positions.setdefault(tag, len(layout.positions))
            if required and name != word:
                layout.required.append(tag)
    return layout


HEADER = _extend(Layout(), iter(_DEFINITIONS["@Header"]))
TRAILER = _extend(Layout(), iter(_DEFINITIONS["@Trailer"]))
ENVELOPE = _extend(Layout(), iter(["@Header!", "@Trailer!"]))


@cache
def layout_of(msg_type: str) -> Layout:
    """The layout, with header and trailer, of one of MESSAGE_NAMES."""
    return _extend(Layout(), iter(["@Header!", *_DEFINITIONS[msg_type], "@Trailer!"]))


def form_of(tag: int) -> str:
    """A regular expression for the valid values of a field."""
    known = FIELDS[tag]
    if not known.closed:
        return FORMS[known.type]
    one = f"(?:{'|'.join(map(re.escape, known.values))})"
    return f"{one}(?: {one})*" if known.type == "MultipleValueString" else one


@cache
def checker_of(tag: int) -> Callable[[str], object]:
    """A function whose result is true for the valid values of a field."""
    return re.compile(form_of(tag)).fullmatch


def label(tag: int) -> str:
    """`Price(44)`, or `tag 5001` for one that FIX 4.4 does not define."""
    return f"{FIELDS[tag].name}({tag})" if tag in FIELDS else f"tag {tag}"
