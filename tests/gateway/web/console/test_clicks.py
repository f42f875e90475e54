"""A second click, a repeated key or a row that moves must not act on something else."""

from playwright.sync_api import expect


def working(exchange):
    return [order["cl_ord_id"] for order in exchange.api("GET", "/orders?working=true")]


def test_a_double_click_acts_once(exchange, console, broker):
    for name in ("A", "B", "C", "D"):
        broker.order(name, "buy", 1, "1.1400")
    page = console.open(exchange.url, "orders?show=working")
    for name, button, outcome in (("D", "Fill", "filled"), ("C", "Cancel", "cancelled")):
        row = console.rows("Orders").filter(has=page.get_by_title(name, exact=True))
        with console.double_click(row.get_by_role("button", name=button, exact=True)):
            expect(row).to_contain_text(outcome)
        assert "#orders" in page.url
    assert working(exchange) == ["A", "B"]

    console.go("Market")
    with console.double_click(console.panel("Ticket").get_by_role("button")):
        expect(console.rows("Brokers' orders")).to_have_count(5)

    console.go("Controls")
    product = console.rows("Products").filter(has_text="XJF")
    with console.double_click(product.get_by_role("button", name="Halt")):
        expect(product).to_contain_text("Resume")

    with console.double_click(page.get_by_role("button", name="Next settlement")):
        expect(console.panel("Clock")).to_contain_text("Trading day 2026-12-22")
    assert exchange.api("GET", "/status")["time"].startswith("2026-12-21T16:15")


def test_two_clicks_or_keys_within_half_a_second_act_once_and_later_ones_act_again(exchange, console):
    page = console.page
    page.clock.install(time=0)
    console.open(exchange.url)
    ticket = console.panel("Ticket")
    expect(ticket.get_by_label("Price")).to_have_value("1.1500")
    place = console.point_at(ticket.get_by_role("button"))
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 10)

    def acts_once(act):
        page.clock.run_for(1000)
        sent = len(working(exchange))
        act()
        console.wait_for_actions()
        page.clock.run_for(500)
        with console.unchanged():
            act()
        assert len(working(exchange)) == sent + 1

    acts_once(lambda: page.mouse.click(*place))
    acts_once(lambda: page.mouse.click(*place))
    acts_once(lambda: ticket.get_by_role("button").press("Space"))
    acts_once(lambda: ticket.get_by_label("Lots").press("Enter"))

    page.clock.run_for(1000)
    page.keyboard.down("Enter")
    console.wait_for_actions()
    page.clock.run_for(1000)
    with console.unchanged():
        page.keyboard.down("Enter")  # a key that is still down repeats
    assert len(working(exchange)) == 5


def test_an_arriving_order_does_not_slide_under_the_pointer(exchange, console, broker):
    broker.order("AIMED", "buy", 2, "1.1400")
    page = console.open(exchange.url)
    orders = console.rows("Brokers' orders")
    place = console.point_at(orders.get_by_role("button", name="Cancel"))
    broker.order("ARRIVED", "buy", 1, "1.1410")
    expect(console.panel("Brokers' orders")).to_contain_text("Rows wait while the pointer is here")
    console.photograph("held")
    page.mouse.click(*place)
    expect(orders).to_contain_text(["cancelled"])
    assert working(exchange) == ["ARRIVED"]

    place = console.point_at(console.panel("Book").get_by_role("button", name="1.1410"))
    expect(orders).to_contain_text(["ARRIVED", "AIMED"])
    broker.order("BETTER", "buy", 1, "1.1420")
    expect(console.panel("Book")).to_contain_text("Held by the pointer")
    page.mouse.click(*place)
    expect(console.panel("Ticket").get_by_label("Price")).to_have_value("1.1410")


def test_a_banner_moves_no_row(exchange, console, broker):
    exchange.api("POST", "/reset", {"start": "2027-01-20T10:59"})
    broker.order("AIMED", "buy", 1, "1.1400")
    page = console.open(exchange.url)
    cancel = console.rows("Brokers' orders").get_by_role("button", name="Cancel")
    place = console.point_at(cancel)
    exchange.api("POST", "/clock", {"next": "expiry"})
    expect(page.get_by_role("button", name="Go to delivery")).to_be_visible()
    assert console.point_at(cancel) == place
    console.photograph("banner")


def test_a_row_that_leaves_keeps_its_place_under_the_pointer(exchange, console):
    for product in ("XEF", "XJF"):
        exchange.api("PUT", "/liquidity", {"product": product, "mode": "never_fill"})
    page = console.open(exchange.url, "controls")
    place = console.point_at(console.rows("Liquidity").filter(has_text="XEF").get_by_role("button"))
    exchange.api("PUT", "/liquidity", {"product": "XEF", "mode": None})
    expect(console.panel("Liquidity")).to_contain_text("Rows wait")
    with console.unchanged():
        page.mouse.click(*place)
    console.point_away()
    expect(console.rows("Liquidity")).to_contain_text(["Whole market", "XJF"])
    expect(console.rows("Liquidity")).to_have_count(2)
