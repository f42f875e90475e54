"""Writes the current format's two files in tests/fixtures. test_formats.py says what they hold."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from gateway.store.database import FORMAT
from tests.gateway.dialects.standard import talk
from tests.gateway.dialects.taifex import talk as taifex
from tests.rig import Rig

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
# Few strikes keep the file small.
VENUE = "".join(
    f"[products.{code}]\nnear_strike_cover_percent = 0.1\nfar_strike_cover_percent = 0.1\n" for code in ("RHO", "RTO")
)


def trade_a_day_and_a_morning(rig):
    buyer, seller = rig.client("BROKER1"), rig.client("BROKER2")
    rig.api("PUT", "/accounts/BROKER1/1234567", {"class": "institution"})
    rig.api("POST", "/accounts/BROKER1/1234567/deposits", {"currency": "USD", "amount": "1000"})
    for symbol, lots, price in (("XEFC7", 10, "1.1500"), ("RHO06700A7", 2, "0.0400")):
        buyer.order("buy", lots, price, symbol)
        seller.order("sell", lots, price, symbol)
    rig.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1513"})
    rig.jump("2026-12-22T09:00")
    rig.api("POST", "/closures", {"date": "2026-12-23"})
    rig.api("POST", "/halts", {"product": "XAF"})
    rig.api("POST", "/fixings", {"product": "RHF", "price": "6.7250"})
    rig.api("PUT", "/liquidity", {"mode": "never_fill", "product": "XBF"})
    block = {"symbol": "XJFC7", "side": "sell", "quantity": 50, "price": "160.00"}
    rig.api("POST", "/blocks", block | {"other_firm": "BROKER1", "other_account": "1234567"})
    buyer.order("buy", 5, "1.1510", fields={11: "first"})
    buyer.order("buy", 5, "1.1510", fields={11: "second"})
    seller.order("sell", 2, "1.1510")


def venue_of_ids(firm_of_lent):
    lent = f'[[sessions]]\ncomp_id = "LENT"\nfirm = "{firm_of_lent}"\n'
    return f"{VENUE}{lent}{taifex.VENUE}"


def abandon_a_call(client, header=""):
    request = "710=KEEP|709=2|712=1|715=20270120|1=1234567|581=1|55=RHO06700A7"
    return talk.say(client, "AL", f"{header}|{request}|{talk.NOW}|702=1|703=EX|704=1")


def use_every_kind_of_id(rig):
    """On the eve of the January options' last day and on that day. It ends as a kill between two lone orders would."""
    rig.jump("2027-01-19T09:00")
    talk.new(rig.client("LENT"), "11=lent")
    rig.restart(venue_of_ids("TWO"))
    plain, other, dialect = rig.client("PLAIN"), rig.client("BROKER2"), rig.client("ALL")
    talk.trade(plain, other, "55=RHO06700A7|38=3|44=0.0400")
    for cl_ord_id in ("old", "daily"):
        talk.new(plain, f"11={cl_ord_id}|44=1.1400")
    taifex.new(dialect, "11=1|44=1.1400")
    rig.jump("2027-01-20T09:00")
    talk.new(plain, "11=daily|44=1.1401")
    talk.replace(plain, "11=replaced|41=daily|44=1.1402")
    talk.cancel(plain, "11=refused|41=unknown")
    taifex.new(dialect, "11=2|44=1.1403")
    abandon_a_call(plain)
    plain.header = {50: "DESK"}
    for number in (1, 2, 3):
        talk.block(plain, "32=70", seller=talk.at_firm("BROKER2"))
        rig.api("POST", f"/blocks/{number}/answer", {"accept": True})
    plain.header = {}
    rig.api("POST", "/trades/2/bust")
    rig.api("POST", "/trades/3/correct", {"price": "1.1490", "quantity": 60})
    rig.api("POST", "/clock", {"speed": 1})
    for cl_ord_id in ("lone-1", "lone-2", "lone-3"):
        rig.now += 0.25
        order = talk.pairs(f"11={cl_ord_id}|1=1234567|55=XEFC7|54=1|38=1|40=2|44=1.1300|{talk.NOW}")
        plain.connection.receive(plain.encode("D", *order))
        rig.dispatcher.turn(rig.now)


def write(name, venue, play):
    target = FIXTURES / name
    if target.exists():
        print(f"{target} exists. A released format's fixture is never written again.")
        return
    with tempfile.TemporaryDirectory() as folder:
        with closing(Rig(Path(folder), venue)) as rig:
            play(rig)
        with closing(sqlite3.connect(rig.db)) as connection:
            connection.execute("VACUUM")
        shutil.copy(rig.db, target)


if __name__ == "__main__":
    write(f"format-{FORMAT}.db", VENUE, trade_a_day_and_a_morning)
    write(f"format-{FORMAT}-ids.db", venue_of_ids("ONE"), use_every_kind_of_id)
