"""The shape of a step's words: its parameters, and how it is put to a person."""

from dataclasses import dataclass

from certs.script import values
from certs.script.values import Reader, choice, matching

NAME = matching(r"[A-Z][A-Z0-9]{0,7}", "a name such as A or B2")

# A parameter's name decides its kind, wherever it appears.
PARAMETERS: dict[str, Reader] = {
    **dict.fromkeys(("order", "trade", "through"), NAME),
    "side": choice("buy", "sell"),
    "type": choice("limit", "market", "protected"),
    "time_in_force": choice("ROD", "IOC", "FOK"),
    "symbol": matching(r"[A-Z]{3}(\d{5}|[A-L]\d/)?[A-X]\d", "a symbol such as XEFC7, XEFC7/F7 or RHO06700A7"),
    "product": matching(r"[A-Z]{3}", "a product code such as XEF"),
    "month": matching(r"\d{6}", "a month such as 202703"),
    "currency": matching(r"[A-Z]{3}", "a currency such as USD"),
    "class": choice("individual", "institution", "proprietary", "market_maker", "omnibus", "undisclosed_omnibus"),
    "kind": choice("delisting", "suspension"),
    "session": choice("trading", "drop_copy"),
    "state": choice("on", "off"),
    "scope": choice("session", "firm"),
    "date": values.day,
    "times": values.up_to(1_000),
    "fill": values.up_to(1_000),
    "milliseconds": values.up_to(60_000),
    **dict.fromkeys(("price", "strike", "amount", "percent"), values.decimal),
    **dict.fromkeys(("block", "reset", "margin_check", "cancel_on_disconnect"), values.flag),
    **dict.fromkeys(("account", "other_account", "firm", "other_firm"), values.identity),
    **dict.fromkeys(("source", "text"), values.text),
    **dict.fromkeys(("quantity", "count", "seconds", "per_second", "stage"), values.whole),
    **dict.fromkeys(("limit", "volume", "open_interest", "heartbeats", "pre_open"), values.whole),
}

ORDER_SIGNATURE = "quantity symbol price? type=limit time_in_force=ROD block=no"
ORDER_WORDS = "{quantity} {symbol}[ at {price}] ({type}, {time_in_force}[, {block}])"


@dataclass(frozen=True)
class Form:
    """One thing that a step can name.

    `signature` lists the parameters: `name` is written in its place, `name?` may be left out, and `name=default` is
    written with its name. In `words`, a part in square brackets is dropped when its parameter was not given.
    """

    signature: str
    words: str
    feature: str | None = None
    route: str = ""  # for what the exchange does: the HTTP request that does it
    answer: Reader = values.number_answer
    hint: str = "a number"
