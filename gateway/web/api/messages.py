"""The FIX log: each message in its session's dialect, with what stands out about it."""

from typing import Any, cast

from fastapi import APIRouter

from gateway.dialects.taifex.statuses import status_name
from gateway.engine.engine import Engine
from gateway.fix import msg_types, tags
from gateway.fix.dictionary import FIX44
from gateway.fix.message import describe
from gateway.fix.values import SOH
from gateway.store.queries import Listed
from gateway.web.api.common import DEFAULT_ROWS, Exchange, Limit, QueryId, Wait
from gateway.web.api.replies.sessions import Direction, Mark, Message

router = APIRouter(tags=["sessions"])

REJECT_TYPES = (
    *(msg_types.Reject, msg_types.BusinessMessageReject),
    *(msg_types.OrderCancelReject, msg_types.MarketDataRequestReject),
)
# A field that makes any other message a refusal: of an order, a block, a mass cancel, an exercise or a request.
REJECT_FIELDS = tuple(
    f"{SOH}{tag}={value}{SOH}"
    for tag, value in (
        *((tags.ExecType, "8"), (tags.TrdRptStatus, "1"), (tags.MassCancelResponse, "0")),
        *((tags.PosMaintStatus, "2"), (tags.PosReqStatus, "2")),
    )
)
GAP_TYPES = {msg_types.ResendRequest: "gap", msg_types.SequenceReset: "sequence reset"}
INJECTED = f"{SOH}{tags.Text}=INJECTED: "
RESENT = f"{SOH}{tags.PossDupFlag}=Y{SOH}"
_GAP_FILL = f"{SOH}{tags.GapFillFlag}=Y{SOH}"
_FAULTS = {
    "skip_sequence": "numbers skipped",
    "duplicate": "duplicated",
    "poss_resend": "resent as new",
    "garble": "garbled",
    "delay": "delayed",
    "disconnect": "then disconnected",
    "silence": "then silent",
}


@router.get("/messages")
async def list_messages(
    exchange: Exchange,
    session: str | None = None,
    direction: Direction | None = None,
    type: str | None = None,
    not_type: str | None = None,
    search: str | None = None,
    fields: bool = False,
    before: QueryId = None,
    after: QueryId = None,
    limit: Limit = DEFAULT_ROWS,
    wait: Wait = 0,
) -> list[Message]:
    """In `search`, | stands for SOH. `not_type` takes a list with commas. `fields` adds names and marks."""
    filters = {"session": session, "direction": direction, "type": type, "not_type": not_type}
    text = search and search.replace("|", SOH)
    most = min(limit, DEFAULT_ROWS) if fields else limit
    rows = await exchange.rows("messages", most, wait, **filters, search=text, before=before, after=after)
    return await exchange.list_reply(described(exchange.engine, row, fields) for row in rows)


def described(engine: Engine, row: Listed, with_fields: bool) -> Message:
    client = engine.clients.by_name.get(row["session"])
    dictionary = client.dictionary if client else FIX44
    message: dict[str, Any] = {name: value for name, value in row.items() if name != "faults"}
    message["type_name"] = dictionary.message_names.get(row["type"]) or FIX44.message_names.get(row["type"], "")
    if with_fields:
        message["marks"] = _marks(row)
        message["fields"] = fields = [field._asdict() for field in describe(row["message"], dictionary)]
        if client and client.dialect == "taifex" and row["direction"] == "out":
            for field in fields:
                if field["tag"] == tags.Text:
                    field["value_name"] = status_name(field["value"], engine.venue.taifex.status_text)
    return cast(Message, message)


def _marks(row: Listed) -> list[Mark]:
    raw, faults = row["message"], row["faults"].split(",") if "faults" in row else []
    marks: list[Mark] = [{"kind": "fault", "text": _FAULTS.get(fault, fault)} for fault in faults]
    if row["direction"] == "out" and INJECTED in raw:
        marks.append({"kind": "fault", "text": "injected"})
    if row["type"] in REJECT_TYPES or any(field in raw for field in REJECT_FIELDS):
        marks.append({"kind": "reject", "text": "reject"})
    if row["type"] in GAP_TYPES:
        marks.append({"kind": "gap", "text": "gap fill" if _GAP_FILL in raw else GAP_TYPES[row["type"]]})
    elif RESENT in raw:
        marks.append({"kind": "gap", "text": "resent"})
    return marks
