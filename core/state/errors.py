"""Why the exchange says no. A command that raises one of these has changed nothing."""

from typing import Literal

RefusalCode = Literal[
    "UNKNOWN_SYMBOL",
    "MARKET_CLOSED",
    "HALTED",
    "ORDER_CAP",
    "POSITION_LIMIT",
    "MARGIN",
    "DUPLICATE_ORDER",
    "UNSUPPORTED",
    "BAD_QUANTITY",
    "BLOCK_MINIMUM",
    "BAD_ACCOUNT",
    "BAD_PRICE",
    "OFF_TICK",
    "PRICE_LIMIT",
    "UNKNOWN_ORDER",
    "TOO_LATE",
    "NO_CANCEL_PERIOD",
    "NOT_LAST_TRADING_DAY",
    "INJECTED",
    "THROTTLED",
]


class Refusal(Exception):
    """A trader's request breaks a rule."""

    def __init__(self, code: RefusalCode, reason: str) -> None:
        super().__init__(f"{code}: {reason}")
        self.code: RefusalCode = code


class OperatorError(Exception):
    """An operator's request cannot be carried out."""


class NotFound(OperatorError):
    """It names something that does not exist."""


class Conflict(OperatorError):
    """It is too late or too early for it."""


class Invalid(OperatorError):
    """A value in it is wrong at any time."""
