"""Order numbers and ClOrdIDs belong to a firm and a system, not to a session (F2)."""

from collections.abc import Collection

from config.taifex import System
from gateway.dialects.orders import row_of
from gateway.dialects.taifex.checks import order_number
from gateway.dialects.taifex.statuses import Status, StatusRefusal
from gateway.dialects.taifex.systems import SYSTEMS, system_of
from gateway.engine.clients import Client
from gateway.engine.engine import Engine
from gateway.store.cl_ord_ids import Scope


class OrderNumbers:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._taken: dict[Scope, tuple[Collection[str], set[str]]] = {}

    def claim_number(self, client: Client, symbol: str, cl_ord_id: str) -> None:
        """For a new order, whether it is then accepted or not."""
        number, taken = order_number(cl_ord_id), self._numbers_taken(_scope(client, self._system(client, symbol)))
        if number in taken:
            sentence = f"{client.firm} has already used the order number {number} in {self._system(client, symbol)}"
            raise StatusRefusal(Status.ORDER_NUMBER_USED, f"{sentence} on trading day {self._engine.trading_day}")
        taken.add(number)
        self._claim(client, symbol, cl_ord_id)

    def claim_serial(self, client: Client, symbol: str, cl_ord_id: str) -> None:
        """For a change of a working order."""
        if not self._claim(client, symbol, cl_ord_id):
            raise StatusRefusal(Status.ORDER_NUMBER_USED, f"a change takes a new serial; {cl_ord_id} was already used")

    def order_id(self, client: Client, symbol: str, cl_ord_id: str) -> int | None:
        """By any ClOrdID that the order has had. A session with no system finds the firm's orders in all four."""
        look_up = self._engine.cl_ord_ids.order_id
        system = self._system(client, symbol)
        found = look_up(_scope(client, system), cl_ord_id)
        if found in self._engine.market.orders or client.table.system:
            return found
        by_system = {each: look_up(_scope(client, each), cl_ord_id) or 0 for each in SYSTEMS}
        same_contracts = (by_system[each] for each in SYSTEMS if each.partition("-")[0] == system.partition("-")[0])
        return max(same_contracts) or max(by_system.values()) or None

    def order_id_today(self, client: Client, symbol: str, cl_ord_id: str) -> int | None:
        """An order of an earlier trading day does not count, as its number is free again."""
        scope = _scope(client, self._system(client, symbol))
        order = row_of(self._engine, self._engine.cl_ord_ids.order_id(scope, cl_ord_id))
        return order.id if order and order.trading_day >= self._engine.trading_day else None

    def _claim(self, client: Client, symbol: str, cl_ord_id: str) -> bool:
        scope = _scope(client, self._system(client, symbol))
        return self._engine.cl_ord_ids.claim(scope, cl_ord_id, self._engine.trading_day)

    def _numbers_taken(self, scope: Scope) -> set[str]:
        """They are read off the day's ClOrdIDs again after a restart, a reset or the turn of the day."""
        cl_ord_ids = self._engine.cl_ord_ids.used_on(scope, self._engine.trading_day)
        if scope not in self._taken or self._taken[scope][0] is not cl_ord_ids:
            self._taken[scope] = cl_ord_ids, set(map(order_number, cl_ord_ids))
        return self._taken[scope][1]

    def _system(self, client: Client, symbol: str) -> System:
        return client.table.system or system_of(self._engine.market, symbol)


def _scope(client: Client, system: System) -> Scope:
    return client.firm, "", system
