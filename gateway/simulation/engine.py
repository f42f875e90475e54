"""The engine, with the two hooks that simulated traders need beyond `Actor`."""

from collections.abc import Callable

from core.commands import Command
from core.events import Event
from gateway.engine import Engine


class SimulationEngine(Engine):
    # Runs each command in the engine's place. An IOC order is over before any actor wakes, so whoever means to fill
    # it has to act first.
    interceptor: Callable[[Command], list[Event]] | None = None
    on_clock_change: Callable[[], None] | None = None
    # Where the latest jump began and ends. An actor's `target` cannot tell a jump from a slow turn.
    latest_jump = (0, 0)

    def execute(self, command: Command) -> list[Event]:
        if self.interceptor is not None:
            return self.interceptor(command)
        events = self.decide(command)
        self.publish(events)
        return events

    def execute_directly(self, command: Command) -> list[Event]:
        return super().execute(command)

    def jump(self, time: int) -> None:
        super().jump(time)
        self.latest_jump = (self.market.now, time)
        if self.on_clock_change:
            self.on_clock_change()

    def set_speed(self, speed: float) -> None:
        super().set_speed(speed)
        if self.on_clock_change:
            self.on_clock_change()
