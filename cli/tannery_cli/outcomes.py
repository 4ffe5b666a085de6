"""Telling how each frame fared: in a status file, and by the numbers of those that failed."""

import os
from pathlib import Path

import typer


def check_apart(status: str, output: str, inputs: dict[str, str]) -> None:
    """Refuse a status file that would take the place of another of the command's files."""
    others = {what: path for what, path in inputs.items() if path != "-" and Path(path).exists()}
    for what, path in (others | {"the words": output}).items():
        if path != os.devnull and os.path.realpath(path) == os.path.realpath(status):
            place = "standard output" if status == "-" else status
            raise typer.BadParameter(
                f"{place} holds {what}; name another file", param_hint="--status"
            )


class Failures:
    """Counts frames, and keeps the numbers of the first few."""

    def __init__(self) -> None:
        self.count = 0
        self._first: list[int] = []

    def add(self, numbers: list[int]) -> None:
        self.count += len(numbers)
        self._first += numbers[: 5 - len(self._first)]

    def __str__(self) -> str:
        return ", ".join(map(str, self._first)) + ", ..." * (self.count > len(self._first))
