"""Density evolution on a protograph, by Chung's reciprocal-channel approximation.

A message is taken for the output of a channel of the same kind as the real one, and is described
by that channel's *strength*: 1/sigma^2 on the Gaussian channel, and -ln(erasure probability) on
the erasure channel. Strengths add at a variable node. The *reciprocal* of a strength is that of
the channel whose capacity is one minus its own, and reciprocals add at a check node. On the
erasure channel this is exact. Where a column's bits differ, their messages' entropies are averaged.

A search evaluates many protographs, so the functions of a strength are tables, indexed by the
leading bits of the floating-point number.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model.channels.noise import Floats, noise_sigma
from tannery_model.simd.cache import compiled

from .protograph import Protograph

AnalysedChannel = Literal["awgn", "bec"]

# The tables run from 2^-70 to 2^7, in 2^8 steps to an octave. Beyond their ends a message is taken
# for worthless or certain, so that no rounding error can grow where nothing is known.
_LOWEST_OCTAVE, _HIGHEST_OCTAVE, _STEP_BITS = -70, 7, 8
_FRACTION_BITS = 52 - _STEP_BITS
_FIRST_STEP = (1023 + _LOWEST_OCTAVE) << _STEP_BITS
CERTAIN = 2.0 ** (_HIGHEST_OCTAVE + 1)  # The strength of a known bit.
_STALLED = 1e-6  # Of the entropy that is left: a change in the messages that counts as none.


class Tables(NamedTuple):
    """A strength's reciprocal and its entropy, and the strength of each capacity up to one half."""

    reciprocal: Floats
    entropy: Floats
    strength: Floats


def _gaussian_information(strengths: Floats) -> tuple[Floats, Floats]:
    """The capacities of Gaussian channels, and one minus each, both with small relative errors."""
    capacity = strengths * (1 - strengths / 2 + strengths**2 / 3) / (2 * math.log(2))
    entropy, is_strong = 1 - capacity, strengths > 1e-3
    # The density of an LLR is exp((llr - strength) / 2) times that of a normal about zero.
    strong = strengths[is_strong, None]
    step = np.minimum(np.sqrt(strong) / 2, 0.6)
    llrs = step * np.arange(-60, 61)
    density = np.exp((llrs - strong) / 2 - llrs**2 / (8 * strong)) / np.sqrt(8 * np.pi * strong)
    entropy[is_strong] = (step * density * np.logaddexp(0, -llrs)).sum(axis=1) / math.log(2)
    return np.where(is_strong, 1 - entropy, capacity), entropy


class Analysis(NamedTuple):
    """How a kind of channel enters the analysis.

    Attributes:
        information: From strengths, the capacities and one minus each.
        strength: From a point and the code's rate.
        search: The noisy end of a search for the threshold, its quiet end, and its final width.
    """

    information: Callable[[Floats], tuple[Floats, Floats]]
    strength: Callable[[float, float], float]
    search: tuple[float, float, float]


ANALYSES = {
    "awgn": Analysis(
        _gaussian_information, lambda ebn0, rate: noise_sigma(ebn0, rate) ** -2, (-2.0, 30.0, 1e-3)
    ),
    "bec": Analysis(
        lambda strengths: (-np.expm1(-strengths), np.exp(-strengths)),
        lambda erasure, _: -math.log(erasure) if erasure else CERTAIN,
        (1.0, 0.0, 2e-5),
    ),
}


@cache
def tables_for(channel: AnalysedChannel) -> Tables:
    """The tables of one kind of channel."""
    steps = np.arange(((_HIGHEST_OCTAVE - _LOWEST_OCTAVE) << _STEP_BITS) + 1, dtype=np.int64)
    grid = ((steps + _FIRST_STEP) << _FRACTION_BITS).view(np.float64)
    capacity, entropy = ANALYSES[channel].information(grid)
    odds, log_grid = np.log(capacity / entropy), np.log(grid)
    reciprocal = np.exp(np.interp(-odds, odds, log_grid, left=-np.inf))
    capacities = np.minimum(grid, 0.75)
    strength = np.exp(np.interp(np.log(capacities / (1 - capacities)), odds, log_grid))
    reciprocal[0], reciprocal[-1], entropy[-1], strength[0] = CERTAIN, 0, 0, 0
    return Tables(reciprocal, entropy, strength)


@compiled(inline="always")
def _look_up(table: Floats, value: float) -> float:
    bits = np.float64(value).view(np.int64)
    step = (bits >> _FRACTION_BITS) - _FIRST_STEP
    if step <= 0:
        return float(table[0])
    if step >= len(table) - 1:
        return float(table[-1])
    fraction = (bits & ((1 << _FRACTION_BITS) - 1)) * 2.0**-_FRACTION_BITS
    return float(table[step] + fraction * (table[step + 1] - table[step]))


def capacity_of(tables: Tables, strength: float) -> float:
    """In bits, that of a channel of this strength."""
    return 1 - float(_look_up(tables.entropy, strength))


@compiled
def _mixed_reciprocal(tables: Tables, shares: Floats, channel: float, others: float) -> float:
    """Of the message out of a column whose bits are sent different numbers of times."""
    entropy, capacity = 0.0, max(1 - shares.sum(), 0.0)
    for times in range(len(shares)):
        if shares[times]:
            strength = times * channel + others
            entropy += shares[times] * _look_up(tables.entropy, strength)
            reciprocal = _look_up(tables.reciprocal, strength)
            capacity += shares[times] * _look_up(tables.entropy, reciprocal)
    if entropy < 0.5:
        return _look_up(tables.strength, entropy)
    return _look_up(tables.reciprocal, _look_up(tables.strength, capacity))


class Edges(NamedTuple):
    """A protograph as the kernel reads it. Parallel edges are listed once, column by column.

    Attributes:
        starts: Where each column's edges begin, and where the last ones end.
        times_sent: For each column, how often every one of its bits is sent; -1 if they differ.
    """

    starts: NDArray[np.intp]
    rows: NDArray[np.intp]
    counts: Floats
    times_sent: NDArray[np.intp]
    shares: Floats
    message: NDArray[np.intp]

    @classmethod
    def of(cls, protograph: Protograph) -> "Edges":
        """Those of a protograph."""
        base, shares = protograph.base, protograph.shares
        columns, rows = (np.ascontiguousarray(index) for index in np.nonzero(base.T))
        starts = np.searchsorted(columns, np.arange(len(shares) + 1))
        times_sent = np.where(shares.max(axis=1) == 1, shares.argmax(axis=1), -1)
        counts = base[rows, columns].astype(np.float64)
        return cls(starts, rows, counts, times_sent, shares, protograph.message)


@compiled
def evolve(
    edges: Edges,
    tables: Tables,
    channel: float,
    replies: Floats,
    iterations: int,
    target: float,
    path: Floats,
) -> bool:
    """Whether flooding brings the entropy of each of the message's columns down to ``target``.

    Args:
        channel: The strength of a bit that is sent once.
        replies: For each edge, the strength out of its check. They are updated in place.
        path: For as many iterations as it has rows, the mean entropies that go into the variable
            nodes and come out of them are written here.
    """
    starts, rows, counts, times_sent, shares, message = edges
    reciprocals, at_checks = np.full(len(rows), -1.0), np.empty(rows.max() + 1)
    at_variables = np.empty(len(times_sent))
    for iteration in range(iterations + 1):
        at_checks[:], change = 0, 0.0
        for column in range(len(times_sent)):
            total = 0.0
            for edge in range(starts[column], starts[column + 1]):
                total += counts[edge] * replies[edge]
            at_variables[column] = total
            for edge in range(starts[column], starts[column + 1]):
                others = total - replies[edge]
                if times_sent[column] < 0:
                    sent = _mixed_reciprocal(tables, shares[column], channel, others)
                else:
                    sent = _look_up(tables.reciprocal, times_sent[column] * channel + others)
                change = max(change, abs(sent - reciprocals[edge]))
                reciprocals[edge] = sent
                at_checks[rows[edge]] += counts[edge] * sent

        if iteration < len(path):
            path[iteration] = 0
            for edge in range(len(rows)):
                weight = counts[edge] / counts.sum()
                path[iteration, 0] += weight * _look_up(tables.entropy, replies[edge])
                path[iteration, 1] += weight * (1 - _look_up(tables.entropy, reciprocals[edge]))

        worst = 0.0
        for column in message:
            entropy = 0.0
            for times in range(shares.shape[1]):
                if shares[column, times]:
                    strength = times * channel + at_variables[column]
                    entropy += shares[column, times] * _look_up(tables.entropy, strength)
            worst = max(worst, entropy)
        if worst <= target:
            return True
        if change <= _STALLED * worst:
            break
        for edge in range(len(rows)):
            replies[edge] = _look_up(tables.reciprocal, at_checks[rows[edge]] - reciprocals[edge])
    return False
