"""The exchange's and the fixings' holidays, as plain dates for the core."""

from datetime import date
from functools import cache
from typing import Any

import holidays

from config.venue import CalendarTable
from core.terms.calendar import Calendar

# The WM/Refinitiv calendar is not public, so its holidays come from the venue file alone.
FIXING_CALENDARS = ("hong_kong", "wmr")
# Listed months reach past the calendar's last day.
_SPARE_YEARS = 3


def build_calendar(built_in: dict[str, Any], venue: CalendarTable) -> Calendar:
    first_day, last_day = built_in["first_day"], built_in["last_day"]
    taiwan, hong_kong = _published_holidays(first_day.year, last_day.year + _SPARE_YEARS)
    fixing_holidays = {name: frozenset(days) for name, days in venue.fixing_holidays.items()}
    fixing_holidays["hong_kong"] = hong_kong.union(fixing_holidays.get("hong_kong", ()))
    closures = frozenset(built_in["unplanned_closures"]).union(venue.unplanned_closures)
    return Calendar(
        first_day=first_day,
        last_day=last_day,
        # A later release of the library may come to list a typhoon day too. It stays unplanned.
        holidays=(taiwan - closures).union(venue.closed_days),
        unplanned_closures=closures.difference(venue.working_days),
        working_days=frozenset(built_in["working_days"]).union(venue.working_days).difference(venue.closed_days),
        fixing_holidays=fixing_holidays,
    )


@cache
def _published_holidays(first_year: int, last_year: int) -> tuple[frozenset[date], frozenset[date]]:
    years = range(first_year, last_year + 1)
    taiwan = holidays.financial_holidays("XTAI", years=years)
    # Banks keep Hong Kong's general holidays, which the library files under both categories.
    hong_kong = holidays.country_holidays("HK", years=years, categories=("public", "optional"))
    return frozenset(taiwan), frozenset(hong_kong)
