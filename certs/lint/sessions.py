"""Says which session a message belongs to. Two may share their CompIDs, and differ in BeginString or in SubIDs.

Within one session, SubIDs may name a different trader in each message. So only a Logon begins a session.
"""

from dataclasses import dataclass, field

from certs.lint.record import Record
from certs.lint.source import LogError
from gateway.fix import msg_types, tags

MAX_SESSIONS = 5_000
# Each message is held against every session that has its CompIDs. Past this many, the longest idle is forgotten.
MAX_SHARING = 100
MAX_COMP_ID_CHARACTERS = 256

# Ordered so that the other side's are the same, reversed.
_SUB_IDS = (tags.SenderSubID, tags.SenderLocationID, tags.TargetLocationID, tags.TargetSubID)

SubIds = tuple[str, ...]


@dataclass(slots=True)
class _Session:
    index: int
    # Each by the sender's CompID.
    sub_ids: dict[str, SubIds] = field(default_factory=dict)  # of its Logon
    next_number: dict[str, int] = field(default_factory=dict)
    unanswered: str = ""  # who has sent a Logon and waits
    last_place: int = 0

    def known_ids(self, sender: str, target: str) -> SubIds | None:
        return self.sub_ids.get(sender) or self.sub_ids.get(target, ())[::-1] or None


class Sessions:
    def __init__(self) -> None:
        self._by_comp_ids: dict[tuple[str, ...], list[_Session]] = {}
        self._count = 0

    def assign(self, record: Record) -> bool:
        """Sets the record's channel. False if its header does not say whose it is."""
        sender, target = record.route
        number = record.count(tags.MsgSeqNum)
        if number is None or not all(0 < len(comp_id) <= MAX_COMP_ID_CHARACTERS for comp_id in record.route):
            return False
        sharing = self._by_comp_ids.setdefault((record.text(tags.BeginString), *sorted(record.route)), [])
        if record.type == msg_types.Logon:
            session = self._log_on(record, sharing)
        elif len(sharing) > 1:
            session = max(sharing, key=lambda each: _fit(each, record))
        else:
            session = sharing[0] if sharing else self._begin(sharing)
        if not record.flag(tags.PossDupFlag):
            session.next_number[sender] = number + 1
        session.last_place = record.place
        record.channel = 2 * session.index + (sender > target)
        return True

    def _log_on(self, record: Record, sharing: list[_Session]) -> _Session:
        sender, target = record.route
        ids, number = _sub_ids(record), record.count(tags.MsgSeqNum)
        waiting = [each for each in sharing if each.unanswered == target and not _conflicts(each, record)]
        candidates = (
            waiting
            or [each for each in sharing if each.known_ids(sender, target) == ids]
            # Another trader may take a session over, and the log may have begun after its last Logon.
            or [each for each in sharing if each.next_number.get(sender) == number]
            or [each for each in sharing if not each.sub_ids and not any(ids)]
        )
        session = max(candidates, key=lambda each: _fit(each, record)) if candidates else self._begin(sharing)
        if not waiting and session.known_ids(sender, target) != ids:
            session.sub_ids.clear()
        session.sub_ids[sender], session.unanswered = ids, "" if waiting else sender
        return session

    def _begin(self, sharing: list[_Session]) -> _Session:
        if self._count == MAX_SESSIONS:
            raise LogError(f"it is over the limit of {MAX_SESSIONS:,} sessions")
        if len(sharing) == MAX_SHARING:
            sharing.remove(min(sharing, key=lambda each: each.last_place))
        sharing.append(_Session(self._count))
        self._count += 1
        return sharing[-1]


def _sub_ids(record: Record) -> SubIds:
    return tuple(map(record.text, _SUB_IDS))


def _conflicts(session: _Session, record: Record) -> bool:
    known = session.known_ids(*record.route) or ()
    return any(own and given and own != given for own, given in zip(known, _sub_ids(record), strict=False))


def _fit(session: _Session, record: Record) -> tuple[int, ...]:
    known, given = session.known_ids(*record.route), _sub_ids(record)
    return (
        known == given,
        not _conflicts(session, record),
        sum(bool(own) and own == each for own, each in zip(known or (), given, strict=False)),
        session.next_number.get(record.route[0], 1) == record.count(tags.MsgSeqNum),
        -session.last_place,  # answers come in the order of the questions
    )
