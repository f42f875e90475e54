"""A file that needs the other edition of the rules says so, with a reset that fits.

December 2026 ends on the 16th under `base`, and on the 14th under `latest`, which lists December 2027 on the 15th (C2).
"""

import re

import pytest

from tests.config.files.samples import TRADES

# The market's edition, the month that it lacks on 2026-12-15, and the edition that lists it.
DIRECTIONS = [("base", 202712, "latest"), ("latest", 202612, "base")]
BOTH_LIST = 202703


def report(months):
    return "Date,Contract,Month,Settlement\n" + "".join(f"20261215,XJF,{month},158\n" for month in months)


def trades(months):
    return "\n".join([TRADES.splitlines()[0], *(f"20261215,XJF,{month},110000,158,2,-,-," for month in months), ""])


def follow_advice(rig, text):
    start, rules = re.search(r"taifex-sim reset --start ([\dT:-]+)(?: --rules (\w+))?", text).groups()
    rig.api("POST", "/reset", {"start": start, "rules": rules})


@pytest.mark.parametrize(("edition", "month", "right"), DIRECTIONS)
@pytest.mark.parametrize(("route", "write", "count"), [("imports", report, "imported"), ("replays", trades, "trades")])
@pytest.mark.parametrize("others", [[], [BOTH_LIST]], ids=["alone", "among others"])
def test_a_month_of_the_other_edition(rig, edition, month, right, route, write, count, others):
    rig.api("POST", "/reset", {"start": "2026-12-15T09:00", "rules": edition})
    data = write([month, *others]).encode()
    response = rig.http("POST", f"/api/{route}", content=data)
    assert response.is_success == bool(others)
    assert f"--rules {right}" in response.text and f"--rules {edition}" not in response.text
    follow_advice(rig, response.text)
    reply = rig.api("POST", f"/{route}", content=data)
    assert (reply[count], reply["skipped"], reply["notes"]) == (1 + len(others), {}, [])


@pytest.mark.parametrize("edition", ["base", "latest"])
@pytest.mark.parametrize(("_", "month", "right"), DIRECTIONS)
@pytest.mark.parametrize(("route", "write", "count"), [("imports", report, "imported"), ("replays", trades, "trades")])
def test_the_reset_for_a_file_of_another_year_has_the_files_edition(rig, edition, _, month, right, route, write, count):
    rig.api("POST", "/reset", {"start": "2029-03-01T09:00", "rules": edition})
    data = write([month, BOTH_LIST]).encode()
    follow_advice(rig, rig.http("POST", f"/api/{route}", content=data).json()["detail"])
    assert rig.api("GET", "/status")["rules"] == right
    assert rig.api("POST", f"/{route}", content=data)[count] == 2


def test_a_trade_after_the_other_editions_last_close(rig):
    rig.api("POST", "/reset", {"start": "2026-12-14T09:00", "rules": "latest"})
    data = trades([202612]).replace("20261215", "20261214").replace("110000", "153000").encode()
    assert "--rules base" in rig.http("POST", "/api/replays", content=data).json()["detail"]


@pytest.mark.parametrize(("route", "write"), [("imports", report), ("replays", trades)])
def test_a_month_that_neither_edition_lists_blames_no_edition(rig, route, write):
    rig.api("POST", "/reset", {"start": "2026-12-15T09:00"})
    reply = rig.api("POST", f"/{route}", content=write([202701, BOTH_LIST]).encode())
    assert (sum(reply["skipped"].values()), reply["notes"]) == (1, [])
