"""What a tester does fifty times a day, on default settings: the clock runs and the market makers quote."""

import re

import pytest
from playwright.sync_api import expect

from tests.gateway.dialects.standard.talk import pairs
from tests.gateway.web.console.harness import Broker
from tests.processes import ExchangeProcess

# Below the market makers' bids, so that many orders stand before it.
FAR = "1.1300"


@pytest.fixture(scope="module")
def process(tmp_path_factory):
    with ExchangeProcess(tmp_path_factory.mktemp("daily")) as process:
        yield process


def test_fill_and_part_fill_act_on_the_chosen_order(exchange, console, broker):
    console.expected = ["status of 422"]
    broker.order("AHEAD", "buy", 5, FAR)
    broker.order("CHOSEN", "buy", 10, FAR)
    page = console.open(exchange.url)
    chosen = console.rows("Brokers' orders").filter(has_text="CHOSEN")
    chosen.get_by_role("button", name="Part fill").click()
    expect(console.submit("dialog", "Fill", quantity="11")).to_contain_text("1 to 10 lots")
    console.photograph("part-fill")
    console.submit("dialog", "Fill", quantity="4", price="1.1299")
    assert broker.receive({150: "F"}).items() >= {11: "CHOSEN", 32: "4", 31: "1.1299"}.items()
    expect(chosen).to_contain_text("4/10")
    chosen.get_by_role("button", name="Fill", exact=True).click()
    assert broker.receive({150: "F"}).items() >= {11: "CHOSEN", 32: "6", 31: FAR, 39: "2"}.items()
    expect(page.locator("#toasts")).to_contain_text("has 10 of 10 lots filled")
    expect(console.rows("Brokers' orders")).to_contain_text(["10/10", "0/5"])
    console.photograph("market")


def test_an_amended_order_has_one_page(exchange, console, broker):
    order_id = broker.order("FIRST", "buy", 10, FAR, account="王小明".encode("cp950"))[37]
    broker.change("G", "SECOND", "FIRST", 10, "1.1310")
    broker.change("G", "REFUSED", "SECOND", 10, "9")
    exchange.api("POST", "/sessions/BROKER1/faults", {"fault": "skip_sequence", "count": 2})
    exchange.api("POST", f"/orders/{order_id}/fill", {"quantity": 3})
    broker.send("2", (7, 5), (16, 0))
    broker.receive({43: "Y", 150: "F"})

    page = console.open(exchange.url, "orders")
    page.get_by_label("ClOrdID").fill("FIRST")
    page.get_by_label("Account").fill("王小明")
    expect(console.rows("Orders")).to_contain_text(["王小明SECOND"])
    console.photograph("orders")
    console.rows("Orders").get_by_role("link").click()
    expect(console.panel("Order")).to_contain_text("FIRST → SECOND")
    expect(console.rows("Fills")).to_contain_text(["XEFC731.1310BROKER1CONSOLE"])
    steps = [
        "NewOrderSingle",
        "New",
        "SECOND",
        "ExecType Replace",
        "REFUSED",
        "PRICE_LIMIT",
        "numbers skipped",
        "resent",
    ]
    expect(console.rows("Timeline")).to_contain_text(steps)
    console.photograph("order")
    console.panel("Order").get_by_role("button", name="Cancel").click()
    expect(console.rows("Timeline").last).to_contain_text("Canceled")

    console.go("Messages")
    page.get_by_label("Session", exact=True).select_option("BROKER1")
    marks = console.rows("Messages").locator(".badge")
    expect(marks).to_have_text(["injected", "resent", "gap fill", "gap", "numbers skipped", "reject"])
    expect(console.rows("Messages").first).to_contain_text(re.compile(r"12-21 09:\d\d:\d\d\.\d{3}"))
    console.photograph("messages")
    page.get_by_label("Kind").select_option("faults")
    expect(marks).to_have_text(["injected", "numbers skipped"])


def test_a_reset_to_an_earlier_date_keeps_the_oms_logged_on(exchange, console, broker):
    broker.order("A1", "buy", 1, FAR)
    page = console.open(exchange.url)
    expect(console.rows("Brokers' orders")).to_contain_text(["A1"])
    page.get_by_role("button", name="Reset…").click()
    console.photograph("reset")
    console.submit("dialog", "Reset", start="2019-03-04T10:00")
    broker.receive({150: "4", 11: "A1"})
    expect(console.panel("Clock")).to_contain_text("Mon 2019-03-04 Taipei")
    expect(console.panel("Brokers' orders")).to_contain_text("No orders from a broker yet")
    expect(console.panel("Contract")).to_contain_text("XEFC9")
    assert broker.order("A1", "buy", 1, FAR, "XEFC9")[150] == "0"
    expect(console.rows("Brokers' orders")).to_contain_text(["A1XEFC9"])


def test_the_mode_box_shows_the_mode_in_force(exchange, console):
    console.open(exchange.url, "controls")
    mode = console.panel("Liquidity").get_by_label("Mode", exact=True)
    console.submit("Liquidity", "Set mode", mode="off")
    expect(console.rows("Liquidity")).to_have_text(["Whole marketOff"])
    exchange.api("POST", "/reset")
    expect(mode).to_have_value("market_makers")
    exchange.api("PUT", "/liquidity", {"product": "XJF", "mode": "never_fill"})
    console.panel("Liquidity").get_by_label("Product").select_option("XJF")
    expect(mode).to_have_value("never_fill")


def test_a_session_is_added_by_a_form_or_by_one_click_on_its_refused_logon(exchange, console):
    page = console.open(exchange.url, "sessions")
    with Broker(exchange.fix_port, "MYOMS") as stranger:
        stranger.send("A", (98, 0), (108, 30))
        add = console.rows("Refused logons").get_by_role("button", name="Add this session")
        expect(add).to_be_visible()
    console.photograph("refused-logon")
    add.click()
    expect(add).to_have_count(0)
    page.get_by_role("button", name="Add a session…").click()
    console.photograph("add-session")
    console.submit("dialog", "Add", comp_id="DESK2", firm="MYOMS")
    expect(console.panel("Faults on demand").get_by_label("Session")).to_contain_text("MYOMSDESK2")
    for comp_id in ("MYOMS", "DESK2"):
        with Broker(exchange.fix_port, comp_id) as broker:
            assert broker.log_on().order("A1", "buy", 1, FAR)[150] == "0"
    assert len(exchange.api("GET", "/orders?firm=MYOMS")) == 2


def test_a_long_jump_is_confirmed_and_says_why_positions_remain(exchange, console, broker):
    exchange.api("PUT", "/liquidity", {"mode": "off"})  # a month of quotes would only make the test slow
    exchange.api("POST", f"/orders/{broker.order('HOLD', 'buy', 2, '6.7', 'RHFA7')[37]}/fill")
    page = console.open(exchange.url, "positions")
    clock, dialog = console.panel("Clock"), page.get_by_role("dialog")
    clock.get_by_role("button", name="Next settlement").click()
    expect(clock).to_contain_text("Trading day 2026-12-22")

    clock.get_by_role("button", name="Next expiry").click()
    expect(dialog).to_contain_text(re.compile("Jump 30 days ahead.*2027-01-20 11:00.*RHFA7"))
    console.photograph("jump")
    dialog.get_by_role("button", name="Close").click()
    assert exchange.api("GET", "/status")["time"] < "2026-12-22"

    clock.get_by_role("button", name="Next expiry").click()
    console.submit("dialog", "Jump")
    notice, held = page.locator("#delivery"), console.rows("Positions").filter(has_text="BROKER1")
    expect(notice).to_contain_text(re.compile("RHFA7.*has ended. Positions remain until delivery"))
    expect(held).to_contain_text("RHFA72")
    console.photograph("before-delivery")
    notice.get_by_role("button", name="Go to delivery").click()
    expect(held).to_have_count(0)
    expect(notice).to_be_hidden()

    clock.get_by_role("button", name="Go to…").click()
    console.submit("dialog", "Go", to="2027-01-25T09:00")
    expect(dialog).to_contain_text("Jump 5 days ahead?")
    console.submit("dialog", "Jump")
    expect(clock).to_contain_text("Mon 2027-01-25 Taipei")


def test_a_spread_is_traded_from_its_book_under_a_band(exchange, console):
    page = console.open(exchange.url, "controls")
    console.rows("Products").filter(has_text="XEF").get_by_role("button", name="Off").click()
    console.submit("dialog", "Set", percent="1.5")
    expect(console.rows("Products").filter(has_text="XEF")).to_contain_text("1.5%")
    console.photograph("controls")
    console.go("Market")
    page.get_by_label("Contracts shown").select_option("XEF")
    expect(console.panel("Contract")).to_contain_text(re.compile("XEFC7/F7.*Buys XEFF7, sells XEFC7, 歐元"))
    expect(console.panel("Book")).to_contain_text(re.compile("implied.*Band.*implied"))
    expect(console.submit("Ticket", "Buy XEFC7/F7", price="0.0050")).to_contain_text(": filled, 1 at")
    expect(page.get_by_role("img", name="XEFC7/F7: 1 trades")).to_be_visible()
    console.photograph("spread")
    console.go("Trades")
    expect(console.rows("Trades")).to_contain_text(["leg of XEFC7/F7"] * 2)
    console.photograph("trades")


def test_the_taifex_dialects_tags_and_statuses_are_named(exchange, console):
    page = console.open(exchange.url, "sessions")
    page.get_by_role("button", name="Add a session…").click()
    console.submit("dialog", "Add", comp_id="F001000", name="FUT-DAY", dialect="taifex")
    expect(console.rows("FIX sessions").last).to_contain_text("FUT-DAYF001000 → TAIFEXF001000TAIFEX")
    with Broker(exchange.fix_port, "F001000", header=((50, "DESK"), (57, "GATE"))) as broker:
        order = "11=A00010000001|453=1|448=F001000|447=C|452=4|1=1234564|55=XEFC7|54=1|60=20261221-01:00:00"
        broker.log_on().send("D", *pairs(f"{order}|38=101|40=2|44={FAR}|59=0|77=O|461=FXXXXX|21=1|10000=2|10001=A"))
        broker.receive({150: "8"})
    console.go("Messages")
    page.get_by_label("Search").fill("TaifexSymbolType=2")
    expect(console.rows("Messages")).to_contain_text(["Status 22: bad quantity", "NewOrderSingle"])
    expect(console.rows("Messages")).to_have_count(2)
    console.rows("Messages").last.click()
    expect(page.locator("tr.detail")).to_contain_text("10001TaifexOrderSourceA")
    console.photograph("taifex")
