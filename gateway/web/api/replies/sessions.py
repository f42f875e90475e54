"""FIX sessions and their messages."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from config.taifex import System
from config.venue import DialectName
from gateway.web.api.replies.values import Long, Real, Time

Direction = Literal["in", "out"]


class ArmedFaults(TypedDict, total=False):
    """What is left of each fault: seconds, a count or a rate. One that is not armed is left out."""

    silence: Real
    delay: Real
    skip_sequence: int
    duplicate: int
    poss_resend: int
    garble: int
    reject_order: int
    throttle: Long
    flow_control: int


class Session(TypedDict):
    comp_id: str
    firm: str
    role: Literal["trading", "drop_copy"]
    logged_on: bool
    peer: str | None
    next_in: Long
    next_out: Long
    cancel_on_disconnect: bool
    faults: ArmedFaults
    name: str
    target_comp_id: str
    dialect: DialectName
    system: System | None
    flow_limit: int | None
    is_added: bool


class SessionToAdd(TypedDict):
    """A body for POST /api/sessions that lets this client log on."""

    name: str
    comp_id: str
    target_comp_id: str
    firm: str
    dialect: DialectName


class RefusedLogon(TypedDict):
    """The latest of `count` attempts with the same CompIDs, address and reason."""

    time: Time
    peer: str
    comp_id: str | None
    reason: str
    session_to_add: SessionToAdd | None
    count: Long


class MessageField(TypedDict):
    tag: int
    name: str
    value: str
    value_name: str


class Mark(TypedDict):
    """What makes a message stand out: a refusal, a gap or its recovery, or a fault that the tester injected."""

    kind: Literal["reject", "gap", "fault"]
    text: str


class Message(TypedDict):
    id: Long
    time: Time
    session: str
    direction: Direction
    seq: Long
    type: str
    message: str
    type_name: str
    marks: NotRequired[list[Mark]]
    fields: NotRequired[list[MessageField]]
