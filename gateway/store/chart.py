"""The trades that a price chart shows."""

from contextlib import closing
from pathlib import Path

from gateway.store.database import open_for_reading

# Time, price and lots.
Point = tuple[str, str, int]

MAX_POINTS = 2_000
# Trades have no index by symbol, which would slow every fill, so the search stops this far back.
TRADES_SEARCHED = 200_000


def points(path: Path, symbol: str) -> list[Point]:
    """Oldest first. Blocks and busted trades set no price, and are left out."""
    with closing(open_for_reading(path)) as connection:
        return connection.execute(
            """SELECT time, price, quantity FROM trades
            WHERE id > (SELECT max(id) FROM trades) - ? AND symbol = ?
            AND status != 'busted' AND kind IN ('continuous', 'auction') ORDER BY id DESC LIMIT ?""",
            (TRADES_SEARCHED, symbol, MAX_POINTS),
        ).fetchall()[::-1]
