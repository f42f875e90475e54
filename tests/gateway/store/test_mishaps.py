"""Ordinary mishaps to the database's files. Nothing that was acknowledged may be lost in silence."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from gateway.store import database
from gateway.store.database import open_for_reading
from gateway.store.errors import StoreError
from gateway.store.store import Store
from tests.processes import run_command
from tests.rig import Rig

FILES = ("exchange.db", "exchange.db-wal")


def trade(rig, orders):
    for _ in range(orders):
        rig.api("POST", "/orders", {"symbol": "XEFC7", "side": "buy", "quantity": 1, "price": "1.1400"})


def elsewhere(*command):
    """Opening and closing a database's file in this process would drop SQLite's locks on it."""
    subprocess.run(command, check=True)


def remains_of_a_kill(rig, folder):
    folder.mkdir()
    elsewhere("cp", *(rig.db.with_name(name) for name in FILES), folder)
    return folder / "exchange.db"


def orders_in(path):
    with closing(Rig(path.parent, market={"start": None})) as rig:
        return len(rig.api("GET", "/orders?limit=1000"))


def by_vacuum(rig, backup):
    with closing(sqlite3.connect(rig.db)) as tool:
        tool.execute("VACUUM INTO ?", (str(backup),))


def by_sqlites_backup(rig, backup):
    with closing(sqlite3.connect(rig.db)) as tool, closing(sqlite3.connect(backup)) as copy:
        tool.backup(copy)


def by_copying_after_a_stop(rig, backup):
    rig.assembly.store.close()
    shutil.copy(rig.db, backup)
    rig.restart()


def by_copying_two_checkpoints_ago(rig, backup):
    for is_copied in (True, False):
        rig.assembly.store.connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        if is_copied:
            elsewhere("cp", rig.db, backup)
            trade(rig, 100)


@pytest.mark.parametrize(
    "back_up", [by_vacuum, by_sqlites_backup, by_copying_after_a_stop, by_copying_two_checkpoints_ago]
)
def test_a_backup_beside_a_crashs_log_is_refused_untouched_and_resumes_without_it(rig, tmp_path, back_up):
    trade(rig, 3)
    back_up(rig, tmp_path / "backup.db")
    trade(rig, 40)
    restored = remains_of_a_kill(rig, tmp_path / "killed")
    shutil.copy(tmp_path / "backup.db", restored)
    for open_it in (Store, open_for_reading):
        with pytest.raises(StoreError, match=r"exchange\.db-wal was left by a crash"):
            open_it(restored)
    assert restored.read_bytes() == (tmp_path / "backup.db").read_bytes()
    restored.with_name("exchange.db-wal").unlink()
    assert orders_in(restored) == 3


def test_a_crashs_own_log_is_taken_at_any_point_between_checkpoints(make_rig, monkeypatch, tmp_path):
    monkeypatch.setattr(database, "CHECKPOINT_PAGES", 150)
    rig, made = make_rig(), 0
    for step, more in enumerate([0, 1, 20, 35, 50, 7]):
        trade(rig, more)
        made += more
        assert orders_in(remains_of_a_kill(rig, tmp_path / str(step))) == made


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("mishap", [os.unlink, lambda path: path.rename(path.with_name("moved"))])
def test_a_file_that_is_taken_away_is_noticed(rig, name, mishap):
    rig.assembly.store.check_files()
    mishap(rig.db.with_name(name))
    with pytest.raises(StoreError, match=f"{name} was deleted, renamed or replaced"):
        rig.assembly.store.check_files()


def test_a_renamed_database_holds_all_that_was_acknowledged(rig, tmp_path):
    trade(rig, 3)
    moved = rig.db.rename(tmp_path / "exchange.db")
    with pytest.raises(StoreError):
        rig.assembly.store.check_files()
    rig.assembly.store.close()
    assert orders_in(moved) == 3


def test_a_stop_that_comes_before_the_next_check_still_leaves_a_renamed_database_whole(rig, tmp_path):
    trade(rig, 3)
    moved = rig.db.rename(tmp_path / "exchange.db")
    with pytest.raises(StoreError, match=r"renamed.*holds everything"):
        rig.assembly.store.close()
    assert orders_in(moved) == 3


def test_a_stop_that_comes_before_the_next_check_does_not_ruin_a_backup_that_was_copied_over(rig, tmp_path):
    trade(rig, 3)
    by_vacuum(rig, tmp_path / "backup.db")
    trade(rig, 5)
    elsewhere("cp", tmp_path / "backup.db", rig.db)
    with pytest.raises(StoreError, match="was overwritten"):
        rig.assembly.store.close()
    assert rig.db.read_bytes() == (tmp_path / "backup.db").read_bytes()


def test_a_reader_that_keeps_the_log_out_of_a_renamed_database_is_told_of(rig, tmp_path, monkeypatch):
    monkeypatch.setattr("gateway.store.store.OPEN_TIMEOUT_SECONDS", 0)
    with closing(open_for_reading(rig.db)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM orders").fetchall()
        trade(rig, 3)
        moved = rig.db.rename(tmp_path / "exchange.db")
        with pytest.raises(StoreError, match="give the database its old name again"):
            rig.assembly.store.close()
    assert orders_in(moved.rename(rig.db)) == 3


def test_a_backup_that_is_copied_over_a_running_database_stops_it_and_is_not_ruined(rig, tmp_path):
    trade(rig, 3)
    by_vacuum(rig, tmp_path / "backup.db")
    trade(rig, 5)
    elsewhere("cp", tmp_path / "backup.db", rig.db)
    with pytest.raises(StoreError, match="was overwritten"):
        rig.assembly.store.check_files()
    rig.assembly.store.close()
    assert rig.db.read_bytes() == (tmp_path / "backup.db").read_bytes()


@pytest.mark.parametrize("flags", [(), ("--fresh",)])
def test_a_second_exchange_is_refused_also_without_the_lock_file(rig, flags):
    trade(rig, 1)
    rig.db.with_name("exchange.db.lock").unlink()
    result = run_command("serve", "--db", rig.db, "--fix-port", 0, "--http-port", 0, *flags)
    assert (result.returncode, "in use by another taifex-sim" in result.stderr) == (2, True), result.stderr
    rig.assembly.store.check_files()


def test_a_database_in_a_folder_that_cannot_be_written_is_read_and_nothing_is_left_there(rig, monkeypatch):
    trade(rig, 2)
    rig.assembly.store.close()
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions do not stop root
    with closing(open_for_reading(rig.db)) as connection:
        assert connection.execute("SELECT count(*) FROM orders").fetchone() == (2,)
        assert [path.name for path in rig.db.parent.iterdir()] == ["exchange.db"]


def test_fresh_replaces_a_database_of_ours_even_a_damaged_one_and_no_other_file(rig, tmp_path):
    trade(rig, 2)
    rig.assembly.store.close()
    rig.db.write_bytes(rig.db.read_bytes()[:5000])
    with closing(Store(rig.db, fresh=True)) as store:
        assert store.header is None
    (tmp_path / "notes.txt").write_text("the only copy")
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE theirs (x)")
    for path in (tmp_path / "notes.txt", tmp_path / "other.db"):
        before = path.read_bytes()
        with pytest.raises(StoreError, match="not a taifex-sim database"):
            Store(path, fresh=True)
        assert path.read_bytes() == before


def test_under_load_only_the_writers_own_commits_fold_the_log(make_rig, monkeypatch):
    """A checkpoint from a second connection can corrupt the database, in most versions of SQLite."""
    connect, statements = sqlite3.connect, []

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)  # the writer's connection is not made by this function
    monkeypatch.setattr(database, "CHECKPOINT_PAGES", 150)
    rig = make_rig()
    client, size = rig.client(), rig.db.stat().st_size
    order = ((55, "XEFC7"), (54, 1), (38, 1), (40, 2), (44, "1.1500"), (60, rig.timestamp()))
    client.connection.receive(b"".join(client.encode("D", (11, number), *order) for number in range(3_000)))
    rig.settle()
    assert len(rig.api("GET", "/orders?limit=5000")) == 3_000
    assert rig.db.stat().st_size > size + 500_000
    assert statements
    assert not [statement for statement in statements if "checkpoint" in statement.lower()]
