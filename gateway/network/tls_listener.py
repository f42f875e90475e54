"""Accepts FIX connections over TLS. asyncio's own server would hide a failed handshake, and bound none."""

import asyncio
import logging
import socket
import ssl
from typing import Any, NamedTuple, cast

from gateway import limits
from gateway.engine.clients import Clients
from gateway.engine.clock import steady_time
from gateway.fix import limits as fix_limits
from gateway.fix import tags
from gateway.fix.framing import Garbled, Oversized, Reader
from gateway.fix.splitting import split_fields
from gateway.network.acceptor import Acceptor
from gateway.network.dispatcher import TICK_SECONDS
from gateway.network.tls import in_words

log = logging.getLogger("taifex_sim")

_NOT_TLS = "the client does not speak TLS, and this port takes nothing else"
_CAUSES = {
    "WRONG_VERSION_NUMBER": _NOT_TLS,
    "HTTP_REQUEST": _NOT_TLS,
    "UNKNOWN_PROTOCOL": _NOT_TLS,
    "PEER_DID_NOT_RETURN_A_CERTIFICATE": "the client sent no certificate, and this exchange requires one",
    "UNSUPPORTED_PROTOCOL": "the client offers nothing as new as TLS 1.2",
    "TLSV1_ALERT_UNKNOWN_CA": "the client does not trust the authority of the exchange's certificate",
}


class _Refused(NamedTuple):
    reason: str
    comp_id: str | None = None


class TlsListener:
    """A connection is its own until the first message is in, and the acceptor's after that."""

    def __init__(self, listening: socket.socket, context: ssl.SSLContext, acceptor: Acceptor) -> None:
        self._context = context
        self._acceptor = acceptor
        self._loop = asyncio.get_running_loop()
        # With each one's peer, oldest first.
        self._arriving: dict[asyncio.Task[None], str] = {}
        listening.setblocking(False)
        self._accepting = self._loop.create_task(self._accept(listening))

    async def stop(self) -> None:
        tasks = (self._accepting, *self._arriving)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    async def _accept(self, listening: socket.socket) -> None:
        while True:
            try:
                connection, address = await self._loop.sock_accept(listening)
            except OSError as error:
                log.warning("a FIX connection could not be accepted: %s", in_words(error))
                await asyncio.sleep(TICK_SECONDS)
                continue
            peer = f"{address[0]}:{address[1]}"
            self._arriving[self._loop.create_task(self._admit(connection, peer))] = peer
            if len(self._arriving) > limits.MAX_AWAITING_LOGON:
                oldest = next(iter(self._arriving))
                reason = f"too many connections have not logged on: {limits.exceeded('MAX_AWAITING_LOGON')}"
                self._report(self._arriving.pop(oldest), None, reason)
                oldest.cancel()
            await asyncio.sleep(0)  # a flood of connections must not hold the loop

    async def _admit(self, connection: socket.socket, peer: str) -> None:
        arrival = _Arrival(self._acceptor)
        try:
            async with asyncio.timeout(fix_limits.LOGON_SECONDS):
                await self._loop.connect_accepted_socket(lambda: arrival, connection, ssl=self._context)
                refusal = await arrival.verdict
            if refusal is not None:
                self._report(peer, refusal.comp_id, refusal.reason)
        except TimeoutError:
            awaited = "Logon" if arrival.transport else "TLS handshake"
            self._report(peer, None, f"no {awaited} in time: {fix_limits.exceeded('LOGON_SECONDS')}")
        except OSError as error:
            self._report(peer, None, f"the TLS handshake failed: {_cause(error)}")
        finally:
            self._arriving.pop(cast("asyncio.Task[None]", asyncio.current_task()), None)
            arrival.abort_unless_admitted()

    def _report(self, peer: str, comp_id: str | None, reason: str) -> None:
        self._acceptor.dispatcher.refusals.note(steady_time(), peer, comp_id, reason)


class _Arrival(asyncio.Protocol):
    """Holds the first message back until it is known that the client's certificate allows its SenderCompID."""

    def __init__(self, acceptor: Acceptor) -> None:
        self._acceptor = acceptor
        self.transport: asyncio.Transport | None = None
        self.verdict: asyncio.Future[_Refused | None] = asyncio.get_running_loop().create_future()
        self._reader = Reader(fix_limits.MAX_LOGON_BYTES)
        self._held = bytearray()
        self._admitted: asyncio.Protocol | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if self._admitted is not None:
            self._admitted.data_received(data)
        elif not self.verdict.done():
            self._held += data
            self._reader.feed(data)
            if (first := self._reader.read()) is not None:
                self._decide(first)

    def resume_writing(self) -> None:
        if self._admitted is not None:
            self._admitted.resume_writing()

    def connection_lost(self, error: Exception | None) -> None:
        if self._admitted is not None:
            self._admitted.connection_lost(error)
        elif not self.verdict.done():
            cause = _cause(error) if isinstance(error, OSError) else "the client closed the connection"
            self.verdict.set_result(_Refused(f"no Logon came after the TLS handshake: {cause}"))

    def abort_unless_admitted(self) -> None:
        self.verdict.cancel()
        if self._admitted is None and self.transport is not None:
            self.transport.abort()

    def _decide(self, first: str | Garbled | Oversized) -> None:
        assert self.transport is not None
        refusal = _objection(first, self.transport.get_extra_info("peercert"), self._acceptor.dispatcher.engine.clients)
        self.verdict.set_result(refusal)
        if refusal is None:
            self._admitted = self._acceptor.protocol()
            self._admitted.connection_made(self.transport)
            self._admitted.data_received(bytes(self._held))
        self._held.clear()


def _objection(first: str | Garbled | Oversized, certificate: Any, clients: Clients) -> _Refused | None:
    if isinstance(first, Garbled):
        return _Refused(f"the first message is garbled: {first.reason}")
    if isinstance(first, Oversized):
        return _Refused(f"the first message is too long: {fix_limits.exceeded('MAX_LOGON_BYTES')}")
    fields = dict(reversed(split_fields(first)))
    wanted = clients.find(fields.get(tags.SenderCompID, ""), fields.get(tags.TargetCompID, ""))
    subject = certificate["subject"] if certificate else ()
    names = {name for part in subject for key, name in part if key == "commonName"}
    owners = {c.firm for c in clients.all if c.comp_id in names} or {c.firm for c in clients.all if c.firm in names}
    if isinstance(wanted, str) or not owners or wanted.firm in owners:
        return None
    reason = f"the client's certificate belongs to the firm {min(owners)}, and this session to {wanted.firm}"
    return _Refused(reason, wanted.comp_id)


def _cause(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the client's certificate is not accepted: {error.verify_message}"
    if isinstance(error, ConnectionError):
        return "the client closed the connection; it may not trust the exchange's certificate"
    return _CAUSES.get(getattr(error, "reason", ""), in_words(error))
