"""The sessions that are added while the exchange runs. The database keeps them, and they can be changed and removed."""

import json
import logging

from config.venue import SessionTable
from core.state.errors import Conflict, Invalid
from gateway import limits
from gateway.dialects.cancels import cancel_unsolicited
from gateway.dialects.router import Router, check_session
from gateway.engine.clients import Client
from gateway.engine.engine import Engine

log = logging.getLogger("taifex_sim")

_CHANGED = "the operator changed the session"
_REMOVED = "the operator removed the session"


class AddedSessions:
    """Call `add`, `change` and `remove` inside a batch. They raise Conflict or Invalid before they change anything.

    `digest` is that of the table's password, if it has one. The caller makes it beforehand, because that is slow.
    """

    def __init__(self, engine: Engine, router: Router) -> None:
        self._engine, self._router = engine, router
        self._clients, self._owners = engine.clients, engine.store.session_owners
        # Each session's password as the database has it.
        self._digests: dict[Client, str | None] = {}
        for settings in map(json.loads, self._owners.kept_settings()):
            try:
                self._digests[router.add_session(SessionTable.model_validate(settings))] = settings.get("password")
            except (Conflict, Invalid) as clash:
                log.warning("the venue file wins over the added session %s: %s", settings["name"], clash)

    def add(self, table: SessionTable, digest: str | None) -> Client:
        if len(self._clients.all) >= limits.MAX_SESSIONS:
            raise Invalid(f"there are too many sessions: {limits.exceeded('MAX_SESSIONS')}")
        check_session(table)
        return self._keep(self._router.add_session(table), digest)

    def change(self, client: Client, table: SessionTable, digest: str | None) -> Client:
        """A session with a new name is another Client."""
        old = client.table
        if (table.omit_tags, table.dialect) != (old.omit_tags, old.dialect):
            check_session(table)
        self._clients.check_is_free(table, client)
        loses_orders = any(getattr(table, key) != getattr(old, key) for key in ("name", "firm_id", "role", "dialect"))
        has_new_ids = (table.comp_id, self._engine.venue.target_of(table)) != (client.comp_id, client.target_comp_id)
        has_new_password = table.password not in (None, old.password)
        if loses_orders:
            cancel_unsolicited(self._engine, client, _CHANGED)
        # A running market data subscription cannot begin or cease to show implied prices.
        if loses_orders or has_new_ids or has_new_password or table.implied_prices != old.implied_prices:
            self._log_out(client, _CHANGED)
        digest = self._digests[client] if table.password == old.password else digest
        if table.name == client.name:
            self._router.change_session(client, table)
        else:
            client = self._rename(client, table)
        if has_new_ids:
            client.restart_numbers()  # to FIX, other CompIDs are another session
        return self._keep(client, digest)

    def remove(self, client: Client) -> None:
        if not self._clients.is_added(client):
            raise Conflict(f"the session {client.name} was not added over HTTP, so it cannot be removed here")
        cancel_unsolicited(self._engine, client, _REMOVED)
        self._log_out(client, _REMOVED)
        self._forget(client)

    def _rename(self, client: Client, table: SessionTable) -> Client:
        """The numbers go on, as the client's engine knows nothing of the name."""
        numbers = client.next_in, client.next_out
        self._forget(client)
        renamed = self._router.add_session(table)
        renamed.restart_numbers()
        renamed.set_numbers(*numbers)
        return renamed

    def _log_out(self, client: Client, reason: str) -> None:
        if client.link is not None:
            client.faults = None  # a delay or a silence would hold the Logout back
            client.link.disconnect(reason, self._engine.now)
        client.route = client.logon_route = ""  # the next client may be another, or speak another dialect

    def _keep(self, client: Client, digest: str | None) -> Client:
        self._engine.assign(client)
        self._digests[client] = digest
        settings = client.table.model_dump(mode="json", by_alias=True) | {"password": digest}
        self._owners.keep_settings(client, json.dumps(settings))
        return client

    def _forget(self, client: Client) -> None:
        self._owners.keep_settings(client, None)
        self._clients.remove(client)
        del self._digests[client]
