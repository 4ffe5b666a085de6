"""The errors that Tannery raises on purpose. Each message is one line that says what to change."""

_LONGEST_MESSAGE = 1000


def printable(text: str) -> str:
    """Escape whatever would break a one-line message or drive the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


class TanneryError(Exception):
    """Base of all deliberate errors."""


class InputError(TanneryError, ValueError):
    """A file, array or parameter is wrong. The command line exits with status 2."""

    def __init__(self, message: str) -> None:
        # Messages quote files, and so could hold anything.
        if len(message) > _LONGEST_MESSAGE:
            message = f"{message[: _LONGEST_MESSAGE - 305]} ... {message[-300:]}"
        super().__init__(printable(message))


class ToolError(TanneryError, RuntimeError):
    """An outside program is missing or failed. The command line exits with status 1."""
