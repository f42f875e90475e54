"""FIX sessions: their state, their numbers and faults on demand."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, cast

from fastapi import APIRouter
from pydantic import Field, SecretStr, ValidationError, create_model, model_validator

from config.venue import Name, SessionTable, Table
from core.state.errors import Conflict, Invalid, NotFound
from gateway import limits
from gateway.dialects.cancels import cancel_unsolicited
from gateway.engine.clients import Client, Clients
from gateway.engine.faults import Faults
from gateway.fix import msg_types, tags
from gateway.fix.passwords import digest_of
from gateway.fix.values import encode_fields
from gateway.network import refusals
from gateway.network.dispatcher import Dispatcher
from gateway.web.api import views
from gateway.web.api.common import Body, Count, Exchange, Json, Text
from gateway.web.api.replies.sessions import RefusedLogon, Session, SessionToAdd
from gateway.web.mistakes import wrong_values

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


_OPTIONAL_KEYS: dict[str, Any] = {
    key: (field.rebuild_annotation() | None, None) for key, field in SessionTable.model_fields.items()
}


class SessionChange(create_model("SessionKeys", __base__=Table, **_OPTIONAL_KEYS)):  # type: ignore[misc]
    """Any keys of [[sessions]]. One that is left out stays as it is, and null puts one back to its default."""


class TestRequest(Body):
    id: Text


@router.get("/sessions")
async def list_sessions(exchange: Exchange) -> list[Session]:
    return [views.session(exchange.assembly.dispatcher, client) for client in exchange.engine.clients.all]


@router.post("/sessions")
async def add_session(body: NewSession, exchange: Exchange) -> Session:
    """The body has the keys of the venue file's [[sessions]]. The database keeps the session."""
    digest = await _digest(body.password)
    client = await exchange.acceptor.run(lambda: exchange.assembly.added_sessions.add(body, digest))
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
    return await _act(exchange, comp_id, lambda client: _apply(exchange.assembly.dispatcher, client, fault))


@router.delete("/sessions/{comp_id:path}/faults")
async def clear_faults(comp_id: str, exchange: Exchange) -> Session:
    """What a delay or a silence was holding back is sent."""
    return await _act(exchange, comp_id, lambda client: setattr(client, "faults", None))


@router.put("/sessions/{comp_id:path}/sequence")
async def set_sequence_numbers(comp_id: str, body: SequenceNumbers, exchange: Exchange) -> Session:
    """The client is not told."""
    return await _act(exchange, comp_id, lambda client: client.set_numbers(body.next_in, body.next_out))


@router.post("/sessions/{comp_id:path}/sequence/reset")
async def reset_sequence_numbers(comp_id: str, exchange: Exchange) -> Session:
    """Both go back to 1. A client that is logged on is logged out."""
    return await _act(exchange, comp_id, lambda client: client.reset(exchange.engine.now))


@router.post("/sessions/{comp_id:path}/test-request")
async def send_test_request(comp_id: str, body: TestRequest, exchange: Exchange) -> Session:
    """The client's Heartbeat with this TestReqID shows that it has read everything before it."""

    def send(client: Client) -> None:
        if not client.logged_on:
            raise Conflict(f"{comp_id} is not logged on")
        client.send(msg_types.TestRequest, encode_fields([(tags.TestReqID, body.id)]), exchange.engine.now)

    return await _act(exchange, comp_id, send)


# A CompID may hold a slash, so these come after the longer paths.
@router.put("/sessions/{comp_id:path}")
async def change_session(comp_id: str, body: SessionChange, exchange: Exchange) -> Session:
    """A session that was not added over HTTP takes only cancel_on_disconnect, which holds until the exchange stops."""
    changes, digest = body.model_dump(exclude_unset=True), await _digest(body.password)
    if not changes:
        raise Invalid("give a key to change, such as cancel_on_disconnect")

    def change(client: Client) -> Client:
        if exchange.engine.clients.is_added(client):
            return exchange.assembly.added_sessions.change(client, _changed(client.table, changes), digest)
        if len(changes) > 1 or body.cancel_on_disconnect is None:
            raise Invalid(f"{comp_id} was not added over HTTP, so it takes only cancel_on_disconnect, true or false")
        client.cancel_on_disconnect = body.cancel_on_disconnect
        return client

    return await _act(exchange, comp_id, change)


@router.delete("/sessions/{comp_id:path}")
async def remove_session(comp_id: str, exchange: Exchange) -> Session:
    """Only one that was added over HTTP. Its orders are cancelled, and its messages stay in the database."""
    return await _act(exchange, comp_id, exchange.assembly.added_sessions.remove)


async def _act(exchange: Exchange, comp_id: str, action: Callable[[Client], Client | None]) -> Session:
    """The session is looked up within the batch, as another request may remove it while this one waits."""

    def act() -> Client:
        clients = exchange.engine.clients.by_name
        if (client := clients.get(comp_id)) is None:
            raise NotFound(f"there is no session {comp_id}; the sessions are {', '.join(list(clients)[:20])}")
        return action(client) or client

    return views.session(exchange.assembly.dispatcher, await exchange.acceptor.run(act))


async def _digest(password: SecretStr | None) -> str | None:
    return await asyncio.to_thread(digest_of, password.get_secret_value()) if password else None


def _changed(table: SessionTable, changes: Json) -> SessionTable:
    try:
        return table.changed(changes)
    except ValidationError as error:
        raise Invalid(wrong_values([{**one, "loc": ("body", *one["loc"])} for one in error.errors()])) from None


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
