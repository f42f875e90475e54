"""Seeded runs in which the rules meet, and proof that the auditor notices each kind of fault."""

from collections import Counter

import pytest

from core.day import fixings, halts
from core.risk import limit_reviews, margin, position_limits
from core.state.accounts import Holding
from core.trading import banding, matching
from tests.core.audit.simulate import simulate

SEEDS = 24
MOST_SEEDS_TO_FIND_A_FAULT = 40
# A run that never made these situations would pass too.
MUST_HAPPEN = (
    *(f"{kind} trades" for kind in ("continuous", "auction", "block", "negotiated", "spread")),
    *(f"orders that {what}" for what in ("a price limit passed", "a position limit passed", "lost their margin")),
    *("orders that the band removed", "refusals for margin", "refusals for a position limit", "margin calls"),
    *("closing orders of an account that is short", "cuts of a position limit", "cuts announced behind another"),
    *("deliveries at a fixing", "deliveries at another product's fixing", "fixings that lapsed"),
    *("instructions that a sale cut down", "exercises after an abandonment"),
    "auction trades after a halt",
)


def test_the_rules_hold_after_every_command():
    counts = sum(map(simulate, range(SEEDS)), Counter())
    assert [name for name in MUST_HAPPEN if not counts[name]] == []


def gives(value):
    return lambda *_: value


def ignores_lots_beyond_the_position(holding, side, more_lots=0):
    return holding.net >= 0 if side == "buy" else holding.net <= 0


def review_that_replaces_what_was_announced(market, product, base, review=limit_reviews._review):
    review(market, product, base)
    del product.state.limit_changes[:-1]


@pytest.mark.parametrize(
    ("owner", "name", "faulty", "finding"),
    [
        (matching, "cancel_outside_limits", gives(None), "L7: a trade outside the limits"),
        (banding, "band_passed", gives(None), "D1: an order traded or rests beyond its band"),
        (halts, "_plan_resumption", gives(None), "H6: a trade before the auction"),
        (position_limits, "has_orders_beyond_limit", gives(False), "R1: a position grew above its limit"),
        (limit_reviews, "_review", review_that_replaces_what_was_announced, "R3: the limits in force"),
        (margin, "_opens", gives(True), "R5: a closing (refused|cancelled) for margin"),
        (margin, "_opens", ignores_lots_beyond_the_position, "R5: an opening without margin"),
        (margin, "has_uncovered_orders", gives(False), "R5: an opening order works on without margin"),
        (margin, "lower_call", gives(None), "R5: a call for more than the shortfall"),
        (margin, "_unsettled_gain", gives(0), "R5: a withdrawal of cash"),
        (fixings, "has_delivered_today", gives(False), "S4: a fixing that came after the day's delivery"),
        (fixings, "_ending_with", gives([]), "S4: a final price is not its day's fixing"),
        (fixings, "lapse", gives(None), "S4: a final price is not its day's fixing"),
        (Holding, "trim_instructions", gives(None), "S6: the wrong lots were exercised"),
    ],
    ids=lambda value: value.partition(":")[0] if isinstance(value, str) else "",
)
def test_a_planted_fault_is_found(monkeypatch, owner, name, faulty, finding):
    monkeypatch.setattr(owner, name, faulty)
    monkeypatch.setattr("tests.core.audit.simulate.assert_market_is_sound", gives(None))  # the auditor must find it
    with pytest.raises(AssertionError, match=finding):
        for seed in range(MOST_SEEDS_TO_FIND_A_FAULT):
            simulate(seed)
