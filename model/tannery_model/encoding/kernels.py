"""The encoder's two kernels: sums over GF(q) of single symbols, and XORs of whole vectors.

A vector holds one bit of each of 512 frames here. For `lifted` it holds 64 bits of one frame.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.field import Symbols
from ..simd.cache import compiled, inlined
from ..simd.lanes import LANES, Words, from_planes, new_planes, repeat, to_planes
from ..simd.memory import Memory, item
from ..simd.registers import read_like, write
from ..simd.vector import VECTOR_BYTES, load, store
from .plan import EncoderPlan


@compiled(nogil=True)
def run_on_symbols(plan: EncoderPlan, frames: Symbols, products: Symbols) -> None:
    """Run the plan on each row of slots."""
    for slots in frames:
        for step, target in enumerate(plan.targets):
            total = 0
            for term in range(plan.starts[step], plan.starts[step + 1]):
                total ^= products[plan.factors[term], slots[plan.sources[term]]]
            slots[target] = total


@inlined
def add_up(
    memory: Memory,
    target: int,
    starts: NDArray[Any],
    step: int,
    sources: NDArray[Any],
    scale: int,
    offset: int,
) -> None:
    """Store the XOR of a step's terms, each of which lies at ``scale * source + offset``."""
    total = repeat(0)
    for term in range(item(starts, step), item(starts, step + 1)):
        total ^= read_like(memory, scale * item(sources, term) + offset, total)
    write(memory, target, total)


@compiled(nogil=True)
def encode_sliced(plan: EncoderPlan, positions: NDArray[np.intp], n: int, messages: Words) -> Words:
    """Packed codewords for packed messages, which go into these positions."""
    words = -(-n // 64)
    codewords = np.empty((len(messages), words), np.uint64)
    message = new_planes(64 * messages.shape[1])
    slots = new_planes(max(plan.slots, 64 * words))
    memory = slots.view(np.int8)
    for first in range(0, len(messages), LANES):
        frames = np.arange(first, min(first + LANES, len(messages)))
        to_planes(messages, frames, message)
        for row, position in enumerate(positions):
            store(slots, position, load(message, row))
        for step, target in enumerate(plan.targets):
            add_up(memory, VECTOR_BYTES * target, plan.starts, step, plan.sources, VECTOR_BYTES, 0)
        slots[n:] = 0
        from_planes(slots[: 64 * words], frames, codewords)
    return codewords
