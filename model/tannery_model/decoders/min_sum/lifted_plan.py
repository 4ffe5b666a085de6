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
from ...codes.runs import run_borders
from ...codes.structure import QuasiCyclic, quasi_cyclic_form
from ...simd.registers import REGISTER_BYTES
from .layers import block_row_order, layers_of

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]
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
        lines: Two rows for each chained block of a run.
        beliefs: A row for each word.
        messages: For each layer, by register and then by block. A chained block has a row.
    """

    size: int
    row: int
    chained: int
    minima: int
    lines: int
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
    """The blocks of all runs in their order. A rerun of a layer has the messages of its first."""

    run: Numbers
    word: Numbers
    shift: Numbers
    is_rerun: Flags
    is_updated: Flags
    is_chained: Flags
    is_absent: Flags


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
    never = np.zeros(len(rows), np.bool_)
    fields = runs, columns, shifts, never, ~never, is_chained, is_absent
    return _Blocks(*(field[order] for field in fields)), form.columns.reshape(-1, form.size)


def _blocks_in_runs(code: Code, lanes: int) -> tuple[_Blocks, Numbers]:
    """The same with layers of so many ``lanes``, which run again where a word comes twice."""
    layers = layers_of(code, lanes)
    fields = [
        (number, each.word, each.shift, not run[0].updated, each.updated, False, bool(each.absent))
        for number, run in enumerate(layers.runs)
        for each in run
    ]
    return _Blocks(*map(np.array, zip(*fields, strict=True))), layers.bits


def _rotations(blocks: _Blocks, sets_rotation: Flags, words: int) -> tuple[Numbers, Numbers]:
    """The rotation in which each block finds its word, and the home rotation of each word."""
    # Sorted by word and then by run, a block comes just after the last that wrote its word.
    keys = blocks.word * (blocks.run[-1] + 1) + blocks.run
    writers = sets_rotation.nonzero()[0]
    writers = writers[keys[writers].argsort()]
    word_of, shift_of = blocks.word[writers], blocks.shift[writers]
    homes, last_writers = np.zeros(words, np.int64), run_borders(word_of)[1:] - 1
    homes[word_of[last_writers]] = shift_of[last_writers]
    before = keys[writers].searchsorted(keys) - 1
    was_written = (before >= 0) & (word_of[before] == blocks.word)
    return np.where(was_written, shift_of[before], homes[blocks.word]), homes


def _links(blocks: _Blocks, places: Places) -> Records:
    """The delay lines of each word that comes several times in a run. Each run reuses the lines."""
    links = np.zeros(len(blocks.run), _LINK)
    chained = blocks.is_chained.nonzero()[0]
    runs = blocks.run[chained]
    number_in_run = np.arange(len(runs)) - runs.searchsorted(runs)
    links["line"][chained] = places.lines + 2 * places.row * number_in_run
    borders = np.union1d(run_borders(runs), run_borders(blocks.word[chained]))
    for members in np.split(chained, borders[1:-1]):
        shifts = blocks.shift[members]
        delays = np.diff(shifts, append=shifts[0] + places.size)
        links["delay"][members], links["arc"][members] = delays, shifts - shifts[0]
        links["next_line"][members] = np.roll(links["line"][members] + delays, 1)
    return links


def _laid_out(blocks: _Blocks, words: int, size: int) -> tuple[Places, Records]:
    """The memory's parts, and the runs with the places of their messages."""
    borders = run_borders(blocks.run)
    firsts, ends = borders[:-1], borders[1:]
    degrees, chained = ends - firsts, np.add.reduceat(blocks.is_chained, firsts, dtype=np.int64)
    whole_registers = -(-size // REGISTER_BYTES) * REGISTER_BYTES
    row = whole_registers + REGISTER_BYTES
    layer_bytes = (degrees - chained) * whole_registers + chained * row
    layer_ends = (layer_bytes * ~blocks.is_rerun[firsts]).cumsum()

    most_chained, extrinsic_bytes = int(chained.max()), int(degrees.max()) * row
    minima = extrinsic_bytes + REGISTER_BYTES * most_chained
    lines = minima + 6 * row
    beliefs = lines + 2 * row * most_chained
    messages = beliefs + words * row
    end = messages + int(layer_ends[-1])

    runs = np.empty(len(firsts), _RUN)
    runs["first"], runs["chained"], runs["end"] = firsts, ends - chained, ends
    runs["messages"], runs["stride"] = messages + layer_ends - layer_bytes, REGISTER_BYTES
    runs["absent"], absent = NOWHERE, blocks.is_absent.nonzero()[0]
    runs["absent"][ends.searchsorted(absent, "right")] = absent
    return Places(size, row, extrinsic_bytes, minima, lines, beliefs, messages, end), runs


def plan_lifted(code: Code, lanes: int) -> Lifted:
    """The same steps as `schedule_of` gives, for a binary code and its `deciding_lanes`."""
    blocks, bits = _whole_blocks(code) if lanes == 1 else _blocks_in_runs(code, lanes)
    places, runs = _laid_out(blocks, *bits.shape)
    size, links, sets_rotation = places.size, None, blocks.is_updated
    if blocks.is_chained.any():
        links = _links(blocks, places)
        delays = np.where(blocks.is_chained, links["delay"], REGISTER_BYTES)
        runs["stride"] = np.minimum.reduceat(delays.clip(max=REGISTER_BYTES), runs["first"])
        sets_rotation = links["arc"] == 0

    found, homes = _rotations(blocks, sets_rotation, len(bits))
    words = np.empty(len(bits), _WORD)
    words["first"], words["step"], words["home"] = bits[:, 0], bits[:, 1] - bits[:, 0], homes
    addresses = (places.beliefs + places.row * blocks.word).astype(np.int32)
    first_checks = np.arange(0, size, REGISTER_BYTES, dtype=np.int32)[:, None]

    def addresses_with(rotations: Numbers) -> NDArray[np.int32]:
        offsets = ((blocks.shift - rotations) % size).astype(np.int32) + first_checks
        np.subtract(offsets, size, out=offsets, where=offsets >= size)
        return offsets + addresses

    reads, tests = addresses_with(found), addresses_with(homes[blocks.word])
    writes = np.where(blocks.is_updated, addresses, NOWHERE)
    return Lifted(places, runs, words, reads, tests, writes, links)
