"""Moves the market through time: the timetable's steps, and the timers that trading has started."""

from collections import deque
from collections.abc import Callable

from core.day import expiry, halts, sessions
from core.state.instruments import Product
from core.state.market import Market
from core.terms.timetable import Action, Step, latest_begun_day, steps_of
from core.trading import blocks, phases, risk_review

_ACTIONS: dict[Action, Callable[[Market, Product], None]] = {
    "begin_day": sessions.begin_day,
    "begin_night": sessions.begin_night,
    "freeze": sessions.freeze,
    "open": sessions.open_session,
    "close_expiring": expiry.close_expiring,
    "deliver": expiry.deliver,
    "deliver_late": expiry.deliver_late,
    "end_day": sessions.end_day,
    "end_night": sessions.end_without_settlement,
}
_DAY_ACTIONS = frozenset({"begin_day", "close_expiring", "deliver", "deliver_late", "end_day"})


class Scheduler:
    """Holds nothing that needs saving: the steps still to come follow from the time and the calendar."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._steps: deque[Step] = deque()
        self.plan()

    def plan(self) -> None:
        market = self._market
        self._day = latest_begun_day(market.rulebook, market.calendar, market.now)
        self._steps = deque(step for step in steps_of(market.rulebook, self._day) if step.time > market.now)
        self._set_alarm()

    def advance(self, time: int) -> None:
        market = self._market
        while market.wake_at <= time:
            market.now = max(market.now, market.wake_at)
            self._run_timers()
            while self._steps and self._steps[0].time <= market.now:
                self._run_step(self._steps.popleft())
            halts.run_due(market)
            risk_review.review(market)
            self._set_alarm()
        market.now = time

    def _run_timers(self) -> None:
        market = self._market
        blocks.lapse_due(market)
        for product in market.products.values():
            state = product.state
            if state.widens_at is not None and state.widens_at <= market.now:
                state.stage, state.widens_at = state.stage + 1, None
                phases.refresh(market, product)

    def _run_step(self, step: Step) -> None:
        product = self._market.products[step.product]
        # Hours that were lengthened after a day was settled must not settle it again.
        if step.action not in _DAY_ACTIONS or product.state.trading_day <= step.day:
            _ACTIONS[step.action](self._market, product)

    def _set_alarm(self) -> None:
        market = self._market
        if not self._steps:
            self._day = market.calendar.after(self._day)
            self._steps.extend(steps_of(market.rulebook, self._day))
        market.wake_at = min(
            [
                self._steps[0].time,
                *(negotiation.lapses_at for negotiation in market.negotiations.values()),
                *(p.state.widens_at for p in market.products.values() if p.state.widens_at is not None),
                *(each.next_step_at for p in market.products.values() for each in p.state.resumptions.values()),
            ]
        )
