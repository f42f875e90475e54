"""Gets the write-ahead log onto the disk while trading goes on, so that a checkpoint has little left to wait for."""

import os
from contextlib import suppress
from pathlib import Path
from threading import Thread

ROWS_PER_SYNC = 10_000


class EarlySync:
    """Its thread only waits for the disk. SQLite still syncs for itself, and keeps no lock on this file."""

    def __init__(self, database: Path) -> None:
        self._log = database.with_name(database.name + "-wal")
        self._thread: Thread | None = None
        self.due_at = ROWS_PER_SYNC

    def start(self, rows_written: int) -> None:
        self.due_at = rows_written + ROWS_PER_SYNC
        if self._thread is None or not self._thread.is_alive():
            thread = Thread(target=self._sync)
            # A system that is short of memory or threads refuses it. The checkpoint then only takes longer.
            with suppress(RuntimeError):
                thread.start()
                self._thread = thread

    def finish(self) -> None:
        if self._thread is not None:
            self._thread.join()

    def _sync(self) -> None:
        # A failure is for SQLite's own sync to report.
        with suppress(OSError), self._log.open("r+b", buffering=0) as log:
            os.fsync(log)
