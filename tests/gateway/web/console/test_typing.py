"""Ordinary typing is taken, and what cannot be is refused in the console's own words."""

from playwright.sync_api import expect

from tests.config.files.samples import REPORT, TRADES


def test_symbols_prices_and_percents(exchange, console):
    console.expected = ["status of 422"]
    console.open(exchange.url, "controls")
    full_width = "".join(chr(ord(letter) + 0xFEE0) for letter in "rhfc7")
    # 3% either side of the reference price.
    for symbol, price, limits in (("rhfc7", "6,900", "6.6930 to 7.1070"), (full_width, "+7.", "6.7900 to 7.2100")):
        expect(console.submit("Prices", "Set reference", symbol=symbol, price=price)).to_contain_text(limits)
    expect(console.submit("Prices", "Set reference", price="cheap")).to_contain_text("Price must be a number")
    expect(console.submit("Prices", "Set reference", price="1." + "1" * 12)).to_contain_text(
        "Price: write at most 9 digits"
    )
    expect(console.submit("Prices", "Set reference", symbol=" ")).to_have_text("Symbol needs a value.")

    product = console.rows("Products").filter(has_text="XEF")
    product.get_by_role("button", name="Off").click()
    console.submit("dialog", "Set", percent="2.5 %")
    product.get_by_role("button", name="2.5%").click()
    console.submit("dialog", "Suspend", percent="")
    expect(product.get_by_role("button", name="Off")).to_be_visible()


def test_lots_amounts_and_accounts(exchange, console):
    console.expected = ["status of 422"]
    page = console.open(exchange.url)
    for lots, words in (("1.5", "Lots must be a whole number, such as 2."), ("9" * 14, "Lots: ")):
        expect(console.submit("Ticket", "Buy XEFC7", quantity=lots)).to_contain_text(words)
    console.go("Accounts")
    page.get_by_role("button", name="Deposit…").click()
    with console.unchanged():
        expect(console.submit("dialog", "Deposit", account=" ", amount="5")).to_have_text("Account needs a value.")
        expect(console.submit("dialog", "Deposit", account="..")).to_contain_text("cannot address")
        expect(console.submit("dialog", "Deposit", account="7", amount="6,9")).to_contain_text("Amount must be")
    console.submit("dialog", "Deposit", amount="6,900")
    expect(console.rows("Accounts")).to_have_count(1)
    assert [(one["account"], one["cash"]) for one in exchange.api("GET", "/accounts")] == [("7", {"TWD": "6900"})]


def test_times(exchange, console):
    console.expected = ["status of 409"]
    exchange.api("POST", "/clock", {"advance": 0.5})
    page = console.open(exchange.url)

    def go(**fields):
        page.get_by_role("button", name="Go to…").click()
        return console.submit("dialog", "Go", **fields)

    go()
    expect(page.get_by_role("dialog")).to_have_count(0)
    for text, time in (("9:30", "09:30:00"), ("2026/12/21 9:45:10", "09:45:10")):
        go(to=text)
        expect(page.locator("time")).to_have_text(time)
    expect(go(to="9:00")).to_have_text("The clock is at 2026-12-21 09:45:10. Only Reset… takes it back.")


def test_advice_names_the_consoles_buttons(exchange, console):
    console.expected = ["status of 4"]
    console.open(exchange.url, "controls")

    def upload(title, text):
        file = {"name": "taifex.csv", "mimeType": "text/csv", "buffer": text.encode()}
        console.panel(title).locator("[type=file]").set_input_files(file)
        return console.submit(title, title)

    expect(upload("Import", TRADES)).to_contain_text("give it to Replay")
    upload("Replay", TRADES)
    expect(console.panel("Replay").get_by_role("button", name="Stop")).to_be_enabled()
    expect(upload("Replay", TRADES)).to_contain_text("press Stop first")
    exchange.api("POST", "/reset", {"start": "2028-12-20T09:00"})
    expect(console.panel("Clock")).to_contain_text("2028-12-20")
    for title, text in (("Import", REPORT), ("Replay", TRADES)):
        expect(upload(title, text)).to_contain_text("use Reset… with the start 2026-12-")
