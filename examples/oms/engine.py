"""The OMS's FIX sessions, on QuickFIX, which checks every message against its own FIX 4.4 dictionary."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import quickfix

SOH = "\x01"
DICTIONARY = os.environ.get("FIX44_XML") or str(Path(sys.prefix, "share", "quickfix", "FIX44.xml"))

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
BeginString=FIX.4.4
TargetCompID={target_comp_id}
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
HeartBtInt=3
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
DataDictionary={dictionary}
"""

Deliver = Callable[[str, list[tuple[int, str]]], None]


class Engine(quickfix.Application):  # type: ignore[misc]
    """It is polled from the caller's thread. With QuickFIX's own thread, the binding can deadlock on the GIL."""

    def __init__(self, details: Mapping[str, Any], deliver: Deliver) -> None:
        super().__init__()
        self._deliver = deliver
        self._names = {details["sender_comp_id"]: "trading", details["drop_copy_comp_id"]: "drop_copy"}
        self._ids = {
            name: quickfix.SessionID("FIX.4.4", sender, details["target_comp_id"])
            for sender, name in self._names.items()
        }
        text = SETTINGS.format(dictionary=DICTIONARY, **details)
        text += "".join(f"[SESSION]\nSenderCompID={sender}\n" for sender in self._names)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "oms.cfg").write_text(text)
            settings = quickfix.SessionSettings(str(Path(folder, "oms.cfg")))
        self._dictionary = quickfix.DataDictionary(DICTIONARY)
        self._initiator = quickfix.SocketInitiator(self, quickfix.MemoryStoreFactory(), settings)

    def poll(self) -> None:
        self._initiator.poll()

    def logon(self, session: str, reset: bool) -> None:
        """After a lost line QuickFIX logs on again by itself; only a logout needs undoing."""
        found = quickfix.Session.lookupSession(self._ids[session])
        found.setResetOnLogon(reset)
        found.logon()

    def logout(self, session: str) -> None:
        quickfix.Session.lookupSession(self._ids[session]).logout()

    def send(self, msg_type: str, fields: Iterable[tuple[int, object]]) -> None:
        # Parsing with the dictionary is the shortest way to build repeating groups.
        body = "".join(f"{int(tag)}={value}{SOH}" for tag, value in fields)
        message = quickfix.Message(
            f"8=FIX.4.4{SOH}9=0{SOH}35={msg_type}{SOH}{body}10=000{SOH}", self._dictionary, False
        )
        quickfix.Session.sendToTarget(message, self._ids["trading"])

    def fromApp(self, message: Any, session_id: Any) -> None:
        pairs = (field.partition("=") for field in message.toString().split(SOH) if field)
        self._deliver(
            self._names[session_id.getSenderCompID().getValue()], [(int(tag), value) for tag, _, value in pairs]
        )

    def toAdmin(self, message: Any, session_id: Any) -> None:
        is_logon = message.getHeader().getField(quickfix.MsgType().getField()) == quickfix.MsgType_Logon
        if is_logon and (password := os.environ.get("FIX_PASSWORD")):
            message.setField(quickfix.Password(password))

    def onLogon(self, session_id: Any) -> None:
        quickfix.Session.lookupSession(session_id).setResetOnLogon(False)

    def _ignore(self, *_: Any) -> None:
        pass

    onCreate = onLogout = toApp = fromAdmin = _ignore
