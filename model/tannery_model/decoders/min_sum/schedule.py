"""The layers of ``min-sum`` as flat arrays, for a kernel that takes one check at a time."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes.code import Code
from ...codes.structure import quasi_cyclic_form
from ...simd.cache import compiled
from ...simd.registers import REGISTER_BYTES
from .layers import block_row_order, check_lanes, layers_of, lifting_size

Indices = NDArray[np.uint32]

# Enough for a processor to overlap their work, and few enough to stay in its first cache.
_CHECKS_IN_A_RUN = 8


class Schedule(NamedTuple):
    """Runs of checks, each with its visits to edges. A ``starts`` array ends with the total.

    The checks of a run all read before any writes.

    Attributes:
        run_starts: Each run's first check.
        check_starts: Each check's first visit.
        updated_ends: Where its visits that update end, and those that only read begin.
        beliefs, messages: Where those that each visit works on begin, in bytes.
        degrees: For each run, the visits of a check, if all have as many and update them, and
            messages lie in the order of the visits. Otherwise 0.
    """

    run_starts: Indices
    check_starts: Indices
    updated_ends: Indices
    beliefs: Indices
    messages: Indices
    degrees: Indices

    @classmethod
    def of(cls, *parts: ArrayLike) -> "Schedule":
        """A schedule from all its fields but the last."""
        runs, starts, ends, beliefs, messages = (np.array(part, np.uint32) for part in parts)
        most = np.maximum.reduceat(np.diff(starts), runs[:-1])
        is_plain = most == np.minimum.reduceat(ends - starts[:-1], runs[:-1])
        is_plain &= np.array_equal(messages, REGISTER_BYTES * np.arange(len(messages)))
        return cls(runs, starts, ends, beliefs, messages, most * is_plain)


def lanes_matter(code: Code) -> bool:
    """Whether some block has several circulants. Otherwise all numbers of lanes decode alike."""
    return bool(quasi_cyclic_form(code.binary_image()).shares_block.any())


def deciding_lanes(code: Code, lanes: int) -> int:
    """``lanes`` if they change the results, or else 1."""
    check_lanes(code, lanes)
    return lanes if lanes > 1 and lanes_matter(code) else 1


def schedule_of(code: Code, lanes: int) -> Schedule:
    """The schedule of a code's binary image, with a register of frames for a belief or message."""
    return _schedule(code.binary_image(), lifting_size(code), deciding_lanes(code, lanes))


@functools.lru_cache(maxsize=8)
def _schedule(code: Code, size: int, lanes: int) -> Schedule:
    *checks, bits, edges = _by_rows(code, size) if lanes == 1 else _by_runs(code, lanes)
    return Schedule.of(*checks, REGISTER_BYTES * bits, REGISTER_BYTES * edges)


def _by_rows(code: Code, size: int) -> tuple[NDArray[np.intp], ...]:
    form = quasi_cyclic_form(code)
    matrix = code.matrix[form.rows.reshape(-1, size)[block_row_order(form)].ravel()]
    starts, bits = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
    return _disjoint_runs(starts, bits, code.n), starts, starts[1:], bits, np.arange(len(bits))


@compiled
def _disjoint_runs(starts: NDArray[np.intp], bits: NDArray[np.intp], n: int) -> NDArray[np.intp]:
    """Group consecutive checks of one degree that share no bit, and so may as well act at once."""
    last_check, firsts = np.full(n, -1), [0]
    for check in range(len(starts) - 1):
        is_apart = check - firsts[-1] < _CHECKS_IN_A_RUN
        is_apart &= starts[check + 1] - starts[check] == starts[firsts[-1] + 1] - starts[firsts[-1]]
        for bit in bits[starts[check] : starts[check + 1]]:
            is_apart &= last_check[bit] < firsts[-1]
            last_check[bit] = check
        if not is_apart:
            firsts.append(check)
    firsts.append(len(starts) - 1)
    return np.array(firsts)


def _by_runs(code: Code, lanes: int) -> tuple[NDArray[np.intp], ...]:
    layers = layers_of(code, lanes)
    blocks = [(run, block) for run, members in enumerate(layers.runs) for block in members]
    fields = np.array([(run, b.number, b.word, b.shift, b.updated) for run, b in blocks])
    present = np.ones((len(blocks), lanes), np.bool_)
    for index, (_, block) in enumerate(blocks):
        if block.absent:
            present[index, list(block.absent)] = False

    member, lane = np.nonzero(present)
    order = np.lexsort((1 - fields[member, 4], lane, fields[member, 0]))
    (run, number, word, shift, updated), lane = fields[member[order]].T, lane[order]
    check, checks = run * lanes + lane, len(layers.runs) * lanes
    check_starts = np.searchsorted(check, np.arange(checks + 1))
    return (
        np.arange(0, checks + 1, lanes),
        check_starts,
        check_starts[:-1] + np.bincount(check[updated == 1], minlength=checks),
        layers.bits[word, (lane + shift) % lanes],
        np.unique(number * lanes + lane, return_inverse=True)[1],
    )
