"""Nothing trades in a halt, or between its end and its auction (H6)."""

from core.state.commands import SetHalt
from core.state.events import SessionChanged
from core.state.orders import Trade
from core.terms.simtime import NEVER, SECOND
from tests.core.audit.check import Check, of_kind


class Halts(Check):
    def __init__(self, counts):
        super().__init__(counts)
        # By product or symbol: the time from which it may trade again.
        self._until = {}

    def after(self, market, command, events):
        if isinstance(command, SetHalt):
            self._follow(market, command)
        for change in of_kind(events, SessionChanged):
            if change.phase == "closed":
                ended = [name for name, time in self._until.items() if name[:3] == change.product.code and time < NEVER]
                self._until |= dict.fromkeys(ended, 0)
        for trade in of_kind(events, Trade):
            contract = trade.buyer.instrument
            until = max(self._until.get(name, 0) for name in (contract.symbol, contract.product.code))
            self.counts["auction trades after a halt"] += trade.kind == "auction" and trade.time == until
            if trade.time < until:
                yield f"H6: a trade before the auction that ends a halt: {contract.symbol}"

    def _follow(self, market, command):
        scope = command.symbol or command.product
        if command.halted:
            self._until |= dict.fromkeys([scope] if scope else market.products, NEVER)
            return
        for name, time in self._until.items():
            if time > market.now and scope in (None, name, name[:3]):
                is_closed = market.products[name[:3]].state.phase == "closed"
                self._until[name] = 0 if is_closed else market.now + command.pre_open * SECOND
