"""Values that a lenient reader would take for something else."""

import pytest

from config.errors import ConfigError
from config.loader import load_venue


def load(folder, text, flags=None):
    (folder / "venue.toml").write_text(text, "utf-8")
    return load_venue(folder / "venue.toml", flags)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fix.port = true", "fix.port: write a number"),
        ("http.port = false", "http.port: write a number"),
        ("market.speed = true", "market.speed: write a number"),
        ("market.seed = true", "market.seed: write a number"),
        ("calendar.closed_days = [0]", r"calendar.closed_days\[1\]: write a date"),
        ("calendar.working_days = ['86400']", r"calendar.working_days\[1\]: write a date"),
        ("calendar.fixing_holidays.wmr = [0]", "write a date"),
        ("margin.rates_to_twd.TWD = 2", "TWD to itself is 1"),
        ("margin.rates_to_twd.USD = 1e-999999999", "rates_to_twd.USD: a rate is at least"),
        ("margin.rates_to_twd.USD = true", "rates_to_twd.USD"),
        ("http.token = ''", "http.token: it is empty"),
        ("sessions = [{comp_id = 'A', password = ''}]", r"sessions\[1\].password: it is empty"),
        ("accounts = [{id = '1', firm = 'BROKER9'}]", "BROKER9, which no session has"),
        ("fix.port = 9000\nhttp.port = 9000", "cannot share the port 9000"),
    ],
)
def test_it_is_refused_with_its_key(tmp_path, text, cause):
    with pytest.raises(ConfigError, match=cause):
        load(tmp_path, text)


def test_their_right_neighbours_are_taken(tmp_path):
    text = """
        fix.port = 0
        http.port = 0
        calendar.closed_days = [2027-01-04, '2027-01-05']
        margin.rates_to_twd = {TWD = 1, KRW = 0.023}
        accounts = [{id = '1', firm = 'BROKER2'}, {id = '1', firm = 'CONSOLE'}]
    """
    assert [day.day for day in load(tmp_path, text).calendar.closed_days] == [4, 5]
