"""A measured figure, and the bound that it is held to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self) -> str:
        value = f"{self.value:,.0f}" if self.value >= 100 or self.value == int(self.value) else f"{self.value:.2f}"
        bounds = (("at most", self.at_most), ("at least", self.at_least))
        held_to = " ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)
        verdict = f"{held_to:<14} {'ok' if self.holds else 'MISSED'}" if held_to else ""
        return f"{self.name:<64} {value:>9} {self.unit:<9} {verdict}".rstrip()
