"""A database of every released format opens whole, and trading goes on in it."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from gateway.store import database
from gateway.store.database import FORMAT
from gateway.store.errors import StoreError
from tests.gateway.dialects.standard import talk
from tests.gateway.dialects.taifex import talk as taifex
from tests.gateway.store.make_fixture import FIXTURES, VENUE, abandon_a_call, venue_of_ids
from tests.rig import FixClient, Rig


def open_copy(folder, number):
    shutil.copy(FIXTURES / f"format-{number}.db", folder / "exchange.db")
    return Rig(folder, VENUE, market={"start": None})


@pytest.fixture(params=range(1, FORMAT + 1))
def old(request, tmp_path):
    with closing(open_copy(tmp_path, request.param)) as rig:
        yield rig


@pytest.fixture(params=range(2, FORMAT + 1))
def old_ids(request, tmp_path):
    shutil.copy(FIXTURES / f"format-{request.param}-ids.db", tmp_path / "exchange.db")
    with closing(Rig(tmp_path, venue_of_ids("TWO"), market={"start": None})) as rig:
        yield rig


def resume(rig, name):
    client = FixClient(rig, name)
    client.next_out = next(s["next_in"] for s in rig.api("GET", "/sessions") if s["name"] == name)
    assert [reply.type for reply in client.log_on()] == ["A"]
    return client


def test_the_clock_and_the_operators_settings_stand(old):
    assert old.api("GET", "/status")["time"] == "2026-12-22T09:00:00+08:00"
    assert old.api("GET", "/halts")["products"] == ["XAF"]
    assert old.api("GET", "/liquidity")["products"] == {"XBF": "never_fill"}
    assert old.api("POST", "/blocks/1/answer", {"accept": True})["status"] == "done"
    [account] = old.api("GET", "/accounts?firm=BROKER1")
    # The deposit, 10 lots of 13 ticks at USD 2, and 2 premiums of 400 ticks at CNY 10.
    assert (account["class"], account["cash"]) == ("institution", {"USD": "1260", "CNY": "-8000"})
    old.jump("2026-12-22T18:00")
    assert old.api("GET", "/status")["trading_day"] == "2026-12-24"


def test_the_book_keeps_its_priority_and_its_ids(old):
    buyer = resume(old, "BROKER1")
    old.api("POST", "/orders", {"symbol": "XEFC7", "side": "sell", "quantity": 4, "price": "1.1510"})
    assert [fill.values(11, 32, 14) for fill in buyer.take()] == [("first", "3", "5"), ("second", "1", "1")]
    [refused] = buyer.order("buy", 1, "1.1510", fields={11: "first"})
    assert refused[58].startswith("DUPLICATE_ORDER")


def test_old_messages_and_drop_copies_can_be_resent(old):
    resent = resume(old, "BROKER1").send("2", (7, 1), (16, 0))
    assert [report[708] for report in resent if report.type == "AP"] == ["260", "-8000"]
    copies = resume(old, "DROP1").send("2", (7, 1), (16, 0))
    assert [copy[32] for copy in copies if copy.get(150) == "F"] == ["10", "2", "2"]


def test_positions_and_fixings_carry_through_to_delivery(old):
    old.jump("2027-01-20T12:00")
    delivery = old.api("GET", "/settlements?firm=BROKER1&symbol=RHO06700A7")[-1]
    assert (delivery["exercised"], delivery["cash"]) == (2, "5000")
    assert [p["net"] for p in old.api("GET", "/positions?firm=BROKER1")] == [12]


def test_each_cl_ord_id_names_the_order_of_its_latest_use(old_ids):
    plain = resume(old_ids, "PLAIN")
    talk.expect(talk.status(plain, "11=old"), "39=C|44=1.1400")
    for cl_ord_id in ("daily", "replaced"):
        talk.expect(talk.status(plain, f"11={cl_ord_id}"), "39=0|44=1.1402")
    talk.expect(talk.status(plain, "11=refused"), "37=NONE")
    for cl_ord_id in ("daily", "replaced", "refused", "lone-3"):
        talk.expect(talk.new(plain, f"11={cl_ord_id}"), "150=8|103=6")
    talk.expect(talk.new(plain, "11=old"), "150=0")
    assert [order["price"] for order in old_ids.api("GET", "/orders?cl_ord_id=daily")] == ["1.1400", "1.1402"]


def test_an_order_number_stays_taken_for_its_trading_day(old_ids):
    dialect = resume(old_ids, "SECOND")
    taifex.expect(taifex.status(dialect, "11=1"), "39=4|44=1.1400")
    taifex.expect(taifex.new(dialect, "11=2.5"), "150=8|58=17")
    taifex.expect(taifex.new(dialect, "11=1"), "150=0")
    taifex.expect(taifex.cancel(dialect, "41=2|11=2.2"), "150=4|44=1.1403")


def test_a_firm_finds_its_cl_ord_ids_when_it_gets_its_session_back(old_ids):
    talk.expect(talk.status(resume(old_ids, "LENT"), "11=lent"), "37=NONE")
    old_ids.restart(venue_of_ids("ONE"))
    talk.expect(talk.status(resume(old_ids, "LENT"), "11=lent"), "37=1|39=C")


def test_an_exercise_instruction_that_is_sent_again_still_counts_once(old_ids):
    plain = resume(old_ids, "PLAIN")
    talk.expect(abandon_a_call(plain, "97=Y"), "722=0|704=1")
    talk.expect(abandon_a_call(plain), "722=0|704=2")


def test_blocks_follow_their_trades_and_keep_their_routes(old_ids):
    def blocks():
        return [(block["status"], block["quantity"], block["price"]) for block in old_ids.api("GET", "/blocks")]

    assert blocks() == [("busted", 70, "1.1500"), ("done", 60, "1.1490"), ("done", 70, "1.1500")]
    plain = resume(old_ids, "PLAIN")
    old_ids.api("POST", "/trades/4/correct", {"price": "1.1510"})
    old_ids.api("POST", "/trades/3/bust")
    talk.expect(plain.take(), "35=AE|150=G|57=DESK", "35=AE|150=H|57=DESK")
    assert blocks()[1:] == [("busted", 60, "1.1490"), ("done", 70, "1.1510")]


def test_the_lone_orders_before_a_kill_count_in_the_clock_and_the_numbers(old_ids):
    assert old_ids.api("GET", "/status")["time"] == "2027-01-20T09:00:00.750000+08:00"
    numbers = {session["name"]: session["next_in"] for session in old_ids.api("GET", "/sessions")}
    assert numbers["PLAIN"] == 15  # after a Logon, 7 orders, 2 changes, an instruction and 3 blocks
    for name in ("PLAIN", "DROP"):
        reports = [reply for reply in resume(old_ids, name).send("2", (7, 1), (16, 0)) if reply.type == "8"]
        assert [report[11] for report in reports[-3:]] == ["lone-1", "lone-2", "lone-3"]
    talk.expect(talk.new(resume(old_ids, "BROKER2"), "11=next"), "150=0|37=12")


def test_a_migration_that_fails_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    fail_half_way = tmp_path / "migration.sql"
    fail_half_way.write_text("DELETE FROM orders; not SQL;")
    monkeypatch.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, fail_half_way])
    monkeypatch.setattr(database, "FORMAT", FORMAT + 1)
    with pytest.raises(StoreError, match="syntax error"):
        open_copy(tmp_path, FORMAT)
    with closing(sqlite3.connect(tmp_path / "exchange.db")) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (FORMAT,)
        assert connection.execute("SELECT count(*) FROM orders").fetchone() == (7,)


def test_a_new_database_has_the_same_tables_as_an_old_one_brought_up_to_date(old, make_rig):
    def shape(rig):
        columns = "SELECT m.name, c.name, c.type FROM sqlite_master m, pragma_table_info(m.name) c ORDER BY 1, 2"
        return rig.assembly.store.connection.execute(columns).fetchall()

    assert shape(make_rig()) == shape(old)


def test_the_docs_name_every_table():
    schema = Path(database.__file__).with_name("schema.sql").read_text()
    page = "".join((FIXTURES.parents[1] / "docs" / name).read_text() for name in ("database.md", "maintaining.md"))
    assert [table for table in re.findall(r"CREATE TABLE (\w+)", schema) if f"`{table}`" not in page] == []


def test_a_reset_of_format_1_goes_to_the_venue_files_start_however_often_it_has_restarted(tmp_path):
    """That format did not keep its first market's start."""
    shutil.copy(FIXTURES / "format-1.db", tmp_path / "exchange.db")
    with closing(Rig(tmp_path, f'[market]\nstart = "2026-12-14T10:00"\n{VENUE}', market={"start": None})) as rig:
        rig.restart()
        assert rig.api("POST", "/reset")["time"] == "2026-12-14T10:00:00+08:00"
