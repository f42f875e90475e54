"""The routing fields of a session's request on a block, which its later reports on that block carry back."""

from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.fix.routing import route_of


def keep_route(engine: Engine, client: Client, block_id: int) -> None:
    """Call it right after the acknowledgement, which has the fields and is in the message log for good."""
    if client.route:
        engine.archive.save_block_acknowledgement(block_id, client.firm, client.name, engine.store.messages.last_id)


def find_route(engine: Engine, client: Client, block_id: int) -> str | None:
    engine.store.messages.flush()  # the acknowledgement may be in this very batch
    acknowledgement = engine.archive.block_acknowledgement(block_id, client.firm, client.name)
    return route_of(acknowledgement) if acknowledgement else None
