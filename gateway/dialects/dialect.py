"""What a dialect's folder gives the rest of the gateway."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix import msg_types
from gateway.fix.dictionary import Dictionary, Layout
from gateway.fix.model import Message
from gateway.fix.restrictions import omissible
from gateway.fix.routing import ROUTING_TAGS

Handler = Callable[[Client, Message], None]

_SESSION_KEEPING = (msg_types.Logon, msg_types.TestRequest, msg_types.ResendRequest, msg_types.SequenceReset)


@dataclass(frozen=True)
class Dialect:
    name: str
    dictionary: Dictionary
    # Subscribes to the events that the dialect reports, and returns what takes its sessions' application messages.
    translators: Callable[[Engine], Handler]
    # The types of the application messages that the exchange sends.
    sends: frozenset[str]
    # And those that it serves.
    takes: frozenset[str]
    reset_on_seq_one: bool = False

    def can_omit(self, tag: int) -> bool:
        """Not if the session layer or an ExecutionReport needs it, or every message that has it does."""
        if tag in ROUTING_TAGS:
            return tag not in self.dictionary.header.required
        return tag not in self._needed_tags

    @cached_property
    def _needed_tags(self) -> set[int]:
        layouts = {each: self.dictionary.layout_of(each) for each in self.sends | {msg_types.Reject}}
        optional = {each: self._optional_tags(layout) for each, layout in layouts.items()}
        sent = set[int]().union(*(layout.all_tags() for layout in layouts.values()))
        return sent.difference(*optional.values()).union(
            layouts[msg_types.ExecutionReport].all_tags() - optional[msg_types.ExecutionReport],
            *(self.dictionary.layout_of(each).positions for each in _SESSION_KEEPING),
        )

    def _optional_tags(self, layout: Layout) -> set[int]:
        """Those that can be left out one by one. A group's count is tried alone, as it takes other tags with it."""
        counts = {tag for tag in layout.all_tags() if self.dictionary.fields[tag].type == "NumInGroup"}
        others = omissible(layout, frozenset(layout.all_tags() - counts))
        return others | {tag for tag in counts if tag in omissible(layout, frozenset({tag}))}
