"""A real QuickFIX initiator on what `init --dialect taifex` writes. `wait_for` fails on a Reject from either side."""

import re

from tests.end_to_end.initiator import Initiator
from tests.gateway.dialects.taifex.talk import PARTIES, SOURCE, legs
from tests.processes import ROOT, ExchangeProcess, needs_quickfix, run_command

pytestmark = needs_quickfix

USUAL = f"{PARTIES}|54=1|60=20261221-01:00:00|{SOURCE}"
FUTURE = f"{USUAL}|55=XEFC7|461=FXXXXX|21=1|40=2|59=0"
SPREAD = f"{USUAL}|55=XEFC7/F7|{legs()}|40=2|59=0"
ACCOUNT = "1=1234564|77=O"


def serve(folder, *flags):
    return ExchangeProcess(folder, "--config", "venue.toml", "--speed", 0, *flags)


def connect(folder, exchange):
    config = folder / "initiator.cfg"
    config.write_text(config.read_text().replace("=9878", f"={exchange.fix_port}"))
    return Initiator(config, "F001000", "TAIFEX_20")


def test_the_order_on_the_page_trades_at_once(tmp_path):
    assert run_command("init", "--dialect", "taifex", tmp_path).returncode == 0
    order = re.search(r"^35=D\|(.*)$", (ROOT / "docs" / "taifex-fix.md").read_text("utf-8"), re.MULTILINE)[1]
    with serve(tmp_path) as exchange, connect(tmp_path, exchange) as client:
        assert {client.wait_for("35=A")[49] for _ in range(3)} == {"TAIFEX_20", "TAIFEX_21", "TAIFEX"}
        client.send("D", order)
        client.wait_for("150=n|39=2")
        client.send("AB", f"11=A00020000001|{SPREAD}|{ACCOUNT}|38=1|44=0.0100")
        client.wait_for("150=n|39=2|555=2")
        exchange.api("POST", "/clock", {"next": "settlement"})
        client.wait_for("35=AP|49=TAIFEX|1=1234564|55=XEFF7")


def test_a_day_in_the_dialect_with_a_kill_in_the_middle(tmp_path):
    assert run_command("init", "--dialect", "taifex", tmp_path).returncode == 0
    assert (tmp_path / "TAIFEX44.xml").read_text() == run_command("dictionary", "--dialect", "taifex").stdout

    def offer(exchange, lots, price, symbol="XEFC7"):
        exchange.api("POST", "/orders", {"symbol": symbol, "side": "sell", "quantity": lots, "price": price})

    with serve(tmp_path, "--no-liquidity") as first, connect(tmp_path, first) as client:
        client.wait_for("35=A|49=TAIFEX_20|50=GATE1|57=DESK1")
        offer(first, 2, "1.1500")
        client.send("D", f"11=A00010000001|{FUTURE}|{ACCOUNT}|38=10|44=1.1500")
        client.wait_for("150=n|32=2|151=8")
        client.send("G", f"41=A00010000001|11=A00010000002|{FUTURE}|38=3|44=0|10003=5")
        client.wait_for("150=5|38=7|151=5")
        client.send("G", f"41=A00010000002|11=A00010000003|{FUTURE}|38=0|44=1.1490|10003=M")
        client.wait_for("150=5|44=1.1490|151=5")

        client.send("AB", f"11=A00020000001|{SPREAD}|{ACCOUNT}|38=2|44=-0.0010")
        client.wait_for("150=0|55=XEFC7/F7")
        offer(first, 2, "0.0040", "XEFC7/F7")
        client.send("AC", f"41=A00020000001|11=A00020000002|{SPREAD}|38=2|44=0.0040|10003=m")
        roll = client.wait_for("150=F|39=2|31=0.0040")
        assert (roll[600], roll[624], roll[637]) == (["XEFC7", "XEFF7"], ["2", "1"], ["1.1500", "1.1540"])

        client.send("D", f"11=A00030000001|{FUTURE}|{ACCOUNT}|38=1|44=1.1750")
        assert client.wait_for("150=n|39=4|32=0")[58].startswith("0047-")
        assert client.wait_for("150=F|44=1.1730")[58].startswith("0048-")

        first.api("POST", "/sessions/FUT-DAY/faults", {"fault": "delay", "seconds": 600})
        offer(first, 4, "1.1490")
        first.kill()
        with serve(tmp_path, "--no-liquidity", "--fix-port", first.fix_port) as second:
            client.wait_for("43=Y|150=F|32=4|151=1|11=A00010000003")
            client.send("D", f"11=A00010000009|{FUTURE}|{ACCOUNT}|38=1|44=1.1500")
            assert client.wait_for("150=8")[58].startswith("0017-")
            client.send("G", f"41=A00010000003|11=A00010000004|{FUTURE}|38=1|44=0|10003=7")
            assert client.wait_for("35=9")[58].startswith("0011-")
            client.send("g", "335=Q|263=0|336=1")
            client.wait_for("35=h|340=2")
            client.send("C", "164=K|94=0|42=20261221-01:00:00|147=KILL|33=1|58=Z00K1012100010000100001004")
            client.wait_for("35=C|58=Z00K1012100010000100001004")
            client.wait_for("150=4|14=6")
            client.send("H", f"11=A00010000003|55=XEFC7|54=1|461=FXXXXX|{SOURCE}")
            client.wait_for("150=3|20=3|39=4")
            held = second.api("GET", "/positions", params={"firm": "F001000"})
            assert {row["symbol"]: row["net"] for row in held} == {"XEFC7": 4, "XEFF7": 2}
            assert not [row for row in second.api("GET", "/messages") if row["type"] == "3"]


def test_a_resumption_with_counted_exec_ids_and_an_order_id_for_each_reply(tmp_path):
    assert run_command("init", "--dialect", "taifex", tmp_path).returncode == 0
    venue = tmp_path / "venue.toml"
    venue.write_text(venue.read_text().replace('= "opaque"', '= "sequence"').replace('= "fixed"', '= "per_reply"'))
    with serve(tmp_path) as exchange, connect(tmp_path, exchange) as client:
        client.wait_for("35=A|49=TAIFEX_20")
        client.send("g", "335=Q|263=1|336=1")
        exchange.api("POST", "/halts")
        exchange.api("DELETE", "/halts?pre_open=300")
        client.wait_for("35=h|340=4")
        client.send("D", f"11=A00010000001|{FUTURE}|{ACCOUNT}|38=1|44=1.1400")
        entered = client.wait_for("150=0")
        client.send("G", f"41=A00010000001|11=A00010000002|{FUTURE}|38=1|44=1.1600|10003=m")
        repriced = client.wait_for("150=5")
        exchange.api("POST", "/clock", {"next": "open"})
        client.wait_for("35=h|340=5")
        filled = client.wait_for("150=F|39=2")
        assert [report[17][-10:] for report in (entered, repriced, filled)] == [f"{n:010}" for n in (1, 2, 3)]
        assert entered[37] != repriced[37] == filled[37]
