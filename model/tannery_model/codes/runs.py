"""Runs in arrays. Standards puncture and shorten whole ranges, and a range is quick to copy."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_SHORTEST_MEAN_RUN = 64  # NumPy takes as long to start a copy as to gather so many values.


class Piece(NamedTuple):
    """Some bits that are sent, as their indices in a frame and in a codeword."""

    in_frame: slice
    in_word: slice | NDArray[np.intp]


def run_borders(values: NDArray[Any]) -> NDArray[np.intp]:
    """Where each run of equal values starts, and then where the last one ends."""
    is_border = np.ones(len(values) + 1, np.bool_)
    np.not_equal(values[1:], values[:-1], out=is_border[1:-1])
    return is_border.nonzero()[0]


def pieces_of(bits: NDArray[np.intp], once: int) -> list[Piece]:
    """The ``bits`` of a codeword that a frame holds, which go round again after each ``once``."""
    borders = run_borders(bits - np.arange(len(bits))).tolist()
    if len(borders) - 2 > len(bits) // _SHORTEST_MEAN_RUN:
        rounds = (slice(start, start + once) for start in range(0, len(bits), once))
        return [Piece(each, bits[each]) for each in rounds]
    return [Piece(slice(a, b), slice(bits[a], bits[b - 1] + 1)) for a, b in pairwise(borders)]
