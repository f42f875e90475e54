"""A page that keeps watch on itself, and a broker on a real socket."""

import socket
from datetime import UTC, datetime

import simplefix
from playwright.sync_api import expect

STOPPED = ("--start", "2026-12-21T09:00", "--speed", "0")
LAPTOP = {"width": 1280, "height": 720}
VIEWS = ("Market", "Orders", "Trades", "Blocks", "Positions", "Settlements", "Accounts", "Sessions", "Messages")
VIEWS += ("Controls",)


class Console:
    """`check` fails on any error in the page or request to another site. `expected` names the errors a test causes."""

    def __init__(self, page):
        self.page = page
        self.url = None
        self.problems, self.requests, self.expected = [], [], []
        page.on("console", lambda note: note.type in ("error", "warning") and self.problems.append(note.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, url, view=""):
        self.url = url
        self.page.goto(f"{url}/#{view}")
        self.wait_until("Live")
        return self.page

    def wait_until(self, connection):
        expect(self.page.locator("#connection")).to_have_text(connection)

    def go(self, view):
        link = self.page.get_by_role("navigation").get_by_role("link", name=view)
        link.click()
        expect(link).to_have_attribute("aria-current", "page")

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, title):
        return self.panel(title).locator("tbody > tr:not(.detail)")

    def submit(self, place, button, **fields):
        """`place` is a panel's title, or "dialog". Returns the line on which the outcome appears."""
        scope = self.page.get_by_role("dialog") if place == "dialog" else self.panel(place)
        for name, value in fields.items():
            control = scope.locator(f"[name={name}]")
            if control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(value)
            else:
                control.fill(value)
        scope.get_by_role("button", name=button, exact=True).click()
        return scope.locator(".outcome")

    def overflowing(self):
        """Whatever would need a sideways scroll."""
        return self.page.evaluate(
            """[document.documentElement, ...document.querySelectorAll(".scroller, .panel, .panel-head, header > *")]
            .filter(one => one.scrollWidth > one.clientWidth + 1)
            .map(one => one.closest("[aria-label]")?.ariaLabel ?? one.className)"""
        )

    def check(self):
        assert [text for text in self.problems if not any(known in text for known in self.expected)] == []
        assert [url for url in self.requests if not url.startswith(f"{self.url}/")] == []


class Broker:
    def __init__(self, port, comp_id="BROKER1"):
        self.comp_id, self.next_out = comp_id, 1
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=10)
        self._parser = simplefix.FixParser()

    def send(self, msg_type, *fields):
        message = simplefix.FixMessage()
        header = ((8, "FIX.4.4"), (35, msg_type), (34, self.next_out), (49, self.comp_id), (56, "TAIFEX"))
        for tag, value in (*header, (52, _timestamp()), *fields):
            message.append_pair(tag, value)
        self.next_out += 1
        self.socket.sendall(message.encode())

    def receive(self, wanted):
        """The next message with these fields."""
        while True:
            while (message := self._parser.get_message()) is None:
                data = self.socket.recv(65536)
                assert data, f"the line closed before {wanted}"
                self._parser.append_buffer(data)
            fields = {int(tag): value.decode("latin-1") for tag, value in message.pairs}
            if wanted.items() <= fields.items():
                return fields

    def log_on(self, *fields):
        self.send("A", (98, 0), (108, 30), (141, "Y"), *fields)
        self.receive({35: "A"})
        return self

    def order(self, cl_ord_id, side, quantity, price, symbol="XEFC7", account="1234567"):
        what = ((55, symbol), (54, {"buy": 1, "sell": 2}[side]), (38, quantity), (40, 2), (44, price))
        self.send("D", (11, cl_ord_id), (1, account), *what, (60, _timestamp()))
        return self.receive({35: "8", 11: cl_ord_id})


def _timestamp():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")
