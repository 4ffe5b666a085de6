"""The order in which ``min-sum`` visits the checks, as layers of ``lanes`` checks each.

A circulant of size Z is d circulants of size Z / d, on every d-th row and column. Its columns then
form d *words*, each of which a core reads in one clock. The checks of a block row share no bit, so
the results do not depend on d.

The exception is a block with several circulants, where one word can come twice in a layer. Such a
layer runs once for each of them. Every run reads all its blocks, and updates only its own.
"""

import functools
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.circulants import Circulant
from ...codes.code import Code
from ...codes.structure import QuasiCyclic, quasi_cyclic_form
from ...errors import InputError
from ...simd.cache import compiled

_MOST_ROWS_TO_ORDER = 64
_TAKEN = 1 << 29  # Above any cost of a row that is left.

_Costs = NDArray[np.int32]


class EdgeBlock(NamedTuple):
    """Edges that are worked on in one clock: lane i meets lane ``i + shift`` of ``word``.

    Attributes:
        number: Its own, which it keeps in each run of its layer.
        updated: Whether this run replaces its messages.
        absent: The lanes whose edge the matrix lacks.
    """

    number: int
    word: int
    shift: int
    updated: bool
    absent: tuple[int, ...]


class Layers(NamedTuple):
    """``bits`` has a row for each word, with the code bit in each lane. The rows rise."""

    bits: NDArray[np.intp]
    runs: list[list[EdgeBlock]]

    @property
    def lanes(self) -> int:
        """Checks in a layer, and bits in a word."""
        return int(self.bits.shape[1])


def lifting_size(code: Code) -> int:
    """The most lanes that a code can have. The others are its divisors."""
    return quasi_cyclic_form(code.binary_image()).size


def block_row_order(form: QuasiCyclic) -> list[int]:
    """An order in which a block row seldom needs a column that the last two are still updating."""
    count = len(form.rows) // form.size
    if count > _MOST_ROWS_TO_ORDER or form.size == 1 or form.is_permuted:
        return list(range(count))  # A staircase carries news furthest in its own order.
    used = np.zeros((count, len(form.columns) // form.size), np.bool_)
    used[form.table[:, 0], form.table[:, 1]] = True
    return list(_best_order(used.tobytes(), count))


@functools.lru_cache(maxsize=256)  # All lifting sizes of a 5G graph share their patterns.
def _best_order(pattern: bytes, count: int) -> list[int]:
    """The cheapest of the rows' own order, and of a greedy one from each first row."""
    used = np.frombuffer(pattern, np.bool_).reshape(count, -1).astype(np.float32)
    shared = (used @ used.T).astype(np.int32)
    overlaps = np.minimum(shared, 1)
    next_cost, later_cost = shared + 8 * overlaps, 3 * overlaps
    orders, rows = np.empty((count + 1, count), np.intp), np.arange(count)
    orders[0] = rows
    _grow_orders(next_cost, later_cost, orders[1:], np.empty(count, np.int32))
    one_back, two_back = orders[:, rows - 1], orders[:, (rows - 2) % count]
    costs = next_cost[orders, one_back] + later_cost[orders, two_back]
    return list(orders[costs.sum(axis=1).argmin()].tolist())


@compiled
def _grow_orders(
    next_cost: _Costs, later_cost: _Costs, orders: NDArray[np.intp], own: _Costs
) -> None:
    """Fill in an order from each first row, by always taking the cheapest row that is left.

    A row's number lies below its cost, in one integer, so the least of those names the row.
    """
    count = len(orders)
    for first in range(count):
        for row in range(count):
            own[row] = row
        last = before = orders[first, 0] = first
        for step in range(1, count):
            own[last], least = _TAKEN, np.int32(2 * _TAKEN - 1)
            for row in range(count):
                cost = next_cost[last, row] + later_cost[before, row] * (step > 1)
                least = min(least, np.int32(cost * _MOST_ROWS_TO_ORDER + own[row]))
            before, last = last, int(least) % _MOST_ROWS_TO_ORDER
            orders[first, step] = last


def check_lanes(code: Code, lanes: int) -> None:
    """Refuse a number of lanes into which the code's circulants do not split."""
    size = lifting_size(code)
    if size % lanes:
        choices = ", ".join(str(d) for d in range(1, size + 1) if size % d == 0)
        raise InputError(f"{code.name} has lifting size {size}, so --lanes is one of {choices}")


def layers_of(code: Code, lanes: int) -> Layers:
    """The layers of a code's binary image."""
    check_lanes(code, lanes)
    return _layers(code.binary_image(), lifting_size(code), lanes)


@functools.lru_cache(maxsize=16)
def _layers(code: Code, size: int, lanes: int) -> Layers:
    form, parts = quasi_cyclic_form(code), size // lanes
    bits = form.columns.reshape(-1, lanes, parts).swapaxes(1, 2).reshape(-1, lanes)
    arrival = np.argsort(bits[:, 0])
    words = np.argsort(arrival).tolist()
    by_row, missing = defaultdict(list), defaultdict(list)
    for circulant in form.circulants:
        by_row[circulant.row].append(circulant)
    for row, column in form.missing:
        circulant = Circulant(row // size, column // size, (column - row) % size)
        missing[circulant, row % parts].append(row % size // parts)

    runs, count = [], 0
    for row in block_row_order(form):
        for part in range(parts):
            blocks, turns, seen = [], [], Counter[int]()
            for number, circulant in enumerate(by_row[row], count):
                shift, rest = divmod(part + circulant.shift, parts)
                word, absent = (
                    words[circulant.column * parts + rest],
                    missing.get((circulant, part)),
                )
                blocks.append(EdgeBlock(number, word, shift % lanes, True, tuple(absent or ())))
                turns.append(seen[word])
                seen[word] += 1
            count += len(blocks)
            for run in range(max(seen.values(), default=0)):
                pairs = zip(blocks, turns, strict=True)
                runs.append([block._replace(updated=turn == run) for block, turn in pairs])
    return Layers(bits[arrival], runs)
