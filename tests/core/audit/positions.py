"""Each announced limit takes effect on its own date (R3), and no position grows above its limit (R1)."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.risk.limit_reviews import shares_of
from core.risk.position_limits import class_limit
from core.state.commands import AmendTrade, BustSpreadTrade
from core.state.events import SettlementPrice
from core.state.orders import Trade
from core.terms.months import last_trading_day, listed_months
from core.terms.simtime import date_of
from tests.core.audit.check import Check, cancelled, of_kind


def reviewed_limits(rules, base):
    floors = rules.position_limit_individual, rules.position_limit_institution
    return tuple(map(max, shares_of(rules, base), floors))


class Announcement(NamedTuple):
    base: Decimal
    day: date
    # Only a cut waits for a month.
    month: int | None


class PositionLimits(Check):
    """It takes each review's base from the exchange, and R2's arithmetic, which has tests of its own."""

    def __init__(self, counts):
        super().__init__(counts)
        self._latest_base, self._base_in_force = {}, {}
        self._waiting = defaultdict(list)
        self._delivered = {}

    def after(self, market, command, events):
        for final in of_kind(events, SettlementPrice):
            product = market.products[final.product]
            if final.is_final and final.method != "previous" and not product.underlying:
                self._delivered |= {
                    (each.code, final.month): date_of(market.now) for each in (product, *product.options)
                }
        for product in market.products.values():
            self._apply_due(market, product)
            if product.state.review_base != self._latest_base.get(product.code):
                self._announce(market, product)
                self._apply_due(market, product)
            actual = (class_limit(product, "individual"), class_limit(product, "institution"))
            if actual != (expected := self._limits(product)):
                yield f"R3: the limits in force are not those that are due: {product.code} has {actual}, not {expected}"
        self.counts["orders that a position limit passed"] += len(cancelled(events, "POSITION_LIMIT"))
        if not isinstance(command, AmendTrade | BustSpreadTrade):
            yield from self._growth(of_kind(events, Trade))

    def refused(self, market, command, refusal):
        self.counts["refusals for a position limit"] += str(refusal).startswith("POSITION_LIMIT")
        return ()

    def _limits(self, product):
        return reviewed_limits(product.rules, self._base_in_force.get(product.code, Decimal(0)))

    def _announce(self, market, product):
        code, rules, today = product.code, product.rules, date_of(market.now)
        base = self._latest_base[code] = product.state.review_base
        limits, in_force = reviewed_limits(rules, base), self._limits(product)
        if limits > in_force:
            self._waiting[code] = [Announcement(base, today, None)]
        elif limits == in_force and all(reviewed_limits(rules, o.base) <= in_force for o in self._waiting[code]):
            self._waiting[code], self._base_in_force[code] = [], base
        else:
            second_nearest = listed_months(market.rulebook, market.calendar, rules, today)[1]
            self.counts["cuts announced behind another"] += bool(self._waiting[code])
            self._waiting[code].append(Announcement(base, today, second_nearest))

    def _apply_due(self, market, product):
        code, at_once = product.code, product.rules.limit_changes_at_once
        for change in list(self._waiting[code]):
            if change.month is None:
                is_due = at_once or product.state.rules_day > change.day
            elif delivered := self._delivered.get((code, change.month)):
                is_due = at_once or product.state.rules_day > delivered
            else:
                last_day = last_trading_day(market.rulebook, market.calendar, code, change.month)
                is_due = product.state.rules_day > last_day and change.month not in product.months()
            if is_due:
                self._waiting[code].remove(change)
                self._base_in_force[code] = change.base
                self.counts["cuts of a position limit"] += change.month is not None

    def _growth(self, trades):
        bought = Counter()
        for trade in trades:
            bought[trade.buyer] += trade.quantity
            bought[trade.seller] -= trade.quantity
        for account, product in {(holding.account, holding.instrument.product) for holding in bought}:
            if (limit := self._limit_of(account, product)) is None:
                continue
            now, before, grown = Counter(), Counter(), set()
            for holding in account.holdings[product.code].values():
                is_put, earlier = holding.instrument.put_call == "put", holding.net - bought[holding]
                for totals, net in ((now, holding.net), (before, earlier)):
                    totals[(net > 0) != is_put] += abs(net)
                if holding.net * bought[holding] > 0:
                    grown.add((holding.net > 0) != is_put)
            if any(lots > max(limit, before[side]) for side, lots in now.items()):
                yield f"R1: a position grew above its limit: {account.id} in {product.code}, {now} against {limit}"
            elif any(before[side] > limit for side in grown):
                yield f"R3: an excess was rolled: {account.id} in {product.code}, {before} against {limit}"

    def _limit_of(self, account, product):
        individual, institution = self._limits(product)
        exemption = account.state.exemptions.get(product.code, 0)
        if account.account_class in ("individual", "omnibus"):
            return individual if account.account_class == "individual" else None
        return max(institution * (3 if account.account_class in ("proprietary", "market_maker") else 1), exemption)
