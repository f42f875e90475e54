"""The steps that the exchange and the other firm carry out."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from certs.run.exchange import PrivateExchange
from certs.run.matching import Subject
from certs.run.operator import StepFailed
from certs.run.wording import say_pairs
from certs.script.model import Args, Step
from certs.script.values import NUMBER
from certs.script.vocabulary import FORMS

MAX_ROWS_SHOWN = 3


class Controls:
    def __init__(self, exchange: PrivateExchange) -> None:
        self._exchange = exchange

    async def carry_out(self, step: Step, subjects: dict[str, Subject]) -> None:
        call = self._exchange.call
        if step.verb == "clock":
            await call("POST", "/api/clock", {"to": step.args["to"].isoformat()})
        elif step.verb == "http":
            await call(step.args["method"], step.args["path"], step.args["body"] or None)
        elif step.verb != "other":
            await self._steer(step, subjects)
        elif step.name == "offer_block":
            subjects[step.args["trade"]] = await self._offer_block(step.args)
        elif name := step.args.get("trade"):
            await self._answer_block(name, subjects[name], accept=step.name == "confirm_block")
        else:
            await call("POST", "/api/orders", {"side": step.name, **step.args})

    async def check(self, step: Step) -> None:
        reply = await self._exchange.call("GET", step.args["path"])
        rows = [row for row in (reply if isinstance(reply, list) else [reply]) if isinstance(row, dict)]
        wanted = step.args["row"]
        if not any(all(_same(row.get(key), value) for key, value in wanted.items()) for row in rows):
            shown = [say_pairs({key: row.get(key) for key in wanted}) for row in rows[:MAX_ROWS_SHOWN]]
            raise StepFailed(say_pairs(wanted), "; ".join(shown) or "No row")

    async def restore(self) -> None:
        """Undoes what a fresh market would not."""
        await self._exchange.call("POST", "/api/clock", {"speed": 0})
        for role in self._exchange.sessions:
            path = self._exchange.path_of(role)
            await self._exchange.call("DELETE", f"{path}/faults")
            if role == "trading":
                await self._exchange.call("PUT", path, {"cancel_on_disconnect": False})
                await self._exchange.call("POST", f"{path}/faults", {"fault": "cancel_orders"})

    async def _steer(self, step: Step, subjects: Mapping[str, Subject]) -> None:
        method, route = FORMS[step.verb][step.name].route.replace("$firm", "{firm}").split()
        body = dict(step.args)
        places = {"firm": self._exchange.firm}
        if "order" in body:
            name = body.pop("order")
            places["order"] = subjects[name].order_id or _missing(f"Order {name} was never accepted")
            if "{fill}" in route:
                places["fill"] = await self._last_trade(places["order"]) or _missing(f"Order {name} has no fill")
        if session := body.pop("session", None):
            places["session"] = self._exchange.comp_id(session)
        if step.name == "forget":
            body = {"next_in": max(1, self._exchange.wire.last_seq_num[True, session != "trading"] + 1 - body["count"])}
        elif step.verb == "fault" and method == "POST":
            body["fault"] = step.name
        path = re.sub(r"{(\w+)}", lambda key: quote(places.get(key[1]) or body.pop(key[1]), safe=""), route)
        await self._exchange.call(method, path, body)

    async def _last_trade(self, order_id: str) -> str:
        trades = await self._exchange.call("GET", f"/api/trades?order_id={order_id}")
        return str(max((trade["id"] for trade in trades if trade["status"] != "busted"), default=""))

    async def _offer_block(self, args: Args) -> Subject:
        wire, subject = self._exchange.wire, Subject({})
        mark = wire.mark()
        await self._exchange.call("POST", "/api/blocks", {key: args[key] for key in args if key != "trade"})
        for seen in wire.since(mark):
            subject.adopt(seen)
        return subject

    async def _answer_block(self, name: str, subject: Subject, accept: bool) -> None:
        pending = await self._exchange.call("GET", "/api/blocks?status=pending")
        block_id = next((row["id"] for row in pending if row["trade_report_id"] in subject.identifiers), None)
        path = f"/api/blocks/{block_id or _missing(f'Block {name} is not waiting for the other firm')}/answer"
        await self._exchange.call("POST", path, {"accept": accept})


def _missing(why: str) -> str:
    raise StepFailed("Something for the exchange to act on", why)


def _same(found: Any, wanted: Any) -> bool:
    if NUMBER.fullmatch(str(found)) and NUMBER.fullmatch(str(wanted)):
        return Decimal(str(found)) == Decimal(str(wanted))
    return bool(found == wanted)
