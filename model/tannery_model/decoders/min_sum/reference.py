"""``min-sum`` as plainly as it can be said. The kernel and the core equal it, bit for bit."""

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ..base import Decoded
from ..fixed_point import unquantized
from .layers import Layers
from .parameters import Integers, MinSumParameters


def decode_frames(
    code: Code, layers: Layers, parameters: MinSumParameters, inputs: Integers
) -> Decoded:
    """Decode rows of inputs. Arrays are by block, lane and frame."""
    lanes, table = np.arange(layers.lanes), parameters.magnitudes.astype(np.int16)
    clip, top = len(table) - 1, 1 << parameters.belief_bits - 1
    count = 1 + max(block.number for block in layers.runs[-1])
    beliefs = inputs.T.astype(np.int16)
    messages = np.zeros((count, layers.lanes, len(inputs)), np.int16)
    finals, iterations = inputs.copy(), np.zeros(len(inputs), np.int32)
    running = np.ones(len(inputs), np.bool_)

    def add(value: NDArray[np.int16], term: NDArray[np.int16]) -> NDArray[np.int16]:
        """A saturated value stays so: it has lost what would have to be taken off it."""
        is_saturated = (value == -top) | (value == top - 1)
        return np.where(is_saturated, value, np.clip(value + term, -top, top - 1))

    for _ in range(parameters.iterations):
        unconverged = np.zeros(len(inputs), np.bool_)
        for run in layers.runs:
            bits = np.array([layers.bits[b.word, (lanes + b.shift) % len(lanes)] for b in run])
            numbers, present = np.array([b.number for b in run]), np.ones(bits.shape, np.bool_)
            for row, block in enumerate(run):
                present[row, list(block.absent)] = False
            updated = present & np.array([[block.updated] for block in run])

            old = np.where(present[..., None], beliefs[bits], clip)
            q = add(old, -messages[numbers])
            sizes = np.minimum(np.abs(q), clip)
            least, second = np.sort(np.concatenate([sizes, np.full_like(sizes, clip)]), axis=0)[:2]
            others = table[np.where(sizes == least, second, least)]
            new = np.where(np.logical_xor.reduce(q < 0) ^ (q < 0), -others, others)
            total = add(q, new)

            beliefs[bits[updated]] = total[updated]
            messages[numbers] = np.where(updated[..., None], new, messages[numbers])
            unconverged |= np.logical_xor.reduce(old < 0).any(axis=0)
            unconverged |= ((total < 0) != (old < 0))[updated].any(axis=0)
        finals[running], iterations = beliefs.T[running], iterations + running
        running &= unconverged | (not parameters.early_stop)
        if not running.any():
            break
    words = (finals < 0).astype(np.uint8)
    failed = np.asarray(code.binary_image().syndrome(words).any(axis=1))
    return Decoded(words, ~failed, iterations).with_beliefs(
        unquantized(finals, parameters.input_scale)
    )
