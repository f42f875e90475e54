import asyncio
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization

from config.errors import ConfigError
from config.loader import load_venue
from config.venue import FixTable
from gateway import limits
from gateway.fix import limits as fix_limits
from gateway.network import dev_certs
from gateway.network.tls import server_context
from gateway.server import Server
from tests.gateway.network.wire import WAIT_SECONDS, answer, client_context, connect, encode, logon
from tests.processes import ExchangeProcess, run_command
from tests.rig import START

LOGGED_ON = b"\x0135=A\x01"


@pytest.fixture(scope="module")
def exchange(made, tmp_path_factory):
    """Started with the flags that `dev-certs` printed."""
    flags = shlex.split(re.search("taifex-sim serve (.*)", made[1])[1])
    with ExchangeProcess(tmp_path_factory.mktemp("tls"), *flags, "--start", START, "--no-liquidity") as process:
        yield process


@pytest.fixture(scope="module")
def stranger(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stranger")
    dev_certs.write_certificates(folder, ["BROKER1"])
    return folder


def assert_refused(exchange, reason):
    """The log is written by a thread, so it is waited for."""
    deadline = time.monotonic() + WAIT_SECONDS
    while reason not in exchange.log:
        assert time.monotonic() < deadline, exchange.log
        exchange.api("GET", "/status")
    [refusal] = [row for row in exchange.api("GET", "/refused-logons") if reason in row["reason"]]
    assert refusal["peer"].startswith("127.0.0.1:")
    assert "Traceback" not in exchange.log


def test_quickfix_trades_with_the_printed_settings(made, exchange, tmp_path):
    pytest.importorskip("quickfix")
    printed = re.search(r"^QuickFIX, .*\n((?:  .*\n)+)", made[1], re.MULTILINE)[1].replace("\n  ", "\n").strip()
    (tmp_path / "initiator.cfg").write_text(
        f"[DEFAULT]\n{printed}\nConnectionType=initiator\nHeartBtInt=30\nStartTime=00:00:00\nEndTime=00:00:00\n"
        f"SocketConnectHost=127.0.0.1\nSocketConnectPort={exchange.fix_port}\nResetOnLogon=Y\nReconnectInterval=1\n"
        f"DataDictionary={sys.prefix}/share/quickfix/FIX44.xml\n"
        "[SESSION]\nBeginString=FIX.4.4\nSenderCompID=BROKER1\nTargetCompID=TAIFEX\n"
    )
    command = [sys.executable, Path(__file__).with_name("quickfix_ssl.py"), tmp_path / "initiator.cfg"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "ExecType 0" in result.stdout, result.stdout + result.stderr + exchange.log


def test_a_logon_in_pieces_and_what_follows_it_arrive(tls, exchange):
    data = logon("BROKER3") + encode("1", "BROKER3", 2, (112, "ping"))
    with connect(exchange.fix_port, client_context(tls, tls / "client-BROKER3")) as line:
        for start in range(0, len(data), 7):
            line.sendall(data[start : start + 7])
        received = b""
        while b"112=ping" not in received:
            received += (more := line.recv(4096))
            assert more
    assert LOGGED_ON in received


def test_plain_fix_is_refused(exchange):
    assert b"8=FIX" not in answer(exchange.fix_port, logon())
    assert_refused(exchange, "the TLS handshake failed: the client does not speak TLS")


def test_no_client_certificate_is_refused(tls, exchange):
    assert answer(exchange.fix_port, logon(), client_context(tls)) == b""
    assert_refused(exchange, "the client sent no certificate")


def test_another_authoritys_certificate_is_refused(tls, stranger, exchange):
    assert answer(exchange.fix_port, logon(), client_context(tls, stranger / "client-BROKER1")) == b""
    assert_refused(exchange, "the client's certificate is not accepted")


def test_a_client_that_does_not_trust_the_exchange_is_noted(stranger, exchange):
    assert answer(exchange.fix_port, logon(), client_context(stranger)) == b""
    assert_refused(exchange, "the client does not trust")


def test_a_certificate_logs_on_to_its_own_firms_sessions_only(tls, exchange):
    context = client_context(tls, tls / "client-BROKER1")
    assert answer(exchange.fix_port, logon("BROKER2"), context) == b""
    assert_refused(exchange, "belongs to the firm BROKER1, and this session to BROKER2")
    assert answer(exchange.fix_port, b"noise" + logon("BROKER2"), context) == b""
    assert_refused(exchange, "the first message is garbled")
    assert answer(exchange.fix_port, logon("BROKER2", (49, "BROKER1")), context) == b""
    assert exchange.api("GET", "/messages?session=BROKER2") == []
    assert LOGGED_ON in answer(exchange.fix_port, logon("DROP1"), context)


@pytest.fixture
async def serve(tmp_path):
    """An exchange on the test's own loop, whose limits can be lowered."""
    servers = []

    async def start(folder, **fix):
        fix |= {"port": 0, "tls_cert": folder / "server.pem", "tls_key": folder / "server.key"}
        tables = {"server": {"db": tmp_path / "db"}, "http": {"port": 0}, "liquidity": {"enabled": False}, "fix": fix}
        servers.append(Server(load_venue(None, tables)))
        await servers[-1].start()
        return servers[-1]

    yield start
    for server in servers:
        await server.stop()


async def test_without_a_client_authority_no_certificate_is_asked_for(tls, serve):
    server = await serve(tls)
    assert LOGGED_ON in await asyncio.to_thread(answer, server.fix_port, logon(), client_context(tls))


async def test_a_certificate_that_names_no_session_is_not_tied_to_a_firm(serve, tmp_path):
    dev_certs.write_certificates(tmp_path, ["oms.example"])
    server = await serve(tmp_path, tls_client_ca=tmp_path / "ca.pem")
    context = client_context(tmp_path, tmp_path / "client-oms.example")
    assert LOGGED_ON in await asyncio.to_thread(answer, server.fix_port, logon("BROKER2"), context)


async def test_stalled_handshakes_are_bounded_and_keep_nobody_out(tls, serve, monkeypatch):
    monkeypatch.setattr(limits, "MAX_AWAITING_LOGON", 3)
    server = await serve(tls)
    idle = [connect(server.fix_port) for _ in range(5)]
    assert LOGGED_ON in await asyncio.to_thread(answer, server.fix_port, logon(), client_context(tls))
    assert [await asyncio.to_thread(line.recv, 1) for line in idle[:3]] == [b""] * 3
    assert [("MAX_AWAITING_LOGON is 3" in each.reason, each.attempts) for each in server.dispatcher.refusals] == [
        (True, 3)
    ]
    for line in idle:
        line.close()


async def test_a_handshake_that_never_ends_is_cut(tls, serve, monkeypatch):
    monkeypatch.setattr(fix_limits, "LOGON_SECONDS", 0.05)
    server = await serve(tls)
    assert await asyncio.to_thread(answer, server.fix_port, b"\x16\x03", None) == b""
    assert "no TLS handshake in time" in server.dispatcher.refusals[0].reason


@pytest.fixture(scope="module")
def files(tls, tmp_path_factory):
    folder = shutil.copytree(tls, tmp_path_factory.mktemp("files") / "tls")
    key, pem = (folder / "server.key").read_bytes(), (folder / "server.pem").read_bytes()
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"x")
    (folder / "locked.key").write_bytes(serialization.load_pem_private_key(key, None).private_bytes(*form))
    (folder / "cut.key").write_bytes(key[:200] + key[-100:])
    (folder / "cut.pem").write_bytes(pem[:200] + pem[-100:])
    (folder / "both.pem").write_bytes(pem + key)
    (folder / "empty").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dev_certs, "VALID_DAYS", 0.5)
        dev_certs.write_certificates(folder / "old", [])
    return folder


@pytest.mark.parametrize(
    ("key", "name", "cause"),
    [
        ("tls_cert", "absent.pem", "cannot be read"),
        ("tls_cert", "old", "cannot be read"),
        ("tls_cert", "server.key", "no sound certificate"),
        ("tls_cert", "cut.pem", "no sound certificate"),
        ("tls_cert", "old/server.pem", "expired on"),
        ("tls_key", "absent.key", "cannot be read"),
        ("tls_key", "ca.pem", "no private key"),
        ("tls_key", "cut.key", "cannot be used"),
        ("tls_key", "locked.key", "has a passphrase"),
        ("tls_key", "client-DROP1.key", "does not belong"),
        ("tls_client_ca", "absent.pem", "cannot be read"),
        ("tls_client_ca", "empty", "no sound certificate"),
        ("tls_client_ca", "ca.p12", "no sound certificate"),
        ("tls_client_ca", "old/ca.pem", "expired on"),
    ],
)
def test_a_bad_file_is_named(files, key, name, cause):
    names = {"tls_cert": "server.pem", "tls_key": "server.key", "tls_client_ca": "ca.pem", key: name}
    with pytest.raises(ConfigError, match=f"{re.escape(str(files / name))} .*{cause}"):
        server_context(FixTable(**{key: files / name for key, name in names.items()}))


def test_the_key_may_lie_in_the_certificates_file(files, tmp_path):
    assert server_context(FixTable(tls_cert=files / "both.pem")) is not None
    result = run_command("serve", "--tls-cert", files / "server.pem", cwd=tmp_path)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "server.pem holds no private key; name the key with --tls-key" in result.stderr
