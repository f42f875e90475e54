"""The general parser: checks any message against a dictionary. Numbers in comments are FIX session test cases."""

import re
from collections.abc import Collection

from gateway.fix import limits, tags
from gateway.fix.dictionary import DATA_TAG_BY_LENGTH_TAG, FIX44, Dictionary, Field, Layout
from gateway.fix.model import Entry, Message, RejectReason, Violation
from gateway.fix.splitting import NO_TAG, split_fields
from gateway.fix.values import DECIMAL_TYPES, FORMS, INTEGER_TYPES, quote

_FIRST_TAGS = (tags.BeginString, tags.BodyLength, tags.MsgType)
_USER_DEFINED_PREFIX = "U"
_HEADER, _BODY, _TRAILER = range(3)
_NUMBER_TYPES = INTEGER_TYPES | DECIMAL_TYPES
_is_too_long = re.compile(f"(?=.*?[0-9]{{{limits.MAX_DIGITS + 1}}})-?[0-9]*+\\.?[0-9]*").fullmatch
_match_bad_tag = re.compile("(0|-[0-9]{1,9})=").match
# In FIX 4.4 the snapshot of an empty book has no entries, and an order in a listed spread need not give its legs.
_MAY_BE_EMPTY = (tags.NoMDEntries, tags.NoLegs)
_END = (-1, "")  # follows the last field, and belongs to no layout


class _InvalidError(Exception):
    def __init__(self, reason: RejectReason, tag: int | None, text: str) -> None:
        self.violation = Violation(reason, tag, text)


def parse(raw: str, dictionary: Dictionary = FIX44, *, ignore_undefined_tags: bool = False) -> Message | Violation:
    """Validate one message. The values of BodyLength and CheckSum are the framing's to check."""
    pairs = split_fields(raw)
    try:
        msg_type = _msg_type(pairs, dictionary)
        if dictionary.has_body_of(msg_type):
            layout = dictionary.layout_of(msg_type)
            pairs = _checked_fields(
                pairs, dictionary, dictionary.tags_read(msg_type) if ignore_undefined_tags else None
            )
        else:
            layout = dictionary.envelope  # a user-defined message is valid FIX (2r)
            pairs = _checked_fields(pairs, dictionary, layout.all_tags())
        whole = _Walk(pairs, layout, dictionary).read_message()
    except _InvalidError as error:
        return error.violation
    return Message(msg_type, whole.fields, whole.groups, raw, frozenset(whole.fields))


def _msg_type(pairs: list[tuple[int, str]], dictionary: Dictionary) -> str:
    for place, tag in enumerate(_FIRST_TAGS):
        if place >= len(pairs) or pairs[place][0] != tag:
            text = f"{dictionary.label(tag)} must be field {place + 1}"
            raise _InvalidError(RejectReason.TAG_OUT_OF_ORDER, tag, text)
    msg_type = pairs[_FIRST_TAGS.index(tags.MsgType)][1]
    if not msg_type:
        raise _InvalidError(RejectReason.TAG_WITHOUT_VALUE, tags.MsgType, "MsgType(35) has no value")
    if msg_type not in FIX44.message_names and not msg_type.startswith(_USER_DEFINED_PREFIX):  # 2q
        text = f"FIX 4.4 has no MsgType {quote(msg_type)}"
        raise _InvalidError(RejectReason.INVALID_MSG_TYPE, tags.MsgType, text)
    return msg_type


def _checked_fields(
    pairs: list[tuple[int, str]], dictionary: Dictionary, only: Collection[int] | None
) -> list[tuple[int, str]]:
    """Check each field by itself, and each data field against its length. With `only`, other tags are passed over."""
    fields, checker_of = dictionary.fields, dictionary.checker_of
    checked = []
    previous = _END
    for tag, value in pairs:
        known = fields.get(tag) if only is None or tag in only else None
        if previous[0] in DATA_TAG_BY_LENGTH_TAG or (known and known.length_tag):
            _check_data(previous, tag, value)
        if known:
            previous = (tag, value if checker_of(tag)(value) else _normal_value(known, value))
            checked.append(previous)
        elif tag == NO_TAG:
            raise _not_a_field(previous[0], value, dictionary)
        elif only is None:  # 14a
            raise _InvalidError(RejectReason.INVALID_TAG_NUMBER, tag, f"{dictionary.name} does not define tag {tag}")
        elif tag not in DATA_TAG_BY_LENGTH_TAG:
            previous = (tag, value)
    return checked


def _not_a_field(previous: int, text: str, dictionary: Dictionary) -> _InvalidError:
    label = dictionary.label
    # The text is not quoted: it may be the rest of a password.
    if (number := _match_bad_tag(text)) and previous not in (tags.Password, tags.NewPassword):  # 14a
        return _InvalidError(RejectReason.INVALID_TAG_NUMBER, int(number[1]), f"{number[1]} is not a valid tag number")
    if "=" in text:
        return _InvalidError(RejectReason.INVALID_TAG_NUMBER, None, f"the tag after {label(previous)} is not valid")
    return _InvalidError(RejectReason.DELIMITER_IN_VALUE, previous, f"the value of {label(previous)} holds SOH")  # 14k


def _check_data(previous: tuple[int, str], tag: int, value: str) -> None:
    (length_tag, length), label = previous, FIX44.label
    data_tag = DATA_TAG_BY_LENGTH_TAG.get(length_tag)
    if data_tag is None:
        missing = FIX44.fields[tag].length_tag or NO_TAG
        text = f"{label(missing)} must come right before {label(tag)}"
        raise _InvalidError(RejectReason.REQUIRED_TAG_MISSING, missing, text)
    if data_tag != tag:
        text = f"{label(data_tag)} must come right after {label(length_tag)}"
        raise _InvalidError(RejectReason.REQUIRED_TAG_MISSING, data_tag, text)
    if len(value) != int(length):
        text = f"{label(length_tag)} is not the length of {label(tag)}"
        raise _InvalidError(RejectReason.VALUE_INCORRECT, length_tag, text)


def _normal_value(known: Field, value: str) -> str:
    """For a value that its field's form does not match: the listed integer that it spells, or else the error."""
    tag, label = known.tag, f"{known.name}({known.tag})"
    if not value:  # 14d
        raise _InvalidError(RejectReason.TAG_WITHOUT_VALUE, tag, f"{label} has no value")
    if re.fullmatch(FORMS[known.type], value):
        if known.type in INTEGER_TYPES and str(int(value)) in known.values:
            return str(int(value))  # FIX allows leading zeros
        raise _InvalidError(RejectReason.VALUE_INCORRECT, tag, f"{label} cannot be {quote(value)}")  # 14e
    if known.type in _NUMBER_TYPES and _is_too_long(value):
        text = f"{label} has too many digits: {limits.exceeded('MAX_DIGITS')}"
    else:
        text = f"{label} must be of type {known.type}; this is {quote(value)}"
    raise _InvalidError(RejectReason.INCORRECT_DATA_FORMAT, tag, text)  # 14f


class _Walk:
    """Fits a message's fields to its layout."""

    def __init__(self, pairs: list[tuple[int, str]], layout: Layout, dictionary: Dictionary) -> None:
        self._rest = [_END, *reversed(pairs)]
        self._layout = layout
        self._dictionary = dictionary
        self._label = dictionary.label

    def read_message(self) -> Entry:
        whole, layout, rest = Entry({}, {}), self._layout, self._rest
        header, trailer = self._dictionary.header.positions, self._dictionary.trailer.positions
        reached = _HEADER
        while rest[-1] is not _END:
            tag = rest[-1][0]
            if tag not in layout.positions:
                raise self._misplaced(tag)
            if tag in whole.fields:  # 14h
                raise _InvalidError(RejectReason.TAG_REPEATED, tag, f"{self._label(tag)} appears more than once")
            section = _HEADER if tag in header else _TRAILER if tag in trailer else _BODY
            if section < reached or tags.CheckSum in whole.fields:  # 14g
                text = f"{self._label(tag)} is out of place: the order is header, body, trailer"
                raise _InvalidError(RejectReason.TAG_OUT_OF_ORDER, tag, text)
            reached = section
            self._take(whole, layout)
        self._check_required(whole, layout, "")
        return whole

    def _take(self, entry: Entry, layout: Layout) -> None:
        tag, value = self._rest.pop()
        entry.fields[tag] = value
        if tag in layout.groups:
            entry.groups[tag] = self._read_group(tag, int(value), layout.groups[tag])
            may_be_empty = tag in _MAY_BE_EMPTY and self._dictionary is FIX44
            if not entry.groups[tag] and tag in layout.required and not may_be_empty:
                raise _InvalidError(RejectReason.VALUE_INCORRECT, tag, f"{self._label(tag)} must be at least 1")

    def _read_group(self, count_tag: int, count: int, layout: Layout) -> list[Entry]:
        if count > limits.MAX_GROUP_ENTRIES:
            text = f"{self._label(count_tag)} is {count}: {limits.exceeded('MAX_GROUP_ENTRIES')}"
            raise _InvalidError(RejectReason.INCORRECT_GROUP_COUNT, count_tag, text)
        entries: list[Entry] = []
        reached = len(layout.positions)
        while (place := layout.positions.get(tag := self._rest[-1][0])) is not None:
            if place == 0:
                entries.append(Entry({}, {}))
            elif place <= reached:  # 14j
                if tag in self._layout.positions:
                    break  # the message has this field outside the group too
                text = (
                    f"{self._label(tag)} is out of order in {self._label(count_tag)}: an entry starts with "
                    f"{self._label(layout.first)} and keeps the order of {self._dictionary.name}"
                )
                raise _InvalidError(RejectReason.GROUP_FIELDS_OUT_OF_ORDER, tag, text)
            reached = place
            self._take(entries[-1], layout)
        if len(entries) != count:  # 14i
            text = f"{self._label(count_tag)} is {count}, but the group has {len(entries)}"
            raise _InvalidError(RejectReason.INCORRECT_GROUP_COUNT, count_tag, text)
        for entry in entries:
            self._check_required(entry, layout, f" from an entry of {self._label(count_tag)}")
        return entries

    def _misplaced(self, tag: int) -> _InvalidError:
        if count_tag := self._layout.group_of(tag):
            text = f"{self._label(tag)} is outside its group, {self._label(count_tag)}"
            return _InvalidError(RejectReason.GROUP_FIELDS_OUT_OF_ORDER, tag, text)
        text = f"{self._label(tag)} is not a field of this message type"
        return _InvalidError(RejectReason.TAG_NOT_DEFINED_FOR_MESSAGE_TYPE, tag, text)  # 14c

    def _check_required(self, entry: Entry, layout: Layout, where: str) -> None:
        for tag in layout.required:
            if tag not in entry.fields:  # 14b
                raise _InvalidError(RejectReason.REQUIRED_TAG_MISSING, tag, f"{self._label(tag)} is missing{where}")
