"""The reference client, which takes the same requests as a driver."""

from collections.abc import Callable, Mapping
from typing import Any

from certs.reference.desk import Desk
from certs.reference.fix import Message
from certs.reference.screen import Screen
from certs.reference.session import Connect, Session

HEARTBEAT = 2  # short, since two cases wait for it


class ReferenceClient:
    def __init__(self, connect: Connect, passwords: Mapping[str, str | None], heartbeat: int = HEARTBEAT) -> None:
        self._connect, self._passwords, self._heartbeat = connect, passwords, heartbeat
        self.sessions: dict[str, Session] = {}

    async def handle(self, request: Mapping[str, Any]) -> dict[str, Any]:
        args = request["args"]
        if "ask" in request:
            return {"answer": self.screen.answer(request)}
        try:
            match request["do"]:
                case "start":
                    self._start(args)
                case "logon":
                    await self.sessions[args["session"]].logon(args["reset"])
                case "logout":
                    self.sessions[args["session"]].logout()
                case _:
                    self.desk.do(request)
        except (OSError, LookupError) as error:
            return {"error": f"{type(error).__name__}: {error}"}
        return {"done": True}

    def _start(self, args: Mapping[str, Any]) -> None:
        def session(sender: str, deliver: Callable[[Message], None]) -> Session:
            password = self._passwords.get(sender)
            return Session(self._connect, sender, args["target_comp_id"], deliver, self._heartbeat, password)

        self.desk = Desk(args["firm"], lambda msg_type, fields: self.sessions["trading"].send(msg_type, fields))
        self.screen = Screen(self.desk)
        self.sessions["trading"] = session(args["sender_comp_id"], self.desk.receive)
        self.sessions["drop_copy"] = session(args["drop_copy_comp_id"], self.desk.receive_copy)

    async def close(self) -> None:
        for session in self.sessions.values():
            await session.close()
