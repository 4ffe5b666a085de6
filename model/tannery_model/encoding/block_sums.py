"""A quasi-cyclic encoder as a program, each step of which sums cyclic shifts of whole blocks.

A sum of circulants is a polynomial modulo x^size + 1, held here as an integer, where x rotates a
block left. A block row with one unknown block gives that block. Where there is no such row, one
block comes from the message's syndrome and a row of the parity part's inverse. That row has a few
terms for a bidiagonal part, and is a row of dense circulants at worst.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..codes.circulants import list_circulants
from ..codes.code import Code

MOST_BLOCK_ROWS = 512  # Planning takes the cube of this at worst.

_Row = dict[int, int]  # A polynomial for each block that has one.


class BlockSum(NamedTuple):
    """Slot ``target`` becomes the sum of ``terms``: each a slot, and how far to rotate it left."""

    target: int
    terms: list[tuple[int, int]]


def message_blocks(code: Code, size: int) -> list[int] | None:
    """The message's blocks, if it fills all but the end of the last and parity fills its own."""
    blocks = np.unique(code.information_positions // size)
    filled = (blocks[:, None] * size + np.arange(size)).ravel()[: code.k]
    parity_is_whole = len(np.unique(code.parity_positions // size)) * size == code.rank
    fits = parity_is_whole and np.array_equal(filled, code.information_positions)
    return blocks.tolist() if fits else None


def plan_program(code: Code, size: int, message: list[int]) -> list[BlockSum]:
    """The steps that fill every other block. Slots past the codeword's hold the syndrome."""
    parity: list[int] = np.unique(code.parity_positions // size).tolist()
    circulants = list_circulants(code.matrix, size)
    return plan_block_sums(circulants, code.n // size, size, message, parity)


def plan_block_sums(
    circulants: Sequence[Sequence[int]],
    columns: int,
    size: int,
    message: list[int],
    parity: list[int],
) -> list[BlockSum]:
    """`plan_program` for sorted circulants. The ``parity`` blocks must be independent."""
    known: list[_Row] = [{} for _ in range(circulants[-1][0] + 1 if circulants else 0)]
    rows: list[_Row] = [{} for _ in known]
    parts = dict.fromkeys(message, known) | dict.fromkeys(parity, rows)
    for index, column, shift in circulants:
        if column in parts:
            row = parts[column][index]
            row[column] = row.get(column, 0) ^ 1 << -shift % size

    order = _peel(rows, set(parity))
    unknown = set(parity) - {block for block, _ in order}
    inverse = _invert(rows, parity, size) if unknown else {}
    direct = {b: {r: p for r, p in row.items() if known[r]} for b, row in inverse.items()}
    while unknown:
        gains = {block: _peel(rows, unknown - {block}) for block in sorted(unknown)}
        gap = min(gains, key=lambda b: (1 + len(_terms(direct[b].items()))) / (1 + len(gains[b])))
        order += [(gap, None), *gains[gap]]
        unknown -= {block for block, _ in order}

    # A row's share of the syndrome is stored only if it is needed twice.
    stored = sorted({row for block, by in order if by is None for row in direct[block]})
    slots = {row: columns + index for index, row in enumerate(stored)}
    steps = [BlockSum(slots[row], _terms(known[row].items())) for row in stored]
    steps += [BlockSum(block, []) for block in range(columns) if block not in parts]
    for block, by in order:
        if by is None:
            steps.append(BlockSum(block, _terms((slots[r], p) for r, p in direct[block].items())))
            continue
        others = {**({slots[by]: 1} if by in slots else known[by]), **rows[by]}
        back = others.pop(block).bit_length() - 1
        steps.append(BlockSum(block, [(s, (by - back) % size) for s, by in _terms(others.items())]))
    return steps


def _terms(polynomials: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    terms = []
    for slot, rest in polynomials:
        while rest:
            terms.append((slot, (rest & -rest).bit_length() - 1))
            rest &= rest - 1
    return terms


def _peel(rows: list[_Row], unknown: set[int]) -> list[tuple[int, int | None]]:
    """The blocks that follow by substitution, in order, each with the row that gives it."""
    order: list[tuple[int, int | None]] = []
    left, before = set(unknown), None
    while len(left) != before:
        before = len(left)
        for index, row in enumerate(rows):
            blocks = left & row.keys()
            if len(blocks) == 1 and row[min(blocks)].bit_count() == 1:
                order.append((min(blocks), index))
                left -= blocks
    return order


def _invert(rows: list[_Row], blocks: list[int], size: int) -> dict[int, _Row]:
    """Each block as a sum over the rows' right-hand sides. The columns must be independent.

    An invertible matrix of polynomials need have no invertible entry, so each pivot is made by
    Euclid's algorithm, from its whole column and the modulus.
    """
    mask = (1 << size) - 1

    def reduce(row: _Row, by: _Row, block: int) -> None:
        while (shift := row.get(block, 0).bit_length() - by[block].bit_length()) >= 0:
            for key, polynomial in by.items():
                moved = polynomial << shift
                wrapped = moved if key == block else moved & mask ^ moved >> size
                row[key] = row.get(key, 0) ^ wrapped

    # The right-hand side of row r has the key ~r.
    waiting = [{**row, ~index: 1} for index, row in enumerate(rows)]
    solved: dict[int, _Row] = {}
    for block in reversed(blocks):
        pivot = {block: 1 << size | 1}
        for index, row in enumerate(waiting):
            while row.get(block):
                reduce(pivot, row, block)
                pivot, row = row, pivot
            waiting[index] = row
        for row in solved.values():
            reduce(row, pivot, block)
        solved[block] = pivot
    return {b: {~key: p for key, p in row.items() if key < 0 and p} for b, row in solved.items()}
