"""A command that raises has changed nothing. Seeded runs send each command spoiled, and then as it was meant."""

from contextlib import suppress
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal

import pytest

from core.state import commands
from core.state.errors import Invalid, OperatorError, Refusal
from core.state.orders import Party
from tests.core.audit.simulate import Run
from tests.core.floor import Floor, party, refused
from tests.core.traffic import saved_state

_BAD = {
    **dict.fromkeys(("symbol", "product", "currency", "source"), "NONE"),
    **dict.fromkeys(("price", "near_price", "strike", "percent", "amount", "volume"), Decimal(-(10**9))),
    **dict.fromkeys(("order_id", "negotiation_id", "stage", "limit", "time"), 0),
    **{"quantity": 10**6, "month": 190001, "day": date(2016, 1, 2), "account": " ", "party": Party("F1", " ")},
}


def whole_state(market):
    """With the accounts and holdings that are empty, which a user can list too."""
    holders = {(each.symbol, account) for each in market.instruments.values() for account in each.holdings}
    holders |= {(each.symbol, account) for each in market.spreads.values() for account in each.holdings}
    return saved_state(market), set(market.accounts), holders, market.now, market.calendar


class SpoiledRun(Run):
    def __init__(self, seed):
        self.refused, self._strangers = set(), 0
        super().__init__(seed)

    def do(self, command):
        if isinstance(command, commands.Deposit):
            self._try(commands.RenameAccount(self._stranger(), " "))
        if isinstance(command, commands.CancelOrder):
            self._try(commands.ForceCancel(0, ""))
            for spread in self.market.spreads:
                self._try(commands.CrossSpread(spread, self._stranger(), 1, Decimal(0), Decimal(0)))
        if not isinstance(command, commands.Realign):
            self._try(self._spoiled(command))
        return self._watched(super().do, command)

    def _spoiled(self, command):
        """It comes from an account that does not exist yet, and has one bad value."""
        names = [field.name for field in fields(command)]
        changes = {name: self._stranger() for name in names if isinstance(getattr(command, name), Party)}
        if "account" in names:
            changes["account"] = self._stranger().account
        if bad := [name for name in names if name in _BAD]:
            name = self.traffic.random.choice(bad)
            changes[name] = _BAD[name]
        return replace(command, **changes)

    def _stranger(self):
        self._strangers += 1
        return party(f"NEW{self._strangers}")

    def _try(self, command):
        with suppress(Refusal, OperatorError):
            self._watched(self.exchange.handle, command)

    def _watched(self, handle, command):
        before = whole_state(self.market)
        try:
            return handle(command)
        except (Refusal, OperatorError):
            assert (whole_state(self.market), self.market.events) == (before, []), command
            self.refused.add(type(command))
            raise


def test_every_kind_of_command_is_refused_and_changes_nothing():
    seen = set()
    for seed in range(6):
        run = SpoiledRun(seed)
        run.play()
        seen |= run.refused
    kinds = {kind for kind in vars(commands).values() if kind in commands.Command.__subclasses__()}
    assert kinds - seen == {commands.Realign}


def test_a_refused_withdrawal_opens_no_account():
    floor = Floor()
    with pytest.raises(Invalid, match="cannot withdraw more"):
        floor.do(commands.Deposit(party("NEW"), "USD", Decimal(-1)))
    assert floor.market.accounts == {}


def test_an_order_that_is_refused_for_margin_leaves_no_account_and_no_holding():
    floor = Floor(accounts=[{"id": "NEW", "margin_check": True}])
    before = whole_state(floor.market)
    for symbol, price in (("XEFC7", "1.15"), ("XEFC7/F7", "0")):
        with refused("MARGIN"):
            floor.buy(symbol, 1, price, "NEW")
    assert whole_state(floor.market) == before
