"""The notation of base matrices.

A line is a block row and a word is a block: a dot for zero, a shift to the right, or shifts
joined by ``+`` for a sum of circulants.
"""

from collections.abc import Iterable

import numpy as np

from ..codes.circulants import BaseMatrix, Circulant, expand
from ..codes.code import Code


def circulants_of(table: str) -> list[Circulant]:
    """The circulants that a table names."""
    return [
        Circulant(row, column, int(shift))
        for row, line in enumerate(table.strip().splitlines())
        for column, block in enumerate(line.split())
        if block != "."
        for shift in block.split("+")
    ]


def with_staircase(circulants: list[Circulant], columns: int) -> list[Circulant]:
    """Add the last block columns of IEEE's codes: each joins two neighbouring rows, unshifted."""
    steps = max(circulant.row for circulant in circulants)
    return circulants + [
        Circulant(step + down, columns - steps + step, 0)
        for step in range(steps)
        for down in (0, 1)
    ]


def lifted(
    name: str,
    circulants: list[Circulant],
    size: int,
    punctured: Iterable[int] = (),
    has_dependent_checks: bool = False,
) -> Code:
    """The code whose base matrix just holds these circulants.

    Unless it ``has_dependent_checks``, its last m columns must be independent.
    """
    rows, columns, _ = (max(values) + 1 for values in zip(*circulants, strict=True))
    table = np.array(sorted((row, column, shift % size) for row, column, shift in circulants))
    base = BaseMatrix(table.astype(np.int64), (rows, columns), size)
    matrix = expand(*base) if has_dependent_checks else base
    return Code(matrix, punctured=punctured, circulant_size=size, name=name)
