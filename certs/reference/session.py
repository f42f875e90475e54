"""A FIX 4.4 initiator on simplefix."""

import asyncio
import contextlib
import re
import time
from collections.abc import Awaitable, Callable

import simplefix

from certs.reference.fix import Fields, Message, Tag, Type, utc_now

Connect = Callable[[], Awaitable[tuple[asyncio.StreamReader, asyncio.StreamWriter]]]

FRAME = re.compile(rb"8=FIX\.4\.4\x019=(\d+)\x01(.*?\x01)10=(\d{3})\x01", re.DOTALL)
TRAILER_LENGTH = len("10=000\x01")
MAX_BUFFER = 1 << 24
TICK = 0.1
PATIENCE = 1.2  # heartbeat intervals of silence before a TestRequest, and again before hanging up


class Session:
    """Sequence numbers last as long as the object. It connects only when told to."""

    def __init__(
        self,
        connect: Connect,
        sender: str,
        target: str,
        deliver: Callable[[Message], None],
        heartbeat: int,
        password: str | None = None,
    ) -> None:
        self.next_in = self.next_out = 1
        self.deliver = deliver
        self._connect, self._sender, self._target = connect, sender, target
        self._heartbeat, self._password = heartbeat, password
        self._writer: asyncio.StreamWriter | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._answered = asyncio.Event()
        self._gap_ends = 0
        self._logging_out = False
        self._sent_at = self._heard_at = self._tested_at = 0.0

    async def logon(self, reset: bool = False) -> None:
        """Returns when the exchange has answered or hung up."""
        await self.close()
        reader, self._writer = await self._connect()
        self._gap_ends, self._logging_out, self._heard_at = 0, False, time.monotonic()
        self._answered.clear()
        fields: Fields = [(Tag.ENCRYPT_METHOD, 0), (Tag.HEART_BT_INT, self._heartbeat)]
        if reset:
            self.next_in = self.next_out = 1
            fields.append((Tag.RESET_SEQ_NUM_FLAG, "Y"))
        if self._password:
            fields.append((Tag.PASSWORD, self._password))
        self.send(Type.LOGON, fields)
        self._tasks = [asyncio.create_task(self._read(reader)), asyncio.create_task(self._keep_alive())]
        await self._answered.wait()

    def logout(self, text: str = "") -> None:
        self._logging_out = True
        self.send(Type.LOGOUT, [(Tag.TEXT, text)] if text else [])

    async def close(self) -> None:
        self._hang_up()
        for task in self._tasks:
            task.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await task
        self._tasks = []

    def send(self, msg_type: str, fields: Fields) -> None:
        self._write(msg_type, self.next_out, fields)
        self.next_out += 1

    def _write(self, msg_type: str, number: int, fields: Fields) -> None:
        if self._writer is None:
            raise ConnectionError(f"{self._sender} is not connected")
        header: Fields = [
            (Tag.BEGIN_STRING, "FIX.4.4"),
            (Tag.MSG_TYPE, msg_type),
            (Tag.SENDER_COMP_ID, self._sender),
            (Tag.TARGET_COMP_ID, self._target),
            (Tag.MSG_SEQ_NUM, number),
            (Tag.SENDING_TIME, utc_now()),
        ]
        message = simplefix.FixMessage()
        for tag, value in header + fields:
            message.append_pair(int(tag), str(value))
        self._writer.write(message.encode())
        self._sent_at = time.monotonic()

    def _hang_up(self) -> None:
        if self._writer:
            self._writer.close()
        self._writer = None
        self._answered.set()

    async def _read(self, reader: asyncio.StreamReader) -> None:
        buffer = b""
        try:
            while self._writer and len(buffer) < MAX_BUFFER and (data := await reader.read(1 << 16)):
                buffer += data
                while self._writer and (frame := FRAME.search(buffer)):
                    buffer = buffer[frame.end() :]
                    if self.is_intact(frame):
                        self._heard_at = time.monotonic()
                        self._receive(_parse(frame[0]))
        except OSError:
            pass
        finally:
            self._hang_up()

    def is_intact(self, frame: re.Match[bytes]) -> bool:
        """simplefix checks neither BodyLength nor CheckSum."""
        length, body, checksum = frame.groups()
        return int(length) == len(body) and int(checksum) == sum(frame[0][:-TRAILER_LENGTH]) % 256

    def _receive(self, message: Message) -> None:
        number, msg_type = int(message[Tag.MSG_SEQ_NUM]), message[Tag.MSG_TYPE]
        if msg_type == Type.SEQUENCE_RESET and message[Tag.GAP_FILL_FLAG] != "Y":
            self.next_in = int(message[Tag.NEW_SEQ_NO])
        elif number < self.next_in:
            self.on_too_low(message)
        elif number == self.next_in:
            self.next_in += 1
            self.process(message)
        else:
            # These cannot wait for the gap: they come back only as a gap fill.
            if msg_type in (Type.LOGON, Type.LOGOUT, Type.RESEND_REQUEST):
                self.process(message)
            if self._writer:
                self.on_gap(message)

    def on_too_low(self, message: Message) -> None:
        if message[Tag.POSS_DUP_FLAG] != "Y":
            self.logout(f"MsgSeqNum too low: expected {self.next_in}, got {message[Tag.MSG_SEQ_NUM]}")
            self._hang_up()

    def on_gap(self, message: Message) -> None:
        """Asks for everything from the gap on, so the message that showed it need not be kept."""
        if self.next_in > self._gap_ends:
            self._gap_ends = int(message[Tag.MSG_SEQ_NUM])
            self.send(Type.RESEND_REQUEST, [(Tag.BEGIN_SEQ_NO, self.next_in), (Tag.END_SEQ_NO, 0)])

    def process(self, message: Message) -> None:
        match message[Tag.MSG_TYPE]:
            case Type.LOGON:
                self._answered.set()
            case Type.LOGOUT:
                if not self._logging_out:
                    self.logout()
                self._hang_up()
            case Type.TEST_REQUEST:
                self.send(Type.HEARTBEAT, [(Tag.TEST_REQ_ID, message[Tag.TEST_REQ_ID])])
            case Type.RESEND_REQUEST:
                # An old order is not worth sending into a market that has moved, so all is gap-filled.
                fields: Fields = [(Tag.POSS_DUP_FLAG, "Y"), (Tag.ORIG_SENDING_TIME, utc_now())]
                fields += [(Tag.GAP_FILL_FLAG, "Y"), (Tag.NEW_SEQ_NO, self.next_out)]
                self._write(Type.SEQUENCE_RESET, int(message[Tag.BEGIN_SEQ_NO]), fields)
            case Type.SEQUENCE_RESET:
                self.next_in = max(self.next_in, int(message[Tag.NEW_SEQ_NO]))
            case _:
                self.deliver(message)

    async def _keep_alive(self) -> None:
        while self._writer:
            self.tick(time.monotonic())
            await asyncio.sleep(TICK)

    def tick(self, now: float) -> None:
        patience = self._heartbeat * PATIENCE
        if self._tested_at > self._heard_at and now - self._tested_at > patience:
            self._hang_up()
        elif self._tested_at <= self._heard_at and now - self._heard_at > patience:
            self._tested_at = now
            self.send(Type.TEST_REQUEST, [(Tag.TEST_REQ_ID, utc_now())])
        elif now - self._sent_at >= self._heartbeat:
            self.send(Type.HEARTBEAT, [])


def _parse(frame: bytes) -> Message:
    parser = simplefix.FixParser()
    parser.append_buffer(frame)
    return Message((int(tag), value.decode(errors="replace")) for tag, value in parser.get_message().pairs)
