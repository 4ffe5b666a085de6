"""How the circulants of a base matrix share a few shifters.

Each block row has a register of one bit a check, which rotates by the row's *rotation* every clock.
Where successive shifts differ by a constant, that alone lines it up with each block column. The
rest of each cyclic shift is made in *slots*: one for each circulant of the fullest column, each
with a shifter that has only the levels which its shifts need.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tannery_model import Code, InputError
from tannery_model.codes.circulants import Circulant
from tannery_model.codes.structure import circulant_size_of

from .shifter import decompose


class Link(NamedTuple):
    """A slot serves ``row`` in the ``used`` columns, through a fixed cyclic shift of ``offset``."""

    row: int
    offset: int
    used: list[bool]


class Level(NamedTuple):
    """One level of a shifter: it rotates by ``step`` in the ``used`` columns."""

    step: int
    used: list[bool]


class Slot(NamedTuple):
    """A path between the rows' registers and the block column."""

    links: list[Link]
    levels: list[Level]

    @property
    def used(self) -> list[bool]:
        """Whether it carries a circulant, for each column."""
        return [any(column) for column in zip(*(link.used for link in self.links), strict=True)]


class BlockPlan(NamedTuple):
    """The wiring for ``columns`` block columns of ``size`` bits."""

    size: int
    columns: int
    rotations: list[int]
    slots: list[Slot]

    @property
    def degrees(self) -> list[int]:
        """Circulants in each column."""
        used = [slot.used for slot in self.slots]
        return [sum(flags[column] for flags in used) for column in range(self.columns)]

    @property
    def depth(self) -> int:
        """Levels in the longest shifter."""
        return max((len(slot.levels) for slot in self.slots), default=0)


def needs_circulants(code: Code, core: str, instead: str) -> int:
    """`circulant_size_of`, for a core that cannot do without."""
    size = circulant_size_of(code)
    if size is None:
        raise InputError(
            f"the {core} needs a binary quasi-cyclic matrix, with each block's rows and columns "
            f"together, and this is not one; use --architecture {instead}"
        )
    return size


def plan_blocks(circulants: Sequence[Circulant], rows: int, columns: int, size: int) -> BlockPlan:
    """Wire up a base matrix."""
    by_row = [[c for c in circulants if c.row == row] for row in range(rows)]
    rotations = [_rotation(row, size) for row in by_row]
    left = [
        [c._replace(shift=(c.shift - c.column * rotation) % size) for c in row]
        for row, rotation in zip(by_row, rotations, strict=True)
    ]
    return BlockPlan(size, columns, rotations, [_slot(s, columns, size) for s in _share(left)])


def _rotation(row: list[Circulant], size: int) -> int:
    def distinct(rotation: int) -> int:
        return len({(c.shift - c.column * rotation) % size for c in row})

    slopes = Counter((b.shift - a.shift) % size for a, b in pairwise(row))
    best = min((slope for slope, _ in slopes.most_common(8)), key=distinct, default=0)
    # A register that rotates costs as much as one level of a shifter.
    return best if 2 * distinct(best) <= distinct(0) else 0


def _share(rows: list[list[Circulant]]) -> list[list[Circulant]]:
    """Deal the circulants out to slots, keeping as much of each row together as will fit."""
    degrees = Counter(c.column for row in rows for c in row)
    slots: list[dict[int, Circulant]] = [{} for _ in range(max(degrees.values(), default=0))]
    for row in sorted(rows, key=len, reverse=True):
        waiting = list(row)
        while waiting:
            wanted = {c.column for c in waiting}
            slot = max(slots, key=lambda slot: (len(wanted - slot.keys()), -len(slot)))
            waiting = [c for c in waiting if slot.setdefault(c.column, c) is not c]
    return [list(slot.values()) for slot in slots]


def _slot(circulants: list[Circulant], columns: int, size: int) -> Slot:
    by_row = defaultdict(list)
    for circulant in circulants:
        by_row[circulant.row].append(circulant)
    offsets: dict[int, int] = {}
    rests: dict[int, int] = {}
    for row, members in by_row.items():
        # A link's offset is free, so it is chosen to bring as few new shifts as possible.
        shifts = sorted({c.shift for c in members})
        overlaps = Counter((s - t) % size for s in shifts for t in sorted({0, *rests.values()}))
        offsets[row] = overlaps.most_common(1)[0][0]
        rests |= {c.column: (c.shift - offsets[row]) % size for c in members}

    base, steps, choices = decompose(rests.values(), size)
    used = {row: {c.column for c in members} for row, members in by_row.items()}
    return Slot(
        [Link(row, offsets[row] + base, [c in used[row] for c in range(columns)]) for row in used],
        [
            Level(step, [c in rests and choices[rests[c]][index] for c in range(columns)])
            for index, step in enumerate(steps)
        ],
    )
