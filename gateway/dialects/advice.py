"""Names the setting under which a refused message would have been taken, in either direction."""

from gateway.dialects.registry import DIALECTS
from gateway.dialects.requests import Values
from gateway.engine.clients import Client
from gateway.fix import msg_types, tags
from gateway.fix.dictionary import FIX44, Dictionary, Layout
from gateway.fix.message import Message, RejectReason, Violation, parse, split_fields
from gateway.fix.restrictions import omissible

_EXTRA_FIELD = (RejectReason.INVALID_TAG_NUMBER, RejectReason.TAG_NOT_DEFINED_FOR_MESSAGE_TYPE)
_NOT_ABOUT_THE_DICTIONARY = (RejectReason.COMP_ID_PROBLEM, RejectReason.SENDING_TIME_ACCURACY)
_ABOUT_A_VALUE = (RejectReason.VALUE_INCORRECT, RejectReason.INCORRECT_DATA_FORMAT)
# The dictionary calls these optional, but FIX requires them wherever we send them.
_CONDITIONALLY_REQUIRED = frozenset(
    {
        *(tags.ClOrdID, tags.OrigClOrdID, tags.Account, tags.OrderQty, tags.Price, tags.LastQty, tags.LastPx),
        *(tags.ExecRefID, tags.OrdStatusReqID, tags.MassStatusReqID, tags.MassCancelRejectReason),
        *(tags.BusinessRejectRefID, tags.MDReqID, tags.MDEntryType, tags.MDEntryPx, tags.MDEntrySize),
    }
)


def on_violation(client: Client, raw: str, violation: Violation) -> str:
    """Words to follow the violation's own, or none."""
    advice = ""
    fields = dict(split_fields(raw))
    private_tags = fields.keys() - FIX44.fields.keys() - client.dictionary.fields.keys()
    for other in DIALECTS.values():
        if other.name != client.dialect and (
            private_tags & other.dictionary.fields.keys() or _is_valid_in(other.dictionary, raw)
        ):
            advice += (
                f"; this session speaks the {client.dialect} dialect and the message looks like the {other.name} "
                f'one, which needs a session with dialect = "{other.name}"'
            )
    if violation.reason in _EXTRA_FIELD and parse(raw, client.dictionary, ignore_undefined_tags=True) != violation:
        advice += "; a session with ignore_undefined_tags = true passes over the tag"
    return advice


def on_reject(client: Client, reject: Values) -> str:
    """Words to follow the log's line on a client's Reject of our message, or none."""
    reason = int(reject.get(tags.SessionRejectReason, RejectReason.OTHER))
    if reason in _NOT_ABOUT_THE_DICTIONARY:
        return ""
    remedy = f"give it the one from `taifex-sim dictionary --dialect {client.dialect}`"
    if tags.RefTagID not in reject:
        return f"; if its dictionary lacks a tag, {remedy}, or list the tag in omit_tags"
    tag = int(reject[tags.RefTagID])
    label = client.dictionary.label
    if reason == RejectReason.REQUIRED_TAG_MISSING and tag in client.table.omit_tags:
        return f"; it needs {label(tag)}, so take that tag out of the session's omit_tags"
    layout, sent = _rejected_message(client, reject)
    count = tag if tag in layout.groups else layout.group_of(tag)
    known = client.dictionary.field_of(tag)
    # An engine ends a group at a field that it does not know, and then blames the count or a field that follows.
    if (known and known.type == "NumInGroup") or (count and tag in sent and reason not in _ABOUT_A_VALUE):
        group = layout.groups.get(count or tag, Layout())
        suspects = [each for each in group.positions if each in sent and _can_do_without(client, layout, each)]
        advice = f"; if its dictionary lacks a field of the group {label(count or tag)}, {remedy}"
        if tags.PutOrCall in suspects:
            return f"{advice}, or {_omitting(client, tags.PutOrCall)}, as some lack {label(tags.PutOrCall)}"
        return f"{advice}, or list that field in omit_tags: one of {suspects}" if suspects else advice
    advice = f"; if its dictionary objects to {label(tag)}, {remedy}"
    if reason != RejectReason.REQUIRED_TAG_MISSING and _can_do_without(client, layout, tag):
        advice += f", or {_omitting(client, tag)}"
    return advice


def _rejected_message(client: Client, reject: Values) -> tuple[Layout, dict[int, str]]:
    """Its layout and its fields, as far as they are still known."""
    number = int(reject[tags.RefSeqNum])
    found = client.log.load_sent(client, number, number, 1)
    fields = dict(split_fields(found[0][1])) if found else {}
    msg_type = reject.get(tags.RefMsgType) or fields.get(tags.MsgType, "")
    # The cache of layouts must not grow with a client's own text.
    known = msg_type if client.dictionary.has_body_of(msg_type) else msg_types.Heartbeat
    return client.dictionary.layout_of(known), fields


def _can_do_without(client: Client, layout: Layout, tag: int) -> bool:
    """Whether omit_tags would take the tag out of such a message, and leave one that is worth having."""
    if tag in _CONDITIONALLY_REQUIRED or tag in layout.groups or not DIALECTS[client.dialect].can_omit(tag):
        return False
    return tag not in layout.all_tags() or tag in omissible(layout, frozenset({tag}))


def _omitting(client: Client, tag: int) -> str:
    return f"set omit_tags = {sorted({*client.table.omit_tags, tag})} for the session"


def _is_valid_in(dictionary: Dictionary, raw: str) -> bool:
    message = parse(raw, dictionary)
    return isinstance(message, Message) and dictionary.has_body_of(message.type)
