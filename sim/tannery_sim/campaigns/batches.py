"""A run of frames as one piece of work, and how its result joins a point's counts."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery_model.channels.frame_noise import Numbers

from .results import Point, Stop
from .trial import Trial

MAX_KEPT = 1000
_BITS_AT_ONCE, _FEWEST_FRAMES = 1 << 23, 512


class Batch(NamedTuple):
    """The outcome of ``frames`` frames.

    Attributes:
        failed: The place in the batch of each frame that failed.
        wrong: Their wrong message bits.
        undetected: Whether the decoder claimed success for them.
        iterations_to: The iterations of all frames up to and including each of them.
    """

    frames: int
    iterations: int
    seconds: float
    failed: Numbers
    wrong: Numbers
    undetected: NDArray[np.bool_]
    iterations_to: Numbers


def run_batch(trial: Trial, at: float, first: int, count: int) -> Batch:
    """Run ``count`` frames from number ``first`` on, in parts that stay in the cache."""
    start = time.perf_counter()
    size = max(_BITS_AT_ONCE // trial.experiment.sent_bits // _FEWEST_FRAMES, 1) * _FEWEST_FRAMES
    numbers = np.arange(first, first + count)
    parts = (trial.run(at, numbers[i : i + size]) for i in range(0, count, size))
    wrong, success, iterations = map(np.concatenate, zip(*parts, strict=True))
    failed, totals = np.flatnonzero(wrong), np.cumsum(iterations, dtype=np.int64)
    seconds = time.perf_counter() - start
    return Batch(
        count, int(totals[-1]), seconds, failed, wrong[failed], success[failed], totals[failed]
    )


def with_batch(point: Point, batch: Batch, stop: Stop, seconds: float) -> Point:
    """The point with its next batch, which is cut at the very frame that brings enough errors."""
    frames, iterations, errors = batch.frames, batch.iterations, len(batch.failed)
    if stop.errors is not None and errors >= stop.errors - point.frame_errors:
        errors = stop.errors - point.frame_errors
        frames, iterations = int(batch.failed[errors - 1]) + 1, int(batch.iterations_to[errors - 1])
    wrong, kept = batch.wrong[:errors], batch.failed[: min(errors, MAX_KEPT - len(point.failed))]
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
    )
