"""The venue file: who may connect, where, and what differs from the rulebook."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    SecretStr,
    field_validator,
    model_validator,
)

from config.errors import unknown_key
from config.taifex import DEFAULT_STATUS_TEXT, System, check_status_text
from config.times import parse_time
from core.state.accounts import MAX_ACCOUNT_LENGTH
from core.terms.rules import AccountClass

T = TypeVar("T")

Edition = Literal["base", "latest"]
LiquidityMode = Literal["market_makers", "off", "fill_all", "fill_parts", "never_fill"]
DialectName = Literal["standard", "taifex"]

_DIALECT_OF_KEY = {"system": "taifex", "flow_limit": "taifex", "implied_prices": "standard"}

MAX_FLOW_LIMIT = 100_000
MAX_SPEED = 100_000
MIN_RATE, MAX_RATE = Decimal("0.000001"), Decimal(1_000_000)
# The firms of the operator's ticket, the simulated traders and a replay. No FIX session may share them.
CONSOLE_FIRM = "CONSOLE"
LIQUIDITY_FIRM = "LIQUIDITY"
REPLAY_FIRM = "REPLAY"
HOUSE_FIRMS = (CONSOLE_FIRM, LIQUIDITY_FIRM, REPLAY_FIRM)


def _repeated(items: Iterable[T]) -> T | None:
    return next((item for item, count in Counter(items).items() if count > 1), None)


def _fix_text(text: str) -> str:
    if not (0 < len(text) <= MAX_ACCOUNT_LENGTH and text.isascii() and text.isprintable() and text == text.strip()):
        raise ValueError(f"write 1 to {MAX_ACCOUNT_LENGTH} printable ASCII characters, with no space at either end")
    return text


def _a_time(value: str | datetime | date) -> str | datetime | date:
    parse_time(value)
    return value


def _not_a_switch(value: object) -> object:
    """pydantic would take true for 1."""
    if isinstance(value, bool):
        raise ValueError("write a number, not true or false")
    return value


def _a_day(value: object) -> object:
    """pydantic would take a number, or a string of digits, for a Unix time."""
    if not (isinstance(value, date) or (isinstance(value, str) and "-" in value[1:])):
        raise ValueError("write a date as 2026-12-21")
    return value


def _not_empty(secret: SecretStr) -> SecretStr:
    if not secret.get_secret_value():
        raise ValueError("it is empty, which would let anyone in; give one, or leave it out")
    return secret


def _a_rate(rate: Decimal) -> Decimal:
    if not MIN_RATE <= rate < MAX_RATE:
        raise ValueError(f"a rate is at least {MIN_RATE} and below {MAX_RATE:,}")
    return rate


Name = Annotated[str, AfterValidator(_fix_text)]
Port = Annotated[int, Field(ge=0, le=65535), BeforeValidator(_not_a_switch)]
Day = Annotated[date, BeforeValidator(_a_day)]
Secret = Annotated[SecretStr, AfterValidator(_not_empty)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _name_the_nearest_key(cls, values: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in values if isinstance(values, dict) else ():
            if key not in known:
                raise ValueError(unknown_key("", key, known))
        return values


class ServerTable(Table):
    host: Annotated[str, Field(min_length=1)] = "127.0.0.1"
    db: Path = Path("exchange.db")
    durable: bool = False


class FixTable(Table):
    comp_id: Name = "TAIFEX"
    port: Port = 9878
    log_messages: bool = False
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None

    @model_validator(mode="after")
    def _tls_is_whole(self) -> Self:
        if (self.tls_key or self.tls_client_ca) and not self.tls_cert:
            raise ValueError("tls_key and tls_client_ca need tls_cert")
        return self


class HttpTable(Table):
    port: Port = 9880
    token: Secret | None = None
    allowed_hosts: tuple[str, ...] = ()


class MarketTable(Table):
    start: Annotated[str | datetime | date, AfterValidator(_a_time)] | None = None
    speed: Annotated[float, Field(ge=0, le=MAX_SPEED), BeforeValidator(_not_a_switch)] = 1
    # Left out, these are an existing database's own, or else base and 1.
    rules: Edition | None = None
    seed: Annotated[int, Field(ge=-(2**63), lt=2**63), BeforeValidator(_not_a_switch)] | None = None


class LiquidityTable(Table):
    enabled: bool = True
    mode: LiquidityMode = "market_makers"
    products: dict[str, LiquidityMode] = {}
    symbols: dict[str, LiquidityMode] = {}


class CalendarTable(Table):
    closed_days: tuple[Day, ...] = ()
    unplanned_closures: tuple[Day, ...] = ()
    working_days: tuple[Day, ...] = ()
    fixing_holidays: dict[str, tuple[Day, ...]] = {}


class MarginTable(Table):
    rates_to_twd: dict[Annotated[str, Field(pattern="^[A-Z]{3}$")], Annotated[Decimal, AfterValidator(_a_rate)]] = {}

    @field_validator("rates_to_twd")
    @classmethod
    def _twd_is_one(cls, rates: dict[str, Decimal]) -> dict[str, Decimal]:
        if rates.get("TWD", 1) != 1:
            raise ValueError("the rate of TWD to itself is 1")
        return rates


class SessionTable(Table):
    comp_id: Name
    name: Name = ""  # by default the comp_id
    target_comp_id: Name | None = None
    firm: Name | None = None
    role: Literal["trading", "drop_copy"] = "trading"
    dialect: DialectName = "standard"
    system: System | None = None
    flow_limit: Annotated[int, Field(ge=1, le=MAX_FLOW_LIMIT), BeforeValidator(_not_a_switch)] | None = None
    password: Secret | None = None
    reset_on_logon: bool = False
    reset_on_seq_one: bool = False
    cancel_on_disconnect: bool = False
    ignore_undefined_tags: bool = False
    omit_tags: tuple[Annotated[int, Field(ge=1), BeforeValidator(_not_a_switch)], ...] = ()
    implied_prices: bool = False

    @model_validator(mode="before")
    @classmethod
    def _name_by_default(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("name") is None and "comp_id" in values:
            return values | {"name": values["comp_id"]}
        return values

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        for key, dialect in _DIALECT_OF_KEY.items():
            if getattr(self, key) and self.dialect != dialect:
                raise ValueError(f'{key} is for a session with dialect = "{dialect}"')
        if self.role == "drop_copy" and self.dialect != "standard":
            raise ValueError("a drop copy session speaks the standard dialect, whichever the orders came in")
        if self.firm_id in HOUSE_FIRMS:
            raise ValueError(f"the firm {self.firm_id} is the simulator's own; choose another name")
        return self

    @property
    def firm_id(self) -> str:
        return self.firm or self.comp_id

    def changed(self, changes: dict[str, Any]) -> "SessionTable":
        """None puts a key back to its default. The keys of a dialect that the session leaves go with that dialect."""
        dialect = changes.get("dialect", self.dialect) or "standard"
        kept = {key: value for key, value in self if _DIALECT_OF_KEY.get(key, dialect) == dialect}
        values = kept | {"firm": self.firm_id} | changes
        return SessionTable.model_validate({key: value for key, value in values.items() if value is not None})


class TaifexTable(Table):
    """The points of the TAIFEX dialect on which a broker may know better."""

    decrease_quantity: Literal["remove", "total"] = "remove"
    status_text: Annotated[str, AfterValidator(check_status_text)] = DEFAULT_STATUS_TEXT
    status_exec_type: Literal["3", "I"] = "3"
    check_accounts: bool = True
    exec_id: Literal["opaque", "sequence"] = "opaque"
    order_id: Literal["fixed", "per_reply"] = "fixed"


class AccountTable(Table):
    id: Name
    firm: Name | None = None
    account_class: AccountClass = Field("individual", alias="class")
    margin_check: bool = False


BUILT_IN_SESSIONS = (
    SessionTable(comp_id="BROKER1"),
    SessionTable(comp_id="BROKER2"),
    SessionTable(comp_id="BROKER3"),
    SessionTable(comp_id="DROP1", firm="BROKER1", role="drop_copy"),
)
OMNIBUS_ACCOUNT = "9000001"
BUILT_IN_ACCOUNTS: dict[str, AccountClass] = {
    "7000001": "proprietary",
    "8000001": "institution",
    OMNIBUS_ACCOUNT: "omnibus",
}


class Venue(Table):
    server: ServerTable = ServerTable()
    fix: FixTable = FixTable()
    http: HttpTable = HttpTable()
    market: MarketTable = MarketTable()
    liquidity: LiquidityTable = LiquidityTable()
    calendar: CalendarTable = CalendarTable()
    margin: MarginTable = MarginTable()
    sessions: Annotated[tuple[SessionTable, ...], Field(min_length=1)] = BUILT_IN_SESSIONS
    taifex: TaifexTable = TaifexTable()
    accounts: tuple[AccountTable, ...] = ()
    products: dict[str, dict[str, Any]] = {}

    _source: str = PrivateAttr("built in")
    _market_in_file: MarketTable = PrivateAttr(MarketTable())

    @property
    def source(self) -> str:
        """The file that it came from, for messages."""
        return self._source

    @property
    def market_in_file(self) -> MarketTable:
        """As the venue file has it, before any flag."""
        return self._market_in_file

    def from_source(self, source: str, market_in_file: MarketTable) -> Self:
        self._source, self._market_in_file = source, market_in_file
        return self

    def target_of(self, session: SessionTable) -> str:
        return session.target_comp_id or self.fix.comp_id

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        pairs = [(session.comp_id, self.target_of(session)) for session in self.sessions]
        if pair := _repeated(pairs) or next((pair for pair in pairs if pair[0] == pair[1]), None):
            raise ValueError(f"the comp_id {pair[0]} is given twice")
        if name := _repeated(session.name for session in self.sessions):
            raise ValueError(f"two sessions are named {name}; give each a name of its own")
        if account := _repeated(f"{account.id} at {account.firm or 'every firm'}" for account in self.accounts):
            raise ValueError(f"the account {account} is given twice")
        return self

    @model_validator(mode="after")
    def _accounts_have_firms(self) -> Self:
        firms = dict.fromkeys(session.firm_id for session in self.sessions)
        for account in self.accounts:
            if account.firm not in (None, CONSOLE_FIRM) and account.firm not in firms:
                raise ValueError(
                    f"the account {account.id} is at the firm {account.firm}, which no session has; "
                    f"the firms are {', '.join(firms)}"
                )
        return self

    @model_validator(mode="after")
    def _ports_differ(self) -> Self:
        # The file is checked by itself first, when a flag may yet replace a default.
        are_given = "port" in self.fix.model_fields_set & self.http.model_fields_set
        if are_given and self.fix.port and self.fix.port == self.http.port:
            raise ValueError(f"FIX and HTTP cannot share the port {self.fix.port}")
        return self
