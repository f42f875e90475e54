"""Hands each application message to the translators of its session's dialect."""

import logging
import sqlite3

from config.venue import SessionTable
from core.state.errors import Invalid
from gateway.dialects import requests
from gateway.dialects.cancels import CancelOnDisconnect, cancel_unsolicited
from gateway.dialects.dialect import Dialect, Handler
from gateway.dialects.registry import DIALECTS
from gateway.engine.clients import Client
from gateway.engine.engine import CoreFault, Engine
from gateway.engine.notices import Disconnected
from gateway.fix import tags
from gateway.fix.model import Message

log = logging.getLogger("taifex_sim")


def check_session(table: SessionTable, ignores_counts: bool = False) -> None:
    """Venue files that list a group's count in omit_tags used to start, so they still do."""
    dialect = DIALECTS[table.dialect]
    for tag in table.omit_tags:
        if dialect.can_omit(tag):
            continue
        has = f"omit_tags of the session {table.name} has {dialect.dictionary.label(tag)}"
        if dialect.dictionary.fields[tag].type != "NumInGroup":
            raise Invalid(f"{has}, which FIX requires")
        problem = f"{has}, a group's count, which is always sent; list the field in the group that the engine lacks"
        if not ignores_counts:
            raise Invalid(problem)
        log.warning("%s", problem)


class Router:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._translators: dict[str, Handler] = {}
        self._cancel_on_disconnect = CancelOnDisconnect(engine)
        for table in engine.venue.sessions:
            self.add_session(table)

    def cancel_unsolicited(self, client: Client) -> None:
        cancel_unsolicited(self._engine, client)

    def add_session(self, table: SessionTable) -> Client:
        """Raises Conflict or Invalid."""
        dialect = DIALECTS[table.dialect]
        client = self._engine.clients.add(table, dialect.dictionary, dialect.reset_on_seq_one)
        self._start_translators(dialect)
        return client

    def change_session(self, client: Client, table: SessionTable) -> None:
        dialect = DIALECTS[table.dialect]
        self._engine.clients.change(client, table, dialect.dictionary, dialect.reset_on_seq_one)
        self._start_translators(dialect)

    def start(self) -> None:
        """A restart has ended every connection."""
        for client in self._engine.clients.all:
            self.disconnected(client)

    def deliver(self, client: Client, message: Message) -> None:
        try:
            self._translators[client.dialect](client, message)
        except (CoreFault, sqlite3.Error):
            raise
        except Exception as error:
            # The market is untouched. Stopping would not help: the client would send the message again.
            log.exception("%s: message %s could not be handled", client.name, message.fields[tags.MsgSeqNum])
            text = f"the simulator failed on this message ({type(error).__name__}); its log has the details"
            requests.business_reject(self._engine, client, message, requests.OTHER_REASON, text)

    def disconnected(self, client: Client) -> None:
        self._engine.notify(Disconnected(client))
        if client.cancel_on_disconnect:
            self._cancel_on_disconnect.cancel(client)

    def _start_translators(self, dialect: Dialect) -> None:
        """A dialect costs an order nothing until some session speaks it."""
        if dialect.name not in self._translators:
            self._translators[dialect.name] = dialect.translators(self._engine)
