"""Puts an exchange together, short of its sockets."""

import json
import logging
from contextlib import suppress

from config.venue import SessionTable, Venue
from core.state.errors import Conflict, Invalid
from gateway.dialects.router import check_session
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.engine.notices import Committed
from gateway.engine.opening import RESUME, Opening, check_start
from gateway.fix import passwords
from gateway.fix.message import describe
from gateway.fix.text import for_log
from gateway.network.dispatcher import Dispatcher
from gateway.simulation.simulation import Simulation
from gateway.store.store import Store

log = logging.getLogger("taifex_sim")


class Assembly:
    def __init__(self, venue: Venue, now: float, opening: Opening = RESUME) -> None:
        """Raises ConfigError, StoreError or OperatorError. The market is not changed before the first turn."""
        check_start(venue, now)
        for table in venue.sessions:
            check_session(table)
        self.store = Store(venue.server.db, venue.server.durable, opening.is_fresh)
        try:
            self.engine = Engine(venue, self.store, now, opening)
            self.dispatcher = Dispatcher(self.engine)
            self._add_kept_sessions()
            self.simulation = Simulation(self.engine)
            self.store.start()
        except BaseException:
            self.store.close()
            raise
        if venue.fix.log_messages:
            self.engine.subscribe(Committed, self._log_messages)

    def add_session(self, table: SessionTable) -> Client:
        """Call it inside a batch. The database keeps the session. Raises Conflict or Invalid."""
        client = self.dispatcher.router.add_session(table)
        self.engine.assign(client)
        settings = table.model_dump(mode="json", by_alias=True, exclude_none=True)
        if table.password:
            settings["password"] = passwords.digest_of(table.password.get_secret_value())
        self.store.session_owners.keep_settings(client, json.dumps(settings))
        return client

    def _add_kept_sessions(self) -> None:
        for settings in self.store.session_owners.kept_settings():
            with suppress(Conflict, Invalid):  # the venue file now has these IDs, and wins
                self.dispatcher.router.add_session(SessionTable.model_validate(json.loads(settings)))

    def _log_messages(self, batch: Committed) -> None:
        for message in batch.messages:
            fields = (
                f"{field.name}({field.tag})={field.value}" + (f" ({field.value_name})" if field.value_name else "")
                for field in describe(message.message, self.engine.clients.by_name[message.session].dictionary)
            )
            log.info(
                "%s %s %s", message.session, "->" if message.direction == "in" else "<-", for_log(" | ".join(fields))
            )
