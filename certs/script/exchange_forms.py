"""What a script can have the exchange, the other firm and the network do."""

from certs.script.forms import ORDER_SIGNATURE, ORDER_WORDS, Form

_OTHERS_ORDER = f"{ORDER_SIGNATURE} firm= account= times="
_FOR = "[, for account {account}][ of firm {firm}][, {times} times]"

OTHER_FIRM = {
    "buy": Form(_OTHERS_ORDER, f"Someone else sends an order to buy {ORDER_WORDS}{_FOR}"),
    "sell": Form(_OTHERS_ORDER, f"Someone else sends an order to sell {ORDER_WORDS}{_FOR}"),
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
_FILL = "a fill[ (number {fill})] of order {order}"

CONTROLS = {
    "halt": _control("product= symbol=", "halts trading[ in {product}][ in {symbol}]", "POST /api/halts"),
    "resume": _control(
        "product= symbol= pre_open=",
        "resumes trading[ in {product}][ in {symbol}][, with an auction in {pre_open} seconds]",
        "DELETE /api/halts",
    ),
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
    "cancel": _control("order", "cancels order {order} without a request", "DELETE /api/orders/{order}"),
    "bust": _control("order fill=", f"busts {_FILL}", "POST /api/trades/{fill}/bust", "corrections"),
    "correct": _control(
        "order fill= price= quantity=", f"corrects {_FILL}", "POST /api/trades/{fill}/correct", "corrections"
    ),
    "bust_block": _control(
        "trade", "busts negotiated block {trade}", "POST /api/trades/{fill}/bust", "block-corrections"
    ),
    "correct_block": _control(
        "trade price= quantity=",
        "corrects negotiated block {trade}",
        "POST /api/trades/{fill}/correct",
        "block-corrections",
    ),
    "repeat": _control("order fill=", "sends a report of order {order} again, with PossResend=Y[: fill {fill}]", ""),
    "band": _control(
        "product percent?",
        "sets the price band of {product}[ to {percent}%]",
        "PUT /api/products/{product}/band",
        "banding",
    ),
    "logout": _control("text= session=trading", "logs the {session} session out", ""),
    "session": _control(
        "cancel_on_disconnect= session=trading",
        "sets up the {session} session[ with {cancel_on_disconnect}]",
        "PUT /api/sessions/{session}",
    ),
}


def _fault(signature: str, words: str, method: str = "POST") -> Form:
    return _control(f"{signature} session=trading", words, method + " /api/sessions/{session}/faults")


def _in_transit(signature: str, words: str) -> Form:
    """A fault of the network, which the runner makes by itself."""
    return Form(f"{signature} session=trading", words + " on the {session} session")


FAULTS = {
    "disconnect": _fault("", "cuts the connection of the {session} session"),
    "silence": _fault("seconds=600", "goes silent on the {session} session"),
    "delay": _fault("seconds=600", "holds back what it sends on the {session} session"),
    "skip_sequence": _fault("count=1", "will skip {count} sequence number(s) on the {session} session"),
    "duplicate": _fault("count=1", "will send its next {count} message(s) twice on the {session} session"),
    "poss_resend": _fault(
        "count=1", "will repeat its next {count} message(s) under new numbers on the {session} session"
    ),
    "garble": _fault("count=1", "will garble its next {count} message(s) on the {session} session"),
    "reject_order": _fault("count=1 text=", "will refuse the next {count} order(s)"),
    "cancel_orders": _fault("", "cancels all the session's orders without a request"),
    "throttle": _fault("per_second", "throttles the {session} session to {per_second} a second"),
    "flow_control": _fault("percent", "counts the {session} session as at {percent}% of its flow limit"),
    "outage": _in_transit("", "The connection is cut, and the exchange stays out of reach"),
    "refuse_logon": _in_transit("count=1", "The next {count} attempt(s) to log on will be cut off"),
    "stale_logon": _in_transit("count=1", "The next {count} Logon(s) will be answered with too low a MsgSeqNum"),
    "cut_resend": _in_transit("", "The connection will be cut after the first message of the next resend"),
    "chatter": _in_transit("", "The exchange sends a message that needs no answer several times a second"),
    "drop": _in_transit("count=1", "The exchange's next {count} message(s) will be lost"),
    "swap": _in_transit("count=1", "The exchange's next {count} message(s) will be overtaken"),
    "split": _in_transit("count=1", "The exchange's next {count} message(s) will come in pieces"),
    "join": _in_transit("", "The exchange's next messages will come in one piece"),
    "noise": _in_transit("count=1", "Stray bytes will precede the exchange's next {count} message(s)"),
    "wrong_length": _in_transit("count=1", "The exchange's next {count} message(s) will have a wrong BodyLength"),
    "shuffle": _in_transit("count=1", "The exchange's next {count} message(s) will have their fields in another order"),
    "extra_fields": _in_transit("count=1", "The exchange's next {count} message(s) will have more optional fields"),
    "encoded_text": _in_transit("count=1", "The exchange's next {count} message(s) will have Chinese EncodedText"),
    "raw_data": _in_transit("count=1", "The exchange's next {count} message(s) will have SOH in a data field"),
    "decimals": _in_transit("count=1", "The exchange's next {count} message(s) will have padded numbers"),
    "flag_resend": _in_transit("count=1", "The exchange's next {count} message(s) will have PossResend=Y"),
    "deliver_twice": _in_transit("count=1", "The OMS's next {count} request(s) will reach the market twice"),
    "lose": _in_transit("count=1", "The OMS's next {count} request(s) will be lost"),
    "session_reject": _in_transit("count=1", "The OMS's next {count} request(s) will get a Reject"),
    "business_reject": _in_transit("count=1", "The OMS's next {count} request(s) will get a BusinessMessageReject"),
    "forget": _control(
        "count=1 session=trading",
        "forgets the last {count} message(s) that it got on the {session} session",
        "PUT /api/sessions/{session}/sequence",
    ),
    "clear": _fault("", "ends the faults of the {session} session, and sends what it held back", "DELETE"),
}
