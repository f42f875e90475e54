"""Calendar spreads and the price band, in the standard dialect."""

import pytest

from tests.gateway.dialects.standard.talk import NOW, cancel, expect, new, replace, say, status

SPREAD = "55=XEFC7/F7|44=0.0040"
BUYING = "555=2|600=XEFC7|624=2|600=XEFF7|624=1"
SELLING = "555=2|600=XEFC7|624=1|600=XEFF7|624=2"


def multileg(client, legs=BUYING, terms="55=XEFC7/F7|54=1|38=10|44=0.0040", msg_type="AB"):
    return say(client, msg_type, f"11={client.new_id()}|1=1234567|{terms}|{legs}|40=2|{NOW}")


def legs_of(report):
    return list(zip(*map(report.all, (600, 624, 687, 637)), strict=True))


def test_x3_a_fill_is_one_report_with_both_legs(broker, other, drop):
    expect(multileg(broker), "150=0|55=XEFC7/F7|167=MLEG|442=3|44=0.0040")
    _, sale = expect(new(other, f"{SPREAD}|54=2|38=4"), "150=0", "150=F|39=2|442=3|31=0.0040|32=4|6=0.0040")
    (purchase,) = expect(broker.take(), "150=F|39=1|442=3|31=0.0040|32=4|151=6")
    assert legs_of(purchase) == [("XEFC7", "2", "4", "1.1500"), ("XEFF7", "1", "4", "1.1540")]
    assert legs_of(sale) == [("XEFC7", "1", "4", "1.1500"), ("XEFF7", "2", "4", "1.1540")]
    _, copy = expect(drop.take(), "150=0|797=Y", f"150=F|797=Y|442=3|17={purchase[17]}")
    assert legs_of(copy) == legs_of(purchase)
    assert purchase[17] != sale[17]


def test_x4_an_order_in_a_month_is_reported_by_itself(broker, other):
    multileg(broker, terms="55=XEFC7/F7|54=1|38=3|44=0.0040")
    new(other, "38=5")
    replies = new(other, "55=XEFF7|54=2|38=4|44=1.1530")
    fills = {reply[55]: reply.values(31, 32, 442, 555) for reply in replies if reply[150] == "F"}
    assert fills == {"XEFF7": ("1.1540", "3", None, None), "XEFC7": ("1.1500", "3", None, None)}
    expect(broker.take(), "150=F|39=2|31=0.0040|442=3")


@pytest.mark.parametrize("price", ["0.0000", "-0.0025"])
def test_x1_a_price_may_be_zero_or_negative(broker, other, price):
    expect(new(broker, f"11=A|{SPREAD}|44={price}"), f"150=0|44={price}")
    expect(new(other, f"{SPREAD}|54=2|44={price}"), "150=0", f"150=F|31={price}|6={price}")
    broker.take()
    expect(status(broker, "11=A|55=XEFC7/F7"), f"150=I|39=2|44={price}|6={price}|167=MLEG|442=3")


def test_either_replacement_changes_it(broker):
    new(broker, f"11=A|{SPREAD}")
    (changed,) = expect(multileg(broker, terms="41=A|54=1|38=8|44=0.0030", msg_type="AC"), "150=5|38=8|44=0.0030")
    expect(replace(broker, f"11=C|41={changed[11]}|{SPREAD}|38=7"), "150=5|38=7|44=0.0040")
    other_legs = BUYING.replace("XEFF7", "XEFI7")
    expect(multileg(broker, other_legs, "41=C|54=1|38=6|44=0", "AC"), "35=9|434=2|58=UNSUPPORTED:")
    expect(cancel(broker, "41=C|55=XEFC7/F7"), "150=4|442=3")


@pytest.mark.parametrize(
    ("legs", "terms"),
    [
        ("555=2|600=XEFF7|624=1|600=XEFC7|624=2", "55=[N/A]|54=1"),
        ("555=2|600=XEF|610=202703|600=XEF|610=202706", "55=XEF|54=1"),
        ("555=2|600=XEFC7|623=1|624=1|687=10|600=XEFF7|623=1|624=2|687=10", "55=XEFC7/F7|167=MLEG|54=2"),
        ("555=2|600=XEFC7|687=1|600=XEFF7|687=1", "54=1"),
    ],
)
def test_the_legs_can_name_it(broker, legs, terms):
    expect(multileg(broker, legs, f"{terms}|38=10|44=0.004"), "150=0|55=XEFC7/F7")


def test_a_listed_spread_needs_no_legs(broker, other):
    (ack,) = expect(multileg(broker, "555=0"), "150=0|55=XEFC7/F7|54=1|442=3")
    terms = f"41={ack[11]}|55=XEFC7/F7|54=1|38=6|44=0.0030"
    expect(multileg(broker, "555=0", terms, "AC"), "150=5|38=6|44=0.0030")
    _, sale = expect(multileg(other, "555=0", "55=XEFC7/F7|54=2|38=2|44=0.0030"), "150=0", "150=F|31=0.0030")
    assert legs_of(sale) == [("XEFC7", "1", "2", "1.1500"), ("XEFF7", "2", "2", "1.1530")]


@pytest.mark.parametrize(
    ("naming", "code"),
    [
        *(("55=XEFC7", "UNSUPPORTED"), ("55=XEF|200=202703", "UNSUPPORTED")),
        *((naming, "UNKNOWN_SYMBOL") for naming in ("55=[N/A]", "55=XEF", "55=XEFF7/C7", "55=XEFC7/F7|200=203703")),
    ],
)
def test_without_legs_the_symbol_must_be_a_listed_spread(broker, naming, code):
    expect(multileg(broker, "555=0", f"{naming}|54=1|38=1|44=1.15"), f"150=8|442=3|58={code}:")


@pytest.mark.parametrize(
    ("side", "legs", "reported"),
    [
        *(("B", BUYING, 1), ("C", BUYING, 2), ("B", SELLING, 2), ("C", SELLING, 1)),
        *(("B", "555=0", 1), ("C", "555=0", 2), ("C", "555=2|600=XEFF7|600=XEFC7", 2)),
        ("B", "555=2|600=XEF|610=202706|624=2|600=XEF|610=202703|624=1", 2),
        ("B", "555=2|600=XEFF7|600=XEFC7|624=1", 2),
    ],
)
def test_the_side_can_be_as_the_legs_define_or_the_opposite(broker, other, side, legs, reported):
    terms = f"55=XEFC7/F7|167=MLEG|54={side}|44=0.0040"
    (ack,) = expect(multileg(broker, legs, f"{terms}|38=9"), f"150=0|54={reported}|44=0.0040")
    (changed,) = expect(multileg(broker, legs, f"41={ack[11]}|{terms}|38=8", "AC"), f"150=5|54={reported}")
    broker.header = {50: "ANOTHER_DESK"}
    expect(replace(broker, f"11=G|41={changed[11]}|{terms}|38=7"), "150=5")
    expect(cancel(broker, f"41=G|55=XEFC7/F7|54={'C' if side == 'B' else 'B'}"), "35=9|39=0|102=99")
    new(other, f"{SPREAD}|54={3 - reported}|38=1")
    (fill,) = broker.take()
    assert fill.all(624) == [str(3 - reported), str(reported)]
    expect(cancel(broker, f"41=G|55=XEFC7/F7|54={side}"), "150=4|14=1")


def test_a_side_as_defined_is_held_to_its_legs(broker):
    terms = "55=XEFC7/F7|54=B|38=5|44=0"
    expect(multileg(broker, "555=2|600=XEFC7|624=1|600=XEFF7|624=1", terms), "150=8|54=B|58=UNSUPPORTED:")
    (ack,) = multileg(broker, BUYING, terms)
    expect(multileg(broker, SELLING, f"41={ack[11]}|{terms}", "AC"), "35=9|39=0|102=99|58=UNSUPPORTED:")
    expect(new(broker, "54=B"), "150=8|58=UNSUPPORTED:")


@pytest.mark.parametrize("legs", [BUYING, "555=0"])
def test_reports_by_leg_are_refused(broker, legs):
    terms = "55=XEFC7/F7|54=1|38=5|44=0"
    (ack,) = expect(multileg(broker, legs, f"{terms}|563=0"), "150=0")
    for wanted in (1, 2):
        expect(multileg(broker, legs, f"{terms}|563={wanted}"), "150=8|103=11|58=UNSUPPORTED:")
        expect(multileg(broker, legs, f"41={ack[11]}|{terms}|563={wanted}", "AC"), "35=9|39=0|58=UNSUPPORTED:")


def test_x2_a_spread_takes_a_protected_order(broker, other):
    new(other, f"{SPREAD}|44=0.0030")
    new(other, f"{SPREAD}|54=2|44=0.0035|38=4")
    # The best bid plus 0.1% of the nearest month's 1.1500, rounded down.
    order = f"11=A|1=1|55=XEFC7/F7|54=B|555=0|38=6|40=K|59=3|{NOW}"
    expect(say(broker, "AB", order), "150=0|40=K|44=0.0041", "150=F|31=0.0035|32=4", "150=4|14=4")


@pytest.mark.parametrize(
    ("legs", "code"),
    [
        (SELLING, "UNSUPPORTED"),
        ("555=2|600=XEFC7|624=1|600=XEFF7|624=1", "UNSUPPORTED"),
        ("555=1|600=XEFC7", "UNSUPPORTED"),
        ("555=3|600=XEFC7|600=XEFF7|600=XEFI7", "UNSUPPORTED"),
        ("555=2|600=XEFC7|600=XEFC7", "UNSUPPORTED"),
        ("555=2|600=XEFC7|600=XJFF7", "UNSUPPORTED"),
        ("555=2|600=XEFC7|600=XEFI7", "UNSUPPORTED"),
        ("555=2|600=RHO06700A7|600=RHO06700C7", "UNSUPPORTED"),
        ("555=2|600=XEFC7|623=1|600=XEFF7|623=2", "UNSUPPORTED"),
        ("555=2|600=XEFC7|687=10|600=XEFF7|687=5", "UNSUPPORTED"),
        ("555=2|600=XEFC7|566=1.15|600=XEFF7", "UNSUPPORTED"),
        ("555=2|600=XEFC7|609=OPT|600=XEFF7", "UNSUPPORTED"),
        ("555=2|600=XEFC7|600=NOPE", "UNKNOWN_SYMBOL"),
        ("555=2|600=XEF|610=203703|600=XEF|610=203706", "UNKNOWN_SYMBOL"),
    ],
)
def test_legs_that_are_not_the_spreads_are_refused(broker, legs, code):
    expect(multileg(broker, legs), f"150=8|58={code}:")


def test_a_bust_gives_the_legs_again(rig, broker, other):
    multileg(broker)
    new(other, f"{SPREAD}|54=2")
    (fill,) = broker.take()
    rig.api("POST", f"/trades/{fill[527]}/bust")
    (bust,) = expect(broker.take(), f"150=H|19={fill[17]}|31=0.0040|14=0|442=3")
    assert legs_of(bust) == legs_of(fill)


@pytest.mark.parametrize(
    ("scope", "count"), [("7", 2), ("1|55=XEF", 2), ("1|55=XEFC7", 1), ("1|55=XEFC7/F7", 1), ("5|167=FUT", 2)]
)
def test_a_mass_cancel_that_covers_both_months_covers_the_spread(broker, scope, count):
    new(broker, "44=1.14")
    multileg(broker)
    assert say(broker, "q", f"11=M|530={scope}|{NOW}")[0][533] == str(count)


def test_lists_have_spreads_only_when_asked(broker):
    (everything,) = say(broker, "x", "320=L|559=0|55=XEF")
    assert everything.all(55) == ["XEFC7", "XEFF7", "XEFI7", "XEFL7"]
    (spreads,) = say(broker, "x", "320=L|559=0|55=XEF|167=MLEG")
    assert spreads.all(55) == ["XEFC7/F7", "XEFC7/I7", "XEFC7/L7", "XEFF7/I7", "XEFF7/L7", "XEFI7/L7"]
    (definition,) = expect(say(broker, "c", "320=D|321=0|55=XEFC7/F7"), "323=1|167=MLEG|541=20270317")
    assert (definition.all(600), definition.all(624)) == (["XEFC7", "XEFF7"], ["2", "1"])


def test_a_spreads_status_follows_its_months(rig, broker):
    expect(say(broker, "e", "324=S|263=1|55=XEFC7/F7"), "326=17|332=0.0690|333=-0.0690")
    rig.api("POST", "/halts", {"symbol": "XEFF7"})
    (update,) = expect(broker.take(), "35=f|325=Y|55=XEFC7/F7")
    assert update[326] != "17"


def test_d2_the_band_removes_lots_like_the_rest_of_an_ioc(rig, broker, other):
    rig.api("PUT", "/products/XEF/band", {"percent": 2})
    new(other, "54=2|38=3|44=1.1720")
    new(other, "54=2|38=4|44=1.1740")
    *_, removed = expect(new(broker, "44=1.1750"), "150=0", "150=F|32=3", "150=4|39=4|14=3|151=0|58=PRICE_BAND:")
    assert "1.1730" in removed[58]
