"""The market's whole state, and what has changed in it since it was last saved."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from itertools import combinations

from core.state.accounts import MAX_ACCOUNT_LENGTH, MAX_ACCOUNTS_PER_FIRM, Account, AccountState, Holding
from core.state.errors import Conflict, Invalid, NotFound, Refusal
from core.state.events import Event
from core.state.instruments import Instrument, Product, ProductState, Spread
from core.state.orders import Negotiation, Order
from core.state.spread_holding import SpreadHolding
from core.terms.rules import Rulebook
from core.terms.simtime import NEVER
from core.terms.symbols import leg_symbols, spread_symbol


@dataclass(slots=True)
class Changes:
    """State to save. What happened (orders, trades, settlements) is in the events instead."""

    products: set[Product] = field(default_factory=set)
    instruments: set[Instrument] = field(default_factory=set)
    accounts: set[Account] = field(default_factory=set)
    holdings: set[Holding] = field(default_factory=set)


class Market:
    def __init__(self, rulebook: Rulebook, seed: int, now: int) -> None:
        self.rulebook = rulebook
        self.calendar = rulebook.calendar
        self.seed = seed
        self.now = now
        self.wake_at = NEVER
        self.products: dict[str, Product] = {}
        self.instruments: dict[str, Instrument] = {}
        self.spreads: dict[str, Spread] = {}
        self.accounts: dict[tuple[str, str], Account] = {}
        self._accounts_at: Counter[str] = Counter()
        self.orders: dict[int, Order] = {}
        self.negotiations: dict[int, Negotiation] = {}
        self.next_order_id = 1
        self.next_trade_id = 1
        self.next_negotiation_id = 1
        self.next_priority = 1
        # Rises whenever prices or rules change under every account's margin at once.
        self.margin_epoch = self.reviewed_epoch = 0
        # Their working orders may no longer fit their limits or their cash. No command leaves any here.
        self.accounts_to_review: set[Account] = set()
        # What has opened on first use since the last command ended. A command that fails closes it again.
        self.just_opened: list[Account | Holding] = []
        self.events: list[Event] = []
        self.changes = Changes()

    @property
    def trading_day(self) -> date:
        return min(product.state.trading_day for product in self.products.values())

    def wake_by(self, time: int) -> None:
        self.wake_at = min(self.wake_at, time)

    def take_order_id(self) -> int:
        self.next_order_id += 1
        return self.next_order_id - 1

    def add_product(self, code: str, state: ProductState) -> Product:
        rules = self.rulebook.product(code, state.rules_day)
        underlying = self.products[rules.underlying] if rules.underlying else None
        product = self.products[code] = Product(rules, state, underlying)
        return product

    def add_instrument(self, instrument: Instrument) -> None:
        product = instrument.product
        self.instruments[instrument.symbol] = product.instruments[instrument.symbol] = instrument
        if product.underlying is None:
            for near, far in combinations(product.in_order(), 2):
                if instrument in (near, far):
                    self._add_spread(near, far)

    def _add_spread(self, near: Instrument, far: Instrument) -> None:
        symbol, product = spread_symbol(near.symbol, far.symbol), near.product
        spread = Spread(symbol, product, near.month, near.last_trading_day, 0, near=near, far=far)
        self.spreads[symbol] = product.spreads[symbol] = spread
        # A restart finds the months in another order, and must go through the spreads as before.
        product.spreads = {s.symbol: s for s in sorted(product.spreads.values(), key=lambda s: (s.month, s.far.month))}
        for leg in spread.legs:
            leg.spreads = [each for each in product.spreads.values() if leg in each.legs]

    def remove_instrument(self, instrument: Instrument) -> None:
        del self.instruments[instrument.symbol], instrument.product.instruments[instrument.symbol]
        self.changes.instruments.add(instrument)
        for spread in list(instrument.spreads):
            del self.spreads[spread.symbol], spread.product.spreads[spread.symbol]
            for leg in spread.legs:
                leg.spreads.remove(spread)
            self.changes.instruments.add(spread)

    def add_account(self, firm: str, account_id: str, state: AccountState) -> Account:
        terms = self.rulebook.account_terms(firm, account_id)
        account = self.accounts[firm, account_id] = Account(firm, account_id, terms, state)
        self._accounts_at[firm] += 1
        return account

    def rename_account(self, account: Account, account_id: str) -> None:
        """Moves its cash and terms to another ID."""
        if any(account.holdings.values()):
            raise Conflict(f"account {account.id} has had orders, so it keeps its ID")
        if (account.firm, account_id) in self.accounts:
            raise Conflict(f"{account.firm} already has an account {account_id}")
        check_account_id(account_id)
        self._close_account(account)
        self.changes.accounts.add(self.add_account(account.firm, account_id, account.state))

    def close_unused_accounts(self) -> None:
        """One that holds nothing is no different from one that will open on its next use."""
        unused = AccountState()
        for account in [a for a in self.accounts.values() if a.state == unused and not any(a.holdings.values())]:
            self._close_account(account)

    def _close_account(self, account: Account) -> None:
        del self.accounts[account.firm, account.id]
        self._accounts_at[account.firm] -= 1
        self.changes.accounts.add(account)

    def account(self, firm: str, account_id: str) -> Account:
        """An account opens on first use."""
        account = self.accounts.get((firm, account_id))
        if account is None:
            check_account_id(account_id)
            if self._accounts_at[firm] >= MAX_ACCOUNTS_PER_FIRM:
                limit = f"limit MAX_ACCOUNTS_PER_FIRM is {MAX_ACCOUNTS_PER_FIRM}"
                raise Refusal("BAD_ACCOUNT", f"{firm} cannot open another account until after the close: {limit}")
            account = self.add_account(firm, account_id, AccountState())
            self.changes.accounts.add(account)
            self.just_opened.append(account)
        return account

    def holding(self, account: Account, instrument: Instrument) -> Holding:
        holding = instrument.holdings.get(account)
        if holding is None:
            if isinstance(instrument, Spread):
                holding = SpreadHolding(instrument, *(self.holding(account, leg) for leg in instrument.legs))
            else:
                holding = Holding(account, instrument)
                account.holdings.setdefault(instrument.product.code, {})[instrument.symbol] = holding
            instrument.holdings[account] = holding
            self.just_opened.append(holding)
        return holding

    def close_just_opened(self) -> None:
        for opened in reversed(self.just_opened):
            if isinstance(opened, Account):
                self._close_account(opened)
            elif isinstance(opened, SpreadHolding):
                del opened.instrument.holdings[opened.account]
            else:
                self.remove_holding(opened)

    def remove_holding(self, holding: Holding) -> None:
        account, instrument = holding.account, holding.instrument
        del instrument.holdings[account], account.holdings[instrument.product.code][instrument.symbol]
        account.touched.discard(holding)

    def lookup(self, symbol: str) -> Instrument | None:
        """A contract or a spread."""
        return self.instruments.get(symbol) or self.spreads.get(symbol)

    def tradable(self, symbol: str) -> Instrument:
        instrument = self.instruments.get(symbol) or self.spreads.get(symbol)
        if instrument is None:
            raise Refusal("UNKNOWN_SYMBOL", self._not_listed(symbol))
        return instrument

    def find_tradable(self, symbol: str) -> Instrument:
        instrument = self.lookup(symbol)
        if instrument is None:
            raise NotFound(self._not_listed(symbol))
        return instrument

    def find_instrument(self, symbol: str) -> Instrument:
        """For what only a contract has, such as a settlement price."""
        instrument = self.find_tradable(symbol)
        if instrument.legs:
            months = " and ".join(leg.symbol for leg in instrument.legs)
            raise Invalid(f"{symbol} is a spread, and follows its months; name one of {months}")
        return instrument

    def find_product(self, code: str) -> Product:
        if code not in self.products:
            raise NotFound(f"there is no product {code}; the products are {', '.join(self.products)}")
        return self.products[code]

    def _not_listed(self, symbol: str) -> str:
        legs = leg_symbols(symbol)
        if legs and all(leg in self.instruments for leg in legs):
            return f"{symbol} is no spread: a spread is two different months of a future, the nearer one first"
        reason = f"{symbol or 'the contract'} is not listed on trading day {self.trading_day}"
        for product in self.products.values():
            if symbol.startswith(product.code) and product.instruments and not product.underlying:
                return f"{reason}; {product.code} has {', '.join(i.symbol for i in product.in_order())}"
        return reason


def check_account_id(account_id: str) -> None:
    if not account_id or account_id.isspace():
        raise Refusal("BAD_ACCOUNT", "the account is missing")
    if len(account_id) > MAX_ACCOUNT_LENGTH:
        raise Refusal(
            "BAD_ACCOUNT", f"an account has at most {MAX_ACCOUNT_LENGTH} characters; this has {len(account_id)}"
        )
