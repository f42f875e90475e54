"""What the session layer asks of a header and of a Logon, beyond the dictionary. Nothing here changes any state."""

from contextlib import suppress

from gateway.fix import limits, msg_types, tags
from gateway.fix.framing import BEGIN_STRING
from gateway.fix.model import Message, RejectReason, Violation
from gateway.fix.routing import ROUTING_TAGS, return_route
from gateway.fix.session import Session, SessionSettings
from gateway.fix.splitting import split_fields
from gateway.fix.values import parse_timestamp, quote

Fields = dict[int, str]

_DAILY_RESET_ADVICE = "; to start again at 1, send ResetSeqNumFlag(141)=Y or give the session reset_on_seq_one = true"


def fields_of(raw: str, parsed: Message | Violation) -> Fields:
    """A message's fields; of an invalid one, the first value of each tag."""
    return parsed.fields if isinstance(parsed, Message) else dict(reversed(split_fields(raw)))


def too_low(expected: int, seq: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {seq}"  # the wording of test case 2c


def wrong_version(fields: Fields) -> str | None:
    version = fields[tags.BeginString]
    return None if version == BEGIN_STRING else f"BeginString(8) must be {BEGIN_STRING}; this is {quote(version)}"


def wrong_comp_id(fields: Fields, settings: SessionSettings) -> Violation | None:
    """Test case 2k. One that is missing or empty is the dictionary's to reject."""
    for tag, expected in (tags.SenderCompID, settings.their_comp_id), (tags.TargetCompID, settings.our_comp_id):
        if (value := fields.get(tag)) and value != expected:
            text = f"{settings.dictionary.label(tag)} must be {expected}; this is {quote(value)}"
            return Violation(RejectReason.COMP_ID_PROBLEM, tag, text)
    return None


def wrong_time(
    fields: Fields, session: Session, now: float, unread_between: tuple[float, float] = (0, 0)
) -> Violation | None:
    """Test cases 2o and 2f. A time that is missing or malformed is for other checks to reject."""
    with suppress(KeyError, ValueError):
        sent = parse_timestamp(fields[tags.SendingTime])
        since, until = unread_between
        sent_at = sent / 1_000_000 - session.wall_offset
        has_waited = until > 0 and since - limits.SENDING_TIME_SECONDS <= sent_at <= until
        if abs(sent_at - now) > limits.SENDING_TIME_SECONDS and not has_waited:
            text = (
                f"SendingTime(52) is {fields[tags.SendingTime]} and UTC is {session.sending_time(now)}: "
                + limits.exceeded("SENDING_TIME_SECONDS")
            )
            return Violation(RejectReason.SENDING_TIME_ACCURACY, tags.SendingTime, text)
        if fields.get(tags.PossDupFlag) == "Y" and parse_timestamp(fields[tags.OrigSendingTime]) > sent:
            text = "OrigSendingTime(122) is later than SendingTime(52)"
            return Violation(RejectReason.SENDING_TIME_ACCURACY, tags.OrigSendingTime, text)
    return None


def missing_original_time(fields: Fields) -> Violation | None:
    """Test case 2g. A gap fill has no original, and some engines give it no OrigSendingTime."""
    if (
        fields.get(tags.PossDupFlag) == "Y"
        and tags.OrigSendingTime not in fields
        and fields[tags.MsgType] != msg_types.SequenceReset
    ):
        text = "OrigSendingTime(122) is required with PossDupFlag(43)=Y"
        return Violation(RejectReason.REQUIRED_TAG_MISSING, tags.OrigSendingTime, text)
    return None


def wrong_identity(fields: Fields, session: Session) -> str | None:
    """Why a Logon does not prove that it is from the session's client (test case 1S c)."""
    settings, target = session.settings, fields.get(tags.TargetCompID, "")
    if target != settings.our_comp_id:
        return f"TargetCompID(56) must be {settings.our_comp_id}; this is {quote(target)}"
    if session.password is None:
        return None
    if tags.Password not in fields:
        return "Password(554) is missing"
    return None if session.password.is_right(fields[tags.Password]) else "Password(554) is wrong"


def restarts_numbers(logon: Fields, settings: SessionSettings) -> bool:
    return (
        logon.get(tags.ResetSeqNumFlag) == "Y"
        or settings.reset_on_logon
        or (settings.reset_on_seq_one and int(logon[tags.MsgSeqNum]) == 1)
    )


def route_back(fields: Fields, session: Session) -> str:
    """For the answer to a message that may be invalid. The answer has to be valid all the same."""
    header = session.dictionary.header
    if any(not fields.get(tag) for tag in header.required if tag in ROUTING_TAGS):
        return session.logon_route
    return return_route({tag: fields[tag] for tag in ROUTING_TAGS if tag in fields and tag in header.positions})


def wrong_logon(logon: Message, session: Session, now: float) -> str | None:
    """Why a Logon from the right client is refused (test case 1S d)."""
    fields = logon.fields
    seq = int(fields[tags.MsgSeqNum])
    if violation := wrong_time(fields, session, now):
        return violation.text
    if fields[tags.EncryptMethod] != "0":
        return "EncryptMethod(98) must be 0"
    if int(fields[tags.HeartBtInt]) < 0:
        return "HeartBtInt(108) cannot be negative"
    if fields.get(tags.ResetSeqNumFlag) == "Y":
        return None if seq == 1 else f"MsgSeqNum(34) must be 1 with ResetSeqNumFlag(141)=Y; this is {seq}"
    next_in, next_out = (1, 1) if restarts_numbers(fields, session.settings) else (session.next_in, session.next_out)
    if seq < next_in:
        return too_low(next_in, seq) + (_DAILY_RESET_ADVICE if seq == 1 else "")
    expected = int(fields.get(tags.NextExpectedMsgSeqNum, next_out))
    if not 1 <= expected <= next_out:
        return f"NextExpectedMsgSeqNum(789) must be from 1 to {next_out}; this is {expected}"
    return None
