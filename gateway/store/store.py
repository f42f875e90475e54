"""The one writer. A batch is one transaction: inbound numbers, changed state and outbound messages together.

No other connection may write or checkpoint. Most versions of SQLite before 3.51.3 can corrupt a database when one
connection checkpoints while another begins the write-ahead log again.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from core.state.errors import Refusal
from core.state.market import Market
from core.terms.rules import Rulebook
from core.terms.simtime import SECOND
from gateway.store import rows
from gateway.store.archive import Archive
from gateway.store.cl_ord_ids import ClOrdIds
from gateway.store.database import OPEN_TIMEOUT_SECONDS, open_for_writing
from gateway.store.errors import StoreError, failed_batch, is_busy, unusable
from gateway.store.market_loader import Header, load_market, read_header
from gateway.store.market_writer import MarketWriter
from gateway.store.message_log import MessageLog
from gateway.store.session_owners import SessionOwners
from gateway.store.wal_pairing import Stamper, log_of

# The tables that a restart of the market empties. Sessions and their messages stay.
_MARKET_TABLES = (
    *("closures", "products", "instruments", "accounts", "orders", "order_echoes", "trades", "blocks", "positions"),
    *rows.RECORD_TABLES.values(),
    *("spread_trades", "exercise_requests", "block_routes", "report_counts", "fill_exec_ids", "simulation"),
)
_SAVE_HEADER = "INSERT OR REPLACE INTO market VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
# While nothing else is written, the running clock is saved this often.
_CLOCK_SAVED_EVERY = SECOND
# A start reads every order whose priority is ahead of the saved one.
_PRIORITY_SAVED_EVERY = 1024


class Store:
    writer: MarketWriter

    def __init__(self, path: Path, durable: bool = False, fresh: bool = False) -> None:
        self.path = path.resolve()
        self.connection, self._ownership = open_for_writing(path, durable, fresh)
        self._sql = self.connection.cursor()
        # It exists from `start` until the files are closed or lost.
        self._stamper: Stamper | None = None
        try:
            self.header = read_header(self.connection)
            self.messages = MessageLog(self.connection)
            self.cl_ord_ids = ClOrdIds(self.connection, self.messages)
        except sqlite3.Error as error:
            self.close()
            raise self._damaged(error) from None
        self.session_owners = SessionOwners(self.connection, self.messages)
        self.archive = Archive(self.connection, lambda: self.writer.flush())
        self.next_report_id = self.header.next_report_id if self.header else 1
        self._changes_at_begin = 0
        self._saved_time = 0
        self._saved_counters = (0, 0, 0)

    def load(self, rulebook: Rulebook) -> Market:
        assert self.header is not None
        try:
            return load_market(self.connection, rulebook, self.header)
        except (sqlite3.Error, LookupError, ValueError, ArithmeticError, TypeError, Refusal) as error:
            raise self._damaged(error) from None

    def attach(self, market: Market) -> None:
        self._market = market
        self._first_working_id = min(market.orders, default=market.next_order_id)
        self.writer = MarketWriter(self.connection, market, self.cl_ord_ids)

    def forget_market(self) -> None:
        self.writer.flush()
        self.cl_ord_ids.forget()
        for table in _MARKET_TABLES:
            self._sql.execute(f"DELETE FROM {table}")

    def start(self) -> None:
        """The market is accepted. From now on a lock held by another program makes `begin` return False at once."""
        try:
            self._stamper = Stamper(self.connection)
        except sqlite3.Error as error:
            raise (unusable if is_busy(error) else failed_batch)(self.path, error) from None
        self._sql.execute("PRAGMA busy_timeout = 0")

    def begin(self) -> bool:
        if self.connection.in_transaction:
            return True
        try:
            self._sql.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            if is_busy(error):
                return False
            raise
        self._changes_at_begin = self.connection.total_changes
        return True

    def commit(self, save_clock: bool = False) -> None:
        market, batch = self._market, self.messages.batch
        self.writer.flush()
        latest_request = self.cl_ord_ids.save()
        self.messages.save()
        # Each table that a commit touches costs it a page. A start can read the IDs off the orders and trades, and
        # the time off the latest request, if that arrived just now.
        is_implied = batch and batch[0][0] <= latest_request and batch[0][1] == self.messages.time
        rows_written = self.connection.total_changes - self._changes_at_begin
        if (
            save_clock
            or (rows_written and not is_implied)
            or self._saved_counters != self._counters(market)
            or market.now - self._saved_time >= _CLOCK_SAVED_EVERY
        ):
            self._save_header(market)
        if rows_written and self._stamper:
            self._stamper.note(rows_written)
        self._sql.execute("COMMIT")

    def check_files(self) -> None:
        """SQLite goes on writing to a file that nobody can open any more. After a StoreError, only close."""
        if self._stamper is None:
            return
        if lost := self._ownership.lost_file():
            self._stamper = None
            outcome = (
                "If the database file still exists under any name, it holds everything"
                if self._fold_log(OPEN_TIMEOUT_SECONDS)
                else f"The latest changes are only in {log_of(self.path)}; give the database its old name again"
            )
            raise StoreError(
                f"{lost} was deleted, renamed or replaced while the exchange ran, so it has stopped. {outcome}"
            )
        if self._ownership.file and self._stamper.is_overwritten(self._ownership.file):
            self._stamper = None
            # The last connection to close folds the log into the file, unless it can only read.
            with suppress(sqlite3.Error), closing(sqlite3.connect(f"{self.path.as_uri()}?mode=ro", uri=True)) as last:
                try:
                    last.execute("PRAGMA user_version").fetchall()
                finally:
                    self.connection.close()
            raise StoreError(
                f"{self.path} was overwritten while the exchange ran, so it has stopped, and its market is lost. "
                f"To use the new file, delete {self.path.name}-wal and {self.path.name}-shm"
            )

    def close(self) -> None:
        """What is not committed is dropped. Raises StoreError as `check_files` does, and is closed all the same."""
        try:
            self.check_files()
            if self._stamper:
                self._fold_log(0)  # SQLite's own close would skip this if the file were renamed just now
        finally:
            self._stamper = None
            self.connection.close()
            self._ownership.release()

    def _fold_log(self, patience_seconds: int) -> bool:
        """Copy the log into the open file, whatever its name is now. False if a reader or the disk prevents that."""
        try:
            self.connection.rollback()
            self._sql.execute(f"PRAGMA busy_timeout = {patience_seconds * 1000}")
            _, logged, folded = self._sql.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()[0]
        except sqlite3.Error:
            return False
        return bool(logged == folded >= 0)

    def _damaged(self, error: Exception) -> StoreError:
        return StoreError(f"{self.path} is damaged, or was edited by hand: {type(error).__name__}: {error}")

    def _counters(self, market: Market) -> tuple[int, int, int]:
        return self.next_report_id, market.next_negotiation_id, market.next_priority // _PRIORITY_SAVED_EVERY

    def _save_header(self, market: Market) -> None:
        while self._first_working_id < market.next_order_id and self._first_working_id not in market.orders:
            self._first_working_id += 1
        self._saved_time, self._saved_counters = market.now, self._counters(market)
        header = Header(
            rows.time_text(market.now),
            market.rulebook.edition,
            market.seed,
            market.next_order_id,
            market.next_trade_id,
            market.next_negotiation_id,
            self.next_report_id,
            market.next_priority,
            self._first_working_id,
        )
        self._sql.execute(_SAVE_HEADER, header)
