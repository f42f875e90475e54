"""One message of the log, read as far as it can be."""

import re
from dataclasses import dataclass
from decimal import Decimal

from gateway.fix import limits, msg_types, tags
from gateway.fix.model import Message
from gateway.fix.text import readable
from gateway.fix.values import parse_count, parse_decimal, parse_timestamp

NEW_ORDERS = (msg_types.NewOrderSingle, msg_types.NewOrderMultileg)
REPLACEMENTS = (msg_types.OrderCancelReplaceRequest, msg_types.MultilegOrderCancelReplace)
CHANGES = (msg_types.OrderCancelRequest, *REPLACEMENTS)

# Where a separator was lost, a password ends up in the value before it.
_SECRET = re.compile("(?<![0-9])[0-9]++=.*", re.DOTALL)
_KEPT_OF_EACH_END = 1_000


def abridged(value: str) -> str:
    """Still unlike any other value. A long one would be read again for each later message of its order."""
    return (
        value
        if len(value) <= 2 * _KEPT_OF_EACH_END
        else f"{value[:_KEPT_OF_EACH_END]}{hash(value)}{value[-_KEPT_OF_EACH_END:]}"
    )


def shown(value: str) -> str:
    """A value from the log, fit for a finding."""
    text = readable(_SECRET.sub("...", value))
    return repr(text if len(text) <= limits.MAX_QUOTED_CHARACTERS else text[: limits.MAX_QUOTED_CHARACTERS] + "...")


@dataclass(slots=True, repr=False)  # a repr could show a password
class Record:
    place: int
    fields: dict[int, str]
    message: Message | None = None  # if it is valid, or would be without its extra fields
    is_exported: bool = False  # it is a row of our own `messages` table
    # One direction of one session. The two directions differ in the last bit.
    channel: int = 0
    # Set by the sequence check. `gaps` counts those in this direction: while it stands still, nothing is missing.
    gaps: int = 0
    is_late: bool = False  # it fills a gap, so later messages came before it
    has_history: bool = False  # the log holds every earlier message of this direction

    @property
    def type(self) -> str:
        return self.text(tags.MsgType)

    @property
    def route(self) -> tuple[str, str]:
        return self.text(tags.SenderCompID), self.text(tags.TargetCompID)

    @property
    def return_channel(self) -> int:
        return self.channel ^ 1

    def text(self, tag: int) -> str:
        return self.fields.get(tag, "")

    def flag(self, tag: int) -> bool:
        return self.fields.get(tag) == "Y"

    # A value of the wrong form is None here: the dictionary check reports it.

    def count(self, tag: int) -> int | None:
        return parse_count(self.text(tag))

    def number(self, tag: int) -> Decimal | None:
        try:
            return parse_decimal(self.fields[tag])
        except (KeyError, ValueError):
            return None

    def time(self, tag: int) -> int | None:
        try:
            return parse_timestamp(self.fields[tag])
        except (KeyError, ValueError):
            return None
