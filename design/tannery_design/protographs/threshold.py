"""A protograph's threshold under belief propagation, which on the erasure channel is peeling."""

import math

import numpy as np

from tannery_model import InputError
from tannery_model.channels.catalogue import channel_of
from tannery_model.channels.noise import Floats

from ..budget import Budget
from ..thresholds.chart import ExitChart, traced_chart
from .evolution import ANALYSES, CERTAIN, AnalysedChannel, Edges, capacity_of, evolve, tables_for
from .protograph import Protograph

_DECODED, _MOST_ITERATIONS, _ITERATIONS_DRAWN = 1e-9, 30_000, 3000
_NO_PATH: Floats = np.empty((0, 2))


def _strength(protograph: Protograph, channel: AnalysedChannel, at: float) -> float:
    if channel not in ANALYSES:
        raise InputError(f"a protograph is analysed on awgn or bec, not {channel}")
    channel_of(channel).check(at)
    return ANALYSES[channel].strength(at, protograph.rate)


def protograph_threshold(
    protograph: Protograph,
    channel: AnalysedChannel = "awgn",
    *,
    iterations: int | None = None,
    target: float = _DECODED,
    budget: Budget | None = None,
) -> float:
    """The least Eb/N0 in dB, or the highest erasure probability, at which the message decodes.

    Args:
        protograph: Its rate gives Eb/N0.
        channel: ``bec``, where the analysis is exact, or ``awgn``, where it is the
            reciprocal-channel approximation.
        iterations: A limit on the flooding iterations.
        target: The entropy of a message bit, or its erasure probability, that counts as decoded.
        budget: A time limit and progress report. By default there is no limit.
    """
    if not 0 < target < 1 or (iterations is not None and iterations < 1):
        raise InputError("the target must lie between 0 and 1, and the iterations be 1 or more")
    _strength(protograph, channel, 0)
    edges, tables = Edges.of(protograph), tables_for(channel)
    limit, stalled = iterations or _MOST_ITERATIONS, np.zeros(len(edges.rows))
    if not evolve(edges, tables, CERTAIN, stalled.copy(), limit, target, _NO_PATH):
        raise InputError(
            "there is no threshold, since even without noise decoding does not recover the "
            "punctured bits of the message; puncture fewer bits"
        )
    if target <= _DECODED and (uncertain := protograph.uncertain_columns).size:
        raise InputError(
            f"there is no threshold, since no check can make block column {uncertain[0]} of the "
            "message certain, and errors remain at any noise; simulate gives their rate"
        )

    noisy, quiet, width = ANALYSES[channel].search
    halvings = math.ceil(math.log2(abs(quiet - noisy) / width))
    for halving in range(halvings):
        middle, replies = (noisy + quiet) / 2, stalled.copy()
        if budget:
            budget.require(halving / halvings, f"the protograph's threshold: trying {middle:.3g}")
        strength = _strength(protograph, channel, middle)
        if evolve(edges, tables, strength, replies, limit, target, _NO_PATH):
            quiet = middle
        else:
            noisy = middle
            if iterations is None:
                # With less noise decoding gets at least as far, so it may as well start there.
                stalled = replies
    if capacity_of(tables, _strength(protograph, channel, quiet)) < 0.999 * protograph.rate:
        raise InputError(
            "the analysis takes the checks for independent, and so many are not that its "
            "threshold would lie beyond the channel's capacity; simulate measures the code"
        )
    return quiet


def protograph_chart(protograph: Protograph, channel: AnalysedChannel, at: float) -> ExitChart:
    """The EXIT chart that decoding traces at an Eb/N0 or erasure probability, over all edges."""
    edges, strength = Edges.of(protograph), _strength(protograph, channel, at)
    path, replies = np.full((_ITERATIONS_DRAWN + 1, 2), np.nan), np.zeros(len(edges.rows))
    evolve(edges, tables_for(channel), strength, replies, _ITERATIONS_DRAWN, _DECODED, path)
    return traced_chart(1 - path[~np.isnan(path[:, 0])])
