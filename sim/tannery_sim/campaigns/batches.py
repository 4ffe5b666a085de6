"""A run of frames as one piece of work, and how its result joins a point's counts."""

import time
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model.channels.frame_noise import Numbers

from .chain_trial import ChainTrial
from .results import Point, Stop
from .trial import Trial

MAX_KEPT = 1000


class Batch(NamedTuple):
    """The outcome of ``frames`` frames.

    Attributes:
        failed: The place in the batch of each frame that failed.
        wrong: Their wrong message bits.
        undetected: Whether the decoder claimed success for them.
        iterations_to: The iterations of all frames up to and including each of them.
        failed_earlier: With HARQ, ``failed`` after each transmission but the last.
    """

    frames: int
    iterations: int
    seconds: float
    failed: Numbers
    wrong: Numbers
    undetected: NDArray[np.bool_]
    iterations_to: Numbers
    failed_earlier: tuple[Numbers, ...] = ()


def run_batch(trial: Trial | ChainTrial, at: float, first: int, count: int) -> Batch:
    """Run ``count`` frames from number ``first`` on, in parts that stay in the cache."""
    start = time.perf_counter()
    size, numbers = trial.frames_at_once, np.arange(first, first + count)
    parts = (trial.run(at, numbers[i : i + size]) for i in range(0, count, size))
    wrong, success, iterations, in_error = map(np.concatenate, zip(*parts, strict=True))
    *earlier, failed = map(np.flatnonzero, in_error.T)
    totals = np.cumsum(iterations, dtype=np.int64)
    seconds = time.perf_counter() - start
    of_failures = wrong[failed], success[failed], totals[failed]
    return Batch(count, int(totals[-1]), seconds, failed, *of_failures, tuple(earlier))


def with_batch(point: Point, batch: Batch, stop: Stop, seconds: float) -> Point:
    """The point with its next batch, which is cut at the very frame that brings enough errors."""
    frames, iterations, errors = batch.frames, batch.iterations, len(batch.failed)
    if stop.errors is not None and errors >= stop.errors - point.frame_errors:
        errors = stop.errors - point.frame_errors
        frames, iterations = int(batch.failed[errors - 1]) + 1, int(batch.iterations_to[errors - 1])
    wrong, kept = batch.wrong[:errors], batch.failed[: min(errors, MAX_KEPT - len(point.failed))]
    earlier = [int(np.searchsorted(places, frames)) for places in batch.failed_earlier]
    return replace(
        point,
        frames=point.frames + frames,
        frame_errors=point.frame_errors + errors,
        undetected=point.undetected + int(batch.undetected[:errors].sum()),
        bit_errors=point.bit_errors + int(wrong.sum()),
        squared_bit_errors=point.squared_bit_errors + int(wrong @ wrong),
        iterations=point.iterations + iterations,
        seconds=point.seconds + seconds,
        failed=(*point.failed, *(point.frames + kept).tolist()),
        earlier_errors=tuple(map(sum, zip_longest(point.earlier_errors, earlier, fillvalue=0))),
    )
