"""The latest connections that were refused before they logged on."""

import logging
import re
from collections import deque
from typing import NamedTuple

from core.state.accounts import MAX_ACCOUNT_LENGTH
from gateway import limits
from gateway.dialects.registry import dialect_of
from gateway.fix import tags
from gateway.fix.checks import Fields
from gateway.fix.text import for_log
from gateway.fix.values import hide_passwords, quote

log = logging.getLogger("taifex_sim")


class RefusedLogon(NamedTuple):
    time: float
    peer: str
    comp_id: str | None
    reason: str
    # These two are known only where no session has the CompIDs of a Logon.
    target_comp_id: str | None
    dialect: str | None
    attempts: int
    # What the attempts of one client have in common.
    cause: object


class Refusals(deque[RefusedLogon]):
    """Oldest first. A client that keeps trying has one entry, so that it does not push the others out."""

    def __init__(self) -> None:
        super().__init__(maxlen=limits.REFUSALS_KEPT)

    def note(
        self, now: float, peer: str, comp_id: str | None, reason: str, unknown_logon: Fields | None = None
    ) -> None:
        sender, reason = _shown(comp_id), for_log(reason)
        log.warning("refused %s from %s: %s", sender or "a connection", peer, reason)
        target = _shown(unknown_logon.get(tags.TargetCompID)) if unknown_logon else None
        # A reason may quote a sequence number or a time, which differs with each attempt.
        cause = sender, target, peer.rpartition(":")[0], re.sub("[0-9]+", "", reason)
        attempts = 1
        if earlier := next((each for each in self if each.cause == cause), None):
            self.remove(earlier)
            attempts += earlier.attempts
        dialect = dialect_of(unknown_logon) if unknown_logon else None
        self.append(RefusedLogon(now, peer, sender, reason, target, dialect, attempts, cause))


def _shown(comp_id: str | None) -> str | None:
    """A stranger's CompID may hold anything. One that a session could have stays as it is."""
    if not comp_id or (len(comp_id) <= MAX_ACCOUNT_LENGTH and comp_id.isascii() and comp_id.isprintable()):
        return comp_id and hide_passwords(comp_id)
    return for_log(quote(comp_id)[1:-1])
