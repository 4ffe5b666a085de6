"""The tables with which ``min-sum`` decodes a single frame across its lifting size.

Each lane holds one check of a layer, and lane i of a block meets bit ``i + shift`` of its word. A
word of beliefs is kept *rotated* by the shift of the block that wrote it last, so every store is
aligned, and only loads begin at odd places. The word's first register is repeated behind its end,
so a load that passes the end finds the bits that it should wrap round to. Between two iterations
each word has its *home* rotation, that of its last block.

Where checks act one by one, a word that comes several times in a layer ties the layer's checks
together: what one block writes at check i, the block of the next smaller shift reads a few checks
later. Such blocks are *chained*, each through a delay line:

```text
line of a block:  │ its arc of the word │ what the block of the next larger shift writes   │
                  0                   delay                                   delay + size
```

Check i reads place i of the line. At the end, the last ``delay`` places are the arc's new beliefs.

Everything lies in one array, whose parts `Places` names. All addresses count its bytes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.code import Code
from ...codes.structure import QuasiCyclic, quasi_cyclic_form
from ...simd.registers import REGISTER_BYTES
from .layers import block_row_order, layers_of

Numbers = NDArray[np.int64]
Records = NDArray[np.void]

NOWHERE = -1


def _record(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(field, np.int64) for field in fields])


# The blocks from ``first`` to ``end`` all read before any writes. Those from ``chained`` on are
# chained, and advance by ``stride`` checks at once. Lane 0 of the block ``absent`` has no edge.
_RUN = _record("first", "chained", "end", "messages", "stride", "absent")
# The codeword's bits in a word's lanes are ``first``, ``first + step`` and so on.
_WORD = _record("first", "step", "home")
# Where a chained block reads and writes, and where its arc begins once the word is whole again.
_LINK = _record("line", "next_line", "delay", "arc")


class Places(NamedTuple):
    """The sizes of things, and where each part of the memory begins. The extrinsics come first.

    Attributes:
        size: The checks in a layer, and the bits in a word.
        row: The bytes for so many values, with a register to spare behind them.
        chained: The q of each chained block, between its reading and its writing.
        minima: Six rows: what the checks have `Seen` without the chained blocks, and with them.
        beliefs: A row for each word.
        messages: For each layer, by register and then by block. A chained block has a row.
    """

    size: int
    row: int
    chained: int
    minima: int
    beliefs: int
    messages: int
    end: int


class Lifted(NamedTuple):
    """The runs of an iteration, and where their blocks find their beliefs.

    Attributes:
        reads: By register and block, the address of its beliefs when its run begins.
        tests: The same between two iterations, for the syndrome pass.
        writes: For each block the address of its word, or `NOWHERE` if this run only reads it.
        links: For each block, if any is chained. Otherwise their code is not even compiled.
    """

    places: Places
    runs: Records
    words: Records
    reads: NDArray[np.int32]
    tests: NDArray[np.int32]
    writes: NDArray[np.int32]
    links: Records | None


class _Blocks(NamedTuple):
    """The blocks of all runs in their order. Runs of one ``layer`` share their messages."""

    run: Numbers
    layer: Numbers
    word: Numbers
    shift: Numbers
    is_updated: NDArray[np.bool_]
    is_chained: NDArray[np.bool_]
    is_absent: NDArray[np.bool_]


def can_be_lifted(form: QuasiCyclic) -> bool:
    """An absent edge is hidden in the beliefs, so no other block of its layer may read them."""
    return form.size > 1 and not (form.missing and len(form.rows) == form.size)


def _whole_blocks(code: Code) -> tuple[_Blocks, Numbers]:
    """With a layer for each block row, whose checks act one by one. Also the words' bits."""
    form = quasi_cyclic_form(code)
    rows, columns, shifts = form.table.T
    is_chained, is_absent = form.shares_block, np.zeros(len(rows), np.bool_)
    for row, column in form.missing:
        missing = row // form.size, column // form.size, (column - row) % form.size
        is_absent |= (form.table == missing).all(axis=1)
    runs = np.array(block_row_order(form)).argsort()[rows]
    order = (2 * runs + is_chained).argsort(kind="stable")
    fields = runs, runs, columns, shifts, np.ones(len(rows), np.bool_), is_chained, is_absent
    return _Blocks(*(field[order] for field in fields)), form.columns.reshape(-1, form.size)


def _blocks_in_runs(code: Code, lanes: int) -> tuple[_Blocks, Numbers]:
    """The same with layers of so many ``lanes``, which run again where a word comes twice."""
    layers = layers_of(code, lanes)
    fields = [
        (number, run[0].number, block.word, block.shift, block.updated, False, bool(block.absent))
        for number, run in enumerate(layers.runs)
        for block in run
    ]
    return _Blocks(*map(np.array, zip(*fields, strict=True))), layers.bits


def _starts(values: Numbers) -> NDArray[np.bool_]:
    """Which values differ from the one before."""
    is_start = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=is_start[1:])
    return is_start


def _rotations(
    blocks: _Blocks, sets_rotation: NDArray[np.bool_], words: int
) -> tuple[Numbers, ...]:
    """The rotation in which each block finds its word, and the home rotation of each word."""
    times = blocks.word * (blocks.run[-1] + 1) + blocks.run
    writers = sets_rotation.nonzero()[0]
    writers = writers[times[writers].argsort()]
    word_of, shift_of, homes = (
        blocks.word[writers],
        blocks.shift[writers],
        np.zeros(words, np.int64),
    )
    is_last = _starts(word_of[::-1])[::-1]
    homes[word_of[is_last]] = shift_of[is_last]
    before = times[writers].searchsorted(times) - 1
    was_written = (before >= 0) & (word_of[before] == blocks.word)
    return np.where(was_written, shift_of[before], homes[blocks.word]), homes


def _links(blocks: _Blocks, size: int, first_line: int, line_bytes: int) -> Records:
    """The delay lines of each word that comes several times in a run."""
    links = np.zeros(len(blocks.run), _LINK)
    chained = blocks.is_chained.nonzero()[0]
    runs = blocks.run[chained]
    links["line"][chained] = first_line + line_bytes * (
        np.arange(len(runs)) - runs.searchsorted(runs)
    )
    is_new_word = _starts(runs) | _starts(blocks.word[chained])
    for members in np.split(chained, is_new_word.nonzero()[0][1:]):
        shifts = blocks.shift[members]
        delays = np.diff(shifts, append=shifts[0] + size)
        links["delay"][members], links["arc"][members] = delays, shifts - shifts[0]
        links["next_line"][members] = np.roll(links["line"][members] + delays, 1)
    return links


def plan_lifted(code: Code, lanes: int) -> Lifted:
    """The same steps as `schedule_of` gives, for a binary code and its `deciding_lanes`."""
    blocks, bits = _whole_blocks(code) if lanes == 1 else _blocks_in_runs(code, lanes)
    size = bits.shape[1]
    register_starts = np.arange(0, size, REGISTER_BYTES, dtype=np.int32)[:, None]
    row = REGISTER_BYTES * (len(register_starts) + 1)

    firsts = _starts(blocks.run).nonzero()[0]
    run_of = firsts.searchsorted(np.arange(len(blocks.run)), "right") - 1
    degrees = np.bincount(run_of)
    chained = np.bincount(run_of[blocks.is_chained], minlength=len(firsts))
    layer_bytes = degrees * (row - REGISTER_BYTES) + chained * REGISTER_BYTES
    layer_ends = (layer_bytes * _starts(blocks.layer[firsts])).cumsum()

    scratch, most_chained = int(degrees.max()) * row, int(chained.max())
    minima = scratch + REGISTER_BYTES * most_chained
    lines = minima + 6 * row
    beliefs = lines + 2 * row * most_chained
    messages = beliefs + len(bits) * row
    places = Places(size, row, scratch, minima, beliefs, messages, messages + int(layer_ends[-1]))

    runs = np.empty(len(firsts), _RUN)
    runs["first"], runs["end"], runs["chained"] = (
        firsts,
        firsts + degrees,
        firsts + degrees - chained,
    )
    runs["messages"], runs["absent"] = messages + layer_ends - layer_bytes, NOWHERE
    runs["absent"][run_of[blocks.is_absent]] = blocks.is_absent.nonzero()[0]
    runs["stride"], links, sets_rotation = REGISTER_BYTES, None, blocks.is_updated
    if most_chained:
        links = _links(blocks, size, lines, 2 * row)
        np.minimum.at(runs["stride"], run_of[blocks.is_chained], links["delay"][blocks.is_chained])
        sets_rotation = links["arc"] == 0

    found, homes = _rotations(blocks, sets_rotation, len(bits))
    words = np.empty(len(bits), _WORD)
    words["first"], words["step"], words["home"] = bits[:, 0], bits[:, 1] - bits[:, 0], homes
    addresses = (beliefs + row * blocks.word).astype(np.int32)

    def addresses_with(rotations: Numbers) -> NDArray[np.int32]:
        offsets = ((blocks.shift - rotations) % size).astype(np.int32) + register_starts
        np.subtract(offsets, size, out=offsets, where=offsets >= size)
        return offsets + addresses

    reads, tests = addresses_with(found), addresses_with(homes[blocks.word])
    writes = np.where(blocks.is_updated, addresses, NOWHERE)
    return Lifted(places, runs, words, reads, tests, writes, links)
