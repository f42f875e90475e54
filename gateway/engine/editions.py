"""Advice for a file that does not fit the market's date or its edition of the rules."""

from dataclasses import replace

from config.rulebook import build_rulebook
from core.terms.rules import Rulebook
from core.terms.simtime import to_datetime
from gateway.engine.engine import Engine


def both_editions(engine: Engine) -> tuple[Rulebook, Rulebook]:
    """The market's edition and the other one, each with the days that the operator has closed."""
    market = engine.market
    other = build_rulebook(engine.venue, "latest" if market.rulebook.edition == "base" else "base")
    return replace(market.rulebook, calendar=market.calendar), replace(other, calendar=market.calendar)


def reset_command(engine: Engine, start: int, edition: str) -> str:
    # Without --rules, a reset goes back to the edition of the database's first market.
    first = engine.origins.first
    is_implied = edition == engine.market.rulebook.edition and (first is None or edition == first[1])
    rules = "" if is_implied else f" --rules {edition}"
    return f"taifex-sim reset --start {to_datetime(start):%Y-%m-%dT%H:%M}{rules}"
