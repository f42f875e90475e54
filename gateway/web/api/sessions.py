"""FIX sessions: their state, their numbers and faults on demand."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self, cast

from fastapi import APIRouter
from pydantic import Field, ValidationError, model_validator

from config.venue import Name, SessionTable
from core.state.errors import Conflict, Invalid, NotFound
from gateway import limits
from gateway.dialects.cancels import cancel_unsolicited
from gateway.engine.clients import Client, Clients
from gateway.engine.faults import Faults
from gateway.fix import msg_types, tags
from gateway.fix.values import encode_fields
from gateway.network import refusals
from gateway.network.dispatcher import Dispatcher
from gateway.web.api import views
from gateway.web.api.common import Body, Count, Exchange, Text
from gateway.web.api.replies.sessions import RefusedLogon, Session, SessionToAdd

router = APIRouter(tags=["sessions"])

FaultName = Literal[
    "disconnect",
    "silence",
    "delay",
    "skip_sequence",
    "duplicate",
    "poss_resend",
    "garble",
    "reject_order",
    "cancel_orders",
    "throttle",
    "flow_control",
]
_NEEDS = {"silence": "seconds", "delay": "seconds", "throttle": "per_second", "flow_control": "percent"}
_TAKES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("disconnect", "cancel_orders"), ()),
    **dict.fromkeys(("skip_sequence", "duplicate", "poss_resend", "garble"), ("count",)),
    **{name: (needed,) for name, needed in _NEEDS.items()},
    "reject_order": ("count", "text"),
}


class Fault(Body):
    fault: FaultName
    seconds: Annotated[float, Field(ge=0, le=limits.MAX_FAULT_SECONDS)] | None = None
    count: Annotated[int, Field(ge=0, le=1_000_000)] = 1
    per_second: Count | None = None
    text: Text | None = None
    percent: Annotated[int, Field(ge=0, le=1_000)] | None = None

    @model_validator(mode="after")
    def _has_its_value(self) -> Self:
        needed = _NEEDS.get(self.fault)
        if needed and getattr(self, needed) is None:
            raise ValueError(f"the fault {self.fault} needs {needed}")
        if ignored := sorted(self.model_dump(exclude_defaults=True).keys() - {"fault", *_TAKES[self.fault]}):
            raise ValueError(f"the fault {self.fault} takes no {ignored[0]}")
        return self


class NewSession(SessionTable):
    # A factory keeps the empty default out of OpenAPI. A generated client would send it.
    name: Name = Field(default_factory=str, description="By default the comp_id.")


class SequenceNumbers(Body):
    next_in: Annotated[Count, Field(ge=1)] | None = None
    next_out: Annotated[Count, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if self.next_in is None and self.next_out is None:
            raise ValueError("give next_in, next_out or both")
        return self


class SessionChange(Body):
    cancel_on_disconnect: bool


class TestRequest(Body):
    id: Text


@router.get("/sessions")
async def list_sessions(exchange: Exchange) -> list[Session]:
    return [views.session(exchange.assembly.dispatcher, client) for client in exchange.engine.clients.all]


@router.post("/sessions")
async def add_session(body: NewSession, exchange: Exchange) -> Session:
    """The body has the keys of the venue file's [[sessions]]. The database keeps the session."""
    client = await exchange.acceptor.run(lambda: exchange.assembly.add_session(body))
    return views.session(exchange.assembly.dispatcher, client)


@router.get("/refused-logons")
async def list_refused_logons(exchange: Exchange) -> list[RefusedLogon]:
    """The latest ones since the exchange started. Their time is real time."""
    return [
        {
            "time": datetime.fromtimestamp(refusal.time, UTC).isoformat(timespec="seconds"),
            "peer": refusal.peer,
            "comp_id": refusal.comp_id,
            "reason": refusal.reason,
            "session_to_add": _session_to_add(exchange.engine.clients, refusal),
            "count": refusal.attempts,
        }
        for refusal in exchange.assembly.dispatcher.refusals
    ]


@router.post("/sessions/{comp_id:path}/faults")
async def inject_fault(comp_id: str, fault: Fault, exchange: Exchange) -> Session:
    client, dispatcher = _client(exchange, comp_id), exchange.assembly.dispatcher
    await exchange.acceptor.run(lambda: _apply(dispatcher, client, fault))
    return views.session(dispatcher, client)


@router.delete("/sessions/{comp_id:path}/faults")
async def clear_faults(comp_id: str, exchange: Exchange) -> Session:
    """What a delay or a silence was holding back is sent."""
    client = _client(exchange, comp_id)
    await exchange.acceptor.run(lambda: setattr(client, "faults", None))
    return views.session(exchange.assembly.dispatcher, client)


@router.put("/sessions/{comp_id:path}/sequence")
async def set_sequence_numbers(comp_id: str, body: SequenceNumbers, exchange: Exchange) -> Session:
    """The client is not told."""
    client = _client(exchange, comp_id)
    await exchange.acceptor.run(lambda: client.set_numbers(body.next_in, body.next_out))
    return views.session(exchange.assembly.dispatcher, client)


@router.post("/sessions/{comp_id:path}/sequence/reset")
async def reset_sequence_numbers(comp_id: str, exchange: Exchange) -> Session:
    """Both go back to 1. A client that is logged on is logged out."""
    client = _client(exchange, comp_id)
    await exchange.acceptor.run(lambda: client.reset(exchange.engine.now))
    return views.session(exchange.assembly.dispatcher, client)


@router.post("/sessions/{comp_id:path}/test-request")
async def send_test_request(comp_id: str, body: TestRequest, exchange: Exchange) -> Session:
    """The client's Heartbeat with this TestReqID shows that it has read everything before it."""
    client = _client(exchange, comp_id)

    def send() -> None:
        if not client.logged_on:
            raise Conflict(f"{comp_id} is not logged on")
        client.send(msg_types.TestRequest, encode_fields([(tags.TestReqID, body.id)]), exchange.engine.now)

    await exchange.acceptor.run(send)
    return views.session(exchange.assembly.dispatcher, client)


# A CompID may hold a slash, so this comes after the longer paths.
@router.put("/sessions/{comp_id:path}")
async def change_session(comp_id: str, body: SessionChange, exchange: Exchange) -> Session:
    """It holds until the exchange stops."""
    client = _client(exchange, comp_id)
    client.cancel_on_disconnect = body.cancel_on_disconnect
    return views.session(exchange.assembly.dispatcher, client)


def _session_to_add(clients: Clients, refusal: refusals.RefusedLogon) -> SessionToAdd | None:
    sender, target = refusal.comp_id, refusal.target_comp_id
    if not sender or not target or sender == target or isinstance(clients.find(sender, target), Client):
        return None
    firm = next((client.firm for client in clients.all if client.comp_id == sender), sender)
    name = f"{sender}-{target}" if sender in clients.by_name else sender
    settings = {"name": name, "comp_id": sender, "target_comp_id": target, "firm": firm, "dialect": refusal.dialect}
    try:
        SessionTable.model_validate(settings)
    except ValidationError:
        return None
    return cast(SessionToAdd, settings)


def _client(exchange: Exchange, comp_id: str) -> Client:
    clients = exchange.engine.clients.by_name
    if comp_id not in clients:
        raise NotFound(f"there is no session {comp_id}; the sessions are {', '.join(list(clients)[:20])}")
    return clients[comp_id]


def _apply(dispatcher: Dispatcher, client: Client, fault: Fault) -> None:
    if fault.fault == "cancel_orders":
        cancel_unsolicited(dispatcher.engine, client)
        return
    if fault.fault == "disconnect":
        connection = dispatcher.connection_of(client)
        if connection is None:
            raise Conflict(f"{client.name} is not logged on")
        dispatcher.engine.store.messages.mark_fault(client, fault.fault)
        connection.cut("the operator cut the line")
        return
    if fault.fault == "flow_control" and client.dialect != "taifex":
        raise Invalid(f"only the TAIFEX dialect has flow control; for {client.name} use the fault throttle")
    faults = client.faults = client.faults or Faults()
    match fault.fault:
        case "silence":
            faults.silent_until = dispatcher.engine.now + (fault.seconds or 0)
            if client.logged_on and fault.seconds:
                dispatcher.engine.store.messages.mark_fault(client, fault.fault)
        case "delay":
            faults.delay_seconds = fault.seconds or 0
        case "skip_sequence":
            faults.skip_sequence = fault.count
        case "duplicate":
            faults.duplicate = fault.count
        case "poss_resend":
            faults.resend_as_new = fault.count
        case "garble":
            faults.garble = fault.count
        case "reject_order":
            faults.reject_order, faults.reject_text = fault.count, fault.text or ""
        case "throttle":
            faults.throttle_per_second = fault.per_second or 0
        case "flow_control":
            faults.flow_percent = fault.percent or 0
