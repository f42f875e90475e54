"""A page that keeps watch on itself, and a broker on a real socket."""

import itertools
import os
import queue
import shutil
import socket
import sqlite3
import threading
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import simplefix
from playwright.sync_api import expect

from tests.processes import ExchangeProcess

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
STOPPED = ("--start", "2026-12-21T09:00", "--speed", "0")
LAPTOP = {"width": 1280, "height": 720}
VIEWS = ("Market", "Orders", "Trades", "Blocks", "Positions", "Settlements", "Accounts", "Sessions", "Messages")
VIEWS += ("Controls",)


class Console:
    """`check` fails on any error in the page or request to another site. `expected` names the errors a test causes."""

    def __init__(self, page):
        self.page = page
        self.url = None
        self.problems, self.requests, self.changes, self.expected = [], [], [], []
        page.on("console", lambda note: note.type in ("error", "warning") and self.problems.append(note.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("request", lambda request: request.method != "GET" and self.changes.append(request.url))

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

    def point_at(self, target):
        target.hover()
        box = target.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    @contextmanager
    def double_click(self, target):
        """The second click waits until the block has seen the first one's effect. It must ask for no change."""
        target.click()
        yield
        with self.unchanged():
            self.page.mouse.down(click_count=2)
            self.page.mouse.up(click_count=2)

    @contextmanager
    def unchanged(self):
        """Fails if the block makes the page ask the exchange for a change."""
        self.wait_for_actions()
        before = list(self.changes)
        yield
        self.wait_for_actions()
        assert self.changes == before

    def wait_for_actions(self):
        expect(self.page.locator("[aria-busy]")).to_have_count(0)

    def point_away(self):
        """A list keeps its rows in their places while the pointer is on it."""
        self.page.mouse.move(0, 0)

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

    def photograph(self, name):
        """Every view that a test names is saved in the folder CONSOLE_SCREENSHOTS, if that is set."""
        assert self.overflowing() == [], name
        if folder := os.environ.get("CONSOLE_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"))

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
    """A thread reads the line, so that TestRequests are answered while the test waits for the page."""

    def __init__(self, port, comp_id="BROKER1", header=()):
        self.comp_id, self._header = comp_id, header
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._numbers, self._sending, self._inbox = itertools.count(1), threading.Lock(), queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._reader.join()
        self._socket.close()

    def _read(self):
        parser = simplefix.FixParser()
        with suppress(OSError):
            while data := self._socket.recv(65536):
                parser.append_buffer(data)
                for message in iter(parser.get_message, None):
                    fields = {int(tag): value.decode("latin-1") for tag, value in message.pairs}
                    if fields[35] == "1":
                        self.send("0", (112, fields[112]))
                    self._inbox.put(fields)

    def send(self, msg_type, *fields):
        message = simplefix.FixMessage()
        with self._sending:
            header = ((8, "FIX.4.4"), (35, msg_type), (34, next(self._numbers)), (49, self.comp_id), (56, "TAIFEX"))
            for tag, value in (*header, *self._header, (52, _timestamp()), *fields):
                message.append_pair(tag, value)
            self._socket.sendall(message.encode())

    def receive(self, wanted):
        """The next message with these fields."""
        while not wanted.items() <= (fields := self._inbox.get(timeout=20)).items():
            pass
        return fields

    def log_on(self, *fields):
        self.send("A", (98, 0), (108, 30), (141, "Y"), *fields)
        self.receive({35: "A"})
        return self

    def change(self, msg_type, cl_ord_id, previous, quantity, price=None):
        """Cancels or replaces a buy of XEFC7."""
        terms = ((55, "XEFC7"), (54, 1), (38, quantity), *(((40, 2), (44, price)) if price else ()))
        self.send(msg_type, (11, cl_ord_id), (41, previous), *terms, (60, _timestamp()))
        return self.receive({11: cl_ord_id})

    def mass_cancel(self):
        self.send("q", (11, "ALL"), (530, 7), (60, _timestamp()))
        self.receive({35: "r"})

    def order(self, cl_ord_id, side, quantity, price, symbol="XEFC7", account="1234567"):
        what = ((55, symbol), (54, {"buy": 1, "sell": 2}[side]), (38, quantity), (40, 2), (44, price))
        self.send("D", (11, cl_ord_id), (1, account), *what, (60, _timestamp()))
        return self.receive({35: "8", 11: cl_ord_id})


def _timestamp():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")


def launch_chromium(playwright):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    return playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


def add_history(database, count):
    """Pads a stopped exchange's database with messages, orders and trades of the simulated traders."""
    with closing(sqlite3.connect(database)) as connection, connection:
        rows = f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})"
        of_another_order = "replace(replace(message, 'FIRST', 'N' || i), char(1) || '37=1', char(1) || '37=0')"
        changes = {
            "messages": {"session": "'BROKER3'", "epoch": "0", "message": of_another_order},
            "orders": {"firm": "'LIQUIDITY'", "session": "''", "cl_ord_id": "'N' || i"},
            "trades": {"buy_firm": "'LIQUIDITY'", "sell_firm": "'LIQUIDITY'", "trading_day": "'2026-12-18'"}
            | {"buy_order_id": "NULL"},
        }
        for table, changed in changes.items():
            names = [column[1] for column in connection.execute(f"PRAGMA table_info({table})")]
            values = ", ".join((changed | {"id": "id + i"}).get(name, name) for name in names)
            latest = f"(SELECT * FROM {table} ORDER BY id DESC LIMIT 1)"
            connection.execute(f"{rows} INSERT INTO {table} SELECT {values} FROM n, {latest}")
        connection.execute(f"UPDATE market SET next_order_id = next_order_id + {count}")
        connection.execute(f"UPDATE market SET next_trade_id = next_trade_id + {count}")


def make_long_history(folder, count):
    """BROKER1's order FIRST is filled, and then buried under `count` rows in each table."""
    with ExchangeProcess(folder, *STOPPED, "--no-liquidity") as exchange, Broker(exchange.fix_port) as broker:
        broker.log_on().order("FIRST", "buy", 1, "1.1500")
        exchange.api("POST", "/orders", {"symbol": "XEFC7", "side": "sell", "quantity": 1, "price": "1.1500"})
    add_history(folder / "exchange.db", count)
