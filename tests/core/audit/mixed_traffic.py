"""Random commands that make the rules meet: margin, instructions, fixings, closures, reviews, spreads and bands."""

from decimal import Decimal

from core.day import overview
from core.risk import margin
from core.state import commands
from core.state.orders import Party
from core.terms.simtime import DAY, MINUTE, date_of
from tests.core.traffic import FIRMS, Traffic

HOUSE = "9000001"
_FEW_MONTHS = {"quarterly_months": 2}
_FEW_CNH_MONTHS = {"near_months": 2, "quarterly_months": 0}
_FEW_STRIKES = dict.fromkeys(("near_strike_cover_percent", "far_strike_cover_percent"), Decimal("0.1"))
# Few contracts keep a run quick. Low limits and little notice bring the rules into play.
_EVERY_PRODUCT = {"delisting_notice_days": 1, "position_limit_individual": 120, "position_limit_institution": 240}
SMALL_MARKET = {
    **dict.fromkeys(("XEF", "XJF", "XBF", "XAF"), _EVERY_PRODUCT | _FEW_MONTHS),
    **dict.fromkeys(("RHF", "RTF"), _EVERY_PRODUCT | _FEW_CNH_MONTHS),
    **dict.fromkeys(("RHO", "RTO"), _EVERY_PRODUCT | _FEW_CNH_MONTHS | _FEW_STRIKES),
}


class MixedTraffic(Traffic):
    def __init__(self, floor, seed, products):
        super().__init__(floor, seed)
        self.products = products
        # What follows on an earlier command: from a trader, and from the operator.
        self._replies, self._asides = [], []

    def product(self):
        return self.random.choice(self.products)

    def contract(self):
        product = self.market.products[self.product()]
        if not product.instruments:
            return super().contract()
        month = product.months()[0] if self.random.random() < 0.7 else self.random.choice(product.months())
        return self.random.choice([product.of_month(month)[0], product.of_month(month)[-1]])

    def price(self, contract, reach=6):
        is_wild = reach == 6 and self.random.random() < 0.25
        return super().price(contract, (contract.upper_limit - contract.reference) if is_wild else reach)

    def trading(self, contract):
        if self._replies:
            return self._replies.pop()
        is_options_last_day = contract.strike and contract.last_trading_day == date_of(self.market.now)
        moves = {self._deal: 3, self._close: 4, self._spread: 2, super().trading: 5}
        moves[self._instruct] = 8 if is_options_last_day else 0.5
        (move,) = self.random.choices(list(moves), list(moves.values()))
        return move(contract) or self._deal(contract)

    def steering(self):
        if self._asides:
            return self._asides.pop()
        random, contract, party = self.random, self.contract(), self.party()
        future, product = contract.underlying or contract, contract.product.code
        source = random.choice(future.product.rules.fixing_sources[::2])
        order = random.choice(list(self.market.orders) or [0])
        moves = [
            (3, commands.SetFixing(product, self.price(future, 150), source, random.choice((None, future.month)))),
            (3, commands.SetSettlementPrice(future.symbol, self.price(future, future.reference // 30))),
            (1, commands.SetReference(future.symbol, self.price(future, future.reference // 50))),
            (3, commands.ReviewPositionLimits(product, Decimal(random.randrange(0, 9000, 1000)), Decimal(0))),
            (3, commands.Deposit(party, "TWD", Decimal(random.randint(1, 9) * 10**6))),
            (5, self._withdrawal()),
            (1, commands.SetAccountTerms(party, random.choice((None, "individual", "institution")), True)),
            (1, commands.GrantExemption(Party(party.firm, "8000001"), product, random.choice((None, 900)))),
            (1, commands.SetBand(future.product.code, random.choice((None, Decimal(1))))),
            (0.5, commands.CloseDay(future.last_trading_day)),
            (1, commands.FillOrder(order, Party(party.firm, HOUSE))),
            (2, self.amendment()),
            (1, commands.SetHalt(False)),
            (1, commands.SetHalt(True, **random.choice(({"product": product}, {"symbol": contract.symbol})))),
            (3, super().steering()),
        ]
        command = random.choices([command for _, command in moves], [weight for weight, _ in moves])[0]
        if isinstance(command, commands.SetHalt) and command.halted:
            self._asides.append(commands.SetHalt(False, pre_open=random.choice((30, 150, 600))))
        # The house is everyone's counterparty, so it keeps its terms.
        return self.steering() if getattr(command, "party", party).account == HOUSE else command

    def later(self):
        """Mostly to just before, or just after, something happens."""
        random, market = self.random, self.market
        finders = (overview.next_open, overview.next_settlement, overview.next_expiry, overview.next_delivery)
        landmarks = [(find(market) or market.now) + random.choice((-10 * MINUTE, -1, 0, MINUTE)) for find in finders]
        near = [time for time in landmarks if time < market.now + 40 * DAY]
        return max(random.choice([*near, *(self.wait(most).time for most in (MINUTE, 30 * MINUTE))]), market.now)

    def is_worth_trading(self):
        return any(self.market.products[code].state.phase != "closed" for code in self.products)

    def venue_tables(self):
        """The parts of a venue file that change between restarts."""
        random, products = self.random, dict(SMALL_MARKET)
        for code in self.products:
            changes = {"limit_percents": [1, 2], "position_limit_individual": 60, "band_percent": 1}
            if not self.market.products[code].underlying:
                changes |= {"clearing_margin": 20_000, "settlement_quote_percent": Decimal("0.1")}
            else:
                changes |= {"exercise_margin_ticks": 100}
            products[code] = products[code] | {key: value for key, value in changes.items() if random.random() < 0.4}
        if random.random() < 0.2:
            products = {code: rules | {"day_close": "17:00"} for code, rules in products.items()}
        accounts = [{"id": name, "margin_check": random.random() < 0.9} for name in ("A", "B")]
        last_days = sorted({contract.last_trading_day for contract in self.market.instruments.values()})
        to_come = [day for day in last_days if day > date_of(self.market.now)][:1]
        holidays = {random.choice(("wmr", "hong_kong")): to_come} if random.random() < 0.2 else {}
        return {"products": products, "accounts": accounts, "calendar": {"fixing_holidays": holidays}}

    def _order(self, party, contract, side, lots, price):
        is_block = lots > contract.product.rules.order_cap
        terms = (contract.symbol, side, lots, price, "limit", "ROD", is_block)
        return commands.NewOrder("", "id", party.firm, party.account, *terms)

    def _with_the_house(self, party, contract, side, lots):
        """An order, which the next command mostly fills."""
        price = self.price(contract)
        if self.random.random() < 0.7:
            house = Party(self.random.choice(FIRMS), HOUSE)
            self._replies.append(self._order(house, contract, "sell" if side == "buy" else "buy", lots, price))
        return self._order(party, contract, side, lots, price)

    def _deal(self, contract):
        side, lots = self.random.choice(("buy", "sell")), self.random.choice((5, 20, 60, 100))
        return self._with_the_house(self.party(), contract, side, lots)

    def _spread(self, contract):
        spreads = (contract.underlying or contract).spreads
        return spreads and self._deal(self.random.choice(spreads))

    def _positions(self):
        accounts = [account for account in self.market.accounts.values() if account.firm in FIRMS]
        return [held for account in accounts for held in account.all_holdings() if held.net and account.id != HOUSE]

    def _close(self, _contract):
        """All of a position, a part of it, or more."""
        if not (positions := self._positions()):
            return None
        held, random = self.random.choice(positions), self.random
        party, size = Party(held.account.firm, held.account.id), abs(held.net)
        side, lots = "sell" if held.net > 0 else "buy", random.choice((size, size, size // 2 + 1, size + 1, 2 * size))
        if lots >= held.instrument.product.rules.block_minimum and random.random() < 0.3:
            sides = (party, Party(random.choice(FIRMS), HOUSE))[:: 1 if side == "buy" else -1]
            block = (held.instrument.symbol, lots, self.price(held.instrument), *sides)
            return commands.ProposeBlock("", "id", party.firm, *block)
        return self._with_the_house(party, held.instrument, side, lots)

    def _instruct(self, _contract):
        today, random = date_of(self.market.now), self.random
        expiring = [held for held in self._positions() if held.instrument.last_trading_day == today]
        if not (longs := [held for held in expiring if held.instrument.strike and held.net > 0]):
            return None
        held = random.choice(longs)
        party, kind = Party(held.account.firm, held.account.id), random.choice(("exercise", "abandon", "abandon"))
        if random.random() < 0.5:
            # The holder then sells it all and buys some again.
            price, house = self.price(held.instrument), Party(party.firm, HOUSE)
            for buyer, seller, lots in ((party, house, 5), (house, party, min(held.net, 100))):
                self._replies.append(self._order(buyer, held.instrument, "buy", lots, price))
                self._replies.append(self._order(seller, held.instrument, "sell", lots, price))
            # It shows only if the option ends in the money.
            option = held.instrument
            fixing = option.product.scale.price(option.strike + (200 if option.put_call == "call" else -200))
            self._asides.append(commands.SetFixing(option.product.code, fixing, None, option.month))
        return commands.InstructExercise(party, held.instrument.symbol, kind, "add", random.randint(1, held.net))

    def _withdrawal(self):
        """All that the account's report shows as free, so that any loss leaves it short."""
        party = self.party()
        if account := self.market.accounts.get((party.firm, party.account)):
            standing = margin.standing(self.market, account)
            free = min(standing.equity - standing.with_orders, account.state.cash.get("TWD", 0))
            return commands.Deposit(party, "TWD", -Decimal(max(free, 1)))
        return commands.Deposit(party, "TWD", Decimal(-1))
