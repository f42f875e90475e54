"""Every bound of the FIX layer. A refusal names the limit that caused it."""

# BodyLength(9) of an inbound message. Past it: Logout and disconnect.
MAX_MESSAGE_BYTES = 262_144
# BodyLength(9) of a connection's first message, whose sender is still unknown. Past it: disconnect.
MAX_LOGON_BYTES = 16_384
# Entries in one repeating group. Past it: Reject.
MAX_GROUP_ENTRIES = 10_000
# Digits on either side of a number's decimal point, so that any integer fits 64 bits. Past it: Reject.
MAX_DIGITS = 18
# Messages, and their bytes, that wait behind a sequence gap. Past either: Logout and disconnect.
MAX_QUEUED_MESSAGES = 20_000
MAX_QUEUED_BYTES = 8_388_608
# ResendRequests that wait their turn. Further ones are merged into the last, so none is refused.
MAX_PENDING_RESENDS = 16

# From connecting to a whole Logon. Past it: disconnect.
LOGON_SECONDS = 10
# From our Logout to the client's. Past it: disconnect.
LOGOUT_SECONDS = 2
# Between SendingTime(52) and real time. Past it: Reject, Logout and disconnect.
SENDING_TIME_SECONDS = 120
# With no progress on a gap. Past it: the gap is requested again.
GAP_RETRY_SECONDS = 10
# With a resend waiting and the client reading none of it. Past it: disconnect.
RESEND_STALL_SECONDS = 120

# Characters of a client's value that a refusal quotes.
MAX_QUOTED_CHARACTERS = 40
# Characters of a client's Text(58) that the log quotes.
MAX_LOGGED_CHARACTERS = 200
# A session compiles at most one message shape for each SLOW_PARSES_PER_SHAPE messages that matched none. Other
# messages are only slower.
MAX_SHAPES = 32
MAX_SHAPE_FIELDS = 80
SLOW_PARSES_PER_SHAPE = 64


def exceeded(name: str) -> str:
    """The words with which a refusal names the limit `name` and its value."""
    return f"limit {name} is {globals()[name]}"
