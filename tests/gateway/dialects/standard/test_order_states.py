"""FIX 4.4's order state matrices, as far as they apply to an exchange without pending states."""

import pytest

from tests.gateway.dialects.standard.talk import cancel, expect, new, replace, status


def test_a_1_a_an_order_is_acknowledged_and_filled_in_parts(broker, other):
    ack = (
        "35=8|11=X|1=1234567|55=XEFC7|54=1|38=10|40=2|44=1.1510|59=0|77=O|75=20261221|336=DAY|60=20261221-01:00:00.000"
    )
    new(other, "54=2|38=3|44=1.1500")
    first, second = expect(
        new(broker, "11=X|44=1.151|77=O"),
        f"{ack}|150=0|39=0|14=0|151=10|6=0|32=",
        f"{ack}|150=F|39=1|14=3|151=7|32=3|31=1.1500|30=",
    )
    new(other, "54=2|38=7|44=1.1490")
    (third,) = expect(broker.take(), f"{ack}|150=F|39=2|14=10|151=0|32=7|31=1.1510|6=1.1507")
    assert first[37] == second[37] == third[37]
    assert len({first[17], second[17], third[17]}) == 3


def test_a_1_b_the_rest_expires_at_the_close(rig, broker, other):
    new(other, "54=2|38=4")
    new(broker, "11=X")
    rig.jump("2026-12-21T16:15")
    expect(broker.take(), "11=X|150=C|39=C|38=10|14=4|151=0|75=20261221|60=20261221-08:15:00.000", "35=AP")


def test_b_1_a_and_b_a_cancel_keeps_what_was_filled(broker, other):
    new(broker, "11=X")
    new(other, "54=2|38=4")
    broker.take()
    expect(cancel(broker, "11=Y|41=X"), "35=8|11=Y|41=X|150=4|39=4|38=10|14=4|151=0|6=1.1500")


@pytest.mark.parametrize(("change", "response_to"), [(cancel, 1), (replace, 2)])
def test_b_1_c_a_filled_order_is_too_late_to_change(broker, other, change, response_to):
    new(other, "54=2")
    order_id = new(broker, "11=X")[0][37]
    expect(change(broker, "11=Y|41=X"), f"35=9|37={order_id}|11=Y|41=X|39=2|102=0|434={response_to}|58=TOO_LATE:")


@pytest.mark.parametrize("change", [cancel, replace])
def test_b_1_f_an_unknown_order_has_no_order_id(broker, change):
    expect(change(broker, "11=Y|41=X"), "35=9|37=NONE|11=Y|41=X|39=8|102=1|58=UNKNOWN_ORDER:")


def test_a_second_cancel_is_too_late(broker):
    new(broker, "11=X")
    cancel(broker, "11=Y|41=X")
    expect(cancel(broker, "11=Z|41=X"), "35=9|11=Z|41=X|39=4|102=0")


@pytest.mark.parametrize(
    ("quantity", "outcome"),
    [(8, "39=1|38=8|14=7|151=1"), (7, "39=2|38=7|14=7|151=0"), (5, "39=2|38=7|14=7|151=0")],
)
def test_c_3_a_reduction_crosses_a_fill(broker, other, quantity, outcome):
    new(other, "54=2|38=7")
    new(broker, "11=X")
    expect(replace(broker, f"11=Y|41=X|38={quantity}"), f"11=Y|41=X|150=5|{outcome}")


def test_a_new_price_is_confirmed_before_it_trades(broker, other):
    new(other, "54=2|44=1.1505")
    new(broker, "11=X")
    expect(replace(broker, "11=Y|41=X|44=1.1505"), "11=Y|41=X|150=5|39=0|44=1.1505|151=10", "11=Y|41=|150=F|39=2")


def test_d_1_replacements_form_a_chain_that_skips_a_refused_one(broker):
    order_id = new(broker, "11=X")[0][37]
    expect(replace(broker, "11=Y|41=X|38=11"), "35=9|11=Y|41=X|39=0|434=2|102=99|58=UNSUPPORTED:")
    expect(replace(broker, "11=Z|41=X|38=8"), f"37={order_id}|11=Z|41=X|150=5|38=8")
    expect(cancel(broker, "11=W|41=Z"), f"37={order_id}|11=W|41=Z|150=4|38=8")


def test_d_2_a_reject_names_the_last_accepted_cl_ord_id(broker, other):
    new(broker, "11=X")
    replace(broker, "11=Y|41=X|38=8")
    for change in (cancel, replace):
        expect(change(broker, "41=X"), "35=9|37=1|41=Y|39=0|102=99|58=UNKNOWN_ORDER:")
    new(other, "54=2")
    broker.take()
    expect(cancel(broker, "41=X"), "35=9|37=1|41=Y|39=2|102=0")


@pytest.mark.parametrize("change", ["54=2", "55=XEFF7", "40=1", "59=3", "1=7654321", "100=BLOCK", "77=C"])
def test_o6_nothing_but_price_and_quantity_changes(broker, change):
    new(broker, "11=X|77=O")
    expect(replace(broker, f"41=X|{change}"), "35=9|39=0|102=99|58=UNSUPPORTED:")
    expect(status(broker, "11=X"), "39=0|151=10")


@pytest.mark.parametrize("change", ["54=2", "54=B", "55=XEFF7", "55=XEF|200=202706", "37=2"])
def test_a_cancel_that_describes_another_order_cancels_none(rig, broker, change):
    new(broker, "11=X")
    expect(new(broker), "37=2")
    expect(cancel(broker, f"41=X|{change}"), "35=9|37=1|39=0|102=99|58=UNKNOWN_ORDER:")
    assert len(rig.api("GET", "/orders?working=true")) == 2


@pytest.mark.parametrize("naming", ["41=NONE|37=1", "41=X|37=NONE", "41=X|55=[N/A]", "41=X|55=XEF|200=202703"])
def test_other_ways_to_name_the_order(broker, naming):
    new(broker, "11=X")
    expect(cancel(broker, naming), "150=4|41=X")


def test_g_1_status_follows_the_order_through_its_life(rig, broker, other):
    expect(status(broker, "11=X|790=Q"), "37=NONE|11=X|17=0|150=I|39=8|103=5|790=Q|38=0|14=0|151=0|58=UNKNOWN_ORDER:")
    new(other, "54=2|38=4")
    new(broker, "11=X")
    expect(status(broker, "11=X|790=Q"), "11=X|17=0|150=I|39=1|38=10|14=4|151=6|6=1.1500|790=Q|32=")
    replace(broker, "11=Y|41=X|38=9")
    expect(status(broker, "11=X"), "11=Y|150=I|39=1|38=9|151=5")
    rig.jump("2027-03-18T09:00")
    broker.take()
    expect(status(broker, "11=Y"), "11=Y|55=XEFC7|150=I|39=C|14=4|151=0|75=20261221")


def test_the_status_of_a_refused_order_repeats_the_reason(broker):
    new(broker, "11=X|38=101")
    expect(status(broker, "11=X"), "150=I|39=8|38=101|151=0|58=ORDER_CAP:")


@pytest.mark.parametrize("terms", ["40=4|99=1.1490", "59=6|432=20261231", "59=6|126=20261221-05:00:00"])
def test_every_report_on_a_refused_order_has_the_fields_that_its_terms_require(broker, terms):
    expect(new(broker, f"11=X|{terms}"), f"150=8|103=11|{terms}")
    expect(status(broker, "11=X"), f"150=I|39=8|{terms}")
    expect(new(broker, "11=X"), f"150=8|103=6|{terms}")


def test_i_1_the_rest_of_an_ioc_and_an_unfillable_fok_are_cancelled(broker, other):
    new(other, "54=2|38=4")
    expect(new(broker, "59=4"), "150=0|59=4", "150=4|39=4|14=0|151=0|41=")
    expect(new(broker, "59=3"), "150=0|59=3", "150=F|39=1|151=6", "150=4|39=4|14=4|151=0")


def test_o2_market_orders(broker, other):
    new(other, "54=2|38=20|44=1.1505")
    expect(new(broker, "40=1|44=|59=3"), "150=0|40=1|44=", "150=F|31=1.1505|44=")
    new(broker, "44=1.1500")
    # The best bid plus 0.1% of 1.1500, rounded down.
    expect(new(broker, "40=K|44=|59=4"), "150=0|40=K|44=1.1511", "150=F|31=1.1505")


def test_o4_the_auction_fills_at_the_open(make_rig):
    rig = make_rig(market={"start": "2026-12-21T08:30"})
    broker, other = rig.client(), rig.client("BROKER2")
    expect(new(broker, "44=1.1510|59=3"), "150=0")
    expect(new(other, "54=2|38=5|44=1.1490"), "150=0")
    rig.jump("2026-12-21T08:45")
    expect(broker.take(), "150=F|32=5|31=1.1510|60=20261221-00:45:00.000", "150=4|14=5")


def test_h4_a_night_order_has_the_next_trading_day(rig, broker):
    rig.jump("2026-12-24T18:00")
    expect(new(broker), "150=0|75=20261228|336=NIGHT|60=20261224-10:00:00.000")
    expect(new(broker, "38=101"), "150=8|75=20261228|336=NIGHT")


@pytest.mark.parametrize(
    ("naming", "named"),
    [
        ("55=XEF|200=202703", "55=XEFC7|167=FUT|200=202703"),
        ("55=XEF|200=20270317|201=0|202=0", "55=XEFC7|201=|202="),
        ("55=RHO|200=202701|201=0|202=6.7|44=.03", "55=RHO06700M7|167=OPT|201=0|202=6.7000|44=0.0300"),
        ("55=RHO06700A7|44=0.03|38=5.0", "200=202701|201=1|38=5"),
    ],
)
def test_a_contract_is_named_by_symbol_or_by_terms(broker, naming, named):
    expect(new(broker, naming), f"150=0|{named}")


def test_b2_block_orders_trade_whole_and_apart(broker, other):
    new(other, "54=2|38=100")
    expect(new(broker, "11=X|100=BLOCK|38=150"), "150=0")
    expect(new(other, "54=2|100=BLOCK|38=120"), "150=0")
    expect(replace(broker, "41=X|38=120"), "150=5", "150=F|39=2|32=120|30=BLOCK")


def test_a_working_order_is_changed_without_reading_the_database(rig, broker):
    new(broker, "11=A")
    statements = []
    rig.engine.store.connection.set_trace_callback(statements.append)
    expect(replace(broker, "11=B|41=A|38=8|44=1.1490"), "150=5")
    expect(status(broker, "11=A"), "150=I")
    expect(cancel(broker, "41=B|37=1"), "150=4")
    assert any(statement.startswith("UPDATE OR FAIL orders") for statement in statements)
    assert [statement for statement in statements if statement.lstrip().startswith("SELECT")] == []
