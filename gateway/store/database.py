"""Opening a database: whose it is, and which format it has."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any
from weakref import WeakSet

from gateway.store.errors import StoreError, not_ours, unusable
from gateway.store.ownership import Ownership, owned
from gateway.store.wal_pairing import has_foreign_log, log_of

__all__ = ["StoreError"]

APPLICATION_ID = 0x54464958  # "TFIX"
_APPLICATION_ID_AT = 68
# MIGRATIONS[n] is the script that takes format n + 1 to format n + 2.
MIGRATIONS = [Path(__file__).with_name(f"migration_{number}.sql") for number in (2, 3)]
FORMAT = len(MIGRATIONS) + 1

# Red Hat Enterprise Linux 9 ships 3.34.1.
LEAST_SQLITE = (3, 34, 0)
OPEN_TIMEOUT_SECONDS = 2
# Writes append or go by a recent order's number, so few pages are in use at a time.
CACHE_KILOBYTES = 4_096
CHECKPOINT_PAGES = 15_000
WAL_BYTES_KEPT = 64 * 2**20


class _WritingConnection(sqlite3.Connection):
    """Closes its cursors with it. One that holds a statement would keep the file open, and its -wal file unfolded."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, timeout=OPEN_TIMEOUT_SECONDS, isolation_level=None, cached_statements=256)
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def cursor(self, factory: Any = sqlite3.Cursor) -> Any:
        cursor = super().cursor(factory)
        self._cursors.add(cursor)
        return cursor

    def close(self) -> None:
        while self._cursors:
            self._cursors.pop().close()
        super().close()


def open_for_writing(path: Path, durable: bool, fresh: bool = False) -> tuple[sqlite3.Connection, Ownership]:
    """Creates or migrates the database, or replaces it if `fresh`. A file that is refused is left as it was."""
    _check_sqlite()
    path = path.resolve()
    if not path.parent.is_dir():
        raise StoreError(f"{path}: there is no folder {path.parent}")
    try:
        if path.exists() and not (fresh and (path in owned or _begins_like_ours(path))):
            with closing(_connect_read_only(path)) as probe:
                _format_of(probe, path)
        ownership = Ownership(path)
        try:
            if fresh and path.exists():
                _remove(path, ownership)
            return _prepare(path, durable, ownership), ownership
        except BaseException:
            ownership.release()
            raise
    except (sqlite3.Error, OSError) as error:
        raise unusable(path, error) from None


def open_for_reading(path: Path) -> sqlite3.Connection:
    if not path.exists():
        raise StoreError(f"{path}: there is no such database; name one with --db")
    try:
        connection = _connect_read_only(path.resolve())
        try:
            # The tables that a reader sees are the same in every format so far.
            if not _format_of(connection, path):
                raise StoreError(f"{path} is empty; serve it once, or name another with --db")
        except BaseException:
            connection.close()
            raise
    except sqlite3.Error as error:
        raise unusable(path, error) from None
    return connection


def _check_sqlite() -> None:
    needed = f"taifex-sim needs SQLite {'.'.join(map(str, LEAST_SQLITE))} or later, with its JSON functions"
    if sqlite3.sqlite_version_info < LEAST_SQLITE:
        raise StoreError(f"{needed}; this Python has SQLite {sqlite3.sqlite_version}")
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute("SELECT json_array()")
        except sqlite3.OperationalError:
            raise StoreError(
                f"{needed}; this Python's SQLite {sqlite3.sqlite_version} was built without them"
            ) from None


def _connect_read_only(path: Path) -> sqlite3.Connection:
    if path.is_dir():
        raise StoreError(f"{path} is a folder, not a taifex-sim database")
    log = log_of(path)
    if path not in owned and has_foreign_log(path):
        raise StoreError(
            f"{log} was left by a crash, and does not belong to {path.name} as that is now. If you have restored a "
            f"backup, delete {log.name} and {path.name}-shm; otherwise put the database that crashed back"
        )
    if all(os.access(each, os.W_OK) for each in (path, path.parent)):
        mode = "mode=rw"  # mode=ro would leave SQLite's -wal and -shm files behind
    else:
        mode = "mode=ro" if log.exists() else "immutable=1"
    connection = sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True, timeout=OPEN_TIMEOUT_SECONDS)
    connection.execute("PRAGMA query_only = ON")
    return connection


def _format_of(connection: sqlite3.Connection, path: Path) -> int:
    """0 for an empty database."""
    (application_id,) = connection.execute("PRAGMA application_id").fetchone()
    (found,) = connection.execute("PRAGMA user_version").fetchone()
    is_empty = connection.execute("SELECT 1 FROM sqlite_master").fetchone() is None
    if is_empty and not application_id and not found:
        return 0
    if application_id != APPLICATION_ID or found < 1:
        raise not_ours(path)
    if found > FORMAT:
        raise StoreError(
            f"{path} was written by a newer taifex-sim: it has format {found}, and this version reads up to {FORMAT}"
        )
    return int(found)


def _begins_like_ours(path: Path) -> bool:
    """Also if it is damaged further on, or has a later format."""
    with path.open("rb") as file:
        header = file.read(_APPLICATION_ID_AT + 4)
    return header.startswith(b"SQLite format 3\0") and header[_APPLICATION_ID_AT:] == APPLICATION_ID.to_bytes(4)


def _remove(path: Path, ownership: Ownership) -> None:
    ownership.lock_database()
    ownership.close_database()
    for suffix in ("", "-wal", "-shm"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def _prepare(path: Path, durable: bool, ownership: Ownership) -> sqlite3.Connection:
    connection = _WritingConnection(path)
    try:
        found = _format_of(connection, path)
        connection.execute("PRAGMA journal_mode = WAL")
        _format_of(connection, path)  # from its first read in this mode SQLite holds on to the file
        ownership.lock_database()
        # In WAL mode NORMAL survives any crash of the process; only FULL keeps the last commits through a power cut.
        connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        connection.execute(f"PRAGMA fullfsync = {int(durable)}")
        # Some builds of SQLite zero every freed byte by default.
        connection.execute("PRAGMA secure_delete = OFF")
        connection.execute(f"PRAGMA cache_size = -{CACHE_KILOBYTES}")
        connection.execute(f"PRAGMA wal_autocheckpoint = {CHECKPOINT_PAGES}")
        connection.execute(f"PRAGMA journal_size_limit = {WAL_BYTES_KEPT}")
        if found < FORMAT:
            _bring_up_to_date(connection, found)
        ownership.note_files()
    except BaseException:
        connection.close()
        raise
    return connection


def _bring_up_to_date(connection: sqlite3.Connection, found: int) -> None:
    scripts = MIGRATIONS[found - 1 :] if found else [Path(__file__).with_name("schema.sql")]
    connection.executescript(
        f"""BEGIN IMMEDIATE; {"".join(script.read_text("utf-8") for script in scripts)}
        PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; COMMIT"""
    )
