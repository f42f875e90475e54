"""The one error that a reader raises."""

from dataclasses import dataclass

SHOWN_CHARACTERS = 40


class FileError(ValueError):
    """A file is refused. The message names the place, the value and the cause."""


@dataclass(frozen=True, slots=True)
class Place:
    line: int
    member: str = ""

    def __str__(self) -> str:
        return f"{self.member}, line {self.line}" if self.member else f"line {self.line}"

    def error(self, cause: str) -> FileError:
        return FileError(f"{self}: {cause}")


def shown(value: str, length: int = SHOWN_CHARACTERS) -> str:
    """Quote a value from a file, short and with no control characters."""
    return repr(value if len(value) <= length else value[:length] + "...")
