"""Whose each session is. A venue file can give one to another firm, which must see nothing of the first."""

import sqlite3

from gateway.fix.session import Session
from gateway.store.message_log import MessageLog


class SessionOwners:
    def __init__(self, connection: sqlite3.Connection, messages: MessageLog) -> None:
        self._sql = connection.cursor()
        self._messages = messages

    def assign(self, session: Session, firm: str, dialect: str) -> bool:
        """True if the session's earlier messages can no longer be resent. Its sequence numbers go on."""
        name = session.name
        found = self._sql.execute("SELECT firm, dialect FROM session_owners WHERE session = ?", (name,)).fetchall()
        if found == [(firm, dialect)]:
            return False
        self._sql.execute(
            """INSERT INTO session_owners VALUES (?1, ?2, ?3, NULL)
            ON CONFLICT (session) DO UPDATE SET firm = ?2, dialect = ?3""",
            (name, firm, dialect),
        )
        if not found:
            return False
        self._messages.reset(session)
        return True

    def keep_settings(self, session: Session, settings: str | None) -> None:
        """None forgets them."""
        self._sql.execute("UPDATE session_owners SET settings = ? WHERE session = ?", (settings, session.name))

    def kept_settings(self) -> list[str]:
        found = self._sql.execute("SELECT settings FROM session_owners WHERE settings IS NOT NULL ORDER BY rowid")
        return [settings for (settings,) in found.fetchall()]
