"""What every report on an order repeats. The core keeps it with the order, as text."""

import re
from typing import NamedTuple

from gateway.engine.clients import Client
from gateway.fix import tags
from gateway.fix.model import Message
from gateway.fix.routing import split_route
from gateway.fix.values import SOH, encode_fields

_read_rest = re.compile(f"(?P<parties>(?:[^{SOH}]*{SOH})*?)(?:{tags.OrderID}=(?P<order_id>[^{SOH}]*){SOH})?").fullmatch


class Echo(NamedTuple):
    route: str  # the way back to the order's sender
    parties: str
    # Under `order_id = "per_reply"`, the OrderID of its last reprice, if it has had one (F9).
    order_id: str = ""

    @classmethod
    def of_request(cls, client: Client, message: Message) -> "Echo":
        parties = message.groups.get(tags.NoPartyIDs, [])
        fields = [pair for entry in parties for pair in entry.fields.items()]
        return cls(client.route, encode_fields([(tags.NoPartyIDs, len(parties) or None), *fields]))

    @classmethod
    def read(cls, text: str) -> "Echo":
        route, rest = split_route(text)
        found = _read_rest(rest)
        assert found is not None
        return cls(route, found["parties"], found["order_id"] or "")

    @property
    def text(self) -> str:
        return self.route + self.parties + encode_fields([(tags.OrderID, self.order_id or None)])
