"""The errors that Tannery raises on purpose. Each message is one line that says what to change."""


class TanneryError(Exception):
    """Base of all deliberate errors."""


class InputError(TanneryError, ValueError):
    """A file, array or parameter is wrong. The command line exits with status 2."""


class ToolError(TanneryError, RuntimeError):
    """An outside program is missing or failed. The command line exits with status 1."""
