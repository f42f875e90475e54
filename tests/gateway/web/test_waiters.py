"""A request with `wait` sees each row that comes to fit, and its cost does not follow the size of the table."""

import asyncio
from contextlib import asynccontextmanager

import httpx
import pytest

from gateway.store import queries
from gateway.web import waiters
from gateway.web.app import build_app
from tests.gateway.dialects.standard.talk import cancel, new, replace, say


class Work:
    """What SQLite does for the lists: searches, looks at new rows, and each 100 steps of its machine in those looks."""

    def __init__(self, monkeypatch):
        latest, look, open_for_reading = queries.latest, waiters.Waiters._look, waiters.open_for_reading

        def counted(function, name):
            def call(*arguments):
                try:
                    return function(*arguments)
                finally:
                    counts.append(name)

            return call

        def open_counting(path):
            connection = open_for_reading(path)
            connection.set_progress_handler(lambda: counts.append("step"), 100)
            return connection

        counts = []
        self.count = counts.count
        monkeypatch.setattr(queries, "latest", counted(latest, "search"))
        monkeypatch.setattr(waiters.Waiters, "_look", counted(look, "look"))
        monkeypatch.setattr(waiters, "open_for_reading", open_counting)

    async def reaches(self, name, count):
        async with asyncio.timeout(30):
            while self.count(name) < count:
                await asyncio.sleep(0.001)

    async def looks_at(self, action):
        looks = self.count("look")
        action()
        await self.reaches("look", looks + 1)


@pytest.fixture
def work(monkeypatch):
    return Work(monkeypatch)


@asynccontextmanager
async def api_of(rig):
    app = build_app(rig.assembly, rig)
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1/api") as http:
        yield app, http


@pytest.mark.parametrize(
    ("query", "happening", "column", "value"),
    [
        ("orders?cl_ord_id=B", lambda b, o: new(b, "11=B"), "cl_ord_id", "B"),
        ("orders?status=rejected", lambda b, o: new(b, "11=B|38=999"), "cl_ord_id", "B"),
        ("orders?status=filled&firm=BROKER1", lambda b, o: new(o, "54=2"), "id", 1),
        ("orders?working=false&after=0", lambda b, o: cancel(b, "41=A2"), "id", 1),
        ("orders?cl_ord_id=A1&status=filled", lambda b, o: new(o, "54=2"), "cl_ord_id", "A2"),
        ("orders?cl_ord_id=A3", lambda b, o: (replace(b, "11=A3|41=A2|38=8"), cancel(b, "41=A3")), "id", 1),
        ("orders?status=expired", lambda b, o: b.rig.jump("2026-12-21T16:20"), "id", 1),
        ("trades?firm=BROKER1&symbol=XEFC7", lambda b, o: new(o, "54=2"), "quantity", 9),
        ("messages?type=1&search=112=X|", lambda b, o: say(b, "1", "112=X"), "direction", "in"),
    ],
)
async def test_a_new_row_or_an_old_one_that_comes_to_fit_ends_the_wait(rig, work, query, happening, column, value):
    broker, other = rig.client("BROKER1"), rig.client("BROKER2")
    new(broker, "11=A1")
    replace(broker, "11=A2|41=A1|38=9")
    async with api_of(rig) as (_, http):
        assert (await http.get(f"/{query}&wait=0.001")).json() == []
        waiting = asyncio.create_task(http.get(f"/{query}&wait=30"))
        await work.reaches("search", 2)
        await work.looks_at(lambda: say(broker, "0", ""))
        happening(broker, other)
        assert [row[column] for row in (await waiting).json()] == [value]
    assert work.count("search") == 3


async def test_an_order_that_a_closure_moves_to_the_next_day_ends_the_wait(rig, work):
    rig.jump("2026-12-21T18:00")
    new(rig.client())
    async with api_of(rig) as (_, http):
        waiting = asyncio.create_task(http.get("/orders?trading_day=2026-12-23&wait=30"))
        await work.reaches("search", 1)
        await http.post("/closures", json={"date": "2026-12-22"})
        assert [row["id"] for row in (await waiting).json()] == [1]


async def test_waiters_read_no_old_row_again_and_end_when_the_exchange_stops(rig, work):
    broker, old_orders = rig.client(), 1000
    order = ((1, "9000001"), (55, "XEFC7"), (54, 1), (38, 1), (40, 2), (44, "1.1400"), (60, rig.timestamp()))
    broker.connection.receive(b"".join(broker.encode("D", (11, number), *order) for number in range(old_orders)))
    rig.settle()
    broker.socket.written.clear()
    wanted = [
        "orders?firm=NOBODY&working=true&after=0",
        "orders?cl_ord_id=NONE",
        "messages?search=NONE",
        "trades?after=0",
    ]
    async with api_of(rig) as (app, http):
        waiting = [asyncio.create_task(http.get(f"/{query}&wait=30")) for query in wanted * 3]
        await work.reaches("search", len(waiting))
        await work.looks_at(lambda: new(broker, "11=FIRST"))  # it reads the ClOrdIDs once
        steps = work.count("step")
        await work.looks_at(lambda: cancel(broker, "41=FIRST"))
        await work.looks_at(lambda: new(broker))
        # To read the old rows once, for one waiter, would take several steps a row.
        assert 100 * (work.count("step") - steps) < 3 * old_orders
        assert work.count("search") == len(waiting)
        app.state.is_stopping = True
        assert {response.status_code for response in await asyncio.gather(*waiting)} == {423}
