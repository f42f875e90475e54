import pytest

from config.times import parse_duration, parse_time

# 2026-12-21 01:00 UTC.
NINE_IN_TAIPEI = 1_797_814_800_000_000


@pytest.mark.parametrize(
    "text",
    ["2026-12-21T09:00", " 2026-12-21 09:00:00 ", "2026/12/21 09:00", "2026-12-21T01:00Z", "2026-12-21T10:00+09:00"],
)
def test_a_time_is_taipeis_unless_it_has_an_offset(text):
    assert parse_time(text) == NINE_IN_TAIPEI


@pytest.mark.parametrize(
    "text", ["", "09:00", "2026-02-30", "21/12/2026", "0001-01-01T00:00", "9999-12-31T23:59-12:00"]
)
def test_anything_else_is_not_a_time(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_time(text)


@pytest.mark.parametrize(
    ("text", "seconds"), [("90", 90), ("10m", 600), ("1d 2h30M", 95_400), ("1w", 604_800), ("1.5h", 5400)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "-1", "m", "10x", "1h30", "1e9", "9" * 13 + "s"])
def test_anything_else_is_not_a_duration(text):
    with pytest.raises(ValueError, match="is not a duration"):
        parse_duration(text)
