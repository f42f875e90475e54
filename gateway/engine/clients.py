"""The FIX sessions of the venue, and the firms that they belong to."""

from collections.abc import Iterable, Sequence

from config.venue import SessionTable, Venue
from core.state.errors import Conflict, Invalid
from gateway.engine.faults import Faults, garbled
from gateway.fix import tags
from gateway.fix.dictionary import Dictionary
from gateway.fix.session import Session, SessionSettings
from gateway.fix.values import encode_fields, quote
from gateway.store.cl_ord_ids import Scope
from gateway.store.copy_runs import COPY_MARK
from gateway.store.message_log import MessageLog

Fields = Iterable[tuple[int, object]]

_POSS_RESEND = encode_fields([(tags.PossResend, True)])
# The system clock and the steady one are read a moment apart.
_CLOCK_JITTER_SECONDS = 0.005


class Client(Session):
    def __init__(self, table: SessionTable, settings: SessionSettings, log: MessageLog) -> None:
        super().__init__(settings, log)
        self._log = log
        self.faults: Faults | None = None
        self.adopt(table)
        log.open_session(self)

    def adopt(self, table: SessionTable) -> None:
        """The session layer must have the same table's settings already."""
        self.table = table
        self.comp_id, self.target_comp_id = self.settings.their_comp_id, self.settings.our_comp_id
        self.dialect = table.dialect
        self.firm = table.firm_id
        # In the standard dialect a ClOrdID is unique within its session.
        self.id_scope: Scope = (self.firm, self.name, "")
        self.role = table.role
        self.cancel_on_disconnect = table.cancel_on_disconnect
        self.implied_prices = table.implied_prices

    def report(self, msg_type: str, body: str, now: float, route: str | None = None) -> None:
        """Send an application message. `route` is for one that answers an earlier request than the one in hand."""
        if self.faults is None:
            self.send(msg_type, body, now, route)
        else:
            self._send_with_faults(self.faults, msg_type, body, now, self.route if route is None else route)

    def _send_with_faults(self, faults: Faults, msg_type: str, body: str, now: float, route: str) -> None:
        skipped, faults.skip_sequence = faults.skip_sequence, 0
        seq = self.next_out = self.next_out + skipped
        self.send(msg_type, body, now, route)
        if skipped:
            self._log.mark_fault(self, "skip_sequence")
        if self.wire is None:
            return
        if faults.delay_seconds:
            self._log.mark_fault(self, "delay")
        if faults.garble:
            faults.garble -= 1
            self.wire[-1] = garbled(self.wire[-1])
            self._log.mark_fault(self, "garble")
        if faults.duplicate:
            faults.duplicate -= 1
            self.wire.append(self.frame_duplicate(msg_type, seq, route + body, None, now))
            self._log.mark_fault(self, "duplicate")
        if faults.resend_as_new:
            faults.resend_as_new -= 1
            self.send(msg_type, _POSS_RESEND + body, now, route)
            self._log.mark_fault(self, "poss_resend")


class Clients:
    def __init__(self, venue: Venue, log: MessageLog) -> None:
        self._venue = venue
        self._log = log
        self._names_in_venue = {table.name for table in venue.sessions}
        self.all: list[Client] = []
        self.by_name: dict[str, Client] = {}
        self.drop_copies: dict[str, list[Client]] = {}  # by firm
        self.barred_firms: set[str] = set()  # whose kill switch is on
        self._trading: dict[str, list[Client]] = {}
        self._by_dialect: dict[str, dict[str, Client]] = {}
        self._by_sender: dict[str, dict[str, Client]] = {}  # and then by target
        self._wall_offset = 0.0

    def check_is_free(self, table: SessionTable, owner: Client | None = None) -> None:
        """Raises Conflict or Invalid unless the name and the CompIDs are free, or are `owner`'s."""
        target = self._venue.target_of(table)
        if self.by_name.get(table.name, owner) is not owner:
            raise Conflict(f"there is already a session {table.name}")
        if (twin := self._by_sender.get(table.comp_id, {}).get(target)) and twin is not owner:
            raise Conflict(f"the session {twin.name} is already from {table.comp_id} to {target}")
        if table.comp_id == target:
            raise Invalid(f"the comp_id {target} is the exchange's own")

    def add(self, table: SessionTable, dictionary: Dictionary, reset_on_seq_one: bool) -> Client:
        self.check_is_free(table)
        client = Client(table, self._settings(table, dictionary, reset_on_seq_one), self._log)
        client.wall_offset = self._wall_offset
        self.all.append(client)
        self._index(client)
        return client

    def change(self, client: Client, table: SessionTable, dictionary: Dictionary, reset_on_seq_one: bool) -> None:
        """`table` has the client's name, and has passed `check_is_free`."""
        self._unindex(client)
        client.configure(self._settings(table, dictionary, reset_on_seq_one))
        client.adopt(table)
        self._index(client)

    def remove(self, client: Client) -> None:
        self._unindex(client)
        self.all.remove(client)
        self._log.close_session(client)

    def is_added(self, client: Client) -> bool:
        """Whether it was added while the exchange ran, so that the database keeps it."""
        return client.name not in self._names_in_venue

    def follow_system_clock(self, wall_offset: float) -> None:
        if abs(wall_offset - self._wall_offset) > _CLOCK_JITTER_SECONDS:
            self._wall_offset = wall_offset
            for client in self.all:
                client.wall_offset = wall_offset

    def find(self, sender: str, target: str) -> Client | str:
        """The session with the CompIDs of a client's message, or why there is none."""
        by_target = self._by_sender.get(sender)
        if by_target is None:
            return f"no session has the SenderCompID(49) {quote(sender)}; add it with --session or in the venue file"
        return by_target.get(target) or f"TargetCompID(56) must be {' or '.join(by_target)}; this is {quote(target)}"

    def speaking(self, dialect: str) -> dict[str, Client]:
        """By name. A session that is added later appears in it."""
        return self._by_dialect.setdefault(dialect, {})

    def trading(self, firm: str, dialect: str | None = None) -> Sequence[Client]:
        return [client for client in self._trading.get(firm, ()) if dialect in (None, client.dialect)]

    def copy(self, firm: str, msg_type: str, body: str, now: float, source: Client | None = None) -> None:
        """`source` is the session that has just been sent this very body with no routing fields, if one has."""
        for client in self.drop_copies.get(firm, ()):
            if (
                source is not None
                and client.link is None
                and client.faults is None
                and source.faults is None
                and not (source.is_restricted or client.logon_route)
            ):
                self._log.keep_copy(client, source, source.next_out - 1)
            else:
                client.report(msg_type, body + COPY_MARK, now)

    def _settings(self, table: SessionTable, dictionary: Dictionary, reset_on_seq_one: bool) -> SessionSettings:
        return SessionSettings(
            self._venue.target_of(table),
            table.comp_id,
            table.password.get_secret_value() if table.password else None,
            table.reset_on_logon,
            table.ignore_undefined_tags,
            table.reset_on_seq_one or reset_on_seq_one,
            dictionary,
            table.name,
            frozenset(table.omit_tags),
        )

    def _index(self, client: Client) -> None:
        self.by_name[client.name] = self.speaking(client.dialect)[client.name] = client
        self._by_sender.setdefault(client.comp_id, {})[client.target_comp_id] = client
        self._by_firm(client).setdefault(client.firm, []).append(client)

    def _unindex(self, client: Client) -> None:
        """No sender or firm stays listed without a session."""
        del self.by_name[client.name], self.speaking(client.dialect)[client.name]
        del self._by_sender[client.comp_id][client.target_comp_id]
        if not self._by_sender[client.comp_id]:
            del self._by_sender[client.comp_id]
        by_firm = self._by_firm(client)
        by_firm[client.firm].remove(client)
        if not by_firm[client.firm]:
            del by_firm[client.firm]

    def _by_firm(self, client: Client) -> dict[str, list[Client]]:
        return self._trading if client.role == "trading" else self.drop_copies
