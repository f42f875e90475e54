"""Every ClOrdID of the log, on disk, with what became of its request."""

import sqlite3
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Literal

# `sent` has no answer yet. `unknown` is an ID whose story the log cannot tell.
State = Literal["sent", "accepted", "refused", "replaced", "unknown"]

# Each replace copies its order's first message, and reads it again.
MAX_OPENING_BYTES = 8_192


@dataclass(slots=True)
class Request:
    channel: int
    id: str
    place: int
    type: str = ""  # empty where only the exchange's answer is in the log
    state: State = "unknown"
    number: str = ""  # MsgSeqNum; as text, because it may not fit 64 bits
    clock_days: str = ""  # the trading day by each of the client's clocks
    trading_day: str = ""  # as the exchange gave it
    side: str = ""
    contract: str = ""
    quantity: str = ""  # the order's total
    is_block: bool | None = None
    opening: str = ""  # the message that opened the order, if the log has it and it is valid
    order_id: str = ""
    claim: str = ""  # what no other request of the trading day may have
    original: str = ""
    quantity_before: str = ""
    replaced_by: str = ""
    # The use of the same ID before this one, and what is held against this one until the exchange answers.
    earlier_place: int | None = None
    earlier_trading_day: str = ""
    suspect_reuse: bool = False
    suspect_chain: bool = False

    def __post_init__(self) -> None:
        if len(self.opening) > MAX_OPENING_BYTES:
            self.opening = ""

    def doubt(self, about: str) -> str:
        return repr((about, self.place))


_COLUMNS = [field.name for field in fields(Request)]
_values = attrgetter(*_COLUMNS)
_SAVE = f"INSERT OR REPLACE INTO requests VALUES ({', '.join('?' * len(_COLUMNS))})"


class Requests:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        db.execute(f"CREATE TABLE requests ({', '.join(_COLUMNS)}, PRIMARY KEY (channel, id)) WITHOUT ROWID")
        db.execute("CREATE INDEX unanswered ON requests (channel, number, place) WHERE state = 'sent'")
        db.execute("CREATE INDEX claims ON requests (claim, place)")

    def find(self, channel: int, cl_ord_id: str) -> Request | None:
        query = "SELECT * FROM requests WHERE channel = ? AND id = ?"
        row = self._db.execute(query, (channel, cl_ord_id)).fetchone()
        return Request(*row) if row else None

    def find_claim(self, claim: str) -> Request | None:
        query = "SELECT * FROM requests INDEXED BY claims WHERE claim = ? ORDER BY place DESC"
        row = self._db.execute(query, (claim,)).fetchone()
        return Request(*row) if row else None

    def find_unanswered(self, channel: int, number: str) -> Request | None:
        query = (
            "SELECT * FROM requests INDEXED BY unanswered"
            " WHERE state = 'sent' AND channel = ? AND number = ? ORDER BY place DESC"
        )
        row = self._db.execute(query, (channel, number)).fetchone()
        return Request(*row) if row else None

    def save(self, request: Request) -> None:
        self._db.execute(_SAVE, _values(request))
