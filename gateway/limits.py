"""The gateway's bounds. A refusal names the limit that caused it, and docs/limits.md lists them all."""

# FIX connections at once, and those among them that have not logged on. Past the first: disconnect. Past the
# second: the oldest of them is disconnected, so that idle sockets cannot keep a real client out.
MAX_CONNECTIONS = 1_000
MAX_AWAITING_LOGON = 500
# Bytes that wait for a client that does not read. Past it: disconnect; the messages can be recovered by resend.
MAX_UNSENT_BYTES = 67_108_864
# A client does not read if it has taken none of its output for this long.
UNREAD_SECONDS = 5
# Bytes that wait for a client that does read. Past it: the same.
MAX_BACKLOG_BYTES = 536_870_912
# Subscriptions of each kind in one FIX session. Past it: the request is refused.
MAX_SUBSCRIPTIONS = 1_000
# Characters in an ID that a client chooses. Past it: the request is refused.
MAX_ID_CHARACTERS = 256
# One move of the clock. Past it: the request is refused.
MAX_JUMP_DAYS = 3_660
# A JSON request's body, the values in it, and the rows in one reply. Past any: the request is refused.
MAX_JSON_BYTES = 1_048_576
MAX_JSON_VALUES = 5_000
MAX_ROWS = 100_000
# How long an HTTP request waits for a database that another program has locked. Past it: 423.
LOCKED_WAIT_SECONDS = 5
# Sessions, with those of the venue file. Every commit looks at each. Past it: no more can be added over HTTP.
MAX_SESSIONS = 2_000
# The longest silence or delay that a fault can ask for.
MAX_FAULT_SECONDS = 3_600
# Refused logons that the console remembers.
REFUSALS_KEPT = 100


def exceeded(name: str) -> str:
    return f"limit {name} is {globals()[name]}"
