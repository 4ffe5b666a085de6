"""``min-sum`` on one frame at a time, with the checks of a layer in the lanes.

All that a frame needs stays in the processor's cache, so this is also the faster way through a
batch of long frames. `lifted_plan` says how the beliefs are laid out.
"""

import numpy as np
from numpy.typing import NDArray

from ...frames import Bits
from ...simd.cache import Plain, compiled
from ...simd.memory import Memory, copy, copy_spaced, new_memory
from ...simd.registers import REGISTER_BYTES, filled, read, write
from .arithmetic import Rules
from .intake import HAS_NAN, SPARE_BYTES, Intake, take_in
from .lifted_plan import Lifted, Places
from .lifted_sweep import is_codeword, iterate


@compiled(nogil=True)
def decode_each(
    plan: Plain,
    plain_rules: Plain,
    plain_intake: Plain,
    frames: NDArray[np.int8],
    item_bytes: int,
    words: Bits,
    success: NDArray[np.bool_],
    iterations: NDArray[np.int32],
    finals: NDArray[np.int8],
) -> int:
    """Decode frames of LLRs, given as their bytes, one after the other into the last four arrays.

    The first three are a `Lifted`, the `Rules` and an `Intake`. ``finals`` is for the beliefs, and
    has no rows if they are not wanted. Returns the fewest bits that were heard of a frame, or
    `HAS_NAN`.
    """
    places, rules, intake = Places(*plan[0]), Rules(*plain_rules), Intake(*plain_intake)
    lifted, length = Lifted(places, *plan[1:]), words.shape[1]
    memory, fewest_heard = new_memory(places.end), length
    in_order, steps = new_memory(length + SPARE_BYTES), new_memory(length + SPARE_BYTES)
    for frame in range(len(frames)):
        heard = take_in(frames, frame, item_bytes, intake, rules, in_order, steps)
        if heard == HAS_NAN:
            return HAS_NAN
        fewest_heard = min(fewest_heard, heard)
        _load_words(lifted, in_order, memory)
        for place in range(places.messages, places.end, REGISTER_BYTES):
            write(memory, place, filled(0))

        done, converged = 0, False
        while done < rules.iterations and not converged:
            watches = rules.early_stop != 0 and is_codeword(lifted, memory)
            converged, done = iterate(lifted, lifted.links, rules, memory, watches), done + 1
        success[frame], iterations[frame] = converged or is_codeword(lifted, memory), done

        _unload_words(lifted, memory, in_order)
        for bit in range(length):
            words[frame, bit] = in_order[bit] < 0
        for bit in range(length if len(finals) else 0):
            finals[frame, bit] = in_order[bit]
    return fewest_heard


@compiled(allocates=False)
def _load_words(lifted: Lifted, inputs: Memory, memory: Memory) -> None:
    """From the order of the codeword to words of beliefs in their home rotations."""
    size, at = lifted.places.size, lifted.places.beliefs
    for index in range(len(lifted.words)):
        word = lifted.words[index]
        first, step, home = word.first, word.step, word.home
        if step == 1:
            copy(memory, at, inputs, first + home, size - home)
            copy(memory, at + size - home, inputs, first, home)
        else:
            copy_spaced(memory, at, 1, inputs, first + home * step, step, size - home)
            copy_spaced(memory, at + size - home, 1, inputs, first, step, home)
        write(memory, at + size, read(memory, at))
        at += lifted.places.row


@compiled(allocates=False)
def _unload_words(lifted: Lifted, memory: Memory, beliefs: Memory) -> None:
    """The inverse. A copy spills into the bits that follow it, which are all written later."""
    size, at = lifted.places.size, lifted.places.beliefs
    for index in range(len(lifted.words)):
        word = lifted.words[index]
        first, step, home = word.first, word.step, word.home
        if step == 1:
            copy(beliefs, first, memory, at + size - home, home)
            copy(beliefs, first + home, memory, at, size - home)
        else:
            copy_spaced(beliefs, first, step, memory, at + size - home, 1, home)
            copy_spaced(beliefs, first + home * step, step, memory, at, 1, size - home)
        at += lifted.places.row
