"""The core's one door: a command goes in, and the events that it caused come out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from core.clearing import exercise
from core.day import disruption, fixings, halts, interventions
from core.day.realignment import realign
from core.day.scheduler import Scheduler
from core.risk import limit_reviews, margin, position_limits
from core.state import commands
from core.state.errors import Conflict, Invalid, OperatorError, Refusal
from core.state.events import Event
from core.state.instruments import ProductState
from core.state.market import Market
from core.terms.rules import Rulebook
from core.terms.simtime import date_of, to_iso
from core.terms.timetable import latest_begun_day, steps_of
from core.trading import amendments, banding, blocks, direct_fills, order_entry, phases, risk_review, spreads

_HANDLERS: dict[type[commands.Command], Callable[[Market, Any], None]] = {
    commands.NewOrder: order_entry.submit,
    commands.CancelOrder: order_entry.cancel,
    commands.ForceCancel: order_entry.force_cancel,
    commands.ReplaceOrder: order_entry.replace,
    commands.FillOrder: direct_fills.fill_order,
    commands.CrossSpread: direct_fills.cross_spread,
    commands.ProposeBlock: blocks.propose,
    commands.AnswerBlock: blocks.answer,
    commands.InstructExercise: exercise.instruct,
    commands.AmendTrade: amendments.amend,
    commands.BustSpreadTrade: amendments.bust_spread_trade,
    commands.SetBand: banding.set_band,
    commands.SetReference: interventions.set_reference,
    commands.SetSettlementPrice: interventions.set_settlement_price,
    commands.SetStage: interventions.set_stage,
    commands.AddStrike: interventions.add_strike,
    commands.SetFixing: fixings.enter,
    commands.SetHalt: halts.set_halt,
    commands.AnnounceDelisting: disruption.announce_delisting,
    commands.WithdrawDelisting: disruption.withdraw_delisting,
    commands.ReviewPositionLimits: limit_reviews.review_with_figures,
    commands.GrantExemption: position_limits.grant_exemption,
    commands.SetAccountTerms: margin.set_account_terms,
    commands.Deposit: margin.deposit,
}


class Exchange:
    def __init__(self, market: Market) -> None:
        """Take up a market as it was saved."""
        self.market = market
        market.just_opened.clear()
        for product in market.products.values():
            for instrument in product.instruments.values():
                phases.derive(instrument, product.has_stopped)
            for spread in product.spreads.values():
                spreads.derive(spread)
        self._scheduler = Scheduler(market)
        self._handlers = dict(_HANDLERS)
        self._handlers[commands.RenameAccount] = self._rename_account
        self._handlers[commands.AdvanceTo] = self._advance
        self._handlers[commands.CloseDay] = self._close_day
        self._handlers[commands.Realign] = self._realign

    @classmethod
    def found(cls, rulebook: Rulebook, seed: int, start: int) -> "Exchange":
        """A new market, as if nobody had traded since the latest regular session began."""
        check_in_calendar(rulebook, start)
        day = latest_begun_day(rulebook, rulebook.calendar, start)
        market = Market(rulebook, seed, steps_of(rulebook, day)[0].time - 1)
        for code in rulebook.versions:
            market.add_product(code, ProductState(trading_day=day, rules_day=day))
        exchange = cls(market)
        exchange.handle(commands.AdvanceTo(start))
        return exchange

    def handle(self, command: commands.Command) -> list[Event]:
        """Raises Refusal or OperatorError, with nothing changed. Send AdvanceTo by `market.wake_at`."""
        market = self.market
        events = market.events = []
        try:
            self._handlers[type(command)](market, command)
        except (Refusal, OperatorError):
            market.close_just_opened()
            raise
        finally:
            market.just_opened.clear()
        if market.accounts_to_review or market.reviewed_epoch != market.margin_epoch:
            risk_review.review(market)
        return events

    def _advance(self, market: Market, command: commands.AdvanceTo) -> None:
        if command.time < market.now:
            raise Conflict(f"the clock cannot go back from {to_iso(market.now)} to {to_iso(command.time)}")
        self._scheduler.advance(command.time)

    def _rename_account(self, market: Market, command: commands.RenameAccount) -> None:
        market.rename_account(market.account(command.party.firm, command.party.account), command.account)

    def _close_day(self, market: Market, command: commands.CloseDay) -> None:
        disruption.close_day(market, command)
        self._scheduler.plan()

    def _realign(self, market: Market, command: commands.Realign) -> None:
        realign(
            market, Exchange.found(replace(market.rulebook, calendar=market.calendar), market.seed, market.now).market
        )


def check_in_calendar(rulebook: Rulebook, time: int) -> None:
    calendar = rulebook.calendar
    if not calendar.first_day <= date_of(time) <= calendar.last_day:
        raise Invalid(f"the calendar runs from {calendar.first_day} to {calendar.last_day}; this is {date_of(time)}")
