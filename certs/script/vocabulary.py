"""Everything that a step can name: what the OMS can be asked, and what the exchange can be told to do."""

from dataclasses import dataclass

from certs.script import values
from certs.script.values import Reader, choice, matching, word_answer

# What a broker can leave out with --without.
FEATURES = {
    "options": "RHO and RTO",
    "blocks": "block orders and negotiated blocks",
    "night": "the night session",
    "market-orders": "market orders, with and without protection",
    "mass-requests": "mass status and mass cancel",
    "position-reports": "PositionReports and requests for them",
    "reference-data": "security lists, definitions and status, and trading session status",
    "margin": "collateral reports and margin calls",
    "fees": "working out the exchange's fees",
    "market-data": "market data over FIX",
    "drop-copy": "a second FIX session, for the drop copy",
    "corrections": "busted and corrected trades",
    "past-dates": "the contracts and rules of 2017 and 2018",
    "latest-rules": "the rule edition `latest`",
}

NAME = matching(r"[A-Z][A-Z0-9]{0,7}", "a name such as A or B2")

# A parameter's name decides its kind, wherever it appears.
PARAMETERS: dict[str, Reader] = {
    "order": NAME,
    "trade": NAME,
    "side": choice("buy", "sell"),
    "type": choice("limit", "market", "protected"),
    "time_in_force": choice("ROD", "IOC", "FOK"),
    "symbol": matching(r"[A-Z]{3}(\d{5})?[A-X]\d", "a symbol such as XEFC7 or RHO06700A7"),
    "product": matching(r"[A-Z]{3}", "a product code such as XEF"),
    "month": matching(r"\d{6}", "a month such as 202703"),
    "currency": matching(r"[A-Z]{3}", "a currency such as USD"),
    "class": choice("individual", "institution", "proprietary", "market_maker", "omnibus", "undisclosed_omnibus"),
    "kind": choice("delisting", "suspension"),
    "session": choice("trading", "drop_copy"),
    "date": values.day,
    **dict.fromkeys(("price", "strike", "amount"), values.decimal),
    **dict.fromkeys(("block", "reset", "margin_check", "cancel_on_disconnect"), values.flag),
    **dict.fromkeys(("account", "other_account", "firm", "other_firm"), values.identity),
    **dict.fromkeys(("source", "text"), values.text),
    **dict.fromkeys(("quantity", "count", "seconds", "per_second", "stage"), values.whole),
    **dict.fromkeys(("limit", "volume", "open_interest"), values.whole),
}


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


def _words(signature: str, words: str, feature: str | None, *choices: str) -> Form:
    return Form(signature, words, feature, answer=word_answer(*choices), hint=" / ".join(choices))


def _date(signature: str, words: str, feature: str | None = None) -> Form:
    return Form(signature, words, feature, answer=values.day, hint="YYYY-MM-DD")


_ORDER = "quantity symbol price? type=limit time_in_force=ROD block=no"
_TERMS = "{quantity} {symbol}[ at {price}] ({type}, {time_in_force}[, {block}])"
_HELD = "symbol account=$account"
_REPORTED = "symbol account=$account date="
_IN_REPORT = "{symbol} in account {account}, in the position report[ of {date}]"

ACTIONS = {
    "logon": Form("session=trading reset=no", "Log the {session} session on[, with {reset}]"),
    "logout": Form("session=trading", "Log the {session} session out"),
    "order": Form(
        f"order side {_ORDER} account=$account", "Send order {order}: {side} " + _TERMS + ", account {account}"
    ),
    "cancel": Form("order", "Cancel order {order}"),
    "replace": Form(
        "order quantity= price=", "Change order {order}[ to a total quantity of {quantity}][ to a price of {price}]"
    ),
    "status": Form("order", "Ask the exchange for the status of order {order}"),
    "mass_status": Form("", "Ask the exchange for the status of all orders", "mass-requests"),
    "mass_cancel": Form("symbol?", "Cancel all orders[ in {symbol}] with one mass cancel request", "mass-requests"),
    "offer_block": Form(
        "trade side quantity symbol price account=$account other_account=9000001 other_firm=",
        "Report negotiated block {trade}: account {account} is to {side} {quantity} {symbol} at {price}, "
        "against account {other_account}[ at firm {other_firm}]",
        "blocks",
    ),
    "confirm_block": Form("trade", "Confirm negotiated block {trade}", "blocks"),
    "decline_block": Form("trade", "Decline negotiated block {trade}", "blocks"),
    "request_positions": Form(
        "date account=$account", "Request the positions of account {account} for {date}", "position-reports"
    ),
    "exercise": Form(
        "quantity symbol account=$account", "Exercise {quantity} {symbol} in account {account}", "options"
    ),
    "abandon": Form("quantity symbol account=$account", "Abandon {quantity} {symbol} in account {account}", "options"),
    "request_collateral": Form("account=$account", "Send a collateral inquiry for account {account}", "margin"),
    "request_securities": Form("product", "Request the security list, for {product} or for all", "reference-data"),
    "request_definition": Form("symbol", "Request the security definition of {symbol}", "reference-data"),
    "subscribe_status": Form("symbol", "Subscribe to the security status of {symbol}", "reference-data"),
    "subscribe_session": Form("", "Subscribe to the trading session status", "reference-data"),
    "subscribe_market_data": Form("symbol", "Subscribe to the bids, offers and trades of {symbol}", "market-data"),
    "unsubscribe_market_data": Form("symbol", "End the market data subscription to {symbol}", "market-data"),
}

ORDER_STATES = ("pending", "working", "partly_filled", "filled", "cancelled", "rejected", "expired")
PHASES = ("closed", "pre_open", "no_cancel", "open", "halted")
BLOCK_STATES = ("pending", "done", "declined", "lapsed", "rejected")
PRICE_OR_NONE = "a price, or none"

QUESTIONS = {
    "status": _words("order", "What is the status of order {order}?", None, *ORDER_STATES),
    "filled_quantity": Form("order", "How many lots of order {order} are filled?"),
    "open_quantity": Form("order", "How many lots of order {order} are still working?"),
    "average_price": Form("order", "What is the average fill price of order {order}?"),
    "order_price": Form("order", "At what price does order {order} stand?"),
    "trading_day": _date("order", "To which trading day does the last fill of order {order} belong?"),
    "trading_session": _words("order", "In which session was order {order} last filled?", None, "day", "night"),
    "refusal": Form(
        "order",
        "With what code did the exchange last refuse order {order}, or a request about it?",
        answer=values.code_answer,
        hint="the start of its Text",
    ),
    "open_gain": Form(
        "order price", "What do the fills of order {order} gain at a price of {price}, in the contract's currency?"
    ),
    "fees": Form("order", "What are the trading and clearing fees of order {order} together, in TWD?", "fees"),
    "position": Form(_HELD, "What is the position of account {account} in {symbol}?", hint="lots, negative if short"),
    "copied_position": Form(
        _HELD,
        "By the drop copy alone, what is the position of account {account} in {symbol}?",
        "drop-copy",
        hint="lots, negative if short",
    ),
    "block_status": _words("trade", "What is the status of negotiated block {trade}?", "blocks", *BLOCK_STATES),
    "settlement_price": Form(_REPORTED, f"What is the settlement price of {_IN_REPORT}?", "position-reports"),
    "gain": Form(_REPORTED, f"What is the day's gain (negative for a loss) on {_IN_REPORT}?", "position-reports"),
    "premium": Form(_REPORTED, f"What premium is received (negative if paid) on {_IN_REPORT}?", "position-reports"),
    "exercise_cash": Form(
        _REPORTED,
        f"What cash does exercise or assignment bring (negative if paid) on {_IN_REPORT}?",
        "position-reports",
    ),
    "currency": _words(_REPORTED, f"In what currency is {_IN_REPORT}?", "position-reports", "usd", "jpy", "cny"),
    "assigned_quantity": Form(_HELD, "How many lots of {symbol} were assigned to account {account}?", "options"),
    "margin_required": Form("account=$account", "What initial margin does account {account} need, in TWD?", "margin"),
    "margin_call": Form("account=$account", "For how much has account {account} been called, in TWD?", "margin"),
    "months": Form(
        "product",
        "Which months of {product} are listed?",
        "reference-data",
        answer=values.months_answer,
        hint="YYYYMM, with commas between, or none",
    ),
    "strike_count": Form("product month", "How many strikes does {product} {month} have?", "reference-data"),
    "last_trading_day": _date("symbol", "What is the last trading day of {symbol}?", "reference-data"),
    "phase": _words("symbol", "In what phase is {symbol}?", "reference-data", *PHASES),
    "upper_limit": Form("symbol", "What is the upper price limit of {symbol}?", "reference-data"),
    "lower_limit": Form("symbol", "What is the lower price limit of {symbol}?", "reference-data"),
    "market_session": _words("", "Which session is open?", "reference-data", "day", "night", "none"),
    "best_bid": Form("symbol", "What is the best bid in {symbol}?", "market-data", hint=PRICE_OR_NONE),
    "best_offer": Form("symbol", "What is the best offer in {symbol}?", "market-data", hint=PRICE_OR_NONE),
    "bid_quantity": Form("symbol", "How many lots are bid at the best bid in {symbol}?", "market-data"),
    "last_price": Form("symbol", "At what price did {symbol} last trade?", "market-data", hint=PRICE_OR_NONE),
}

_OTHERS_ORDER = f"{_ORDER} firm= account="
_FOR = "[, for account {account}][ of firm {firm}]"

OTHER_FIRM = {
    "buy": Form(_OTHERS_ORDER, f"Someone else sends an order to buy {_TERMS}{_FOR}"),
    "sell": Form(_OTHERS_ORDER, f"Someone else sends an order to sell {_TERMS}{_FOR}"),
    "offer_block": Form(
        "trade side quantity symbol price account=9000001 other_account=$account other_firm=$firm",
        "Another firm reports negotiated block {trade}: it is to {side} {quantity} {symbol} at {price}, "
        "against account {other_account}",
        "blocks",
    ),
    "confirm_block": Form("trade", "The other firm confirms negotiated block {trade}", "blocks"),
    "decline_block": Form("trade", "The other firm declines negotiated block {trade}", "blocks"),
}


def _control(signature: str, words: str, route: str, feature: str | None = None) -> Form:
    return Form(signature, f"The exchange {words}", feature, route)


_ACCOUNT = "/api/accounts/$firm/{account}"

CONTROLS = {
    "halt": _control("product= symbol=", "halts trading[ in {product}][ in {symbol}]", "POST /api/halts"),
    "resume": _control("product= symbol=", "resumes trading[ in {product}][ in {symbol}]", "DELETE /api/halts"),
    "close_day": _control("date", "declares {date} closed", "POST /api/closures"),
    "reference": _control(
        "symbol price", "sets the reference price of {symbol} to {price}", "PUT /api/instruments/{symbol}/reference"
    ),
    "settlement": _control(
        "symbol price", "sets today's settlement price of {symbol}", "PUT /api/instruments/{symbol}/settlement"
    ),
    "fixing": _control(
        "product price source= month=", "takes in the[ {source}] fixing of {product}", "POST /api/fixings"
    ),
    "stage": _control(
        "product stage", "moves the limits of {product} to stage {stage}", "PUT /api/products/{product}/stage"
    ),
    "add_strike": _control(
        "product month strike", "adds the strike {strike} to {product} {month}", "POST /api/products/{product}/strikes"
    ),
    "delist": _control(
        "product date kind=delisting", "announces the {kind} of {product} on {date}", "POST /api/delistings"
    ),
    "review_limits": _control(
        "product volume open_interest",
        "reviews the position limits of {product}, with daily volume {volume} and open interest {open_interest}",
        "POST /api/position-limits/reviews",
    ),
    "account": _control(
        "account=$account class= margin_check=",
        "sets up account {account}[ as {class}][, with {margin_check}]",
        f"PUT {_ACCOUNT}",
    ),
    "deposit": _control(
        "currency amount account=$account",
        "credits {currency} {amount} to account {account}",
        f"POST {_ACCOUNT}/deposits",
    ),
    "exempt": _control(
        "product limit account=$account",
        "grants account {account} a hedge limit of {limit} in {product}",
        f"PUT {_ACCOUNT}/exemptions/{{product}}",
    ),
    "cancel": _control("order", "cancels order {order} unasked", "DELETE /api/orders/{order}"),
    "bust": _control("order", "busts the last fill of order {order}", "POST /api/trades/{fill}/bust", "corrections"),
    "correct": _control(
        "order price= quantity=",
        "corrects the last fill of order {order}",
        "POST /api/trades/{fill}/correct",
        "corrections",
    ),
    "session": _control(
        "cancel_on_disconnect= session=trading",
        "sets up the {session} session[ with {cancel_on_disconnect}]",
        "PUT /api/sessions/{session}",
    ),
}


def _fault(signature: str, words: str, method: str = "POST") -> Form:
    return _control(f"{signature} session=trading", words, method + " /api/sessions/{session}/faults")


FAULTS = {
    "disconnect": _fault("", "cuts the line of the {session} session"),
    "silence": _fault("seconds=600", "goes silent on the {session} session"),
    "delay": _fault("seconds=600", "holds back what it sends on the {session} session"),
    "skip_sequence": _fault("count=1", "will skip {count} sequence number(s) on the {session} session"),
    "duplicate": _fault("count=1", "will send its next {count} message(s) twice on the {session} session"),
    "poss_resend": _fault(
        "count=1", "will repeat its next {count} message(s) under new numbers on the {session} session"
    ),
    "garble": _fault("count=1", "will garble its next {count} message(s) on the {session} session"),
    "reject_order": _fault("count=1 text=", "will refuse the next {count} order(s)"),
    "cancel_orders": _fault("", "cancels all the session's orders unasked"),
    "throttle": _fault("per_second", "throttles the {session} session to {per_second} a second"),
    "forget": _control(
        "count=1 session=trading",
        "forgets the last {count} message(s) that it got on the {session} session",
        "PUT /api/sessions/{session}/sequence",
    ),
    "clear": _fault("", "ends the faults of the {session} session, and sends what it held back", "DELETE"),
}

FORMS = {"oms": ACTIONS, "try": ACTIONS, "other": OTHER_FIRM, "exchange": CONTROLS, "fault": FAULTS, "ask": QUESTIONS}
