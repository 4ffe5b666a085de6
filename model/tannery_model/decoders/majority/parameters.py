"""Everything that decides the result of majority decoding. The model and the cores read it."""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...frames import ERASED, Bits, is_soft
from ...limits import MAX_DEGREE, check_iterations

MAX_LEVELS, MAX_LAYER_DELAY = 64, 64


@dataclass(frozen=True)
class Schedule:
    """A threshold schedule: margins by the iteration or by the number of unsatisfied checks.

    A variable node sends the opposite of its channel bit when the other checks that disagree with
    that bit outnumber those that agree by more than the margin of the bit's level.

    Attributes:
        margins: A row for each step, with a margin for each level, least reliable first.
        breakpoints: Row ``i + 1`` applies from ``breakpoints[i]`` on.
        follows: What selects the step: the iteration, from 1, or the number of checks
            whose incoming messages have odd parity.
        count_delay: With 1, that number is one iteration old, except in the first iteration.
            A parallel core then runs at a higher clock.
    """

    margins: tuple[tuple[int, ...], ...]
    breakpoints: tuple[int, ...] = ()
    follows: Literal["iteration", "unsatisfied"] = "iteration"
    count_delay: int = 0

    def __post_init__(self) -> None:
        if len({len(row) for row in self.margins}) != 1 or not 1 <= self.levels <= MAX_LEVELS:
            raise InputError(f"every row of margins needs the same 1 to {MAX_LEVELS} levels")
        if not all(m in range(MAX_DEGREE + 1) for row in self.margins for m in row):
            raise InputError(f"margins are whole numbers from 0 to {MAX_DEGREE}")
        rising = all(low < high for low, high in pairwise((0, *self.breakpoints)))
        if len(self.breakpoints) != len(self.margins) - 1 or not rising:
            raise InputError("there must be one rising breakpoint between each two rows of margins")
        if self.count_delay not in ((0, 1) if self.follows == "unsatisfied" else (0,)):
            raise InputError("the count delay is 0 or 1, and only adaptive margins have one")

    @classmethod
    def fixed(cls, *margins: int) -> "Schedule":
        """The same margins, one for each level, in every iteration."""
        return cls((margins,))

    @classmethod
    def by_iteration(cls, rows: Iterable[Sequence[int]]) -> "Schedule":
        """A row of margins for each iteration. The last one holds from then on."""
        return cls(*_steps(rows, first=1))

    @classmethod
    def adaptive(
        cls,
        reliabilities: Sequence[float],
        *,
        checks: int,
        check_degree: float,
        largest: int,
        count_delay: int = 0,
    ) -> "Schedule":
        """Margins that follow the unsatisfied checks (Lechner, Pedersen and Kramer, eq. 53 to 55).

        Args:
            reliabilities: The LLR magnitude of each level.
            checks: The number of checks.
            check_degree: Their mean degree.
            largest: Where margins stop growing. At the largest variable degree no bit can flip.
            count_delay: See the class.
        """
        unsatisfied = np.arange((checks + 1) // 2) / checks  # Stays below one half.
        agreement = (1 - 2 * unsatisfied) ** (max(check_degree - 1, 0) / check_degree)
        with np.errstate(divide="ignore"):
            message_reliability = 2 * np.arctanh(agreement)
        ratios = np.asarray(reliabilities) / message_reliability[:, None]
        rows = np.minimum(ratios, largest).astype(int).tolist()
        return cls(*_steps(rows, first=0), "unsatisfied", count_delay)

    @property
    def levels(self) -> int:
        """Levels of reliability: 1 for Gallager B, 2 for the BSQC."""
        return len(self.margins[0])

    def at(self, position: int) -> tuple[int, ...]:
        """The margins at an iteration, or at a number of unsatisfied checks."""
        return self.margins[bisect.bisect_right(self.breakpoints, position)]


def _steps(
    rows: Iterable[Sequence[int]], first: int
) -> tuple[tuple[tuple[int, ...], ...], tuple[int, ...]]:
    margins: list[tuple[int, ...]] = []
    starts = []
    for position, row in enumerate(map(tuple, rows), first):
        if margins[-1:] != [row]:
            margins.append(row)
            starts.append(position)
    return tuple(margins), tuple(starts[1:])


def check_boundaries(boundaries: Sequence[float]) -> None:
    """Refuse quantiser boundaries that leave a level empty."""
    if not all(low < high for low, high in pairwise((0, *boundaries, math.inf))):
        raise InputError("quantiser boundaries must be positive, finite and rising")


@dataclass(frozen=True)
class ColumnLayers:
    """A column-layered (shuffled) schedule, which needs fewer iterations than flooding.

    The variable nodes are updated a layer at a time, and the checks' parities follow within the
    iteration. Margins change, and decisions are tested, only between iterations, of which at least
    one is run.

    Attributes:
        size: The variable nodes in a layer: a block column.
        delay: A layer's new messages are first seen by the layer that comes so many later. A core
            needs that time for its pipeline.
    """

    size: int
    delay: int

    def __post_init__(self) -> None:
        if self.size < 1:
            raise InputError("a layer must have a column or more")
        if not 1 <= self.delay <= MAX_LAYER_DELAY:
            raise InputError(f"--layer-delay must be from 1 to {MAX_LAYER_DELAY}")


@dataclass(frozen=True)
class MajorityParameters:
    """A majority decoder. The defaults are a margin of 1, which suits only light columns.

    Attributes:
        schedule: The margins.
        boundaries: The LLR magnitudes at which each level after the first begins.
        iterations: The most iterations to run.
        early_stop: Whether to stop at the first decision that satisfies every check.
        layers: Without them, the schedule is flooding.
    """

    schedule: Schedule = Schedule.fixed(1)  # noqa: RUF009 (it is frozen)
    boundaries: tuple[float, ...] = ()
    iterations: int = 30
    early_stop: bool = True
    layers: ColumnLayers | None = None

    def __post_init__(self) -> None:
        check_iterations(self.iterations)
        if self.layers and not self.iterations:
            raise InputError("a column-layered decoder runs at least one iteration")
        check_boundaries(self.boundaries)
        if len(self.boundaries) + 1 != self.levels:
            raise InputError(
                f"the quantiser has {len(self.boundaries) + 1} level(s) but there are margins "
                f"for {self.levels}; give one margin for each level"
            )

    @property
    def levels(self) -> int:
        """Levels of reliability."""
        return self.schedule.levels

    def quantize(self, frames: ArrayLike) -> tuple[Bits, Bits]:
        """The channel bit and the level of each LLR.

        A hard bit counts as an infinite LLR, and an erased one as an LLR of 0: bit 0, level 0.
        """
        array = np.asarray(frames)
        if not is_soft(array):
            return array & 1, (array != ERASED) * np.uint8(self.levels - 1)
        levels = np.zeros(array.shape, np.uint8)
        for boundary in self.boundaries:
            levels += np.abs(array) >= boundary
        return (array < 0).view(np.uint8), levels


def votes_to_flip(voters: int, margin: int) -> int:
    """How many of ``voters`` checks must disagree with the channel bit to overturn it."""
    return (voters + margin) // 2 + 1
