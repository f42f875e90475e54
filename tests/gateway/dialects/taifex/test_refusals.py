"""F3 and F6: what is refused, and how that is said."""

import logging

import pytest

from config.errors import ConfigError
from config.taifex import with_check_digit
from tests.gateway.dialects.standard import talk as standard
from tests.gateway.dialects.taifex.talk import SOURCE, cancel, decrease, expect, legs, new, new_spread, session, status
from tests.rig import FixClient


@pytest.mark.parametrize(
    ("firm", "account"),
    [("F123456", "1234567"), *(("F001000", account) for account in ("1234564", "7000006", "8000005", "9000004"))],
)
def test_check_digits(firm, account):
    assert with_check_digit(firm, account[:6] + "0") == account


def test_a_sum_that_ends_in_zero_gives_the_check_digit_zero():
    assert with_check_digit("F001000", "3000009") == "3000000"  # 1 x 7 + 3 x 1


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ("1=1234567", 14),
        ("1=123456", 14),
        ("1=ACCOUNT", 14),
        ("55=NOTHING", 20),
        ("461=OCXXXX", 20),
        ("461=FXXXNX", 20),
        ("10000=1", 20),
        ("55=XEFC7/F7", 20),
        ("44=1.5", 21),
        ("44=-1.15", 21),
        ("38=0", 22),
        ("38=2.5", 22),
        ("44=0", 26),
        ("77=A", 28),
        ("77=9", 28),
        ("44=1.15005", 29),
        ("40=1|44=0", 38),
        ("40=3|44=0", 38),
    ],
)
def test_a_new_order_is_refused_with_a_status(oms, changes, code):
    expect(new(oms, changes), f"35=8|11=1|150=8|39=8|151=0|14=0|103=|58={code}")


def test_the_text_is_the_status_and_a_sentence(oms):
    assert new(oms, "38=101")[0][58] == "0022-XEF takes at most 100 lots an order; this is 101"


@pytest.mark.parametrize("changes", ["77=C", "77=D", "77=7", "21=", "10002=", "10002=ABC", "40=1|59=3|44=9.87654"])
def test_what_is_taken(oms, changes):
    assert new(oms, changes)[0][150] in ("0", "n")


@pytest.mark.parametrize(
    ("changes", "groups"),
    [
        ("", legs(side=2)),
        ("", legs(far="XEFI7|608=FXXXXX|610=202709")),
        ("", legs(far="XEFF7|608=FXXXXX|610=202709")),
        ("", legs(far="XEFF7|608=OCXXXX|610=202706")),
        ("", "555=1|600=XEFC7|608=FXXXXX|610=202703|624=2|687=1"),
        ("55=XEFC7", legs()),
    ],
)
def test_legs_that_contradict_the_symbol(oms, changes, groups):
    expect(new_spread(oms, changes, groups=groups), "150=8|58=20")


@pytest.mark.parametrize(
    ("start", "changes", "code"),
    [
        ("2026-12-21T08:00", "", 2),
        ("2026-12-21T08:35", "59=4", 2),
        ("2026-12-21T08:35", "40=3|44=0|59=3", 2),
        ("2026-12-21T16:20", "", 1),
        ("2026-12-21T17:10", "", 2),
        ("2026-12-22T05:00", "", 1),
        ("2026-12-27T09:00", "", 1),
        ("2027-03-17T14:00", "", 30),
        ("2027-03-17T18:00", "", 30),
        ("2027-03-18T09:00", "", 20),
    ],
)
def test_the_hours(make_rig, start, changes, code):
    expect(new(make_rig(market={"start": start}).client("ALL"), changes), f"150=8|58={code}")


def test_a_spread_is_barred_before_the_open(make_rig):
    expect(new_spread(make_rig(market={"start": "2026-12-21T08:35"}).client("ALL")), "150=8|58=2")


def test_a_halt_and_a_refusal_that_has_no_code(rig, oms):
    rig.api("PUT", "/accounts/F001000/1234564", {"margin_check": True})
    expect(new(oms), "58=99")
    rig.api("POST", "/halts", {"product": "XEF"})
    expect(new(oms, "11=2"), "58=2")


def test_the_built_in_accounts_have_the_firms_check_digits(rig, oms):
    for number, account in enumerate(("7000006", "8000005", "9000004"), 1):
        expect(new(oms, f"11={number}|1={account}"), "150=0")
    classes = [rig.market.account("F001000", account).account_class for account in ("7000006", "8000005", "9000004")]
    assert classes == ["proprietary", "institution", "omnibus"]


@pytest.mark.parametrize(
    ("changes", "reject"),
    [("40=K", "371=40|373=5"), ("59=1", "371=59|373=5"), ("10001=X", "371=10001|373=5"), ("44=", "371=44|373=1")],
)
def test_what_the_dictionary_lacks_gets_a_session_reject(oms, changes, reject):
    expect(new(oms, changes), f"35=3|50=GATE1|57=DESK1|{reject}")


def test_an_extra_field_needs_ignore_undefined_tags(make_rig):
    rig = make_rig(session("LENIENT", ignore_undefined_tags=True))
    (reject,) = expect(new(rig.client("ALL"), "167=FUT"), "35=3|371=167")
    assert "ignore_undefined_tags" in reject[58]
    expect(new(rig.client("LENIENT"), "167=FUT|5001=X"), "150=0")


@pytest.mark.parametrize("msg_type", ["R", "S", "Z", "a", "c", "AN", "V", "q"])
def test_a_message_that_is_not_served_gets_a_business_reject(oms, msg_type):
    (reject,) = expect(standard.say(oms, msg_type, f"55=XEFC7|{SOURCE}"), f"35=j|45=2|372={msg_type}|380=3|58=99")
    assert ('dialect = "standard"' in reject[58]) == (msg_type in ("AN", "V", "q"))


def test_a_client_that_speaks_the_wrong_dialect_is_told_so(rig, oms, other, caplog):
    caplog.set_level(logging.INFO)
    assert 'dialect = "standard"' in expect(standard.new(oms), "35=3")[0][58]
    assert 'dialect = "taifex"' in expect(new(other), "35=3")[0][58]
    assert 'dialect = "standard"' in caplog.text
    assert 'dialect = "taifex"' in caplog.text


def test_a_standard_logon_is_told_so(rig, caplog):
    client = FixClient(rig, "ALL")
    client.header = {}
    client.connect()
    client.connection.receive(client.encode("A", (98, 0), (108, 30)))
    rig.settle()
    assert client.socket.is_closed
    assert b'dialect = "standard"' in client.socket.written
    assert 'dialect = "standard"' in caplog.text


def test_the_settings(make_rig):
    oms = make_rig(taifex={"status_text": "{text} [{code}]", "status_exec_type": "I", "check_accounts": False}).client(
        "ALL"
    )
    assert new(oms, "1=ANY|38=101")[0][58] == "XEF takes at most 100 lots an order; this is 101 [22]"
    expect(status(oms), "150=I|20=3")


def test_a_firm_whose_id_is_no_firm_code_has_no_check_digits(make_rig):
    expect(new(make_rig(session("NAMED", firm="ACME")).client("NAMED"), "1=ANY"), "150=0")


@pytest.mark.parametrize("template", ["{text}", "{code}{code}", "{code} {other}", "{code.real}", "{code}\x01"])
def test_a_bad_status_text_is_refused_at_the_start(make_rig, template):
    with pytest.raises(ConfigError, match="status_text"):
        make_rig(taifex={"status_text": template})


@pytest.mark.parametrize("source", ["99", "9999"])
def test_f9_an_info_source_of_another_length_gets_45_in_any_request(oms, source):
    expect(new(oms, "10002=B1g"), "150=0")
    expect(new(oms, f"11=2|10002={source}"), "150=8|58=45")
    expect(new_spread(oms, f"11=3|10002={source}"), "150=8|58=45")
    expect(cancel(oms, f"10002={source}"), "35=9|39=0|58=45")
    expect(decrease(oms, 1, f"11=1.3|10002={source}"), "35=9|58=45")
    expect(status(oms, f"10002={source}"), "39=8|58=45")
    expect(cancel(oms, "11=1.4|10002="), "150=4")
