"""FIX's names for messages, fields and values, which scripts and reports use in place of numbers."""

from gateway.fix.dictionary import FIELDS, MESSAGE_NAMES, TAG_BY_NAME, checker_of, layout_of

TAGS = TAG_BY_NAME
MESSAGE_TYPES = {name: msg_type for msg_type, name in MESSAGE_NAMES.items()}


def message_name(msg_type: str) -> str:
    return MESSAGE_NAMES.get(msg_type, f"message of type {msg_type!r}")


def field_name(tag: int) -> str:
    return FIELDS[tag].name


def value_names(tag: int) -> dict[str, str]:
    return FIELDS[tag].values


def takes_other_values(tag: int) -> bool:
    return not FIELDS[tag].closed


def is_numeric(tag: int) -> bool:
    return FIELDS[tag].type.lower() in ("int", "float", "qty", "price", "priceoffset", "amt", "percentage", "seqnum")


def type_name(tag: int) -> str:
    return FIELDS[tag].type


def is_valid(tag: int, value: str) -> bool:
    return bool(checker_of(tag)(value))


def has_field(msg_type: str, tag: int) -> bool:
    layout = layout_of(msg_type)
    return tag in layout.positions or layout.group_of(tag) is not None
