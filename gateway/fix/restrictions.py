"""What a client's engine cannot take: tags that its dictionary lacks, and messages past its MaxMessageSize(383)."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from gateway.fix import tags
from gateway.fix.dictionary import Dictionary, Layout
from gateway.fix.text import SOH, shortened

_find_text = re.compile(f"(?:^|{SOH}){tags.Text}=([^{SOH}]*)").search
# Enough for the code with which a refusal starts.
_LEAST_TEXT_BYTES = 24
# A spread's symbol names its legs, so a message still says something without them. Any other group is its content.
_DETACHABLE_GROUP = tags.NoLegs


class Omissions:
    """A tag stays in a message that would be invalid without it. So does a group, but for a spread's legs."""

    def __init__(self, dictionary: Dictionary, omit_tags: frozenset[int]) -> None:
        self._dictionary = dictionary
        self._tags = omit_tags
        self._pattern_of = cache(self._compile)

    def apply(self, msg_type: str, fields: str) -> str:
        pattern = self._pattern_of(msg_type)
        return pattern.sub("", SOH + fields)[1:] if pattern else fields

    def _compile(self, msg_type: str) -> re.Pattern[str] | None:
        omitted = omissible(self._dictionary.layout_of(msg_type), self._tags)
        return re.compile(f"{SOH}(?:{'|'.join(map(str, sorted(omitted)))})=[^{SOH}]*") if omitted else None


def omissible(layout: Layout, unwanted: frozenset[int]) -> set[int]:
    """The tags that leave a message of this layout, for a client that does not want these."""
    leaving, staying = set[int](), set[int]()
    _sort_tags(layout, unwanted, leaving, staying, ())
    return leaving - staying


def _sort_tags(
    layout: Layout, unwanted: frozenset[int], leaving: set[int], staying: set[int], first: tuple[int, ...]
) -> None:
    for tag in layout.positions:
        is_kept_group = tag in layout.groups and tag != _DETACHABLE_GROUP
        leaves = tag in unwanted and tag not in layout.required and tag not in first and not is_kept_group
        (leaving if leaves else staying).add(tag)
        if group := layout.groups.get(tag):
            if leaves:
                leaving |= group.all_tags()
            else:
                _sort_tags(group, unwanted, leaving, staying, (group.first,))


def with_shorter_text(fields: str, room: int) -> str:
    """Text(58) is all that can give way in a message that cannot be split."""
    if len(fields) <= room or (text := _find_text(fields)) is None:
        return fields
    kept = shortened(text[1], max(len(text[1]) - (len(fields) - room), _LEAST_TEXT_BYTES))
    return fields[: text.start(1)] + kept + fields[text.end(1) :]


def fragments(entries: Iterable[str], most_entries: int, room: int) -> Iterator[list[str]]:
    """The encoded entries of a group, shared out between messages. Each message gets at least one."""
    fragment: list[str] = []
    size = 0
    for entry in entries:
        if fragment and (len(fragment) == most_entries or size + len(entry) > room):
            yield fragment
            fragment, size = [], 0
        fragment.append(entry)
        size += len(entry)
    if fragment:
        yield fragment
