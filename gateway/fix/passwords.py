"""Checks passwords, and keeps them out of whatever is stored or shown."""

import re
from hashlib import scrypt
from hmac import compare_digest
from secrets import token_bytes

from gateway.fix import framing, msg_types, tags
from gateway.fix.values import MASK, SOH

# The only messages that can be valid and hold a secret.
SECRET_TYPES = frozenset({msg_types.Logon, msg_types.UserRequest})

# No delimiter is asked for before a password's tag: in garbled text it may be the byte that was lost.
_SECRET = re.compile(
    f"(?P<password>{tags.Password}|{tags.NewPassword})="
    f"|(?<![0-9])(?:{tags.RawDataLength}=(?P<length>[0-9]{{1,18}})[\x01|])?{tags.RawData}="
)
# RawData of these is content, not credentials.
_has_public_data = re.compile(f"8=[^\x01|]*[\x01|]9=[0-9]*[\x01|]35=[{msg_types.News}{msg_types.Email}][\x01|]").match
_may_hold_secret = re.compile(f"{SOH}{tags.MsgType}=(?:{'|'.join(sorted(SECRET_TYPES))}){SOH}").search
# It may be a password whose own tag is damaged.
_NOT_A_FIELD = re.compile("(?<=\x01)(?![0-9]+=)[^\x01]+")
_match_frame = re.compile("8=FIX\\.4\\.4\x019=[0-9]+\x01(.*\x01)10=[0-9]{3}\x01", re.DOTALL).fullmatch
_match_digest = re.compile(r"scrypt\$((?:[0-9a-f]{2}){1,64})\$[0-9a-f]+").fullmatch
_SALT_BYTES = 16


def digest_of(password: str) -> str:
    """What can be stored in place of a password. A digest stays as it is."""
    return password if _match_digest(password) else _digest(password.encode(), token_bytes(_SALT_BYTES))


class Password:
    """A session's password. If only its digest was kept, checks are slow until a client has given the password."""

    def __init__(self, password_or_digest: str) -> None:
        self._expected = password_or_digest.encode()
        digest = _match_digest(password_or_digest)
        self._salt = bytes.fromhex(digest[1]) if digest else None

    @property
    def needs_hashing(self) -> bool:
        return self._salt is not None

    def is_right(self, given: str) -> bool:
        """`given` is from the wire, in UTF-8 or latin-1."""
        for form in {given.encode("latin-1"), given.encode()}:
            if compare_digest(_digest(form, self._salt).encode() if self._salt else form, self._expected):
                self._expected, self._salt = form, None
                return True
        return False


def _digest(password: bytes, salt: bytes) -> str:
    # A low cost, about 10 ms: a Logon is checked on the thread that serves every other session.
    return f"scrypt${salt.hex()}${scrypt(password, salt=salt, n=2**12, r=8, p=1, dklen=32).hex()}"


def mask_passwords(raw: str) -> str:
    """`raw` with MASK for Password, NewPassword and RawData. It may be garbled, or have | in place of SOH.

    A sound message is framed anew, so that it stays sound and its BodyLength and CheckSum say nothing of the secret.
    """
    masked = _mask(raw, SOH if SOH in raw else "|") if _SECRET.search(raw) else raw
    if _may_hold_secret(masked):
        masked = _NOT_A_FIELD.sub(MASK, masked)
    if masked == raw:
        return raw
    before, after = _match_frame(raw), _match_frame(masked)
    if before and after and max(raw) <= "\xff" and framing.frame(before[1]) == raw:
        return framing.frame(after[1])
    return masked


def _mask(raw: str, delimiter: str) -> str:
    public_data = _has_public_data(raw)
    pieces, at = [], 0
    while found := _SECRET.search(raw, at):
        start = found.end()
        if found["password"]:
            # Up to the next tag, in case the password holds the delimiter.
            following = re.compile(f"[{delimiter}](?:[0-9]+=|$)").search(raw, start)
            pieces.append(raw[at:start] + MASK)
            at = following.start() if following else len(raw)
        elif public_data or raw[found.start() - 1 : found.start()] not in (delimiter, ""):
            pieces.append(raw[at:start])
            at = start
        else:
            length = f"{tags.RawDataLength}={len(MASK)}{delimiter}" if found["length"] else ""
            pieces.append(f"{raw[at : found.start()]}{length}{tags.RawData}={MASK}")
            at = _end_of_data(raw, start, int(found["length"] or 0), delimiter)
    return "".join(pieces) + raw[at:]


def _end_of_data(raw: str, start: int, length: int, delimiter: str) -> int:
    if length and re.compile(f"[{delimiter}](?:[0-9]+=|$)").match(raw, start + length):
        return start + length
    # With no length to trust, anything before the CheckSum may be the secret.
    trailer = raw.rfind(f"{delimiter}{tags.CheckSum}=", start)
    return trailer if trailer >= 0 else len(raw)
