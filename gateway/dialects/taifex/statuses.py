"""Status codes, which stand at the head of Text(58) in place of FIX's reject reasons (F6)."""

import re
from enum import IntEnum
from functools import lru_cache

from config.taifex import DEFAULT_STATUS_TEXT, STATUS_TEXT_PLACE
from core.state.errors import Refusal, RefusalCode


class Status(IntEnum):
    SESSION_OVER = 1
    NOT_YET_OPEN = 2
    UNKNOWN_ORDER = 5
    ALREADY_FILLED = 6
    ALREADY_CANCELLED = 7
    NOT_IN_THE_BOOK = 10
    BAD_CHANGE_TYPE = 11
    BAD_ACCOUNT = 14
    NO_CANCEL_PERIOD = 16
    ORDER_NUMBER_USED = 17
    BAD_ORDER_NUMBER = 18
    NO_PRICE_TO_PROTECT = 19
    BAD_SYMBOL = 20
    OUTSIDE_PRICE_LIMITS = 21
    BAD_QUANTITY = 22
    TYPE_AND_PRICE_DISAGREE = 26
    BAD_POSITION_EFFECT = 28
    OFF_TICK = 29
    CONTRACT_EXPIRED = 30
    DECREASE_OF_MORE_THAN_IS_LEFT = 32
    MARKET_ORDER_CANNOT_REST = 38
    DECREASE_OF_NOTHING = 39
    BAD_INFO_SOURCE = 45
    KILL_SWITCH_NOT_ON = 46
    REMOVED_BY_PRICE_BAND = 47
    PRICE_BAND = 48
    FOK_UNFILLED = 51
    IOC_PARTLY_FILLED = 52
    IOC_UNFILLED = 53
    CANCELLED_ON_DISCONNECT = 54
    WRONG_SIDE = 61
    WRONG_SYMBOL = 62
    REPRICE_OF_IOC = 63
    MARKET_FOK_AFTER_A_FILL = 64
    KILL_SWITCH_ON = 65
    OTHER = 99
    SERIAL_NOT_RISING = 155
    FLOW_LIMIT_EXCEEDED = 240
    FLOW_AT_80_PERCENT = 248
    FLOW_AT_90_PERCENT = 249


# A status and the sentence that goes with it.
Remark = tuple[int, str]

NAMES: dict[int, str] = {status: status.name.lower().replace("_", " ") for status in Status}

# The statuses that each refusal can have. The core's own refusals have the first, unless the market tells them apart.
STATUSES_OF: dict[RefusalCode, tuple[Status, ...]] = {
    "UNKNOWN_SYMBOL": (Status.BAD_SYMBOL,),
    "MARKET_CLOSED": (Status.SESSION_OVER, Status.NOT_YET_OPEN, Status.CONTRACT_EXPIRED),
    "HALTED": (Status.NOT_YET_OPEN, Status.KILL_SWITCH_ON),
    "ORDER_CAP": (Status.BAD_QUANTITY,),
    "BAD_QUANTITY": (Status.BAD_QUANTITY, Status.DECREASE_OF_NOTHING),
    "DUPLICATE_ORDER": (Status.ORDER_NUMBER_USED, Status.SERIAL_NOT_RISING),
    "BAD_ACCOUNT": (Status.BAD_ACCOUNT,),
    "BAD_PRICE": (Status.NO_PRICE_TO_PROTECT, Status.TYPE_AND_PRICE_DISAGREE),
    "OFF_TICK": (Status.OFF_TICK,),
    "PRICE_LIMIT": (Status.OUTSIDE_PRICE_LIMITS,),
    "UNKNOWN_ORDER": (Status.UNKNOWN_ORDER, Status.WRONG_SIDE, Status.WRONG_SYMBOL),
    "TOO_LATE": (Status.NOT_IN_THE_BOOK, Status.ALREADY_FILLED, Status.ALREADY_CANCELLED),
    "NO_CANCEL_PERIOD": (Status.NO_CANCEL_PERIOD,),
    "THROTTLED": (Status.FLOW_LIMIT_EXCEEDED,),
    "UNSUPPORTED": (
        *(Status.OTHER, Status.NOT_YET_OPEN, Status.BAD_CHANGE_TYPE, Status.BAD_ORDER_NUMBER),
        *(Status.BAD_POSITION_EFFECT, Status.MARKET_ORDER_CANNOT_REST, Status.KILL_SWITCH_NOT_ON),
        *(Status.REPRICE_OF_IOC, Status.MARKET_FOK_AFTER_A_FILL, Status.BAD_INFO_SOURCE),
    ),
}
# By the word that begins the core's reason for an unsolicited cancel. The operator's has no status.
REMOVALS = {
    "CANCEL_ON_DISCONNECT": Status.CANCELLED_ON_DISCONNECT,
    "PRICE_LIMIT": Status.OUTSIDE_PRICE_LIMITS,
    "POSITION_LIMIT": Status.OTHER,
    "MARGIN": Status.OTHER,
}
_CODE_OF = {status: code for code, statuses in STATUSES_OF.items() for status in statuses}
_read_reason = re.compile(r"[A-Z_]+: (?P<sentence>.*) \(status (?P<status>[0-9]+)\)", re.DOTALL).fullmatch


class StatusRefusal(Refusal):
    """In the log and in `orders` it reads as any refusal does, with the status at its end."""

    def __init__(self, status: Status, sentence: str, code: RefusalCode | None = None) -> None:
        super().__init__(code or _CODE_OF[status], f"{sentence} (status {status})")
        self.status = status
        self.remark: Remark = (status, sentence)


def with_status(refusal: Refusal, status: Status | None = None) -> StatusRefusal:
    if isinstance(refusal, StatusRefusal):
        return refusal
    usual = STATUSES_OF.get(refusal.code, (Status.OTHER,))[0]
    return StatusRefusal(status or usual, sentence_of(str(refusal)), refusal.code)


def sentence_of(reason: str) -> str:
    """One of the core's reasons, without the word that begins it."""
    return reason.partition(": ")[2]


def saved_remark(reason: str) -> Remark | None:
    """Of a refusal that `orders` has kept."""
    found = _read_reason(reason)
    return (int(found["status"]), found["sentence"]) if found else None


def read_status(text: str, template: str = DEFAULT_STATUS_TEXT) -> int | None:
    """The status in a Text(58)."""
    found = _form_of(template).fullmatch(text)
    return int(found[1]) if found else None


def status_name(text: str, template: str = DEFAULT_STATUS_TEXT) -> str:
    """`22: bad quantity` for a Text(58) that has this status, and "" for one that has none."""
    status = read_status(text, template)
    return f"{status}: {NAMES[status]}" if status is not None and status in NAMES else ""


@lru_cache(maxsize=8)
def _form_of(template: str) -> re.Pattern[str]:
    parts = STATUS_TEXT_PLACE.split(template)
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = (".*?" if place == "{text}" else "([0-9]{1,9})" for place in parts[1::2])
    return re.compile("".join(parts), re.DOTALL)
