"""What takes an exchange of its own: the first minutes, the clock, hostile text, the token, a restart, certify."""

import re
import subprocess

from playwright.sync_api import expect

from gateway.web.console.pages import IDS_PER_READ
from tests.config.files.samples import REPORT, TRADES
from tests.gateway.web.console.harness import STOPPED, VIEWS, Broker, make_long_history
from tests.processes import CHECKOUT, ExchangeProcess

HTML = '<img src=x onerror="alert(1)"><b id=injected>'
ACCOUNT = "<i id=injected>"
CASES = """
case fill An order is filled
  oms order A buy 2 XEFC7 1.1500
  other sell 2 XEFC7 1.1500
  ask status A = filled
  ask status A = filled
  ask filled_quantity A = 2
case another The second case
  oms order A buy 1 XEFC7 1.1500
"""


def test_the_first_view_shows_a_fill_among_the_simulated_traders(tmp_path, console):
    console.expected = ["status of 422"]
    with ExchangeProcess(tmp_path, *STOPPED) as exchange, Broker(exchange.fix_port) as broker:
        page = console.open(exchange.url)
        advice = f"127.0.0.1:{exchange.fix_port} as SenderCompID BROKER1, TargetCompID TAIFEX"
        expect(console.panel("Brokers' orders")).to_contain_text(advice)
        ask = exchange.api("GET", "/books/XEFC7")["ask"]
        broker.log_on().order("MINE", "buy", 1, ask)
        exchange.api("POST", "/clock", {"advance": 120})
        expect(console.rows("Brokers' orders")).to_have_text([f"09:00:00BROKER1MINEXEFC7Buy1/1{ask}filled"])
        expect(console.rows("Brokers' trades")).to_have_text([f"09:00:00XEFC71{ask}BROKER1LIQUIDITY"])
        expect(console.rows("Brokers' trades")).to_be_in_viewport(ratio=1)

        book, ticket = exchange.api("GET", "/books/XEFC7"), console.panel("Ticket")
        expect(ticket.get_by_label("Price")).to_have_value(book["ask"])
        ticket.get_by_label("Sell").check()
        expect(ticket.get_by_label("Price")).to_have_value(book["bid"])
        ticket.get_by_label("Price").fill("1.1600")
        ticket.get_by_label("Buy").check()
        expect(ticket.get_by_label("Price")).to_have_value("1.1600")
        ticket.get_by_text("Firm, account, block").click()
        refusal = console.submit("Ticket", "Buy XEFC7", quantity="101")
        expect(refusal).to_contain_text("ORDER_CAP")
        expect(refusal).to_be_in_viewport(ratio=0.9)

        console.go("Controls")
        console.submit("Liquidity", "Set mode", product="XEF", mode="never_fill")
        expect(console.rows("Liquidity")).to_contain_text(["Market makers", "XEFNever fill"])
        assert exchange.api("GET", "/liquidity")["products"] == {"XEF": "never_fill"}
        console.submit("Liquidity", "Set mode", product="", mode="off")
        expect(console.rows("Liquidity")).to_have_text(["Whole marketOff"])

        for title, text in (("Import", REPORT), ("Replay", TRADES)):
            file = {"name": "taifex.csv", "mimeType": "text/csv", "buffer": text.encode()}
            console.panel(title).locator("[type=file]").set_input_files(file)
            console.submit(title, title)
        expect(console.panel("Import")).to_contain_text("Prices imported: 4")
        # Two of the file's trades come after 09:02, both at 09:08:05.
        expect(console.panel("Replay")).to_contain_text("0 of 2 trades")
        page.get_by_role("button", name="Go to next trade").click()
        expect(page.locator("time")).to_have_text("09:08:05")
        exchange.api("POST", "/clock", {"advance": 1})
        expect(page.get_by_role("progressbar", name="Replayed")).to_have_attribute("value", "2")
        page.close()


def test_html_stays_text_in_every_view_through_a_close_and_an_expiry(tmp_path, console):
    with ExchangeProcess(tmp_path, *STOPPED, "--no-liquidity") as exchange, Broker(exchange.fix_port) as broker:
        broker.log_on().order(HTML, "buy", 10, "1.1500", account=ACCOUNT)
        broker.order("W" * 256, "buy", 1, "1.15", symbol=ACCOUNT)
        other = {"symbol": "XEFC7", "side": "sell", "price": "1.1500"}
        exchange.api("POST", "/orders", {**other, "quantity": 10})
        exchange.api("POST", "/blocks", {**other, "quantity": 50, "other_firm": "BROKER1", "other_account": ACCOUNT})
        exchange.api("PUT", "/instruments/XEFC7/settlement", {"price": "1.1513"})
        page = console.open(exchange.url)
        clock = page.get_by_role("region", name="Clock")
        expect(clock.locator(".session.current")).to_have_text("Day 12-21")
        with Broker(exchange.fix_port, ACCOUNT) as stranger:
            stranger.send("A", (98, 0), (108, 30))

            def look_at(view, text):
                console.go(view)
                expect(page.get_by_role("main")).to_contain_text(text)
                if view == "Messages":
                    console.rows(view).filter(has_text=text).first.click()
                    expect(page.locator("tr.detail")).to_contain_text(text)
                expect(page.locator("#injected, main img")).to_have_count(0)
                console.photograph(f"hostile-{view}")

            texts = {"Market": HTML, "Orders": HTML, "Messages": HTML, "Controls": "EUR/USD"}
            for view in VIEWS:
                if view != "Settlements":
                    look_at(view, texts.get(view, ACCOUNT))
            page.goto(f"{exchange.url}/#order?id=1")
            expect(console.panel("Order")).to_contain_text(HTML)
            expect(page.locator("#injected, main img")).to_have_count(0)

        clock.get_by_role("button", name="Next close").click()
        expect(clock).to_contain_text("16:15:00ClosedMon 2026-12-21 TaipeiTrading day 2026-12-22")
        look_at("Settlements", ACCOUNT)
        # 0.0013 x 20,000 x 10
        expect(console.rows("Settlements").filter(has_text="BROKER1").locator(".gain")).to_have_text("260")
        expect(console.rows("Settlement prices")).to_contain_text(["XEFC71.1513the operator"])
        expect(console.rows("Settlement prices")).to_have_count(1)
        look_at("Trades", ACCOUNT)
        expect(page.get_by_role("button", name="Bust")).to_have_count(0)
        look_at("Market", "Next open takes the clock to the next session.")
        expect(console.panel("Contract")).to_contain_text("Volume–")
        clock.get_by_role("button", name="Next open").click()
        expect(clock).to_contain_text("17:25:00Night · open")
        expect(clock.locator(".session.current")).to_have_text("Night 12-22")
        # The USD/CNH contracts of January end at 11:00 on its third Wednesday.
        clock.get_by_role("button", name="Next expiry").click()
        console.submit("dialog", "Jump")
        expect(clock).to_contain_text(re.compile("11:00:00.*Wed 2027-01-20"))
        expect(console.rows("Brokers' trades")).to_contain_text(["Mon 12-21XEFC7"])
        clock.get_by_label("Speed").select_option("60")
        expect(clock).not_to_contain_text("11:00:00")
        page.close()


def test_the_token_a_restart_and_a_long_history(tmp_path, console):
    console.expected = ["status of 401", "net::ERR_"]
    make_long_history(tmp_path, IDS_PER_READ + 10)
    flags = ("--speed", "0", "--no-liquidity", "--token", "open-sesame")
    page = console.page
    with ExchangeProcess(tmp_path, *flags) as exchange:
        console.url = exchange.url
        page.goto(exchange.url)
        expect(console.submit("dialog", "Unlock", token="wröng 密")).to_have_text("That is not this exchange's token.")
        console.submit("dialog", "Unlock", token="open-sesame")
        expect(console.rows("Brokers' orders")).to_contain_text(["CONSOLE", "FIRST"])
        assert "sesame" not in page.content() + "".join(console.requests) + str(page.context.storage_state())

        page.reload()
        console.go("Messages")
        newest = IDS_PER_READ + 10
        expect(console.rows("Messages").first).to_contain_text(f"N{newest} ")
        page.get_by_role("button", name="Older").click()
        expect(console.rows("Messages").first).to_contain_text(f"N{newest - 60} ")
        page.get_by_label("Search").fill("ClOrdID=FIRST")
        expect(console.rows("Messages")).to_contain_text(["ExecType Trade", "ExecType New", "NewOrderSingle"])

        # The stream must not hold up a clean stop.
        exchange.process.terminate()
        assert exchange.process.wait(30) == 0
        assert "Traceback" not in exchange.log
        console.wait_until("Disconnected")
        expect(page.get_by_role("alert")).to_contain_text("does not answer")
    with ExchangeProcess(tmp_path, *flags, "--http-port", exchange.url.rpartition(":")[2]) as exchange:
        console.wait_until("Live")
        expect(page.get_by_label("Search")).to_have_value("ClOrdID=FIRST")
        with Broker(exchange.fix_port, "BROKER2") as broker:
            broker.log_on().order("FIRST", "buy", 1, "1.1400")
            expect(console.rows("Messages")).to_have_count(5)
        page.close()


def test_a_certification_run_is_followed_and_answered(tmp_path, console):
    console.expected = ["status of 422", "net::ERR_"]
    (tmp_path / "mine.cert").write_text(CASES)
    command = [
        *CHECKOUT,
        "certify",
        "mine.cert",
        "--report",
        "out",
        "--oms-name",
        "My OMS 2.1",
        "--fix-port",
        "0",
        "--http-port",
        "0",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        try:
            greeting = ""
            while "Console at" not in greeting:
                line = run.stdout.readline()
                assert line, greeting
                greeting += line
            console.open(re.search(r"Console at (\S+?)/?\s", greeting)[1])
            with Broker(int(re.search(r"FIX 4.4 at \S+:(\d+)", greeting)[1])) as broker:
                take_the_cases(console, broker)
                assert run.wait(30) == 1
        finally:
            run.kill()
    set_hidden(console.page, False)
    console.wait_until("Run ended")
    report = re.compile("The run has ended.*My OMS 2.1.*report.html.*Findings.*Seen in")
    expect(console.panel("Report")).to_contain_text(report)
    console.photograph("report")


def take_the_cases(console, broker):
    prompt = console.panel("Prompt")
    expect(prompt).to_contain_text("Log the trading session on")
    broker.send("A", (98, 0), (108, 30))
    expect(prompt).to_contain_text("Send order A: buy 2 XEFC7 at 1.1500")
    broker.order("A", "buy", 2, "1.1500", account=re.search(r"account (\d+)", prompt.inner_text())[1])
    expect(console.page.get_by_role("button", name="Next close")).to_be_disabled()
    expect(prompt.locator("form").first.get_by_role("button")).to_contain_text(["pending", "partly filled", "expired"])
    expect(prompt.get_by_role("textbox")).to_have_count(0)
    # The same question comes twice, so the second click lands on one of its answers.
    with console.double_click(prompt.get_by_role("button", name="filled", exact=True)):
        expect(console.page.get_by_role("list", name="Steps").locator("li").nth(3)).to_have_class("running")
    with console.double_click(prompt.get_by_role("button", name="filled", exact=True)):
        expect(prompt).to_contain_text("How many lots of order A are filled?")
    assert console.overflowing() == []
    expect(console.submit("Prompt", "Answer", answer="two").first).to_have_text("'two' is not a decimal number")
    console.submit("Prompt", "Answer", answer="3")
    expect(console.page.get_by_role("list", name="Steps").locator(".failed")).to_contain_text("Expected: 2")
    with console.double_click(prompt.get_by_role("button", name="Next case")):
        expect(console.rows("Cases")).to_contain_text(["failed", "running"])
        expect(prompt).to_contain_text("buy 1 XEFC7")
    # The tester turns to another window, where the console no longer polls.
    set_hidden(console.page, True)
    console.submit("Prompt", "Stop the run")


def set_hidden(page, is_hidden):
    page.evaluate(
        """value => {
            Object.defineProperty(document, "hidden", { value, configurable: true });
            document.dispatchEvent(new Event("visibilitychange"));
        }""",
        is_hidden,
    )
