"""Puts an exchange together, short of its sockets."""

import logging

from config.venue import Venue
from gateway.added_sessions import AddedSessions
from gateway.dialects.router import check_session
from gateway.engine.engine import Engine
from gateway.engine.notices import Committed
from gateway.engine.opening import RESUME, Opening, check_start
from gateway.fix.dictionary import FIX44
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
            check_session(table, ignores_counts=True)
        self.store = Store(venue.server.db, venue.server.durable, opening.is_fresh)
        try:
            self.engine = Engine(venue, self.store, now, opening)
            self.dispatcher = Dispatcher(self.engine)
            self.added_sessions = AddedSessions(self.engine, self.dispatcher.router)
            self.simulation = Simulation(self.engine)
            self.store.start()
        except BaseException:
            self.store.close()
            raise
        if venue.fix.log_messages:
            self.engine.subscribe(Committed, self._log_messages)

    def _log_messages(self, batch: Committed) -> None:
        for message in batch.messages:
            client = self.engine.clients.by_name.get(message.session)  # this batch may have removed it
            fields = (
                f"{field.name}({field.tag})={field.value}" + (f" ({field.value_name})" if field.value_name else "")
                for field in describe(message.message, client.dictionary if client else FIX44)
            )
            log.info(
                "%s %s %s", message.session, "->" if message.direction == "in" else "<-", for_log(" | ".join(fields))
            )
