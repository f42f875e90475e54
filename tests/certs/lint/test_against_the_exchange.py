"""The same requests go to a real exchange and to lint, and the two must agree."""

import io

import pytest

from config.loader import load_venue
from gateway.store.export import export
from tests.certs.lint.logs import check
from tests.gateway.dialects.standard import talk as standard
from tests.gateway.dialects.taifex import talk as taifex
from tests.rig import Rig


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def taifex_rig(tmp_path):
    rig = Rig(tmp_path, taifex.VENUE, market={"rules": "latest"})
    rig.options = {"venue": load_venue(tmp_path / "venue.toml"), "edition": "latest"}
    yield rig
    rig.close()


def exported(rig, form="csv"):
    out = io.StringIO()
    export(rig.db, "messages", form, out)
    return out.getvalue().encode()


def disagreements(rig, requests, **options):
    """`requests` has each request's replies by its name, and whether the rules allow it."""
    rows = exported(rig).decode().splitlines()
    flagged = {rows[finding.line - 1].split(",")[4] for finding in check(exported(rig), **options)}
    wrong = {}
    for name, (number, replies, is_legal) in requests.items():
        is_taken = not (replies[0].type in "39j" or replies[0].get(150) == "8")
        if not is_legal == is_taken == (str(number) not in flagged):
            wrong[name] = f"legal {is_legal}, taken {is_taken}, flagged {str(number) in flagged}"
    return wrong


def sent(client, send, legal, illegal):
    return {each: (client.next_out, send(each), each in legal) for each in (*legal, *illegal)}


def test_new_orders(rig):
    broker = rig.client()
    legal = ["", "38=100", "40=1|44=|59=3", "55=XEF|200=202706", "55=XEFC7/F7|44=-0.001", "167=FUT|15=USD", "18=1"]
    legal += ["55=RHO|200=202701|461=OCXXXX|202=6.7|44=0.04", "100=BLOCK|38=150", "1=王小明".encode().decode("latin-1")]
    legal += ["55=XEFC7/F7|40=K|44=|59=3"]
    illegal = ["40=1|44=", "40=K|44=", "59=1", "59=6", "40=3|99=1.15", "40=4|99=1.15", "44=", "44=0", "44=-1", "38="]
    illegal += ["38=101", "38=2.5", "44=1.15001", "1=", "1=" + "7" * 80, "11=" + "X" * 300, "54=5", "18=6", "18=G"]
    illegal += ["110=5", "111=2", "167=OPT", "461=OPXXXX", "15=JPY", "55=XEF", "55=XEFH27", "55=XEF06700A7"]
    illegal += ["55=RHOA7", "55=XEFC7|200=202706", "55=RHO|200=202701", "55=|48=XEFC7|22=8", "100=BLOCK|38=49"]
    illegal += ["100=BLOCK|38=50|59=3", "55=XEFC7/F7|40=K|44=", "55=XEFC7/F7|44=0|100=BLOCK|38=50"]
    assert disagreements(rig, sent(broker, lambda each: standard.new(broker, each), legal, illegal)) == {}


def test_replaces(rig):
    broker = rig.client()

    def replace(changes):
        return standard.replace(broker, f"41=for {changes}|{changes}")

    legal = ["38=9", "44=1.1490", "1=1234567|38=8", "55=XEF|200=202703|38=7"]
    illegal = ["38=11", "38=0", "38=", "44=", "44=1.14905", "54=2", "55=XEFF7", "40=1|44=|59=3", "59=3", "1=7654321"]
    illegal += ["18=G", "37=99999", "100=BLOCK"]
    for changes in (*legal, *illegal):
        broker.order("buy", 10, "1.1500", fields={11: f"for {changes}".split("|")[0]})
    assert disagreements(rig, sent(broker, replace, legal, illegal)) == {}


def test_blocks(rig):
    broker = rig.client()
    sides = {"no account": {"seller": ""}, "other firm": {"seller": standard.at_firm("BROKER2")}}

    def block(changes):
        return standard.block(broker, "" if changes in sides else changes, **sides.get(changes, {}))

    illegal = ["32=49", "31=1.15005", "828=0", "487=1", "55=XEFC7/F7", "167=OPT", "no account"]
    assert disagreements(rig, sent(broker, block, ["", "other firm"], illegal)) == {}


def test_new_orders_in_the_taifex_dialect(taifex_rig):
    broker = taifex_rig.client("ALL")

    def new(changes):
        return taifex.new(broker, f"11={broker.next_out}|{changes}")

    legal = ["", "40=1|44=0|59=3", "77=D"]
    illegal = ["11=SHORT", "11=2.2", "1=1234567", "461=OCXXXX", "10000=1", "77=9", "77=A", "40=1|44=0", "44=0"]
    illegal += ["38=101", "38=11|40=1|59=3", "44=1.15001", "55=XEFC7/F7", "10001=", "59=1", "10002=99"]
    assert disagreements(taifex_rig, sent(broker, new, legal, illegal), **taifex_rig.options) == {}


def test_a_finding_in_the_taifex_dialect_names_its_status_and_its_tags(taifex_rig):
    broker = taifex_rig.client("ALL")
    taifex.new(broker, "38=101")
    taifex.new(broker, "11=2|10001=")
    taifex.new(broker, "11=1.2")
    assert [finding[1:] for finding in check(exported(taifex_rig), edition="latest", dialect="taifex")] == [
        ("order_cap", "XEF takes at most 100 lots an order; this is 101 (status 22: bad quantity)"),
        ("dictionary", "TaifexOrderSource(10001) is missing"),
        (
            "reused_clordid",
            "the order number 'A0001' was already used this trading day, on line 4 (status 17: order number used)",
        ),
    ]
    assert any("`--dialect taifex` it is TaifexSymbolType" in each.message for each in check(exported(taifex_rig)))


@pytest.mark.parametrize("form", ["csv", "json"])
def test_an_honest_day_in_the_taifex_dialect_is_clean(taifex_rig, form):
    rig = taifex_rig
    broker, second, other, _ = (rig.client(name) for name in ("ALL", "SECOND", "BROKER2", "DROP"))
    other.order("sell", 3, "1.1500")
    taifex.new(broker)
    taifex.decrease(broker, 2, "44=0")
    taifex.reprice(broker, "41=1.2|11=1.3|44=1.1490|38=0")
    other.order("sell", 2, "1.1490")
    rig.api("POST", f"/trades/{rig.market.next_trade_id - 1}/bust")
    other.order("sell", 1, "1.1490")
    taifex.decrease(second, 1, "41=1.3|11=1.4")
    other.order("sell", 1, "1.1490")
    taifex.decrease(second, 1, "41=1.4|11=1.5")
    taifex.status(broker, "11=1.5")
    taifex.decrease(broker, 150, "41=1|11=1.6")
    other.order("sell", 2, "1.1500")
    taifex.new(broker, "11=2|59=3")
    taifex.new(broker, "11=3|59=4")
    taifex.new_spread(broker, "11=4")
    rig.api("PUT", "/products/XEF/band", {"percent": "0.5"})
    other.order("sell", 1, "1.1700")
    assert any(reply[58].startswith("0048") for reply in taifex.new(broker, "11=5|44=1.1700"))
    rig.jump("2026-12-21T18:00")
    assert taifex.new(broker, "11=1.1")[-1][150] == "0"
    assert check(exported(rig, form), **rig.options) == []


@pytest.mark.parametrize("form", ["csv", "json"])
def test_our_own_export_is_clean_with_the_drop_copy_away(rig, form):
    broker = rig.client()
    for text in ("備註".encode(), "許功蓋".encode("cp950")):
        broker.order("buy", 1, "1.1490", fields={58: text, 1: text})
        standard.block(broker)
    assert check(exported(rig, form)) == []
    rows = exported(rig, form).splitlines(keepends=True)
    first_report = next(n for n, row in enumerate(rows) if b"35=8" in row)
    assert [finding.check for finding in check(b"".join(rows[:first_report] + rows[first_report + 1 :]))] == [
        "sequence"
    ]


def test_a_type_of_message_that_the_exchange_does_not_take(rig):
    broker = rig.client()
    asked = {"R": "131=Q1|146=1|55=XEFC7", "H": "11=A|55=XEFC7|54=1"}
    broker.order("buy", 1, "1.1500", fields={11: "A"})
    assert disagreements(rig, sent(broker, lambda kind: standard.say(broker, kind, asked[kind]), "H", "R")) == {}
