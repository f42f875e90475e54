"""The console's message log: a search that knows FIX's names, and a line that sums a message up."""

import re
from collections.abc import Collection, Sequence

from core.state.errors import Invalid
from gateway.dialects.registry import DIALECTS
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.text import wire_forms
from gateway.fix.values import SOH
from gateway.web.api import messages
from gateway.web.api.common import Json

# SQL and the values of its question marks.
Condition = tuple[str, Sequence[object]]

MAX_SEARCH_TERMS = 20
SUMMARY_FIELDS = 14
SUMMARY_VALUE_CHARACTERS = 120

_TERM = re.compile(r'(?:"[^"]*"|\S)+')
_FIELD = re.compile(r"([A-Za-z0-9]+)=([^|]*)")
_FIELDS = [field for dialect in DIALECTS.values() for field in dialect.dictionary.fields.values()]
_TAGS = {name: field.tag for field in _FIELDS for name in (field.name.lower(), str(field.tag))}
_ENVELOPE = frozenset(
    {tags.BeginString, tags.BodyLength, tags.MsgType, tags.MsgSeqNum, tags.CheckSum}
    | {tags.SenderCompID, tags.TargetCompID, tags.SendingTime, tags.OrigSendingTime, tags.TransactTime}
    | {tags.SenderSubID, tags.TargetSubID}
)
# A summary starts with these; the other fields follow in the message's order.
_LEADING = (
    *(tags.PossDupFlag, tags.PossResend, tags.ExecType, tags.Text, tags.ClOrdID, tags.Symbol, tags.Side),
    *(tags.LastQty, tags.LastPx, tags.OrderQty, tags.Price, tags.OrdStatus),
)
_RANKS = {tag: rank for rank, tag in enumerate(_LEADING)}
_ADMINISTRATIVE = (
    *(msg_types.Heartbeat, msg_types.TestRequest, msg_types.ResendRequest, msg_types.Reject),
    *(msg_types.SequenceReset, msg_types.Logout, msg_types.Logon),
)


def _type_in(types: Collection[str]) -> Condition:
    return f"type IN ({', '.join('?' * len(types))})", tuple(types)


def _has(text: str) -> Condition:
    return "instr(message, ?) > 0", (text,)


def any_of(conditions: Sequence[Condition]) -> Condition:
    return " OR ".join(f"({sql})" for sql, _ in conditions), [value for _, own in conditions for value in own]


KINDS: dict[str, Condition] = {
    "application": (f"NOT {_type_in(_ADMINISTRATIVE)[0]}", _ADMINISTRATIVE),
    "administrative": _type_in(_ADMINISTRATIVE),
    "refusals": any_of([_type_in(messages.REJECT_TYPES), *map(_has, messages.REJECT_FIELDS)]),
    "gaps": any_of([_type_in(messages.GAP_TYPES), _has(messages.RESENT)]),
    "faults": any_of([("id IN (SELECT message_id FROM message_faults)", ()), _has(messages.INJECTED)]),
}


def search_conditions(search: str) -> list[Condition]:
    """Every term must fit. `11=A1` and `ExecType=Trade` name a whole field. Another term is any text, or a name."""
    terms = _TERM.findall(search)
    if len(terms) > MAX_SEARCH_TERMS:
        raise Invalid(f"a search has at most {MAX_SEARCH_TERMS} terms; this has {len(terms)}")
    return [_term_condition(term) for term in terms]


def summarised(engine: Engine, row: Json) -> Json:
    """The row without the message itself, which may be long."""
    message = messages.described(engine, row, with_fields=True)
    sending_time = next((field["value"] for field in message["fields"] if field["tag"] == tags.SendingTime), "")
    fields = [field for field in message["fields"] if field["tag"] not in _ENVELOPE]
    fields.sort(key=lambda field: _RANKS.get(field["tag"], len(_RANKS)))
    summary = []
    for field in fields[:SUMMARY_FIELDS]:
        name, value, meaning = field["name"] or str(field["tag"]), field["value"], field["value_name"]
        if field["tag"] == tags.Text and meaning:
            summary.append(("Status", meaning))
            meaning = ""
        summary.append((name, meaning or value[:SUMMARY_VALUE_CHARACTERS]))
    return {
        **{name: value for name, value in message.items() if name not in ("message", "fields")},
        "sending_time": sending_time.partition("-")[2][: len("01:00:00.000")],
        "summary": summary,
    }


def _term_condition(term: str) -> Condition:
    field = _FIELD.fullmatch(term)
    if field and (tag := _TAGS.get(field[1].lower())):
        value = _unquoted(field[2])
        names = [pair for known in _FIELDS if known.tag == tag for pair in known.values.items()]
        codes = [] if value in dict(names) else [code for code, name in names if _folded(name) == _folded(value)]
        start, end = "" if tag == tags.BeginString else SOH, SOH if value else ""
        return any_of([_has(f"{start}{tag}={form}{end}") for form in dict.fromkeys(codes or wire_forms(value))])
    text = _unquoted(term).replace("|", SOH)
    if not text.isascii():
        # Not in any case: the second byte of a Big5 character may be a letter.
        return any_of([_has(form) for form in wire_forms(text)])
    anywhere = r"message LIKE ? ESCAPE '\'", ("%" + re.sub(r"[\\%_]", r"\\\g<0>", text) + "%",)
    return any_of([anywhere, *map(_has, _fields_named(text))])


def _fields_named(name: str) -> list[str]:
    """The log shows names that no message holds: those of types, of values and of fields."""
    wanted = _folded(name)
    found = {
        f"{SOH}{field.tag}={code}{SOH}"
        for field in _FIELDS
        for code, own in field.values.items()
        if _folded(own) == wanted
    }
    return sorted(found | {f"{SOH}{field.tag}=" for field in _FIELDS if _folded(field.name) == wanted})


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def _folded(name: str) -> str:
    return name.replace("_", "").replace(" ", "").lower()
