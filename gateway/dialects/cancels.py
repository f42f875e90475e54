"""Cancels of all of a session's orders that it did not ask for."""

from core.state.commands import CancelOrder, ForceCancel
from core.state.events import InstrumentChanged, SessionChanged, SpreadChanged
from core.state.orders import Order
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.engine.notices import Committing


def working_orders(engine: Engine, client: Client) -> list[Order]:
    orders = engine.market.orders.values()
    own = [order for order in orders if order.owner == client.name and order.holding.account.firm == client.firm]
    return sorted(own, key=lambda order: order.id)


def cancel_unsolicited(
    engine: Engine, client: Client, reason: str = "INJECTED: the exchange cancelled this order"
) -> None:
    for order in working_orders(engine, client):
        engine.execute(ForceCancel(order.id, reason))


class CancelOnDisconnect:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # Sessions whose orders are to be cancelled as soon as the no-cancel period is over.
        self._deferred: set[Client] = set()
        self._market_has_moved = False
        for kind in (SessionChanged, InstrumentChanged, SpreadChanged):
            engine.subscribe(kind, self._note_phase_change)
        engine.subscribe(Committing, self._cancel_deferred)

    def cancel(self, client: Client) -> None:
        """H3 holds here too: an order in the no-cancel period stays for the auction, and goes after it."""
        self._deferred.discard(client)
        for order in working_orders(self._engine, client):
            if order.holding.instrument.is_frozen:
                self._deferred.add(client)
            else:
                reason = "CANCEL_ON_DISCONNECT: the session's connection ended"
                self._engine.execute(CancelOrder(order.id, reason=reason))

    def _note_phase_change(self, _event: object) -> None:
        self._market_has_moved = True

    def _cancel_deferred(self, _notice: Committing) -> None:
        if self._market_has_moved:
            self._market_has_moved = False
            deferred, self._deferred = self._deferred, set()
            for client in self._engine.clients.all:
                if client in deferred and not client.logged_on:
                    self.cancel(client)
