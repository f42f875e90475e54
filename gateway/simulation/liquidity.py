"""Decides when and where the simulated traders act."""

from collections.abc import Iterator

from config.venue import LIQUIDITY_FIRM, LiquidityMode
from core.state.commands import NewOrder, ReplaceOrder, SetReference
from core.state.events import Execution, InstrumentChanged, SpreadChanged
from core.state.instruments import Instrument, Product
from core.state.orders import Order
from core.terms.simtime import NEVER, SECOND
from gateway.engine.engine import Engine
from gateway.engine.notices import CommandArriving, CommandOver
from gateway.simulation import pace
from gateway.simulation.fillers import Fillers
from gateway.simulation.makers import Makers, least_lots
from gateway.simulation.modes import FILLING_MODES, save_modes, starting_modes
from gateway.simulation.prices import OPTION_PERIOD, Prices, since_option_turn
from gateway.simulation.takers import Takers
from gateway.simulation.trader import TAKES_ORDERS, has_client_orders, is_client

STRIKES_QUOTED = 7
# A quote that trades as it is made is made again. After this many rounds the rest waits for the next step of the turn.
MAX_ROUNDS = 20
# The last quotes of a regular session, which give its settlement price however coarse the steps are.
LAST_LOOK = SECOND


class Liquidity:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._market = engine.market
        self.modes = starting_modes(engine)
        self.prices = Prices(engine, self.modes)
        self.makers = Makers(engine, self.prices)
        self._takers = Takers(engine, self.makers)
        self._fillers = Fillers(engine)
        # Contracts to attend to now, and those with a part to fill later.
        self._stale: dict[str, Instrument] = {}
        self._parts_due: dict[str, int] = {}
        # By option product and future: a price, and the strikes nearest to it.
        self._near_money: dict[tuple[str, str], tuple[int, set[int]]] = {}
        self._step = pace.FINEST_STEP
        self._step_at = NEVER
        self._are_modes_new = True
        self._is_thin = False
        self.wake = 0
        # From the arrival of a command until it is over: the wake that was planned, and the orders laid against it.
        self._planned = 0
        self._laid: list[Order | None] = []

    def set_mode(self, mode: LiquidityMode | None, product: str | None, symbol: str | None) -> None:
        self.modes.change(self._market, mode, product, symbol)
        self._are_modes_new, self.wake = True, 0

    def act(self, target: int) -> None:
        engine, now = self._engine, self._market.now
        pace.note_stall(engine, target)
        was_thin, self._is_thin = self._is_thin, pace.in_long_jump(engine)
        if self._are_modes_new:
            self._apply_modes()
        elif was_thin and not self._is_thin:
            self._touch_all()
        for symbol in [symbol for symbol, time in self._parts_due.items() if time <= now]:
            del self._parts_due[symbol]
            if instrument := self._market.lookup(symbol):
                self.touch(instrument)
        self._attend()
        if self._step_at <= now:
            self._take_step()
            self._attend()
        self._plan()

    def meet(self, notice: CommandArriving) -> None:
        """Some orders need the other side to be there first."""
        command, market = notice.command, self._market
        self._planned = self.wake
        if not isinstance(command, NewOrder) or (instrument := market.lookup(command.symbol)) is None:
            return
        mode = self.modes.of(instrument)
        if mode in FILLING_MODES and command.time_in_force != "ROD" and not command.is_block:
            self._laid = self._fillers.prepare(instrument, command, mode == "fill_parts")
        elif self._is_thin:
            for contract in filter(self._is_quoted, instrument.legs or (instrument,)):
                self.makers.quote(contract)

    def answer(self, notice: CommandOver) -> None:
        """Answers each order before the next is read, so that it does not matter how orders fall into batches."""
        command = notice.command
        if self._laid:
            laid, self._laid = self._laid, []
            self._fillers.clear(laid)
        if not notice.was_taken:
            return
        if isinstance(command, SetReference):
            self._recentre(self._market.instruments[command.symbol])
        elif self._stale and isinstance(command, NewOrder | ReplaceOrder):
            self._attend()
            if not self._stale:
                self.wake = min([self._planned, *self._parts_due.values()])

    def touch(self, instrument: Instrument) -> None:
        self._stale[instrument.symbol] = instrument
        self.wake = 0

    def touch_with_options(self, future: Instrument) -> None:
        self.touch(future)
        for product in future.product.options:
            for option in product.of_month(future.month):
                self.touch(option)

    def note_execution(self, execution: Execution) -> None:
        order = execution.order
        instrument = order.holding.instrument
        if order.holding.account.firm == LIQUIDITY_FIRM:
            is_worn = execution.kind == "fill" and execution.leaves < least_lots(instrument)
            if order.time_in_force == "ROD" and (is_worn or execution.reason):
                self.touch(instrument)
        elif execution.kind in ("new", "replace") and (order.is_block or self.modes.of(instrument) in FILLING_MODES):
            self.touch(instrument)

    def note_instrument(self, change: InstrumentChanged) -> None:
        self._near_money.clear()
        if change.phase == "closed" and not self.makers.is_quoting(change.instrument):
            self.makers.forget(change.instrument)
        self.touch(change.instrument)

    def note_spread(self, change: SpreadChanged) -> None:
        if change.instrument.spread_lots:
            self.touch(change.instrument)

    def _touch_all(self) -> None:
        self._stale.update(self._market.instruments)
        self._stale.update((symbol, spread) for symbol, spread in self._market.spreads.items() if spread.spread_lots)

    def _recentre(self, instrument: Instrument) -> None:
        if instrument.underlying is None:
            self.prices.start_from(instrument, instrument.reference)
            self._near_money.clear()
            self.touch_with_options(instrument)

    def _apply_modes(self) -> None:
        self._are_modes_new = False
        save_modes(self._engine, self.modes)
        self.prices.forget_unquoted()
        for order in sorted(self._market.orders.values(), key=lambda order: order.id):
            if order.holding.account.firm == LIQUIDITY_FIRM:
                mode = self.modes.of(order.holding.instrument)
                if mode not in (("market_makers",) if order.time_in_force == "ROD" else FILLING_MODES):
                    self.makers.withdraw(order)
        self._parts_due.clear()
        self._touch_all()

    def _attend(self) -> None:
        for _ in range(MAX_ROUNDS):
            if not self._stale:
                break
            stale, self._stale = self._stale, {}
            for symbol in sorted(stale):
                instrument = stale[symbol]
                if instrument.phase not in TAKES_ORDERS or (self._is_thin and not has_client_orders(instrument)):
                    continue
                mode = self.modes.of(instrument)
                if mode in FILLING_MODES:
                    if (due := self._fillers.fill_resting(instrument, mode == "fill_parts")) < NEVER:
                        self._parts_due[symbol] = due
                elif self._is_quoted(instrument):
                    self.makers.quote(instrument)

    def _take_step(self) -> None:
        now = self._market.now
        for product in self._market.products.values():
            contracts = list(self._open_contracts(product))
            if product.underlying is None:
                for future in contracts:
                    self._step_in(future, future is contracts[0], self._step)
                for spread in product.spreads.values():
                    if spread.spread_lots and spread.phase == "open" and self.modes.of(spread) == "market_makers":
                        self._takers.trade(spread, False, self._step)
                continue
            months = [month for month in product.months() if since_option_turn(month, now) < self._step]
            for option in contracts:
                if option.month in months and (not self._is_thin or has_client_orders(option)):
                    self._step_in(option, False, max(self._step, OPTION_PERIOD))

    def _step_in(self, instrument: Instrument, is_nearest: bool, step: int) -> None:
        if self._is_quoted(instrument):
            self.makers.follow(instrument, self._is_thin and not has_client_orders(instrument))
            if instrument.symbol not in self.prices.pins:
                self._takers.trade(instrument, is_nearest, step)

    def _open_contracts(self, product: Product) -> Iterator[Instrument]:
        contracts = product.in_order() if product.state.phase == "open" else ()
        return (instrument for instrument in contracts if instrument.phase == "open")

    def _is_quoted(self, instrument: Instrument) -> bool:
        """An option that was near the money keeps its quotes until the session ends."""
        if self.modes.of(instrument) != "market_makers" or instrument.legs:
            return False
        future = instrument.underlying
        if future is None or self.makers.is_quoting(instrument):
            return True
        key, price = (instrument.product.code, future.symbol), self.prices.underlying(future)
        if key not in self._near_money or self._near_money[key][0] != price:
            strikes = {i.strike for i in instrument.product.instruments.values() if i.underlying is future and i.strike}
            nearest = sorted(strikes, key=lambda strike: (abs(strike - price), strike))
            self._near_money[key] = (price, set(nearest[:STRIKES_QUOTED]))
        return instrument.strike in self._near_money[key][1]

    def _plan(self) -> None:
        engine, market = self._engine, self._market
        self._step_at = NEVER
        futures = [i for p in market.products.values() if not p.underlying for i in self._open_contracts(p)]
        if futures or any(i.phase == "open" for i in market.instruments.values()):
            self._step = pace.step_length(engine, self._is_thin and any(map(is_client, market.orders.values())))
            last_looks = (i.closes_at - LAST_LOOK for i in futures if i.product.state.session == "DAY")
            next_step = (market.now // self._step + 1) * self._step
            self._step_at = min([next_step, *(time for time in last_looks if time > market.now)])
        landing = engine.latest_jump[1] if self._is_thin else NEVER
        self.wake = 0 if self._stale else min(self._step_at, landing, *self._parts_due.values())
