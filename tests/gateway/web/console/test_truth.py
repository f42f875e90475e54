"""What the console shows stays true, and no setting acts unseen."""

import re

from playwright.sync_api import expect

from tests.gateway.web.console.harness import Broker


def hold(exchange, broker, symbol, price, lots=1):
    exchange.api("POST", f"/orders/{broker.order('HOLD', 'buy', lots, price, symbol)[37]}/fill")


def test_a_block_follows_its_correction_and_its_bust(exchange, console):
    terms = {"symbol": "XEFC7", "side": "buy", "quantity": 60, "price": "1.1500"}
    block = exchange.api("POST", "/blocks", {**terms, "other_firm": "BROKER1", "other_account": "7"})
    trade_id = exchange.api("POST", f"/blocks/{block['id']}/answer", {"accept": True})["trade_id"]
    console.open(exchange.url, "blocks")
    row = console.rows("Negotiated blocks")
    expect(row).to_contain_text(re.compile("XEFC7601.1500.*done"))
    exchange.api("POST", f"/trades/{trade_id}/correct", {"price": "1.1510", "quantity": 55})
    expect(row).to_contain_text(re.compile("XEFC7551.1510.*done"))
    exchange.api("POST", f"/trades/{trade_id}/bust")
    expect(row).to_contain_text("busted")
    console.photograph("blocks")


def test_bills_show_a_delivery_within_the_day(exchange, console, broker):
    exchange.api("POST", "/reset", {"start": "2027-01-20T09:00"})
    hold(exchange, broker, "RHFA7", "6.7")
    console.open(exchange.url, "accounts")
    expect(console.panel("Bills")).to_contain_text("No fees yet")
    exchange.api("POST", "/fixings", {"product": "RHF", "price": "6.7"})
    assert exchange.api("POST", "/clock", {"to": "2027-01-20T15:00"})["trading_day"] == "2027-01-20"
    expect(console.rows("Bills").filter(has_text="BROKER1")).to_contain_text("2027-01")


def test_a_margin_call_says_what_is_still_unpaid(exchange, console, broker):
    hold(exchange, broker, "XEFC7", "1.1500")
    account = "/accounts/BROKER1/1234567"
    exchange.api("PUT", account, {"margin_check": True})
    exchange.api("POST", "/clock", {"next": "settlement"})
    console.open(exchange.url, "accounts")
    calls = console.rows("Margin calls")
    expect(calls).to_contain_text("unpaid")
    exchange.api("POST", "/clock", {"next": "settlement"})
    called = exchange.api("GET", "/margin-calls")[-1]["amount"]
    exchange.api("POST", f"{account}/deposits", {"currency": "TWD", "amount": float(called) - 1000})
    expect(calls.locator(".badge")).to_have_text(["1,000 unpaid", "superseded"])
    console.photograph("accounts")
    exchange.api("POST", f"{account}/deposits", {"currency": "TWD", "amount": 1000})
    expect(calls.locator(".badge")).to_have_text(["met", "superseded"])


def test_results_and_suggestions_do_not_outlive_the_truth(exchange, console):
    page = console.open(exchange.url, "controls")
    console.submit("Halt one contract", "Halt", symbol="XEFC7")
    expect(console.panel("Halt one contract")).to_contain_text("XEFC7 is halted.")
    exchange.api("DELETE", "/halts?symbol=XEFC7")
    expect(console.panel("Halt one contract")).not_to_contain_text("XEFC7")

    limits = console.submit("Prices", "Set reference", symbol="XEFC7", price="1.2")
    expect(limits).to_contain_text("1.1640 to 1.2360")
    expect(console.submit("Fixing", "Set fixing", price="1.2")).to_contain_text("has a fixing")
    assert limits.inner_text() == ""
    exchange.api("POST", "/reset", {"start": "2019-03-04T10:00"})
    expect(page.locator("#symbols option").first).to_have_attribute("value", "XEFC9")
    assert page.locator(".outcome").all_inner_texts() == [""] * 7


def test_messages_return_to_their_first_page_after_a_reset(exchange, console, broker):
    for number in range(35):
        broker.order(f"OLD{number}", "buy", 1, "1.1400")
    page = console.open(exchange.url, "messages")
    page.get_by_role("button", name="Older").click()
    expect(console.panel("Messages")).to_contain_text("page 2")
    exchange.api("POST", "/reset")
    broker.order("FRESH", "buy", 1, "1.1400")
    expect(console.rows("Messages").filter(has_text="FRESH")).to_have_count(2)


def test_an_orders_page_shows_the_order_once_it_exists(exchange, console, broker):
    console.expected = ["status of 404"]
    console.open(exchange.url, f"order?id={int(broker.order('A', 'buy', 1, '1.14')[37]) + 1}")
    expect(console.panel("Order")).to_contain_text("No such order")
    broker.order("AWAITED", "buy", 1, "1.14")
    expect(console.panel("Order")).to_contain_text("AWAITED")


def test_an_order_appears_when_a_replace_makes_it_fit_the_filter(exchange, console, broker):
    broker.order("FIRST", "buy", 1, "1.1400")
    console.open(exchange.url, "orders?cl_ord_id=SECOND")
    expect(console.panel("Orders")).to_contain_text("Nothing fits")
    broker.change("G", "SECOND", "FIRST", 1, "1.1410")
    expect(console.rows("Orders")).to_contain_text("SECOND")


def test_the_ticket_shows_all_that_it_will_send(exchange, console):
    console.open(exchange.url)
    ticket = console.panel("Ticket")
    for order_type, time_in_force in (("market", "IOC"), ("protected", "IOC"), ("limit", "ROD")):
        ticket.get_by_label("Type").select_option(order_type)
        expect(ticket.get_by_label("Time in force")).to_have_value(time_in_force)
    fold = ticket.locator("summary")
    fold.click()
    ticket.get_by_label("Firm").select_option("BROKER2")
    ticket.get_by_label("Account").fill("88")
    ticket.get_by_label("Block order").check()
    fold.click()
    expect(fold.get_by_text("Block, BROKER2 88")).to_be_visible()
    console.photograph("ticket")


def test_an_added_session_is_changed_and_removed_and_no_filter_stays_on_it(exchange, console, broker):
    exchange.api("POST", "/sessions", {"comp_id": "DESK", "password": "wrong", "dialect": "taifex", "flow_limit": 9})
    page = console.open(exchange.url, "messages?session=DESK")
    expect(console.panel("Messages")).to_contain_text("Nothing fits")
    console.go("Sessions")
    expect(console.rows("FIX sessions").get_by_role("button", name="Change")).to_have_count(1)
    row = console.rows("FIX sessions").filter(has_text="DESK")
    row.get_by_role("button", name="Change").click()
    expect(page.get_by_role("dialog").get_by_label("Flow limit")).to_have_value("9")
    console.photograph("change-session")
    console.submit("dialog", "Save", dialect="standard", password=" right")
    expect(row).to_contain_text("trading")
    with Broker(exchange.fix_port, "DESK") as desk:
        desk.log_on((554, " right"))
    row.get_by_role("button", name="Remove").click()
    console.submit("dialog", "Remove it")
    expect(row).to_have_count(0)

    console.go("Messages")
    expect(console.rows("Messages").filter(has_text="BROKER1").first).to_be_visible()
    page.goto(f"{exchange.url}/#messages?session=DESK&direction=in")
    expect(page.get_by_role("alert")).to_contain_text("Session has no choice “DESK”")
    expect(page.get_by_label("Session", exact=True).locator(":checked")).to_have_text("All")


def test_a_halt_is_ended_through_a_pre_open(exchange, console):
    page = console.open(exchange.url, "controls")
    page.get_by_role("button", name="Reopen by auction…").click()
    console.photograph("pre-open")
    expect(console.submit("dialog", "Resume", product="XEF", minutes="5")).to_contain_text("nothing there was halted")
    exchange.api("POST", "/halts", {"product": "XEF"})
    console.submit("dialog", "Resume")
    expect(console.rows("Products").filter(has_text="XEF")).to_contain_text("auction at 09:05:00")
    assert exchange.api("GET", "/instruments/XEFC7")["phase"] == "pre_open"
    console.photograph("controls-pre-open")
