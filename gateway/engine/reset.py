"""Start again: a new market in a running exchange."""

from config.venue import LIQUIDITY_FIRM, Edition
from core.exchange import check_in_calendar
from core.state.commands import ForceCancel
from gateway.engine.engine import Engine
from gateway.engine.opening import start_time
from gateway.engine.origins import edition_named
from gateway.store.queries import FIRST_MESSAGE_ID

REASON = "the operator reset the market"


def reset_market(engine: Engine, start: int | None, rules: Edition | None, reset_sessions: bool) -> None:
    """Call it inside a batch. What is not given is as in the database's first market."""
    origins, rulebook = engine.origins, engine.market.rulebook
    usual = start_time(engine.venue, rulebook, engine.now), edition_named(rulebook.edition)
    first_start, first_rules = origins.first or usual
    start = first_start if start is None else start
    check_in_calendar(rulebook, start)
    for client in engine.clients.all:
        client.faults = None
    for order in list(engine.market.orders.values()):
        if order.holding.account.firm != LIQUIDITY_FIRM:
            engine.execute_directly(ForceCancel(order.id, REASON))
    if reset_sessions:
        for client in engine.clients.all:
            client.reset(engine.now)
            client.cancel_on_disconnect = client.table.cancel_on_disconnect
    first_message_id = engine.store.messages.last_id + 1
    engine.restart_market(start, rules or first_rules, keeps_subscriptions=not reset_sessions)
    origins.note_market(first_start, first_rules)
    origins.note_reset()
    origins.save()
    engine.archive.save_simulation_state(FIRST_MESSAGE_ID, str(first_message_id))
