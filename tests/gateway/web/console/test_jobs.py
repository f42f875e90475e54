"""A tester's jobs, in Chromium. The tests share one exchange whose clock stands still."""

import re

from playwright.sync_api import expect

from tests.gateway.web.console.harness import Broker

REFUSED = "status of 4"


def test_trading_as_the_other_side_then_correcting_and_busting(exchange, console, broker):
    console.expected = [REFUSED]
    page = console.open(exchange.url)
    # 3% either side of 1.1500.
    expect(console.panel("Book")).to_contain_text(re.compile("Upper limit1.1845.*Lower limit1.1155"))
    expect(console.submit("Ticket", "Buy XEFC7", quantity="101")).to_contain_text("ORDER_CAP: XEF takes at most 100")

    broker.order("TAKE-ME", "buy", 3, "1.1490")
    expect(console.panel("Book").get_by_role("button")).to_have_text("1.149031")
    expect(console.panel("Ticket").get_by_label("Lots")).to_have_value("101")
    console.panel("Book").get_by_role("button").click()
    page.keyboard.press("Enter")
    assert broker.receive({150: "F"}).items() >= {11: "TAKE-ME", 32: "3", 31: "1.1490"}.items()
    expect(console.panel("Ticket").locator(".outcome")).to_contain_text("filled, 3 at 1.149")
    expect(page.get_by_role("img", name="XEFC7: 1 trades")).to_be_visible()

    console.go("Trades")
    trade = console.rows("Trades").filter(has_text="XEFC7")
    trade.get_by_role("button", name="Correct").click()
    expect(console.submit("dialog", "Correct it", price="1.14905")).to_contain_text("tick")
    console.submit("dialog", "Correct it", price="1.1491", quantity="2")
    assert broker.receive({150: "G"}).items() >= {32: "2", 31: "1.1491"}.items()
    console.go("Positions")
    expect(console.rows("Positions").filter(has_text="XEFC7").first).to_contain_text("BROKER11234567XEFC72")
    console.go("Trades")
    trade.get_by_role("button", name="Bust").click()
    console.submit("dialog", "Bust it")
    broker.receive({150: "H"})
    expect(trade).to_contain_text("busted")


def test_an_option_is_chosen_with_the_keyboard(exchange, console):
    page = console.open(exchange.url)
    page.get_by_label("Contracts shown").select_option("RHO 202701")
    first = console.rows("Contracts").first
    expect(first).to_contain_text("RHO")
    first.focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(console.panel("Contract")).to_contain_text(re.compile(r"RHO\d{5}M7.*2027-01 [\d.]+ put"))
    expect(console.panel("Ticket").get_by_role("button")).to_have_text(re.compile(r"Buy RHO\d{5}M7"))
    console.rows("Contracts").last.click()
    expect(console.rows("Contracts").last).to_have_class(re.compile("chosen"))
    console.go("Orders")
    console.go("Market")
    expect(console.rows("Contracts").last).to_be_in_viewport()


def test_an_opened_message_stays_while_others_arrive_and_leads_to_its_order(exchange, console, broker):
    broker.order("READ ME", "sell", 1, "1.3600", "XBFC7")
    page = console.open(exchange.url, "orders?symbol=xbf&show=working")
    console.rows("Orders").filter(has_text="READ ME").get_by_role("button", name="Cancel").click()
    assert 41 not in broker.receive({150: "4", 11: "READ ME"})
    console.point_away()
    expect(console.rows("Orders")).to_have_count(0)

    page.goto(f"{exchange.url}/#messages?search=Symbol=XBFC7")
    expect(console.rows("Messages")).to_contain_text(["ExecType Canceled", "ExecType New", "NewOrderSingle"])
    console.rows("Messages").last.click()
    expect(page.locator("tr.detail")).to_contain_text("54Side2 Sell")
    broker.order("LATER", "sell", 1, "1.3601", "XBFC7")
    expect(console.panel("Messages")).to_contain_text("Rows wait while one is open")
    expect(console.rows("Messages")).to_have_count(3)
    page.get_by_label("Search").fill("ExecType=New later")
    expect(console.rows("Messages")).to_contain_text(["ClOrdID LATER"])
    expect(console.rows("Messages")).to_have_count(1)
    console.rows("Messages").click()
    page.get_by_role("link", name="Show order").click()
    expect(console.panel("Order")).to_contain_text("LATER")


def test_faults_sequence_numbers_and_refused_logons(exchange, console):
    console.open(exchange.url, "sessions")
    session = console.rows("FIX sessions").filter(has_text="BROKER2")
    with Broker(exchange.fix_port, "STRANGER") as stranger:
        stranger.send("A", (98, 0), (108, 30))
        expect(console.rows("Refused logons").first).to_contain_text("no session has the SenderCompID(49) 'STRANGER'")
    with Broker(exchange.fix_port, "BROKER2") as broker:
        broker.log_on()
        expect(session).to_contain_text("logged on")
        console.submit("Faults on demand", "Inject", session="BROKER2", fault="reject_order", text="not today")
        expect(session).to_contain_text("Reject the next order: 1")
        assert broker.order("DOOMED", "buy", 1, "160", "XJFC7")[58] == "INJECTED: not today"
        expect(session).not_to_contain_text("Reject the next order")

        session.get_by_role("button", name="Numbers").click()
        console.submit("dialog", "Set", next_out="500")
        expect(session).to_contain_text("500")
        assert broker.order("NUMBERED", "buy", 1, "160", "XJFC7")[34] == "500"

        console.submit("Faults on demand", "Inject", fault="disconnect")
        expect(session).to_contain_text("offline")


def test_halts_limits_and_prices(exchange, console, broker):
    console.expected = [REFUSED]
    console.open(exchange.url, "controls")
    product = console.rows("Products").filter(has_text="XAF")
    product.get_by_role("button", name="Halt").click()
    expect(product).to_contain_text("halted")
    assert broker.order("HALTED", "buy", 1, "0.7", "XAFC7")[58].startswith("HALTED")
    product.get_by_role("button", name="Resume").click()
    product.get_by_role("button", name="5%").click()
    expect(product.get_by_role("button", pressed=True)).to_have_text("5%")
    expect(console.submit("Prices", "Set reference", symbol="XAFC7", price="0.8")).to_contain_text("0.7600 to 0.8400")
    expect(console.submit("Prices", "Set reference", symbol="XAFZ7")).to_contain_text("XAFZ7 is not listed")

    console.submit("Halt one contract", "Halt", symbol="XAFF7")
    expect(console.panel("Halt one contract")).to_contain_text("XAFF7 is halted.")
    assert exchange.api("GET", "/halts").items() >= {"products": [], "symbols": ["XAFF7"]}.items()
    console.submit("Fixing", "Set fixing", product="XAF", price="0.7123")
    expect(product).to_contain_text("fixing 2027-03 wmr 0.7123")


def test_a_block_and_a_deposit(exchange, console, broker):
    page = console.open(exchange.url, "blocks")
    page.get_by_role("button", name="Propose a block").click()
    console.submit("dialog", "Propose", symbol="RTFC7", price="6.7")
    assert broker.receive({35: "AE"})[32] == "50"
    console.rows("Negotiated blocks").get_by_role("button", name="Accept").click()
    expect(console.rows("Negotiated blocks")).to_contain_text("done")

    console.go("Accounts")
    page.get_by_role("button", name="Deposit…").click()
    console.submit("dialog", "Deposit", firm="BROKER3", account="A/1", currency="TWD", amount="1234567.5")
    expect(console.rows("Accounts").filter(has_text="BROKER3 A/1")).to_contain_text("TWD 1,234,567.5")
