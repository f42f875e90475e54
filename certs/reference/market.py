"""What the exchange says about its instruments: listings, phases, limits and prices."""

from dataclasses import dataclass, field
from decimal import Decimal

from certs.reference.fix import Message, Tag

BID, OFFER, TRADE = "0", "1", "2"
DELETE = "2"
PHASES = {"2": "halted", "17": "open", "18": "closed", "21": "pre_open"}
SESSION_OPEN = "2"


@dataclass
class Book:
    levels: dict[str, dict[Decimal, Decimal]] = field(default_factory=lambda: {BID: {}, OFFER: {}})
    last_price: Decimal | None = None

    def apply(self, entry: Message) -> None:
        kind, price = entry[Tag.MD_ENTRY_TYPE], entry.number(Tag.MD_ENTRY_PX)
        is_gone = entry[Tag.MD_UPDATE_ACTION] == DELETE
        if kind == TRADE and entry[Tag.MD_MKT] != "BLOCK":
            self.last_price = None if is_gone else price
        elif kind in self.levels and is_gone:
            self.levels[kind].pop(price, None)
        elif kind in self.levels:
            self.levels[kind][price] = entry.number(Tag.MD_ENTRY_SIZE)


class Market:
    def __init__(self) -> None:
        self.listed: dict[str, Message] = {}  # by symbol
        self.statuses: dict[str, Message] = {}
        self.session = "none"
        self.books: dict[str, Book] = {}  # by MDReqID

    def on_listing(self, message: Message) -> None:
        self.listed.update((entry[Tag.SYMBOL], entry) for entry in message.entries(Tag.SYMBOL))

    def series(self, product: str) -> list[Message]:
        return [entry for symbol, entry in self.listed.items() if symbol.startswith(product)]

    def on_security_status(self, status: Message) -> None:
        self.statuses[status[Tag.SYMBOL]] = status

    def phase(self, symbol: str) -> str:
        status = self.statuses[symbol]
        if status[Tag.TRADING_SESSION_SUB_ID] == "NO_CANCEL":
            return "no_cancel"
        return PHASES[status[Tag.SECURITY_TRADING_STATUS]]

    def on_session_status(self, status: Message) -> None:
        is_open = status[Tag.TRAD_SES_STATUS] == SESSION_OPEN
        self.session = status[Tag.TRADING_SESSION_ID].lower() if is_open else "none"

    def on_snapshot(self, snapshot: Message) -> None:
        book = self.books[snapshot[Tag.MD_REQ_ID]] = Book()
        for entry in snapshot.entries(Tag.MD_ENTRY_TYPE):
            book.apply(entry)

    def on_increment(self, increment: Message) -> None:
        if book := self.books.get(increment[Tag.MD_REQ_ID]):
            for entry in increment.entries(Tag.MD_UPDATE_ACTION):
                book.apply(entry)
