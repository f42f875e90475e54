"""A real QuickFIX initiator that validates against the dictionary that we print, or against its own."""

from click.testing import CliRunner

from gateway.cli.dictionary import dictionary
from tests.end_to_end.initiator import Initiator
from tests.gateway.dialects.standard import stock_dictionary
from tests.gateway.dialects.standard.talk import NOW
from tests.processes import ExchangeProcess, needs_quickfix

VENUE = '[[sessions]]\ncomp_id = "BROKER1"\nomit_tags = [201]\n[products.XEF]\nband_percent = 2\n'
CONFIG = """
[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
FileStorePath=store
DataDictionary=printed.xml
[SESSION]
BeginString=FIX.4.4
SenderCompID=BROKER1
TargetCompID=TAIFEX
"""
ROLL = f"1=1|54=1|55=XEFC7/F7|555=2|600=XEFC7|624=2|600=XEFF7|624=1|{NOW}|40=2"


@needs_quickfix
def test_quickfix_rolls_a_spread_hits_the_band_and_trades_an_option(tmp_path):
    (tmp_path / "printed.xml").write_text(CliRunner().invoke(dictionary).output)
    (tmp_path / "venue.toml").write_text(VENUE)
    flags = ("--config", "venue.toml", "--start", "2026-12-21T09:00", "--speed", 0, "--no-liquidity")
    with ExchangeProcess(tmp_path, *flags) as exchange:
        (tmp_path / "oms.cfg").write_text(CONFIG.format(port=exchange.fix_port))
        with Initiator(tmp_path / "oms.cfg") as oms:
            oms.wait_for("35=A")
            oms.send("AB", f"50=DESK|115=FUND|11=R1|{ROLL}|38=10|44=-0.0010")
            oms.wait_for("11=R1|150=0|57=DESK|128=FUND")
            oms.send("AC", f"41=R1|11=R2|{ROLL}|38=8|44=0.0040")
            oms.wait_for("11=R2|150=5|38=8")
            exchange.api("POST", "/orders", {"symbol": "XEFC7/F7", "side": "sell", "quantity": 8, "price": "0.0040"})
            fill = oms.wait_for("11=R2|150=F|39=2|442=3|31=0.0040|57=DESK|128=FUND")
            assert (fill[600], fill[624], fill[637]) == (["XEFC7", "XEFF7"], ["2", "1"], ["1.1500", "1.1540"])

            oms.send("D", f"11=B1|1=1|55=XEFC7|54=1|{NOW}|38=1|40=2|44=1.1750")
            assert oms.wait_for("11=B1|150=4")[58].startswith("PRICE_BAND:")

            oms.send("D", f"11=P1|1=1|55=RHO|461=OPXXXX|200=202701|202=6.7|54=1|{NOW}|38=1|40=2|44=0.03")
            assert 201 not in oms.wait_for("11=P1|150=0|55=RHO06700M7|461=OPECCS")

            oms.send("x", "320=L|559=0|55=XEF|167=MLEG")
            assert len(oms.wait_for("35=y|893=Y")[55]) == 6


@needs_quickfix
def test_stock_quickfix_names_a_spread_without_legs_and_is_assigned(tmp_path):
    with ExchangeProcess(tmp_path, "--start", "2027-01-20T09:00", "--speed", 0, "--no-liquidity") as exchange:
        config = CONFIG.format(port=exchange.fix_port).replace("printed.xml", str(stock_dictionary.PATH))
        (tmp_path / "oms.cfg").write_text(config)
        with Initiator(tmp_path / "oms.cfg") as oms:
            oms.wait_for("35=A")
            oms.send("V", "262=M|263=1|264=1|265=1|267=1|269=1|146=1|55=XEFC7/F7")
            oms.wait_for("35=W|555=2")
            oms.send("AB", f"11=R1|1=1|54=C|55=XEFC7/F7|555=0|{NOW}|38=3|40=2|44=0.0020")
            oms.wait_for("11=R1|150=0|54=2")
            oms.wait_for("35=X|555=2|270=0.0020")
            oms.send("F", f"41=R1|11=R2|55=XEFC7/F7|54=1|{NOW}|38=3")
            oms.wait_for("35=9|37=1|39=0|102=99")
            oms.send("D", f"11=S|1=1|55=XEFC7|54=1|{NOW}|38=1|40=3|99=1.16|59=6|432=20270129")
            oms.wait_for("11=S|150=8|99=1.16|432=20270129")

            oms.send("D", f"11=W|1=1|55=RHO06720M7|54=2|{NOW}|38=5|40=2|44=0.02")
            oms.wait_for("11=W|150=0")
            exchange.api("POST", "/orders", {"symbol": "RHO06720M7", "side": "buy", "quantity": 5, "price": "0.02"})
            exchange.api("POST", "/fixings", {"product": "RHF", "price": "6.7020"})
            exchange.api("POST", "/clock", {"to": "2027-01-20T12:00"})
            oms.wait_for("35=AW|730=0.0180|732=6.7020")
            oms.wait_for("35=AP|730=0.0180|311=RHFA7|732=6.7020")
