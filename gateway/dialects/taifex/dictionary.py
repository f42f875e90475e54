"""The dialect's dictionary, and the core's words as its values."""

from pathlib import Path

from core.state.orders import OrderType, Side, TimeInForce
from gateway.fix.dictionary import FIX44, Dictionary

DICTIONARY = Dictionary("TAIFEX's FIX", Path(__file__).parent, base=FIX44)

ExecTransType, TaifexSymbolType, TaifexInfoSource, TaifexExecType = (
    DICTIONARY.tag_by_name[name] for name in ("ExecTransType", "TaifexSymbolType", "TaifexInfoSource", "TaifexExecType")
)

SIDES: dict[str, Side] = {"1": "buy", "2": "sell"}
ORDER_TYPES: dict[str, OrderType] = {"1": "market", "2": "limit", "3": "protected"}
TIMES_IN_FORCE: dict[str, TimeInForce] = {"0": "ROD", "3": "IOC", "4": "FOK"}
FIX_SIDE, FIX_ORDER_TYPE, FIX_TIME_IN_FORCE = (
    {str(word): value for value, word in words.items()} for words in (SIDES, ORDER_TYPES, TIMES_IN_FORCE)
)
OPPOSITE = {"1": "2", "2": "1"}
ORD_STATUS = {"new": "0", "partially_filled": "1", "filled": "2", "cancelled": "4", "expired": "4", "rejected": "8"}

# ExecType(150)
NEW, NEW_AND_TRADED, TRADE, CANCELED, REPLACED, REJECTED = "0", "n", "F", "4", "5", "8"
# TaifexExecType(10003)
DECREASE, REPRICE_AND_TAKE_FILLS, REPRICE = "5", "M", "m"
# CFICode(461)
FUTURE, CALL, PUT = "FXXXXX", "OCXXXX", "OPXXXX"
# TaifexSymbolType(10000)
BY_SYMBOL = "2"
# ExecTransType(20)
STATUS_ANSWER = "3"
# The parts of a kill switch's Text(58), which go on with a serial and 13 digits (F8).
KILL_SWITCH = "Z00K101"
KILL_SWITCH_SCOPES = {"firm": "1", "session": "2"}
KILL_SWITCH_COMMANDS = {"on": "1", "off": "2"}
