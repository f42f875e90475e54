"""What other FIX engines need of us, and the refusals that tell their users so."""

import logging
import re

import pytest

from core.state.errors import Invalid
from gateway.dialects.dialect import Dialect
from tests.gateway.dialects.standard.talk import NOW, at_firm, block, cancel, expect, new, say
from tests.gateway.dialects.taifex import talk as taifex
from tests.processes import ROOT
from tests.rig import FixClient

CALL = "55=RHO06700A7|44=0.03"
BOOK = "264=0|267=2|269=0|269=1|146=1|55=XEFC7"


def venue(**keys):
    settings = "".join(f"{key} = {str(value).lower()}\n" for key, value in keys.items())
    return f'[[sessions]]\ncomp_id = "BROKER1"\n{settings}[[sessions]]\ncomp_id = "BROKER2"\n'


@pytest.fixture(autouse=True)
def log(caplog):
    caplog.set_level(logging.INFO, "taifex_sim")
    return caplog


def test_a_reason_that_some_dictionaries_lack_is_left_out(rig):
    broker = rig.client()
    expect(block(broker, "32=1"), "35=AR|939=1|751=|58=BLOCK_MINIMUM:")
    expect(say(broker, "g", "335=S|263=2"), "35=h|340=6|567=|58=UNKNOWN_ORDER:")


def test_cfi_code_stands_in_for_put_or_call(rig):
    broker, terms = rig.client(), "55=RHO|200=202701|202=6.7"
    expect(new(broker, f"{terms}|461=OCXXXX|44=0.03"), "150=0|55=RHO06700A7|461=OCECCS")
    expect(new(broker, f"{terms}|461=OPXXXX|44=0.03"), "150=0|55=RHO06700M7|461=OPECCS")
    expect(new(broker), "150=0|461=FFCCSX")
    expect(say(broker, "e", f"324=S|263=0|{terms}|461=OPXXXX"), "55=RHO06700M7|461=OPECCS")


def test_omitted_tags_are_in_no_message_new_or_resent(make_rig):
    rig = make_rig(venue())
    new(rig.client(), CALL)
    rig.restart(venue(omit_tags=[201, 167]))
    broker = FixClient(rig, "BROKER1")
    broker.next_out = 3
    broker.log_on()
    replies = [
        *say(broker, "2", "7=2|16=2"),
        *new(broker, f"11=A|{CALL}|54=2"),
        *say(broker, "x", "320=L|559=0|55=RHO"),
        *say(broker, "V", "262=M|263=0|264=1|267=1|269=0|146=1|55=RHO06700A7"),
    ]
    rig.jump("2026-12-21T16:15")
    replies += broker.take()
    assert {reply.type for reply in replies} == {"8", "y", "W", "AP"}
    assert all(reply.get(461) and reply.values(201, 167) == (None, None) for reply in replies)
    expect(new(rig.client("BROKER2"), f"{CALL}|201=1"), "201=1")


def test_the_legs_go_with_their_count_and_a_required_tag_stays(make_rig):
    rig = make_rig(venue(omit_tags=[555, 336]))
    broker, spread = rig.client(), "55=XEFC7/F7|44=0"
    new(broker, spread)
    expect(new(broker, f"{spread}|54=2")[1:], *["150=F|555=|600=|637=|336="] * 2)
    expect(say(broker, "g", "335=S|263=0"), "35=h|336=DAY")


@pytest.mark.parametrize("tag", [146, 453, 702, 753])
def test_a_groups_count_cannot_be_omitted(rig, tag):
    assert rig.http("POST", "/api/sessions", {"comp_id": "OMS", "omit_tags": [tag]}).status_code == 422


def test_a_count_that_an_earlier_release_took_is_ignored(make_rig, log, monkeypatch):
    rig = make_rig(venue(omit_tags=[146, 201]))
    assert "omit_tags of the session BROKER1 has NoRelatedSym(146)" in log.text
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Dialect, "can_omit", lambda dialect, tag: True)
        rig.api("POST", "/sessions", {"comp_id": "KEPT", "omit_tags": [146]})
    rig.restart()
    for name in ("BROKER1", "KEPT"):
        (listed,) = say(rig.client(name), "x", "320=L|559=0|55=XEF")
        assert listed.all(55) == ["XEFC7", "XEFF7", "XEFI7", "XEFL7"]


@pytest.mark.parametrize("tag", [35, 34, 43, 10, 112, 123, 37, 17, 39, 54, 150, 434, 448, 600, 703])
def test_a_tag_that_fix_needs_cannot_be_omitted(make_rig, tag):
    with pytest.raises(Invalid, match=rf"omit_tags of the session BROKER1 has \w+\({tag}\)"):
        make_rig(venue(omit_tags=[tag]))


def test_the_log_of_a_clients_reject_names_the_ways_out(rig, log):
    say(rig.client(), "3", "45=1|371=201|372=8|373=2|58=Tag not defined for this message type")
    assert all(words in log.messages[-1] for words in ("PutOrCall(201)", "omit_tags = [201]", "taifex-sim dictionary"))


@pytest.mark.parametrize("objection", ["371=146|373=16", "371=146", "371=55|373=13", "371=15|373=2", "371=201|373=2"])
def test_the_advice_on_a_rejected_list_mends_it(make_rig, log, objection):
    """Without PutOrCall in its dictionary, quickfixgo blames the count, and QuickFIX blames Currency(15)."""
    rig = make_rig(venue(omit_tags=[107]))
    broker = rig.client()
    (listed,) = say(broker, "x", "320=L|559=0|55=RTO|200=202701")
    say(broker, "3", f"45={listed[34]}|{objection}")
    assert re.findall(r"omit_tags = (\[.*?])", log.messages[-1]) == ["[107, 201]"]
    rig.restart(venue(omit_tags=[107, 201]))
    broker.log_on()
    (mended,) = say(broker, "x", "320=L|559=0|55=RTO|200=202701")
    assert (mended.all(55), mended.all(201)) == (listed.all(55), [])


@pytest.mark.parametrize("objection", ["371=268|373=16", "371=269|373=13", "371=270|373=15"])
def test_the_advice_on_another_group_lists_the_fields_that_can_go(rig, log, objection):
    broker = rig.client()
    new(broker)
    (snapshot,) = say(broker, "V", f"262=M|263=0|{BOOK}")
    say(broker, "3", f"45={snapshot[34]}|{objection}")
    assert "the group NoMDEntries(268)" in log.messages[-1]
    assert log.messages[-1].endswith("in omit_tags: one of [272, 273, 346]")


@pytest.mark.parametrize(
    "objection",
    [
        *("372=y|371=146|373=16", "371=702", "372=8|371=555|373=2"),  # counts
        *("372=W|371=269|373=5", "372=h|371=336|373=5", "372=8|371=31|373=6"),  # FIX requires them there
        "372=8|371=207|373=1",  # the engine wants it
    ],
)
def test_no_omission_is_advised_that_would_not_help(rig, log, objection):
    say(rig.client(), "3", f"45=99|{objection}")
    assert "taifex-sim dictionary" in log.messages[-1]
    assert "omit_tags" not in log.messages[-1]


def test_a_value_within_a_group_is_blamed_on_its_own_field(rig, log):
    broker = rig.client()
    (listed,) = say(broker, "x", "320=L|559=0|55=RTO|200=202701")
    say(broker, "3", f"45={listed[34]}|371=167|373=5")
    assert log.messages[-1].endswith("set omit_tags = [167] for the session")


def test_an_engine_that_misses_an_omitted_tag_is_told_so(make_rig, log):
    say(make_rig(venue(omit_tags=[167])).client(), "3", "45=1|371=167|372=8|373=1")
    assert log.messages[-1].endswith("it needs SecurityType(167), so take that tag out of the session's omit_tags")


def test_fix_4_2_is_not_spoken_and_the_docs_say_so(rig):
    broker = FixClient(rig, "BROKER1")
    broker.connect()
    logon = broker.encode("A", (98, 0), (108, 30)).replace(b"FIX.4.4", b"FIX.4.2")[: -len("10=000|")]
    broker.connection.receive(logon + b"10=%03d\x01" % (sum(logon) % 256))
    rig.settle()
    assert (broker.take(), broker.socket.is_closed) == ([], True)
    assert "BeginString(8) must be FIX.4.4" in rig.api("GET", "/refused-logons")[0]["reason"]
    assert "FIX 4.2 is not spoken" in (ROOT / "docs" / "engines.md").read_text("utf-8")


def test_a_daily_schedule_is_told_of_reset_on_seq_one(make_rig, log):
    rig = make_rig(venue())
    broker = rig.client()
    new(broker)
    broker.disconnect()
    broker.next_out = 1
    (logout,) = expect(broker.log_on(), "35=5")
    assert "reset_on_seq_one" in logout[58]
    assert "reset_on_seq_one" in log.messages[-1]

    rig.restart(venue(reset_on_seq_one=True))
    broker.next_out = 1
    expect(broker.log_on(), "35=A|34=1")
    broker.disconnect()
    expect(broker.log_on(), "35=A|34=2")
    expect(say(broker, "2", "7=1|16=0"), "35=4|36=3")


def test_a_private_tag_and_an_unknown_comp_id_name_their_settings(rig, log):
    (reject,) = expect(new(rig.client(), "9001=X"), "35=3|371=9001|373=0")
    assert "ignore_undefined_tags" in reject[58]
    assert "ignore_undefined_tags" in log.messages[-1]
    assert FixClient(rig, "MY_OMS").log_on() == []
    assert "--session" in log.messages[-1]


def test_the_wrong_dialect_is_named_in_the_reject_and_the_log(make_rig, log):
    rig = make_rig(taifex.VENUE)
    plain, native = rig.client("PLAIN"), rig.client("ALL")
    without_sub_ids = FixClient(rig, "SECOND")
    without_sub_ids.header = {}
    for send, answer, needed in [
        (lambda: taifex.new(plain), "35=3", "taifex"),
        (lambda: taifex.new(plain, "77=D"), "35=3", "taifex"),
        (lambda: new(native), "35=3", "standard"),
        (lambda: cancel(native, "41=A"), "35=3", "standard"),
    ]:
        (reply,) = expect(send(), answer)
        assert f'dialect = "{needed}"' in reply[58]
        assert f'dialect = "{needed}"' in log.messages[-1]
    without_sub_ids.dictionary = plain.dictionary
    (logout,) = expect(without_sub_ids.log_on(), "35=5")
    assert "speaks the taifex dialect" in logout[58]
    assert "speaks the taifex dialect" in log.messages[-1]


@pytest.mark.parametrize(
    ("field", "reject"), [("0=X", "371=0|373=0"), ("-1=X", "371=-1|373=0"), ("167=BOO", "371=167|373=5")]
)
def test_a_session_reject_names_its_tag(rig, field, reject):
    broker = rig.client()
    broker.connection.receive(broker.encode("D", (11, "A"), (55, f"XEFC7\x01{field}"), (54, 1), (40, 2)))
    rig.settle()
    expect(broker.take(), f"35=3|{reject}")


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("AD", "568=MINE|569=0|11=OTHER"),
        ("R", "131=MINE|11=OTHER|146=1|55=XEFC7"),
        ("BE", "923=MINE|924=1|553=ME|554=SECRET"),
        ("Q", "37=OTHER|17=MINE|127=A|55=XEFC7|54=1|38=1"),
        ("K", f"66=MINE|{NOW}"),
        ("Z", "131=OTHER|117=MINE|298=4"),
        ("v", "320=MINE"),
    ],
)
def test_a_business_reject_quotes_the_requests_id(rig, msg_type, body):
    expect(say(rig.client(), msg_type, body), f"35=j|372={msg_type}|380=3|379=MINE")


def test_a_security_id_without_a_symbol_is_told_the_true_cause(rig):
    (refusal,) = expect(new(rig.client(), "55=|48=XEFC7|22=8"), "150=8|58=UNKNOWN_SYMBOL:")
    assert "Symbol(55) is missing" in refusal[58]
    assert "not listed" not in refusal[58]


def limited(rig, size):
    client = FixClient(rig, "BROKER1")
    client.header = {50: "A_DESK_WITH_A_LONG_NAME"}
    client.log_on((383, size))
    return client


@pytest.mark.parametrize("size", [600, 8192])
def test_a_security_list_keeps_to_max_message_size_also_when_resent(rig, size):
    whole = say(rig.client("BROKER2"), "x", "320=L|559=4")
    broker = limited(rig, size)
    parts = say(broker, "x", "320=L|559=4")
    assert [symbol for part in parts for symbol in part.all(55)] == [each for part in whole for each in part.all(55)]
    assert [part[893] for part in parts] == ["N"] * (len(parts) - 1) + ["Y"]
    resent = say(broker, "2", "7=2|16=0")
    assert len(resent) == len(parts)
    assert max(len(part.raw) for part in resent) <= size


def test_a_list_that_is_too_long_for_a_later_logon_is_gap_filled(rig):
    broker = rig.client()
    say(broker, "x", "320=L|559=4")
    broker.disconnect()
    broker.log_on((383, 4096))
    assert max(len(reply.raw) for reply in say(broker, "2", "7=1|16=0")) <= 4096


def test_a_deep_book_keeps_to_max_message_size(rig, log):
    other, broker = rig.client("BROKER2"), limited(rig, 600)
    bids = [f"1.14{number}" for number in range(99, 69, -1)]
    for price in bids:
        new(other, f"38=1|44={price}")
    new(other, "54=2|44=1.1600")
    snapshot, *increments = replies = say(broker, "V", f"262=A|263=1|265=1|{BOOK}")
    assert max(len(reply.raw) for reply in replies) <= 600
    assert [price for reply in replies for price in reply.all(270) if price != "1.1600"] == bids
    assert "1.1600" in snapshot.all(270)
    assert {action for reply in increments for action in reply.all(279)} == {"0"}
    (only,) = say(broker, "V", f"262=B|263=0|{BOOK}")
    assert only.all(270) == snapshot.all(270)
    assert "MaxMessageSize(383)" in log.messages[-1]


def test_a_long_text_gives_way_to_max_message_size(rig):
    broker = limited(rig, 512)
    rig.api("POST", "/sessions/BROKER1/faults", {"fault": "reject_order", "text": "額度不足" * 40})
    (refusal,) = new(broker)
    assert len(refusal.raw) <= 512
    assert refusal[58].encode("latin-1").decode().startswith("INJECTED: 額度不足")


@pytest.mark.parametrize("encoding", ["utf-8", "cp950"])
def test_chinese_is_unchanged_on_the_wire_and_readable_in_the_log(rig, log, encoding):
    """The second byte of each of these is a backslash in Big5."""
    broker, name = rig.client(), "許功蓋".encode(encoding).decode("latin-1")
    expect(new(broker, f"11={name}|1={name}"), f"150=0|11={name}|1={name}")
    for replies in (new(broker, f"11={name}"), new(broker, f"1={name}|38=2000|100=BLOCK"), new(broker, f"55={name}")):
        assert "許功蓋" in replies[0][58].encode("latin-1").decode(encoding)
        assert "許功蓋" in log.messages[-1]
    say(broker, "5", f"58={name}\n")
    assert "許功蓋\\n" in log.messages[-1]


def test_a_session_given_to_another_firm_sees_nothing_of_the_first(make_rig):
    keeper = '[[sessions]]\ncomp_id = "KEEPER"\nfirm = "BROKER1"\n'
    rig = make_rig(venue() + keeper)
    broker = rig.client()
    new(broker, "11=A")
    block(broker, "571=K", seller=at_firm("BROKER2"))
    rig.restart(venue(firm='"newcomer"') + keeper)
    broker.log_on()
    expect(say(broker, "2", "7=1|16=0"), "35=4")
    expect(say(broker, "AF", "584=S|585=7"), "911=0")
    expect(say(broker, "q", f"11=M|530=7|{NOW}"), "533=0")
    expect(say(broker, "H", "11=A|37=1|55=XEFC7|54=1"), "37=NONE")
    expect(cancel(broker, "41=A|37=1"), "35=9|37=NONE|1=")
    expect(block(broker, "97=Y|571=K"), "35=AR|818=B2", "35=AE|818=B2")
    other = rig.client("BROKER2")
    block(other, "856=2|572=B1", buyer="")
    new(other, "54=2")
    assert broker.take() == []


@pytest.mark.parametrize("step", [-3600, 3600])
def test_sending_time_follows_the_system_clock_and_heartbeats_do_not(rig, step):
    broker = rig.client()
    rig.engine.wall_offset = step
    rig.wait(1)
    (report,) = expect(new(broker), "150=0")
    assert report[52] == f"{rig.timestamp()}.000"
    rig.wait(30)
    expect(broker.take(), f"35=0|52={rig.timestamp()}.000")


def test_status_subscriptions_go_on_through_a_reset(rig):
    broker = rig.client()
    say(broker, "e", "324=S|263=1|55=XEFC7")
    say(broker, "g", "335=T|263=1")
    rig.api("POST", "/reset", {"start": "2026-12-22T08:35"})
    expect(broker.take(), "35=f|324=S|325=Y|326=21", "35=h|335=T|325=Y|340=4")
    rig.jump("2026-12-22T08:45")
    assert [reply[326] for reply in broker.take() if reply.type == "f"][-1] == "17"
