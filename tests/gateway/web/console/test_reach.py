"""Whatever the exchange knows can be reached, read and copied in a window of 1280 pixels."""

import re

from playwright.sync_api import expect

from tests.gateway.web.console.harness import VIEWS, Broker


def ticket(exchange, side, price, symbol="XEFC7", **more):
    return exchange.api("POST", "/orders", {"symbol": symbol, "side": side, "quantity": 1, "price": price, **more})


def test_an_own_order_is_in_view_behind_the_makers_levels(exchange, console, broker):
    exchange.api("PUT", "/liquidity", {"symbol": "XEFC7", "mode": "market_makers"})
    exchange.api("POST", "/clock", {"advance": 5})
    broker.order("LOW", "buy", 3, "1.1300")
    broker.order("HIGH", "sell", 4, "1.1700")
    console.open(exchange.url)
    expect(console.panel("Book")).to_contain_text("6 bid, 6 offered")
    for price in ("1.1300", "1.1700"):
        expect(console.panel("Book").get_by_role("button", name=price)).to_be_in_viewport(ratio=0.9)
    expect(console.panel("Book").locator(".own")).to_have_count(2)
    console.photograph("book")


def test_a_firms_201st_account_and_position_are_reached(exchange, console, broker):
    exchange.api("PUT", "/liquidity", {"symbol": "XEFC7", "mode": "fill_all"})
    for number in range(201):
        broker.order(f"N{number}", "buy", 1, "1.1500", account=f"A{number:03}")
    page = console.open(exchange.url)
    for view in ("Accounts", "Positions"):
        console.go(view)
        for first in ("A100", "A200"):
            console.panel(view).get_by_role("button", name="Next").click()
            expect(console.rows(view).first).to_contain_text(first)
        expect(console.panel(view).get_by_role("button", name="Next")).to_be_disabled()
        page.get_by_label("Account", exact=True).fill("A150")
        expect(console.rows(view)).to_have_count(1)
        expect(console.rows(view)).to_contain_text("A150")


def test_closed_days_are_listed_and_closing_today_is_confirmed(exchange, console):
    page = console.open(exchange.url, "controls")
    console.submit("Closure", "Close the day", date="2026-12-23")
    expect(console.panel("Closure")).to_contain_text("Closed until a reset: 2026-12-23.")
    with console.unchanged():
        console.submit("Closure", "Close the day", date="2026-12-21")
    console.submit("dialog", "Close the market")
    expect(console.panel("Closure")).to_contain_text("2026-12-21 and 2026-12-23")
    expect(page.get_by_role("button", name="Next settlement")).to_contain_text("Tue 12-22")
    page.get_by_role("button", name="Closed days…").click()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile("2026-12-23 Wedoperator.*2027-01-01 Friholiday"))
    console.photograph("closed-days")


def test_the_cause_of_each_cancel_is_shown(exchange, console, broker):
    causes = {broker.order("ASKED", "buy", 1, "1.1400")[37]: "Its firm asked for the cancel"}
    broker.change("F", "CANCEL", "ASKED", 1)
    causes[broker.order("SWEPT", "buy", 1, "1.1400")[37]] = "Its firm sent a mass cancel"
    broker.mass_cancel()
    causes[ticket(exchange, "buy", "1.1400", time_in_force="IOC")["id"]] = "IOC: 1 of its lots could not trade"
    causes[broker.order("LEFT", "buy", 1, "1.1400")[37]] = "Its session or its contract ended"
    exchange.api("POST", "/clock", {"next": "close"})
    page = console.open(exchange.url, "orders")
    expect(console.rows("Orders")).to_contain_text(["ended", "IOC: 1", "Its firm asked", "Its firm asked"])
    for order_id, cause in causes.items():
        page.goto(f"{exchange.url}/#order?id={order_id}")
        expect(console.panel("Order").get_by_text(cause)).to_be_in_viewport()
    console.photograph("cancelled-order")


def test_a_spreads_chart_has_an_axis_below_zero(exchange, console):
    for side in ("buy", "sell"):
        ticket(exchange, side, "-0.0020", "XEFC7/F7")
    page = console.open(exchange.url)
    page.get_by_label("Contracts shown").select_option("XEF")
    chart = page.get_by_role("img", name="XEFC7/F7: 1 trades")
    expect(chart.locator(":scope > text", has_text=re.compile(r"^-0\.00")).nth(1)).to_be_visible()
    console.photograph("below-zero")


def test_long_names_push_no_button_out_of_the_window(exchange, console):
    name, account = "W" * 32, "M" * 32
    exchange.api("POST", "/sessions", {"comp_id": name})
    exchange.api("POST", f"/sessions/{name}/faults", {"fault": "throttle", "per_second": 1000})
    with Broker(exchange.fix_port, name) as broker, Broker(exchange.fix_port, "X" * 32) as stranger:
        order_id = broker.log_on().order("W" * 64, "buy", 100, "0.0010", "XEFC7/F7", account)[37]
        stranger.send("A", (98, 0), (108, 30))
        exchange.api("POST", f"/orders/{order_id}/fill", {"quantity": 10})
        own = {"firm": name, "account": account, "other_firm": name, "other_account": account[1:]}
        terms = {"symbol": "XEFC7", "side": "buy", "quantity": 50, "price": "1.1500"}
        exchange.api("POST", "/blocks", terms | own)
        exchange.api("POST", "/blocks", terms | {"other_firm": name, "other_account": account})
        page = console.open(exchange.url)
        for view in (*(one for one in VIEWS if one not in ("Controls", "Settlements")), "Settlements"):
            if view == "Settlements":
                exchange.api("POST", "/clock", {"next": "settlement"})
            console.go(view)
            expect(page.locator("main tbody").get_by_text(name).first).to_be_visible()
            console.photograph(f"long-{view}")


def test_a_retrying_client_is_one_row_and_is_added_in_its_own_dialect(exchange, console):
    page = console.open(exchange.url, "sessions")
    row = console.rows("Refused logons").filter(has_text="F002000")
    for count in ("1", "2", "3"):
        with Broker(exchange.fix_port, "F002000", header=((50, "DESK"), (57, "GATE"))) as client:
            client.send("A", (98, 0), (108, 30))
            expect(row.locator(".number")).to_have_text(count)
    expect(row).not_to_contain_text("--session")
    expect(row.get_by_role("cell", name="TAIFEX", exact=True)).to_be_visible()
    console.photograph("retrying")
    row.get_by_role("button", name="Add this session").click()
    expect(page.locator("#toasts")).to_contain_text("is added")
    assert exchange.api("GET", "/sessions")[-1].items() >= {"name": "F002000", "dialect": "taifex"}.items()


def test_a_settlement_opens_to_show_its_workings(exchange, console, broker):
    def trade(name, side, lots, price):
        exchange.api("POST", f"/orders/{broker.order(name, side, lots, price)[37]}/fill")

    def settle(price):
        exchange.api("PUT", "/instruments/XEFC7/settlement", {"price": price})
        exchange.api("POST", "/clock", {"next": "settlement"})

    trade("A", "buy", 3, "1.1500")
    settle("1.1510")
    exchange.api("POST", "/clock", {"next": "open"})
    trade("B", "sell", 1, "1.1530")
    trade("BUSTED", "buy", 9, "1.1400")
    exchange.api("POST", f"/trades/{exchange.api('GET', '/trades')[-1]['id']}/bust")
    settle("1.1520")
    page = console.open(exchange.url, "settlements")
    page.get_by_label("Firm").select_option("BROKER1")
    expect(console.rows("Settlements")).to_have_count(2)
    expect(console.rows("Settlements").first.locator(".gain")).to_have_text("80")
    console.rows("Settlements").first.click()
    lines = page.get_by_role("list", name="Workings").locator("li")
    expect(lines).to_contain_text(["Carried 3 at 1.1510(1.1520 - 1.1510)", "Sold 1 at 1.1530(1.1520 - 1.1530)"])
    expect(lines.locator(".gain")).to_have_text(["60", "20"])  # a lot is EUR 20,000
    console.photograph("workings")


def test_a_message_is_found_by_its_types_name_and_copied_as_it_was_sent(exchange, console, broker):
    broker.order("TWO  SPACES", "buy", 1, "1.1400")
    (sent,) = (row["message"] for row in exchange.api("GET", "/messages?type=D"))
    console.page.context.grant_permissions(["clipboard-read"])
    page = console.open(exchange.url, "messages?search=NewOrderSingle")
    expect(console.rows("Messages")).to_have_count(1)
    console.rows("Messages").click()
    assert page.locator(".raw").inner_text() == sent.replace("\x01", "|")
    assert "TWO  SPACES" in console.rows("Messages").inner_text()
    for label, text in (("Copy", sent), ("Copy with |", sent.replace("\x01", "|"))):
        page.get_by_role("button", name=label, exact=True).click()
        assert page.evaluate("navigator.clipboard.readText()") == text
    expect(page.locator("tr.detail")).not_to_contain_text("may not fit")
    console.photograph("copy")

    broker.order("BIG5", "buy", 1, "1.1400", account="王小明".encode("cp950"))
    page.get_by_label("Search").fill("NewOrderSingle BIG5")
    console.rows("Messages").filter(has_text="BIG5").click()
    expect(page.locator("tr.detail")).to_contain_text("may not fit a copy")
