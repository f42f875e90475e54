"""Drives an Exchange through `handle`, in the rulebook's own prices and Taipei time."""

from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import reduce

import pytest

from config.rulebook import build_rulebook
from config.times import parse_time
from config.venue import Venue
from core.exchange import Exchange
from core.state import commands
from core.state.errors import Refusal
from core.state.events import Execution, Settlement, SettlementPrice
from core.state.orders import Party, Trade
from core.terms.calendar import Calendar
from core.terms.simtime import date_of

FIRM = "F1"
OMNIBUS = "9000001"
# A Monday. XEF lists XEFC7, XEFF7, XEFI7 and XEFL7; RHF lists RHFA7 and RHFB7 before the same four months.
MONDAY = "2026-12-21T09:00"


def rulebook(edition="base", **venue):
    return build_rulebook(Venue.model_validate(venue), edition)


def party(account, firm=FIRM):
    return Party(firm, account)


def day(text):
    return date.fromisoformat(text)


@contextmanager
def refused(code):
    with pytest.raises(Refusal) as caught:
        yield
    assert caught.value.code == code, caught.value


class Floor:
    def __init__(self, start=MONDAY, edition="base", seed=1, **venue):
        self.exchange = Exchange.found(rulebook(edition, **venue), seed, parse_time(start))
        self.market = self.exchange.market
        self.log = []
        self.last = []

    def do(self, command):
        self.last = self.exchange.handle(command)
        self.log += self.last
        return self.last

    def to(self, time):
        """A full time, or a time of today's date."""
        text = time if "T" in time else f"{date_of(self.market.now)}T{time}"
        return self.do(commands.AdvanceTo(parse_time(text)))

    def restart(self, edition="base", **venue):
        """As a start on the same database with another venue file."""
        market = self.market
        closures = market.calendar.unplanned_closures - market.rulebook.calendar.unplanned_closures
        market.rulebook = rulebook(edition, **venue)
        market.calendar = reduce(Calendar.with_closure, closures, market.rulebook.calendar)
        for name, account in market.accounts.items():
            account.terms = market.rulebook.account_terms(*name)
            account.apply_terms()
        for product in market.products.values():
            product.rules = market.rulebook.product(product.code, product.state.rules_day)
        self.exchange = Exchange(market)
        return self.do(commands.Realign())

    def order(self, side, symbol, lots, price, account, firm=FIRM, **terms):
        price = None if price is None else Decimal(price)
        return self.do(commands.NewOrder("", "id", firm, account, symbol, side, lots, price, **terms))[0].order

    def buy(self, symbol, lots, price=None, account="B", **terms):
        return self.order("buy", symbol, lots, price, account, **terms)

    def sell(self, symbol, lots, price=None, account="S", **terms):
        return self.order("sell", symbol, lots, price, account, **terms)

    def trade(self, symbol, lots, price, buyer="B", seller="S", **terms):
        self.sell(symbol, lots, price, seller, **terms)
        self.buy(symbol, lots, price, buyer, **terms)
        (trade,) = self.latest(Trade)
        return trade

    def propose(self, symbol, lots, price, buyer="B", seller="S", seller_firm=FIRM):
        sides = party(buyer), party(seller, seller_firm)
        return self.do(commands.ProposeBlock("", "id", FIRM, symbol, lots, Decimal(price), *sides))[-1].negotiation

    def cancel(self, order):
        return self.do(commands.CancelOrder(order.id))

    def replace(self, order, lots, price):
        return self.do(commands.ReplaceOrder(order.id, "next", lots, None if price is None else Decimal(price)))

    def set_reference(self, symbol, price):
        return self.do(commands.SetReference(symbol, Decimal(price)))

    def set_settlement(self, symbol, price):
        return self.do(commands.SetSettlementPrice(symbol, Decimal(price)))

    def fix(self, product, price, source=None, month=None):
        return self.do(commands.SetFixing(product, Decimal(price), source, month))

    def halt(self, symbol, halted=True):
        return self.do(commands.SetHalt(halted, symbol=symbol))

    def resume(self, pre_open, **scope):
        return self.do(commands.SetHalt(False, pre_open=pre_open, **scope))

    def close_day(self, text):
        return self.do(commands.CloseDay(day(text)))

    def events(self, kind):
        return [event for event in self.log if isinstance(event, kind)]

    def latest(self, kind):
        return [event for event in self.last if isinstance(event, kind)]

    def text(self, symbol, ticks):
        return self.market.products[symbol[:3]].scale.text(ticks)

    def fills(self):
        """Lots and price of the last command's trades."""
        return [(t.quantity, self.text(t.buyer.instrument.symbol, t.price)) for t in self.latest(Trade)]

    def trades(self):
        """The last command's trades, each as "XEFC7 3 at 1.1500"."""
        symbols = (trade.buyer.instrument.symbol for trade in self.latest(Trade))
        return [f"{symbol} {lots} at {price}" for symbol, (lots, price) in zip(symbols, self.fills(), strict=True)]

    def prices(self, order):
        """Lots and price of each fill that the order was told of."""
        fills = [event for event in self.events(Execution) if event.order is order and event.kind == "fill"]
        return [(fill.trade.quantity, self.text(order.holding.instrument.symbol, fill.last_price)) for fill in fills]

    def steps(self, order):
        return [event.kind for event in self.events(Execution) if event.order is order]

    def reason(self, order):
        return [event.reason for event in self.events(Execution) if event.order is order][-1]

    def symbols(self, product):
        return [instrument.symbol for instrument in self.market.products[product].in_order()]

    def months(self, product):
        return self.market.products[product].months()

    def strikes(self, product, month):
        listed = self.market.products[product]
        return sorted({listed.scale.price(option.strike) for option in listed.of_month(month)})

    def phase(self, symbol):
        return self.market.lookup(symbol).phase

    def last_day(self, symbol):
        return str(self.market.instruments[symbol].last_trading_day)

    def reference(self, symbol):
        return self.text(symbol, self.market.instruments[symbol].reference)

    def fixing(self, symbol):
        return self.text(symbol, self.market.instruments[symbol].fixing)

    def limits(self, symbol):
        instrument = self.market.lookup(symbol)
        return self.text(symbol, instrument.lower_limit), self.text(symbol, instrument.upper_limit)

    def position(self, account, symbol, firm=FIRM):
        holding = self.market.instruments[symbol].holdings.get(self.market.accounts.get((firm, account)))
        return holding.net if holding else 0

    def settled(self, symbol):
        """The contract's latest settlement price, and how it was found."""
        event = [event for event in self.events(SettlementPrice) if event.symbol == symbol][-1]
        return f"{event.price:f}", event.method

    def statements(self, account, symbol):
        return [event for event in self.events(Settlement) if (event.account, event.symbol) == (account, symbol)]

    def statement(self, account, symbol):
        return self.statements(account, symbol)[-1]
