"""TradingSessionStatus, which is how an OMS can learn that its orders have expired."""

from dataclasses import dataclass

from core.day.overview import market_session
from core.state.errors import Refusal
from core.state.events import InstrumentChanged, SessionChanged
from core.state.instruments import Phase
from gateway.dialects.requests import FieldList, check_id, log_refusal
from gateway.dialects.subscriptions import SESSION_STATUS, SUBSCRIBE, UNSUBSCRIBE, Subscriptions
from gateway.dialects.taifex import systems
from gateway.dialects.taifex.replies import Replies
from gateway.dialects.taifex.statuses import Remark, with_status
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.engine.notices import MarketRestarted
from gateway.fix import msg_types, tags
from gateway.fix.model import Message

# TradSesStatus(340). Unlike the standard dialect, this one gives the no-cancel period a value of its own (F1).
_STATUS: dict[Phase, int] = SESSION_STATUS | {"no_cancel": 5}
_REQUEST_REJECTED = 6


@dataclass(slots=True)
class _Following:
    session_id: str
    status: int  # the last that was sent


class SessionStatuses:
    def __init__(self, engine: Engine, replies: Replies) -> None:
        self._engine, self._replies = engine, replies
        self._subscriptions: Subscriptions[_Following] = Subscriptions(engine, outlives_market=True)
        for kind in (SessionChanged, InstrumentChanged, MarketRestarted):
            engine.subscribe(kind, self._publish)

    def receive(self, client: Client, message: Message) -> None:
        fields = message.fields
        request_id, session_id = fields[tags.TradSesReqID], fields[tags.TradingSessionID]
        status = _STATUS[self._phase(client, session_id)]
        remark: Remark | None = None
        try:
            self._replies.check_flow()
            check_id(tags.TradSesReqID, request_id)
            check_id(tags.TradingSessionID, session_id)
            if fields[tags.SubscriptionRequestType] == UNSUBSCRIBE:
                self._subscriptions.remove(client, request_id)
            elif fields[tags.SubscriptionRequestType] == SUBSCRIBE:
                self._subscriptions.add(client, request_id, _Following(session_id, status))
        except Refusal as cause:
            refusal = with_status(cause)
            log_refusal(client, message, request_id, refusal)
            status, remark = _REQUEST_REJECTED, refusal.remark
        answer = [*_status_fields(request_id, session_id, status), (tags.Text, self._replies.text(client, remark))]
        self._engine.send(client, msg_types.TradingSessionStatus, answer)

    def _phase(self, client: Client, session_id: str) -> Phase:
        """The exchange's own values of TradingSessionID are not known, so any but ours means the current session."""
        if client.table.system is not None:
            return systems.phase_of(self._engine.market, client.table.system)
        current = market_session(self._engine.market)
        return "closed" if session_id in ("DAY", "NIGHT") and session_id != current.session else current.phase

    def _publish(self, _event: object) -> None:
        for client, request_id, following in self._subscriptions:
            status = _STATUS[self._phase(client, following.session_id)]
            if status != following.status:
                following.status = status
                update = _status_fields(request_id, following.session_id, status)
                self._subscriptions.send(client, request_id, msg_types.TradingSessionStatus, update)


def _status_fields(request_id: str, session_id: str, status: int) -> FieldList:
    return [(tags.TradSesReqID, request_id), (tags.TradSesStatus, status), (tags.TradingSessionID, session_id)]
