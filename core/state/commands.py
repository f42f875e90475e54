"""Everything that the exchange can be told. Values come as the sender gave them: the core checks them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from core.state.instruments import DelistingKind
from core.state.orders import Order, OrderType, Party, Side, SpreadTrade, TimeInForce, Trade
from core.terms.rules import AccountClass

Quantity = int | Decimal | None
# ID, time, price and lots of the main book's trades in a contract's latest session, oldest first.
SessionTrades = Iterable[tuple[int, int, int, int]]


class Command:
    __slots__ = ()


@dataclass(slots=True)
class AdvanceTo(Command):
    time: int


class Realign(Command):
    """For a market just loaded: the venue's calendar or hours may have changed since it was saved."""

    __slots__ = ()


@dataclass(slots=True)
class NewOrder(Command):
    owner: str
    client_id: str
    firm: str
    account: str
    symbol: str
    side: Side
    quantity: Quantity
    price: Decimal | None
    type: OrderType = "limit"
    time_in_force: TimeInForce = "ROD"
    is_block: bool = False
    position_effect: str | None = None
    echo: str = ""
    # The simulated traders and a replay stand for the market that the band follows, so it does not hold them back.
    is_banded: bool = True


@dataclass(slots=True)
class CancelOrder(Command):
    order_id: int
    # The request's own ID, which the order takes on. A mass cancel has none for each order.
    client_id: str | None = None
    reason: str | None = None
    # Unless it is empty, it replaces the order's.
    echo: str = ""


@dataclass(slots=True)
class ForceCancel(Command):
    """The exchange's own cancel, which the no-cancel period does not stop."""

    order_id: int
    reason: str


@dataclass(slots=True)
class ReplaceOrder(Command):
    order_id: int
    client_id: str
    # The new total, filled lots included.
    quantity: Quantity
    price: Decimal | None
    echo: str = ""
    # Only TAIFEX's own reprice changes these three (O6).
    type: OrderType | None = None
    time_in_force: TimeInForce | None = None
    owner: str | None = None
    is_banded: bool = True


@dataclass(slots=True)
class FillOrder(Command):
    """The operator trades with this very order, ahead of its queue. Unless told, in full and at the order's limit."""

    order_id: int
    counterparty: Party
    quantity: int | None = None
    price: Decimal | None = None


@dataclass(slots=True)
class CrossSpread(Command):
    """A trade of a spread whose legs' prices are known, with one party on both sides."""

    symbol: str
    party: Party
    quantity: int
    near_price: Decimal
    far_price: Decimal


@dataclass(slots=True)
class ProposeBlock(Command):
    owner: str
    client_id: str
    firm: str
    symbol: str
    quantity: Quantity
    price: Decimal | None
    buyer: Party
    seller: Party


@dataclass(slots=True)
class AnswerBlock(Command):
    negotiation_id: int
    firm: str
    accepts: bool


@dataclass(slots=True)
class InstructExercise(Command):
    party: Party
    symbol: str
    instruction: Literal["exercise", "abandon"]
    action: Literal["add", "replace", "withdraw"]
    # None means the whole position.
    quantity: Quantity


@dataclass(slots=True)
class AmendTrade(Command):
    """Bust (quantity 0) or correct a trade. The core keeps no history, so the command brings what it needs."""

    trade: Trade
    orders: list[Order]
    price: Decimal | None
    quantity: int | None
    session_trades: SessionTrades


@dataclass(slots=True)
class BustSpreadTrade(Command):
    """Both legs at once (X4)."""

    trade: SpreadTrade
    orders: list[Order]
    # By symbol, for each month and for the spread, whose trades go by their near legs' IDs.
    session_trades: Mapping[str, SessionTrades]


@dataclass(slots=True)
class SetReference(Command):
    symbol: str
    price: Decimal


@dataclass(slots=True)
class SetSettlementPrice(Command):
    symbol: str
    price: Decimal


@dataclass(slots=True)
class SetFixing(Command):
    product: str
    price: Decimal
    source: str | None = None
    month: int | None = None


@dataclass(slots=True)
class SetStage(Command):
    product: str
    stage: int


@dataclass(slots=True)
class SetBand(Command):
    product: str
    # None suspends banding.
    percent: Decimal | None


@dataclass(slots=True)
class AddStrike(Command):
    product: str
    month: int
    strike: Decimal


@dataclass(slots=True)
class SetHalt(Command):
    halted: bool
    product: str | None = None
    symbol: str | None = None
    # For the end of a halt: the seconds until its auction. With 0, trading resumes at once.
    pre_open: int = 0


@dataclass(slots=True)
class CloseDay(Command):
    day: date


@dataclass(slots=True)
class AnnounceDelisting(Command):
    product: str
    day: date
    kind: DelistingKind


@dataclass(slots=True)
class WithdrawDelisting(Command):
    product: str


@dataclass(slots=True)
class ReviewPositionLimits(Command):
    product: str
    volume: Decimal
    open_interest: Decimal


@dataclass(slots=True)
class SetAccountTerms(Command):
    party: Party
    account_class: AccountClass | None = None
    margin_check: bool | None = None


@dataclass(slots=True)
class RenameAccount(Command):
    """For an account that the operator set up under another encoding of its ID than its firm's OMS sends."""

    party: Party
    account: str


@dataclass(slots=True)
class GrantExemption(Command):
    party: Party
    product: str
    # None ends the exemption.
    limit: int | None


@dataclass(slots=True)
class Deposit(Command):
    party: Party
    currency: str
    amount: Decimal
