"""Position limits (R1), which count a spread order as its two legs (X2)."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import islice

from core.state import checks
from core.state.accounts import Account, Holding
from core.state.commands import GrantExemption
from core.state.errors import Invalid, Refusal
from core.state.instruments import LimitChange, Product
from core.state.market import Market
from core.state.orders import OPPOSITE, SIDES, Side
from core.terms.rules import AccountClass, ProductRules

_UNLIMITED: AccountClass = "omnibus"


def with_floor(rules: ProductRules, limits: tuple[int, int]) -> tuple[int, int]:
    """No review takes the limits below R1's table."""
    return max(limits[0], rules.position_limit_individual), max(limits[1], rules.position_limit_institution)


def limits_in_force(product: Product) -> tuple[int, int]:
    """For an individual and for an institution."""
    rules, reviewed = product.rules, product.state.position_limits
    if reviewed is None:
        return rules.position_limit_individual, rules.position_limit_institution
    return with_floor(rules, reviewed)


def announced(product: Product) -> list[LimitChange]:
    """The changes that are still to come, the next one first."""
    return [
        LimitChange(*with_floor(product.rules, change.limits), change.not_before, change.after_month)
        for change in product.state.limit_changes
    ]


def class_limit(product: Product, account_class: AccountClass) -> int | None:
    if account_class == _UNLIMITED:
        return None
    individual, institution = limits_in_force(product)
    if account_class == "individual":
        return individual
    if account_class in ("proprietary", "market_maker"):
        return institution * product.rules.proprietary_multiple
    return institution


def account_limit(product: Product, account: Account) -> int | None:
    limit = class_limit(product, account.account_class)
    if limit is None or account.account_class == "individual":
        return limit
    return max(limit, account.state.exemptions.get(product.code, 0))


def check(holding: Holding, side: Side, lots: int) -> None:
    account, product = holding.account, holding.instrument.product
    if account.account_class == _UNLIMITED or (limit := account_limit(product, account)) is None:
        return
    # Most accounts would be inside the limit with all their lots on one side.
    most = lots
    for other in account.holdings[product.code].values():
        most += abs(other.net) + other.working_buy + other.working_sell
    if most <= limit:
        return
    for leg, leg_side in holding.legs(side):
        more_lots = {leg: lots}
        held, total = _side_with(leg, leg_side, more_lots)
        # A position inside the limit can be rolled by a spread, and an excess cannot (R3).
        if held <= limit < total:
            for month, rolled in _rolled_into(leg_side, holding, side, lots).items():
                more_lots[month] = more_lots.get(month, 0) - rolled
            _, total = _side_with(leg, leg_side, more_lots)
        if total > limit and total > held:
            raise Refusal(
                "POSITION_LIMIT",
                f"account {account.id} may hold {limit} lots on one side of {product.code}; "
                f"with this and its working orders it would hold {total}",
            )


def has_orders_beyond_limit(account: Account) -> bool:
    try:
        for by_symbol in account.holdings.values():
            # Any one holding stands for its product.
            for holding in islice(by_symbol.values(), 1):
                for side in SIDES:
                    check(holding, side, 0)
    except Refusal:
        return True
    return False


def grant_exemption(market: Market, command: GrantExemption) -> None:
    product = market.find_product(command.product)
    account = market.account(command.party.firm, command.party.account)
    if command.limit is None:
        account.state.exemptions.pop(product.code, None)
    else:
        checks.check_operator_number(Decimal(command.limit), "a position limit")
        usual = class_limit(product, account.account_class)
        if usual is None or account.account_class == "individual":
            raise Invalid(f"a hedge exemption is for institutions; account {account.id} is {account.account_class}")
        if command.limit <= usual:
            raise Invalid(f"an exemption raises the limit, which is {usual}; this is {command.limit}")
        account.state.exemptions[product.code] = command.limit
    market.changes.accounts.add(account)
    market.accounts_to_review.add(account)


def _side_with(leg: Holding, side: Side, more_lots: Mapping[Holding, int]) -> tuple[int, int]:
    """The account's lots on the side that this order adds to: now, and with its working orders and `more_lots`."""
    is_put = leg.instrument.put_call == "put"
    held = total = 0
    for holding in leg.account.holdings[leg.instrument.product.code].values():
        # Long calls and short puts are one side, as long futures are.
        if (side == "buy") == (is_put == (holding.instrument.put_call == "put")):
            position, working = holding.net, holding.working_buy
        else:
            position, working = -holding.net, holding.working_sell
        held += max(position, 0)
        total += max(position + working + more_lots.get(holding, 0), 0)
    return held, total


def _rolled_into(side: Side, arriving: Holding, arriving_side: Side, arriving_lots: int) -> dict[Holding, int]:
    """By month, the lots that spread orders add to a side only as they close as many on it in their other month."""
    rolled: dict[Holding, int] = {}
    closed: dict[Holding, int] = {}
    for spread in arriving.instrument.product.spreads.values():
        if holding := spread.holdings.get(arriving.account):
            for order_side, lots in zip(SIDES, (holding.working_buy, holding.working_sell), strict=True):
                lots += arriving_lots if holding is arriving and order_side == arriving_side else 0
                by_side = {leg_side: leg for leg, leg_side in holding.legs(order_side)}
                growing, shrinking = by_side[side], by_side[OPPOSITE[side]]
                held = max(shrinking.net if side == "buy" else -shrinking.net, 0)
                lots = min(lots, held - closed.get(shrinking, 0))
                closed[shrinking] = closed.get(shrinking, 0) + lots
                rolled[growing] = rolled.get(growing, 0) + lots
    return rolled
