"""D1 and D2. At 1.1500 and 2%, a month's bands are 1.1270 and 1.1730, and a spread's -0.0115 and 0.0115."""

from decimal import Decimal

import pytest

from core.state.commands import SetBand
from core.state.errors import Invalid, NotFound
from core.state.events import Execution
from core.trading import banding
from tests.core.floor import Floor

SPREAD = "XEFC7/F7"
BANDED = {code: {"band_percent": 2} for code in ("XEF", "RHF")}


@pytest.fixture
def floor():
    return Floor(products=BANDED)


def bands(floor, symbol):
    both = banding.bands(floor.market.lookup(symbol))
    return both and tuple(floor.text(symbol, ticks) for ticks in both)


def cause(floor):
    """Why the last command's order was cancelled, and the band if it was that."""
    (removal,) = [event for event in floor.latest(Execution) if event.kind == "cancel"]
    return removal.reason.partition(":")[0], removal.band


def test_banding_is_off_until_it_is_set():
    floor = Floor()
    assert (bands(floor, "XEFC7"), floor.trade("XEFC7", 1, "1.1840").price) == (None, 11840)


@pytest.mark.parametrize(
    ("side", "other", "inside", "outside", "price", "band"),
    [("buy", "sell", "1.1720", "1.1740", "1.1750", "1.1730"), ("sell", "buy", "1.1280", "1.1260", "1.1250", "1.1270")],
)
def test_d2_the_rulebooks_example_and_its_mirror(floor, side, other, inside, outside, price, band):
    floor.order(other, "XEFC7", 3, inside, "A")
    beyond = floor.order(other, "XEFC7", 4, outside, "A")
    order = floor.order(side, "XEFC7", 10, price, "B")
    assert (floor.prices(order), floor.steps(order), beyond.leaves) == ([(3, inside)], ["new", "fill", "cancel"], 4)
    reason = floor.latest(Execution)[-1].reason
    assert reason.startswith("PRICE_BAND: 7 of its lots") and reason.endswith(band)


def test_d1_an_order_rests_or_trades_at_the_band_and_not_beyond_it(floor):
    assert floor.buy("XEFC7", 1, "1.1731").status == "cancelled"
    assert cause(floor) == ("PRICE_BAND", 11730)
    assert floor.buy("XEFC7", 1, "1.1730").status == "new"
    assert floor.prices(floor.sell("XEFC7", 1, "1.1155")) == [(1, "1.1730")]


def test_d1_only_the_side_that_would_chase_the_price_is_held(floor):
    assert (floor.buy("XEFC7", 1, "1.1200").status, floor.sell("XEFC7", 1, "1.1800").status) == ("new", "new")


@pytest.mark.parametrize(
    ("lots", "price", "time_in_force", "filled", "expected"),
    [
        (5, "1.1750", "IOC", 3, ("PRICE_BAND", 11730)),
        (9, None, "IOC", 3, ("PRICE_BAND", 11730)),
        (5, "1.1735", "IOC", 3, ("PRICE_BAND", 11730)),
        (5, "1.1730", "IOC", 3, ("IOC", None)),
        (7, "1.1750", "FOK", 0, ("PRICE_BAND", 11730)),
        (7, None, "FOK", 0, ("PRICE_BAND", 11730)),
        (8, "1.1750", "FOK", 0, ("PRICE_BAND", 11730)),
        (8, "1.1730", "FOK", 0, ("FOK", None)),
        (8, None, "FOK", 0, ("FOK", None)),
    ],
)
def test_d1_the_cause_of_an_ioc_or_fok_orders_removal(floor, lots, price, time_in_force, filled, expected):
    floor.sell("XEFC7", 3, "1.1720"), floor.sell("XEFC7", 4, "1.1740")
    order = floor.buy("XEFC7", lots, price, type="limit" if price else "market", time_in_force=time_in_force)
    assert (order.filled, cause(floor)) == (filled, expected)


def test_d1_in_an_empty_book_the_band_is_the_cause_only_for_an_order_priced_beyond_it(floor):
    floor.sell(SPREAD, 1, "-0.0116", time_in_force="FOK")
    assert cause(floor) == ("PRICE_BAND", -115)
    floor.buy("XEFC7", 1, type="market", time_in_force="IOC")
    assert cause(floor) == ("IOC", None)
    floor.buy("XEFC7", 1, "1.1725"), floor.buy("XEFC7", 1, type="protected", time_in_force="IOC")
    assert cause(floor) == ("PRICE_BAND", 11730)


def test_d1_a_fok_order_that_fits_inside_the_band_trades(floor):
    floor.sell("XEFC7", 3, "1.1720")
    assert floor.buy("XEFC7", 3, "1.1800", time_in_force="FOK").status == "filled"


def test_d1_a_reprice_is_confirmed_and_then_removed_and_a_decrease_is_not_tried(floor):
    order = floor.buy("XEFC7", 5, "1.1700")
    floor.do(SetBand("XEF", Decimal(1)))
    floor.replace(order, 4, "1.1700")
    assert order.leaves == 4
    floor.replace(order, 4, "1.1699")
    assert (floor.steps(order), cause(floor)) == (["new", "replace", "replace", "cancel"], ("PRICE_BAND", 11615))


def test_d1_auctions_blocks_and_options_are_exempt():
    floor = Floor("2026-12-21T08:30", products=BANDED)
    floor.buy("XEFC7", 1, "1.1800"), floor.sell("XEFC7", 1, "1.1800")
    floor.to("08:45")
    assert floor.trades() == ["XEFC7 1 at 1.1800"]
    assert floor.trade("XEFF7", 50, "1.1800", is_block=True).price == 11800
    assert floor.propose("XEFF7", 50, "1.1200").status == "done"
    assert floor.trade("RHO06700A7", 1, "0.4000").price == 4000


def test_d1_a_months_band_does_not_bind_a_spreads_legs(floor):
    floor.sell("XEFF7", 1, "1.1800"), floor.trade("XEFC7", 1, "1.1600"), floor.buy("XEFC7", 1, "1.1800")
    floor.buy(SPREAD, 1, "0")
    assert floor.trades() == ["XEFC7 1 at 1.1800", "XEFF7 1 at 1.1800"]


def test_d1_an_implied_order_may_stand_beyond_the_band_and_an_arriving_one_keeps_to_its_own(floor):
    floor.buy(SPREAD, 1, "0.0100"), floor.buy("XEFC7", 1, "1.1700")
    assert floor.prices(floor.sell("XEFF7", 1, "1.1500")) == [(1, "1.1800")]
    floor.sell("XEFI7/L7", 1, "0.0100"), floor.sell("XEFI7", 1, "1.1700")
    assert (floor.buy("XEFL7", 1, "1.1800", time_in_force="IOC").filled, cause(floor)) == (0, ("PRICE_BAND", 11730))


def test_d2_the_base_is_the_sessions_last_price_and_the_range_the_nearest_months(floor):
    floor.set_reference("XEFC7", "1.1373"), floor.set_reference("XEFF7", "1.2000")
    assert bands(floor, "XEFF7") == ("1.1773", "1.2227")
    assert bands(floor, SPREAD) == ("0.0514", "0.0740")
    floor.trade("XEFF7", 1, "1.2100")
    assert (bands(floor, "XEFF7"), bands(floor, SPREAD)) == (("1.1873", "1.2327"), ("0.0614", "0.0840"))
    floor.set_settlement("XEFF7", "1.2000")
    floor.to("17:25")
    assert bands(floor, "XEFF7") == ("1.1773", "1.2227")


def test_d2_an_orders_own_fills_do_not_move_its_band(floor):
    floor.sell("XEFC7", 1, "1.1700"), floor.sell("XEFC7", 1, "1.1800")
    assert [floor.buy("XEFC7", 2, "1.1800").filled for _ in range(2)] == [1, 1]


def test_d2_a_spreads_band_is_half_as_wide_and_can_be_zero(floor):
    floor.sell(SPREAD, 1, "0.0115"), floor.sell(SPREAD, 1, "0.0116")
    assert (floor.buy(SPREAD, 2, "0.0200").filled, cause(floor)) == (1, ("PRICE_BAND", 115))
    floor.set_reference("XEFL7", "1.1385")
    assert (floor.buy("XEFI7/L7", 1, "0.0001").status, cause(floor)) == ("cancelled", ("PRICE_BAND", 0))


def test_d2_the_operator_widens_suspends_and_starts_a_band(floor):
    floor.do(SetBand("XEF", Decimal("2.5")))
    assert bands(floor, "XEFC7") == ("1.1213", "1.1787")
    floor.do(SetBand("XEF", None))
    assert floor.buy("XEFC7", 1, "1.1840").status == "new"
    floor.do(SetBand("XJF", Decimal(1)))
    assert floor.buy("XJFC7", 1, "161.61").status == "cancelled"


@pytest.mark.parametrize(
    ("product", "percent", "error"),
    [*(("XEF", text, Invalid) for text in ("0", "-1", "101", "NaN")), ("RHO", "2", Invalid), ("XXX", "2", NotFound)],
)
def test_a_bad_band_changes_nothing(floor, product, percent, error):
    with pytest.raises(error):
        floor.do(SetBand(product, Decimal(percent)))
    assert bands(floor, "XEFC7") == ("1.1270", "1.1730")
