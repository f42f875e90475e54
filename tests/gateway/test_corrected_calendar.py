"""H5's working Saturdays and its typhoon day of 2015, which release 1.1.0 lacked."""

import pytest

from tests.config.files.samples import TRADES

OLD_CALENDAR = "[calendar]\nclosed_days = [2017-06-03]\nworking_days = [2015-09-29]\n"


def session_of(rig):
    status = rig.api("GET", "/status")
    return f"{status['trading_day']} {status['phase']}"


@pytest.mark.parametrize(
    ("traded", "stopped", "before", "after", "trading_day"),
    [
        ("2017-06-02T18:00", "2017-06-02T18:30", "2017-06-05 open", "2017-06-03 open", "2017-06-03"),
        ("2017-06-02T18:00", "2017-06-03T10:00", "2017-06-05 closed", "2017-06-03 open", "2017-06-03"),
        ("2017-06-02T18:00", "2017-06-03T20:00", "2017-06-05 closed", "2017-06-05 open", "2017-06-05"),
        ("2017-06-02T18:00", "2017-06-05T10:00", "2017-06-05 open", "2017-06-05 open", "2017-06-05"),
        ("2015-09-29T10:00", "2015-09-29T10:30", "2015-09-29 open", "2015-09-30 closed", "2015-09-30"),
        ("2015-09-29T10:00", "2015-09-29T17:00", "2015-09-30 closed", "2015-09-30 closed", "2015-09-29"),
    ],
)
def test_a_database_of_the_old_calendar_opens_and_settles_its_trade_once(
    make_rig, traded, stopped, before, after, trading_day
):
    rig = make_rig(OLD_CALENDAR, market={"start": traded})
    broker, symbol = rig.client(), f"RHFL{traded[3]}"
    broker.order("buy", 3, "6.7000", symbol), broker.order("sell", 2, "6.7000", symbol, {1: "7654321"})
    rig.jump(stopped)
    assert session_of(rig) == before
    rig.restart("")
    assert session_of(rig) == after
    rig.restart()
    rig.api("POST", "/clock", {"advance": 4 * 86_400})
    (trade,) = rig.api("GET", "/trades")
    settled = [(row["trading_day"], row["bought"]) for row in rig.api("GET", "/settlements") if row["bought"]]
    assert (trade["trading_day"], settled) == (trading_day, [(trading_day, 2)])


def test_a_working_saturdays_trade_file_is_replayed_whole(make_rig):
    rig = make_rig(market={"start": "2018-03-30T17:00"})
    rows = ["20180330,RHF,201806,203000,6.701,4,-,-,", "20180331,RHF,201806,101500,6.702,6,-,-,"]
    rig.api("POST", "/replays", content="\n".join([TRADES.splitlines()[0], *rows, ""]).encode("cp950"))
    rig.jump("2018-03-31T11:00")
    trades = [(trade["trading_day"], trade["price"], trade["quantity"]) for trade in rig.api("GET", "/trades")]
    assert trades == [("2018-03-31", "6.7010", 2), ("2018-03-31", "6.7020", 3)]
