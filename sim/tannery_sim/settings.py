"""The choices that a user can make about a decoder or a core, as plain values."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Settings:
    """Each field is the command-line option of that name. None leaves it at its default.

    Attributes:
        iterations: The most iterations to run.
        early_stop: Whether to stop at the first codeword.
        schedule: Where a majority decoder's margins come from.
        margins: A margin for each level, in a row for each iteration; the last row holds.
        levels: Levels of reliability.
        boundaries: The LLR magnitudes between the levels.
        design_ebn0: The Eb/N0 that boundaries and margins are worked out for.
        count_delay: 1 makes adaptive margins follow a count that is one iteration old.
        width: Items in a beat of a core's streams.
    """

    iterations: int | None = None
    early_stop: bool | None = None
    schedule: Literal["fixed", "adaptive", "exit"] | None = None
    margins: tuple[tuple[int, ...], ...] | None = None
    levels: int | None = None
    boundaries: tuple[float, ...] | None = None
    design_ebn0: float | None = None
    count_delay: int | None = None
    width: int | None = None

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named settings, or of all, that are not left at their default."""
        values = {name: getattr(self, name) for name in names or vars(self)}
        return {name: value for name, value in values.items() if value is not None}
