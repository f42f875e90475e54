"""Every ClOrdID of the log, on disk, with what became of its request."""

import sqlite3
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Literal

# `sent` has no answer yet. `unknown` is an ID whose story the log cannot tell.
State = Literal["sent", "accepted", "refused", "replaced", "unknown"]


@dataclass(slots=True)
class Request:
    client: str
    exchange: str
    id: str
    line: int
    type: str = ""  # empty where only the exchange's answer is in the log
    state: State = "unknown"
    number: str = ""  # MsgSeqNum; as text, because it may not fit 64 bits
    clock_days: str = ""  # the trading day by each of the client's clocks
    trading_day: str = ""  # as the exchange gave it
    side: str = ""
    contract: str = ""
    quantity: str = ""
    is_block: bool | None = None
    original: str = ""
    replaced_by: str = ""
    # The use of the same ID before this one, and what is held against this one until the exchange answers.
    earlier_line: int | None = None
    earlier_trading_day: str = ""
    suspect_reuse: bool = False
    suspect_chain: bool = False

    def doubt(self, about: str) -> str:
        return repr((about, self.client, self.exchange, self.id, self.line, self.number))


_COLUMNS = [field.name for field in fields(Request)]
_values = attrgetter(*_COLUMNS)
_SAVE = f"INSERT OR REPLACE INTO requests VALUES ({', '.join('?' * len(_COLUMNS))})"


class Requests:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        db.execute(f"CREATE TABLE requests ({', '.join(_COLUMNS)}, PRIMARY KEY (client, exchange, id)) WITHOUT ROWID")
        db.execute("CREATE INDEX unanswered ON requests (client, exchange, number, line) WHERE state = 'sent'")

    def find(self, route: tuple[str, str], cl_ord_id: str) -> Request | None:
        query = "SELECT * FROM requests WHERE client = ? AND exchange = ? AND id = ?"
        row = self._db.execute(query, (*route, cl_ord_id)).fetchone()
        return Request(*row) if row else None

    def find_unanswered(self, route: tuple[str, str], number: str) -> Request | None:
        query = (
            "SELECT * FROM requests INDEXED BY unanswered"
            " WHERE state = 'sent' AND client = ? AND exchange = ? AND number = ? ORDER BY line DESC"
        )
        row = self._db.execute(query, (*route, number)).fetchone()
        return Request(*row) if row else None

    def save(self, request: Request) -> None:
        self._db.execute(_SAVE, _values(request))
