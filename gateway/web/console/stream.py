"""The console's server-sent events.

Nothing is pushed or queued. A stream looks at the exchange a few times a second, and only once its last event has been
written, so a browser that stops reading stops its own stream and nothing else.
"""

import asyncio
import json
import secrets
from collections.abc import AsyncIterator, Callable
from weakref import WeakKeyDictionary

from core.day.overview import market_session
from core.state.market import Market
from core.terms import simtime
from gateway.engine.clients import Client
from gateway.network.dispatcher import Dispatcher
from gateway.web.api.common import Json

LOOK_SECONDS = 0.25
# An unchanged state is repeated after this many looks, so that the browser can tell a quiet line from a dead one.
LOOKS_PER_REPEAT = 20

# A name for each market, by which a page notices a reset that came while it was not listening.
_MARKET_NAMES: WeakKeyDictionary[Market, str] = WeakKeyDictionary()


async def events(dispatcher: Dispatcher, is_stopping: Callable[[], bool]) -> AsyncIterator[str]:
    sent, quiet_looks = None, 0
    while not is_stopping():
        current = pulse(dispatcher)
        quiet_looks += 1
        if current != sent or quiet_looks >= LOOKS_PER_REPEAT:
            sent, quiet_looks = current, 0
            yield f"data: {json.dumps(current)}\n\n"
        await asyncio.sleep(LOOK_SECONDS)


def identity(client: Client) -> Json:
    return {name: getattr(client, name) for name in ("name", "comp_id", "target_comp_id", "firm", "role")}


def pulse(dispatcher: Dispatcher) -> Json:
    """The console's header, and a revision that changes whenever a view may have."""
    engine = dispatcher.engine
    market, current = engine.market, market_session(engine.market)
    clients = engine.clients.all
    # Sessions' settings, their faults and refused logons are the only state that is not in the database.
    unsaved = [(client.logged_on, client.cancel_on_disconnect, repr(client.faults)) for client in clients]
    last_refusal = dispatcher.refusals[-1] if dispatcher.refusals else None
    return {
        "market": _MARKET_NAMES.setdefault(market, secrets.token_hex(8)),
        "time": simtime.to_iso(market.now - market.now % simtime.SECOND),
        "trading_day": market.trading_day.isoformat(),
        "trading_session": current.session,
        "phase": current.phase,
        "speed": engine.clock.speed,
        "rules": market.rulebook.edition,
        "closures": len(market.calendar.unplanned_closures),
        # A fixing can bring a delivery forward.
        "fixings": sum(len(given) for one in market.products.values() for given in one.state.fixings.values()),
        "sessions": f"{hash(repr([identity(client) for client in clients])):x}",
        "logged_on": sum(client.logged_on for client in clients),
        "refused": len(dispatcher.refusals),
        "database_locked": dispatcher.is_locked_out,
        "revision": f"{engine.store.connection.total_changes}-{hash((*unsaved, last_refusal)):x}",
    }
