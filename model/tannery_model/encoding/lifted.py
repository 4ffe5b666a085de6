"""Encode one frame at a time across the lifting size, with a byte for each bit.

Each block has a *slot* in which it lies twice in a row, so any rotation of it is a plain read. The
steps are those that the block encoder core runs. A staircase of parity, as in DVB-S2, has no steps
of its own: the checks' sums are made as blocks, and the parity is their running XOR.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.circulants import CirculantTable
from ..codes.code import Code
from ..codes.runs import run_borders
from ..codes.structure import ends_in_staircase, quasi_cyclic_form
from ..frames import Bits
from ..simd.cache import Plain, compiled
from ..simd.memory import copy_exactly, item, new_memory
from ..simd.vector import VECTOR_BYTES
from .block_sums import BlockSum, plan_block_sums
from .kernels import add_up

Numbers = NDArray[np.int64]

# Planning inverts the parity part that is left once rows with a column of their own are set aside.
_MOST_ROWS_TO_INVERT = 64


class LiftedProgram(NamedTuple):
    """Step s sums the terms ``starts[s]`` to ``starts[s + 1]`` into the slot ``targets[s]``.

    Attributes:
        size: The lifting size.
        stride, slots: The bytes of a slot, and their number. The first are the codeword's blocks.
        stairs: The block rows of a staircase, whose sums are the last slots, or else 0.
        runs: For each run of message bits or of zeros: its start in the codeword, its length,
            and whether it is of the message.
        given: The blocks that hold no parity.
        sources: The address of each term, in bytes.
    """

    size: int
    stride: int
    slots: int
    stairs: int
    runs: Numbers
    given: Numbers
    targets: Numbers
    starts: Numbers
    sources: Numbers

    @property
    def vectors(self) -> int:
        """How many a frame's sums read."""
        return len(self.sources) * -(-self.size // VECTOR_BYTES)


class _Terms(NamedTuple):
    """Steps as arrays: for each term its step's target, its slot, and the bit that it starts at."""

    targets: Numbers
    slots: Numbers
    offsets: Numbers


def plan_lifted(code: Code) -> LiftedProgram | None:
    """The program for a binary code, if its parity fills whole blocks or is a staircase."""
    form = quasi_cyclic_form(code)
    size, columns, parity = form.size, code.n // form.size, code.parity_positions
    is_parity = np.zeros(columns, np.bool_)
    is_parity[parity[::size] // size] = True
    whole_blocks = is_parity.nonzero()[0][:, None] * size + np.arange(size)
    if size == 1 or not np.array_equal(whole_blocks.ravel(), parity):
        return None

    stairs, terms = 0, None
    if not form.missing and not form.is_permuted:
        terms = _solving_terms(form.table, is_parity, size)
    elif len(parity) == code.m and parity[0] == code.n - code.m and ends_in_staircase(code):
        rows, blocks, shifts = form.table[~is_parity[form.table[:, 1]]].T
        stairs, terms = code.m // size, _Terms(columns + rows, blocks, shifts)
    if terms is None:
        return None

    starts = run_borders(terms.targets)
    targets, given = terms.targets[starts[:-1]], (~is_parity).nonzero()[0]
    slots = max(columns + stairs, int(targets.max(initial=0)) + 1)
    if len(targets) < (stairs or slots - len(given)):
        return None  # Some block is always zero, and so has no terms.
    stride = (2 * size // VECTOR_BYTES + 2) * VECTOR_BYTES
    sources = terms.slots * stride + terms.offsets
    return LiftedProgram(size, stride, slots, stairs, _runs(code), given, targets, starts, sources)


def _runs(code: Code) -> Numbers:
    kinds = np.full(code.n, -1, np.int8)
    kinds[code.shortened_bits], kinds[code.information_positions] = False, True
    borders = run_borders(kinds)
    runs = np.column_stack([borders[:-1], np.diff(borders), kinds[borders[:-1]]])
    return np.ascontiguousarray(runs[runs[:, 2] >= 0], np.int64)


def _solving_terms(table: CirculantTable, is_parity: NDArray[np.bool_], size: int) -> _Terms | None:
    """The steps that fill the parity blocks, unless they would take long to plan.

    A row with a parity column of its own, as most of 5G's have, gives that block once all the
    others are known. Only the remaining *core* needs a plan.
    """
    rows, columns, shifts = table.T
    is_own = is_parity[columns] & (np.bincount(columns)[columns] == 1)
    solved = np.full(rows[-1] + 1, -1)
    solved[rows[is_own]] = is_own.nonzero()[0]
    is_core = solved[rows] < 0
    if np.count_nonzero(solved < 0) > _MOST_ROWS_TO_INVERT:
        return None
    core_parity = sorted(set(columns[is_core & is_parity[columns]].tolist()))
    message = (~is_parity).nonzero()[0].tolist()
    steps = plan_block_sums(table[is_core].tolist(), len(is_parity), size, message, core_parity)
    core = _as_terms(steps, size)
    later = ~(is_core | is_own)
    own = solved[rows[later]]
    rest = columns[own], columns[later], (shifts[later] - shifts[own]) % size
    return _Terms(*map(np.concatenate, zip(core, rest, strict=True)))


def _as_terms(steps: list[BlockSum], size: int) -> _Terms:
    """A step without terms is lost. Only those for the ``given`` blocks may be."""
    terms = [(target, slot, -by % size) for target, own in steps for slot, by in own]
    return _Terms(*np.array(terms, np.int64).reshape(-1, 3).T)


@compiled(nogil=True)
def encode_each(program: Plain, messages: Bits, words: Bits) -> bool:
    """Encode rows of bits into ``words`` by a `LiftedProgram`. False if some value is no bit."""
    size, stride, slots, stairs, runs, given, targets, starts, sources = program
    (count, length), values = words.shape, np.uint8(0)
    memory, columns = new_memory(slots * stride), length // size
    for frame in range(count):
        for bit in range(messages.shape[1]):
            values |= messages[frame, bit]
        word, taken = frame * length, frame * messages.shape[1]
        for run in range(len(runs)):
            first, bits, is_message = runs[run, 0], runs[run, 1], runs[run, 2]
            if is_message:
                copy_exactly(words, word + first, messages, taken, bits)
                taken += bits
            else:
                words[frame, first : first + bits] = 0
        for index in range(len(given)):
            block = item(given, index)
            copy_exactly(memory, block * stride, words, word + block * size, size)
            copy_exactly(memory, block * stride + size, words, word + block * size, size)

        for step in range(len(targets)):
            block = item(targets, step)
            for at in range(0, size, VECTOR_BYTES):
                add_up(memory, block * stride + at, starts, step, sources, 1, at)
            if block < columns:
                copy_exactly(words, word + block * size, memory, block * stride, size)
            copy_exactly(memory, block * stride + size, memory, block * stride, size)

        # Check i of a staircase is lane i // stairs of block row i % stairs.
        parity, check = 0, np.uint64(length - stairs * size)
        for lane in range(size if stairs else 0):
            for slot in range(columns, columns + stairs):
                parity ^= item(memory, slot * stride + lane)
                words[frame, check], check = parity, check + np.uint64(1)
    return bool(values <= 1)
