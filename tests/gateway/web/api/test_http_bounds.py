"""No client can use up the HTTP server's connections or memory."""

import asyncio
from contextlib import AsyncExitStack

import httpx
import pytest

from config.loader import load_venue
from gateway.server import Server
from gateway.store import queries
from gateway.web import http_server
from gateway.web.api import common, messages
from gateway.web.app import build_app
from tests.config.files.samples import REPORT
from tests.gateway.dialects.standard.talk import new

STATUS = b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n"
UPLOAD = b"POST /api/imports HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n" % len(REPORT.encode())
OK = b"HTTP/1.1 200 OK\r\n"


@pytest.fixture
async def connect(tmp_path, monkeypatch):
    monkeypatch.setattr(http_server, "MAX_HTTP_CONNECTIONS", 5)
    tables = {"server": {"db": tmp_path / "exchange.db"}, "fix": {"port": 0}, "http": {"port": 0}}
    tables |= {"market": {"start": "2026-12-21T09:00", "speed": 0}, "liquidity": {"enabled": False}}
    server = Server(load_venue(None, tables))
    await server.start()
    async with AsyncExitStack() as cleanup:
        cleanup.push_async_callback(server.stop)

        async def connect(data):
            reader, writer = await asyncio.open_connection("127.0.0.1", server.http_port)
            cleanup.callback(writer.close)
            writer.write(data)
            return reader, writer

        yield connect


async def first_line(connection):
    return await asyncio.wait_for(connection[0].readline(), 20)


async def test_idle_sockets_make_room(connect):
    idle = [await connect(b"") for _ in range(10)]
    assert await first_line(await connect(STATUS)) == OK
    assert sum(reader.at_eof() for reader, _ in idle) == 7  # uvicorn serves while there are fewer than the limit


@pytest.mark.parametrize("part", [b"", STATUS[:-2], UPLOAD + b"\r\nhalf"])
async def test_a_stalled_request_is_cut_off(connect, monkeypatch, caplog, part):
    monkeypatch.setattr(http_server, "HTTP_STALL_SECONDS", 0.05)
    assert await first_line(await connect(part)) == b""
    monkeypatch.setattr(http_server, "HTTP_STALL_SECONDS", 60)
    assert await first_line(await connect(UPLOAD + b"\r\n" + REPORT.encode())) == OK
    assert [record for record in caplog.records if record.exc_info] == []


async def test_an_upload_is_not_read_until_the_one_before_is_done(connect):
    asks_first = UPLOAD + b"Expect: 100-continue\r\n\r\n"
    first = await connect(asks_first)
    assert b" 100 " in await first_line(first)
    second = asyncio.ensure_future(first_line(await connect(asks_first)))
    assert await first_line(await connect(STATUS)) == OK
    assert not second.done()
    first[1].write(REPORT.encode())
    assert b" 100 " in await second


def test_a_list_of_huge_rows_is_refused_with_a_limit_that_fits(rig, broker, monkeypatch):
    monkeypatch.setattr(queries, "MAX_LIST_CHARACTERS", 25_000)
    for _ in range(3):
        new(broker, "58=" + "x" * 10_000)
    response = rig.http("GET", "/api/messages?type=D")
    assert (response.status_code, "limit=2" in response.text) == (422, True)
    assert len(rig.api("GET", "/messages?type=D&limit=2")) == 2


async def test_a_long_list_gives_way_to_others_while_it_is_written(rig, broker, monkeypatch):
    happenings, described = [], messages.described

    def describe(*arguments):
        happenings.append("row")
        asyncio.get_running_loop().call_soon(happenings.append, "others")
        return described(*arguments)

    monkeypatch.setattr(messages, "described", describe)
    monkeypatch.setattr(common, "_WRITING_SECONDS", 0)
    transport = httpx.ASGITransport(build_app(rig.assembly, rig))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as http:
        assert [row["direction"] for row in (await http.get("/api/messages")).json()] == ["in", "out"]
    assert happenings == ["row", "others"] * 2
