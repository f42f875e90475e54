"""Prices are whole ticks inside the core, and exact decimals outside it."""

from decimal import Decimal
from fractions import Fraction
from math import floor

MAX_CACHED_TEXTS = 20_000


def round_half_up(value: Fraction) -> int:
    return floor(value + Fraction(1, 2))


def percent_of(amount: int, percent: Decimal) -> int:
    """Rounded down, which is inward for a band around a price."""
    numerator, denominator = percent.as_integer_ratio()
    return amount * numerator // (denominator * 100)


def plain(amount: Decimal) -> str:
    """A sum of money with no exponent, no trailing zeros and no negative zero."""
    text = f"{amount:f}" if amount else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


class TickScale:
    """Converts between a product's prices and its ticks."""

    __slots__ = ("_denominator", "_numerator", "_texts", "tick")

    def __init__(self, tick: Decimal) -> None:
        self.tick = tick
        self._numerator, self._denominator = tick.as_integer_ratio()
        self._texts: dict[int, str] = {}

    def exact(self, price: Decimal) -> int | None:
        """None for a price that is off the tick."""
        numerator, denominator = price.as_integer_ratio()
        ticks, rest = divmod(numerator * self._denominator, denominator * self._numerator)
        return None if rest else ticks

    def nearest(self, price: Decimal) -> int:
        return round_half_up(Fraction(price) / Fraction(self.tick))

    def price(self, ticks: int) -> Decimal:
        return ticks * self.tick

    def text(self, ticks: int) -> str:
        text = self._texts.get(ticks)
        if text is None:
            if len(self._texts) >= MAX_CACHED_TEXTS:
                self._texts.clear()
            text = self._texts[ticks] = f"{ticks * self.tick:f}"
        return text

    def average_text(self, notional: int, lots: int) -> str:
        """The mean price of `lots` that cost `notional` ticks, to six places beyond the tick."""
        if not lots:
            return "0"
        ticks, rest = divmod(notional, lots)
        if not rest:
            return self.text(ticks)
        millionths = (notional * 2_000_000 + lots) // (2 * lots)
        return plain((millionths * self.tick).scaleb(-6))
