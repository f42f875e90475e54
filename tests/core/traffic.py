"""Seeded random commands, and what must hold after any of them."""

from collections import Counter, defaultdict
from datetime import timedelta
from decimal import Decimal
from operator import attrgetter
from random import Random

from core.state import commands
from core.state.accounts import AccountState
from core.state.errors import OperatorError, Refusal
from core.state.events import Execution, Settlement
from core.state.orders import Party, SpreadTrade, Trade
from core.terms.simtime import HOUR, MINUTE, date_of

FIRMS = ("F1", "F2")
ACCOUNTS = ("A", "B", "8000001", "9000001")


class Traffic:
    def __init__(self, floor, seed):
        self.floor, self.market, self.random = floor, floor.market, Random(seed)

    def send(self, command):
        """Whether it was taken."""
        try:
            self.floor.do(command)
        except (Refusal, OperatorError):
            return False
        return True

    def party(self):
        return Party(self.random.choice(FIRMS), self.random.choice(ACCOUNTS))

    def product(self):
        return self.random.choice(list(self.market.products))

    def contract(self):
        """Mostly the same few, so that orders meet."""
        products = [product for product in self.market.products.values() if product.instruments]
        product = self.random.choice(products)
        month = self.random.choice(product.months()[:2])
        listed = [i for i in product.instruments.values() if i.month == month]
        listed.sort(key=lambda i: abs(i.strike - i.underlying.reference) if i.strike else 0)
        return self.random.choice(listed[:2])

    def price(self, contract, reach=6):
        ticks = contract.reference + self.random.randint(-reach, reach)
        if self.random.random() < 0.02:
            ticks = self.random.choice((contract.lower_limit, contract.upper_limit, contract.upper_limit + 1))
        return contract.product.scale.price(ticks)

    def order(self, contract):
        random, party = self.random, self.party()
        order_type = random.choice(["limit"] * 8 + ["market", "protected"])
        is_block = random.random() < 0.1
        return commands.NewOrder(
            "",
            "id",
            party.firm,
            party.account,
            contract.symbol,
            random.choice(("buy", "sell")),
            random.choice((100, 120)) if is_block else random.randint(1, 60),
            self.price(contract) if order_type == "limit" else None,
            order_type,
            random.choice(["ROD"] * 5 + ["IOC", "FOK"] if order_type == "limit" else ["IOC", "FOK"]),
            is_block,
        )

    def trading(self, contract):
        random, market = self.random, self.market
        roll = random.random()
        if roll < 0.15 and market.orders:
            order = random.choice(list(market.orders.values()))
            price = self.price(order.holding.instrument)
            replace = commands.ReplaceOrder(order.id, "next", order.quantity - random.choice((0, 1, 20)), price)
            return random.choice((replace, replace, commands.CancelOrder(order.id)))
        if roll < 0.2:
            sides = self.party(), self.party()
            return commands.ProposeBlock("", "id", sides[0].firm, contract.symbol, 100, self.price(contract), *sides)
        if roll < 0.3 and market.negotiations:
            block = random.choice(list(market.negotiations.values()))
            return commands.AnswerBlock(block.id, block.other_firm, random.random() < 0.8)
        if roll < 0.35 and contract.strike:
            instruction = random.choice(("exercise", "abandon"))
            return commands.InstructExercise(self.party(), contract.symbol, instruction, "add", random.randint(1, 9))
        return self.order(contract)

    def amendment(self):
        recent = [event for event in self.floor.log[-200:] if isinstance(event, Trade)]
        if not recent:
            return self.wait(MINUTE)
        trade = self.random.choice(recent)
        pairs = [event for event in self.floor.log[-200:] if isinstance(event, SpreadTrade)]
        pair = next((pair for pair in pairs if trade in (pair.near, pair.far)), None)
        steps = [event for event in self.floor.log[-220:] if isinstance(event, Execution)]
        legs = (pair.near, pair.far) if pair else (trade,)
        orders = {step.order.id: step.order for step in steps if step.trade in legs}
        if pair:
            return commands.BustSpreadTrade(pair, list(orders.values()), defaultdict(list))
        return commands.AmendTrade(trade, list(orders.values()), None, self.random.randint(0, 1), [])

    def steering(self):
        random, contract, product = self.random, self.contract(), self.product()
        soon = date_of(self.market.now) + timedelta(days=random.randint(0, 4))
        return random.choice(
            [
                commands.SetReference(contract.symbol, self.price(contract, 300)),
                commands.SetSettlementPrice(contract.symbol, self.price(contract, 300)),
                commands.SetFixing(contract.product.code, self.price(contract.underlying or contract, 300)),
                commands.SetStage(product, random.randint(1, 3)),
                commands.AddStrike(product, contract.month, Decimal(random.randint(6600, 6800)) / 1000),
                commands.SetHalt(True, symbol=contract.symbol),
                commands.SetHalt(True, product),
                commands.SetHalt(False, pre_open=random.choice((0, 0, 60, 900))),
                commands.CloseDay(soon if random.random() < 0.3 else soon - timedelta(days=9)),
                commands.AnnounceDelisting(random.choice(("XAF", "RTF", "RHO")), soon, "suspension"),
                commands.WithdrawDelisting(product),
                commands.ReviewPositionLimits(product, Decimal(random.randint(0, 90_000)), Decimal(0)),
                commands.SetAccountTerms(self.party(), margin_check=random.random() < 0.5),
                commands.GrantExemption(self.party(), product, random.choice((None, 7000))),
                commands.Deposit(self.party(), random.choice(("TWD", "USD")), Decimal(random.randint(-1, 9) * 10**6)),
                self.amendment(),
            ]
        )

    def wait(self, most=8 * HOUR):
        """To a random time, or to a quarter hour, where most of the timetable's steps fall."""
        later = self.market.now + self.random.randint(1, most)
        return commands.AdvanceTo(later + -later % (15 * MINUTE) if self.random.random() < 0.5 else later)


def assert_market_is_sound(market):
    in_books, working = set(), Counter()
    for instrument in (*market.spreads.values(), *market.instruments.values()):
        if not instrument.holdings:
            assert not instrument.working_orders()
            continue
        assert sum(holding.net for holding in instrument.holdings.values()) == 0, "longs equal shorts"
        books = [instrument.book] if instrument.phase == "open" else []
        for book in (*books, *instrument.block_books.values()):
            bid, ask = book.bids.best_price(), book.asks.best_price()
            assert bid is None or ask is None or bid < ask, "no book is crossed"
        if instrument.legs and instrument.phase == "open":
            _assert_spread_cannot_trade(instrument)
        for order in instrument.working_orders():
            assert all(each.phase != "closed" for each in (instrument, *instrument.legs)), "no order outlives a close"
            assert order.filled + order.leaves == order.quantity, "filled plus open equals ordered"
            assert order.price is None or instrument.lower_limit <= order.price <= instrument.upper_limit
            working.update(dict.fromkeys({(order.holding, order.side), *order.holding.legs(order.side)}, order.leaves))
            in_books.add(order.id)
        for holding in instrument.holdings.values():
            assert (holding.working_buy, holding.working_sell) == (working[holding, "buy"], working[holding, "sell"])
    assert in_books == set(market.orders)


def _assert_spread_cannot_trade(spread):
    book, near, far = spread.book, spread.near.book, spread.far.book
    for sign, sides in ((1, (book.bids, near.bids, far.asks)), (-1, (book.asks, near.asks, far.bids))):
        price, near_price, far_price = prices = [side.best_price() for side in sides]
        assert None in prices or sign * price < sign * (far_price - near_price), "no spread crosses its months' books"


def assert_cash_sums_to_zero(events):
    cash = Counter()
    for event in events:
        if isinstance(event, Settlement):
            cash[event.trading_day, event.currency] += event.mark_to_market + event.premium + event.cash
    assert cash
    assert set(cash.values()) == {0}


_INSTRUMENT = attrgetter(
    *("last_trading_day", "reference", "reference_is_modelled", "operator_price", "halted", "has_expired"),
    *("expiry_price", "volume", "statistics.open", "statistics.high", "statistics.low", "statistics.last"),
    *("statistics.last_time", "statistics.closing_lots", "statistics.closing_notional"),
)
_HOLDING = attrgetter("start_of_day", "carried_price", "bought", "sold", "cost", "declared", "abandoned")
_ORDER = attrgetter("client_id", "price", "quantity", "leaves", "filled", "notional", "priority", "trading_day")


def saved_state(market):
    """An empty account or holding is the same as none."""
    state = {product: repr(product.state) for product in market.products.values()}
    state |= {contract: _INSTRUMENT(contract) for contract in market.instruments.values()}
    for account in market.accounts.values():
        if account.state != AccountState():
            state[account] = repr(account.state)
        state |= {holding: _HOLDING(holding) for holding in account.all_holdings() if any(_HOLDING(holding))}
    state |= {order: _ORDER(order) for order in market.orders.values()}
    state |= {block: (block.status, block.trading_day) for block in market.negotiations.values()}
    state["counters"] = (market.next_order_id, market.next_trade_id, market.next_negotiation_id, market.next_priority)
    return state
