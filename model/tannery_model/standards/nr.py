"""5G NR: 3GPP TS 38.212, clause 5.3.2, with the rate matching of 5.2.2, 5.4.2.1 and 7.2.2.

A rate-matched code is one code block at redundancy version 0 with the whole circular buffer.
No CRC is attached, and the bits are not interleaved.
"""

import re
from fractions import Fraction
from functools import cache, lru_cache, partial
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.circulants import BaseMatrix
from ..codes.code import Code
from ..errors import InputError
from ..limits import MAX_SYMBOLS
from .entry import Entry, Form

STANDARD = "3GPP TS 38.212, 5.3.2"
_RATE_MATCHING = "3GPP TS 38.212, 5.3.2 and 5.4.2.1"

_LARGEST_LIFTING = 384
# Table 5.3.2-1: each lifting size, in rising order, and the index of its set.
_SETS = dict(
    sorted(
        (base << power, index)
        for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
        for power in range(8)
        if base << power <= _LARGEST_LIFTING
    )
)
LIFTING_SIZES = tuple(_SETS)
# By base graph.
MESSAGE_COLUMNS = {1: 22, 2: 10}
BLOCK_ROWS = {1: 46, 2: 42}
# These rows share their parity columns, so none can be dropped. Each later row has its own.
CORE_ROWS = 4
PUNCTURED_COLUMNS = 2
_CRC_BITS = 16  # Of a transport block that is short enough for one code block of either graph.
# A signalled rate over the payload's true rate. Rounding the size of the transport block moves it
# by a few percent, and symbols that are lost to other signals raise the true rate further.
_SIGNALLED_RATES = 0.9, 1.02


@cache
def _base_graph(graph: int) -> NDArray[np.int64]:
    """A row for each block, in order: its row, its column, and its shifts for the eight sets."""
    text = files(__package__).joinpath(f"nr_graph{graph}.txt").read_text("ascii")
    blocks = []
    for row, words in re.findall(r"^(\d+)\)(.*(?:\n .*)*)", text, re.MULTILINE):
        for word in words.split():
            column, _, listed = word.partition(":")
            shifts = map(int, listed.split(",")) if listed else [0] * 8
            blocks.append([int(row), int(column), *shifts])
    for row in range(CORE_ROWS, BLOCK_ROWS[graph]):
        blocks.append([row, MESSAGE_COLUMNS[graph] + row, *[0] * 8])
    return np.array(sorted(blocks), np.int64)


def _matrix(graph: int, size: int, rows: int) -> BaseMatrix:
    blocks = _base_graph(graph)
    table = blocks[: blocks[:, 0].searchsorted(rows)].take([0, 1, 2 + _SETS[size]], axis=1)
    table[:, 2] %= size
    return BaseMatrix(table, (rows, MESSAGE_COLUMNS[graph] + rows), size)


@lru_cache(maxsize=32)
def block_code(graph: int, size: int, k: int, heard: bytes | None = None) -> Code:
    """The code of a block of ``k`` bits, whose fillers are shortened.

    Args:
        heard: A byte for each bit of the first so many block columns, which is 0 if the bit is
            punctured or a filler. By default the graph is whole, and its circular buffer is sent.
    """
    fillers = np.arange(k, MESSAGE_COLUMNS[graph] * size)
    rows, punctured = BLOCK_ROWS[graph], np.arange(min(k, PUNCTURED_COLUMNS * size))
    if heard is not None:
        is_punctured = ~np.frombuffer(heard, np.bool_)
        is_punctured[fillers] = False
        rows, punctured = len(heard) // size - MESSAGE_COLUMNS[graph], is_punctured.nonzero()[0]
    return Code(
        _matrix(graph, size, rows),
        punctured=punctured,
        shortened=fillers,
        circulant_size=size,
        name=f"nr-bg{graph}-z{size}",
    )


class _Block(NamedTuple):
    """A code block of ``k`` bits before the filler, of which ``e`` bits are sent."""

    graph: int
    size: int
    k: int
    e: int

    @property
    def parity_start(self) -> int:
        return MESSAGE_COLUMNS[self.graph] * self.size

    @property
    def unsent_message(self) -> int:
        return min(self.k, PUNCTURED_COLUMNS * self.size)

    @property
    def end(self) -> int:
        """The column at which sending would stop if the circular buffer did not go round."""
        return self.parity_start + self.e - (self.k - self.unsent_message)

    @property
    def rows(self) -> int:
        reached = -((self.parity_start - self.end) // self.size)
        return min(max(reached, CORE_ROWS), BLOCK_ROWS[self.graph])

    @property
    def n(self) -> int:
        return self.parity_start + self.rows * self.size

    def code(self, name: str) -> Code:
        return Code(
            _matrix(self.graph, self.size, self.rows),
            punctured=np.append(np.arange(self.unsent_message), np.arange(self.end, self.n)),
            shortened=np.arange(self.k, self.parity_start),
            repeated=max(self.end - self.n, 0),
            circulant_size=self.size,
            name=name,
        )

    def entry(self, name: str, standard: str) -> Entry:
        return Entry(name, standard, self.n, self.k, self.e, self.size, partial(self.code, name))


def _whole_graph(graph: int, size: int) -> Entry:
    k = MESSAGE_COLUMNS[graph] * size
    e = k + (BLOCK_ROWS[graph] - PUNCTURED_COLUMNS) * size
    return _Block(graph, size, k, e).entry(f"nr-bg{graph}-z{size}", STANDARD)


def chosen_graph(a: int, rate: Fraction | float) -> int:
    """Clause 7.2.2, for a payload of ``a`` bits without its CRC."""
    return 2 if a <= 292 or (a <= 3824 and 100 * rate <= 67) or 4 * rate <= 1 else 1


def _doubt(name: str, graph: int, k: int, e: int) -> str | None:
    """A link applies clause 7.2.2 to the payload without its CRC, and to the signalled rate."""
    other = 3 - graph
    if k > MESSAGE_COLUMNS[2] * _LARGEST_LIFTING or all(
        chosen_graph(k - _CRC_BITS, (k - _CRC_BITS) * share / e) == graph
        for share in _SIGNALLED_RATES
    ):
        return None
    return (
        f"{name} takes base graph {graph}, but a link may use graph {other} here, since 5G NR "
        "chooses by the transport block's size without its CRC and by the signalled rate; name "
        f"the link's graph, as nr-bg{graph}-k{k}-e{e} or nr-bg{other}-k{k}-e{e}"
    )


def chosen_size(graph: int, k: int) -> int:
    """Clause 5.2.2: a short message fills only the first columns of graph 2."""
    columns = MESSAGE_COLUMNS[graph]
    if graph == 2 and k <= 640:
        columns = 9 if k > 560 else 8 if k > 192 else 6
    return next(size for size in _SETS if columns * size >= k)


def _rate_matched(name: str, graph: int, k: int, e: int) -> Entry:
    if graph not in BLOCK_ROWS:
        raise InputError(f"{name}: 5G NR has base graphs 1 and 2")
    most = MESSAGE_COLUMNS[graph] * _LARGEST_LIFTING
    if not 1 <= k <= most:
        raise InputError(f"{name}: a code block of base graph {graph} holds 1 to {most:,} bits")
    if not k < e <= MAX_SYMBOLS:
        raise InputError(f"{name}: E must be above K, and at most {MAX_SYMBOLS:,}")
    return _Block(graph, chosen_size(graph, k), k, e).entry(name, _RATE_MATCHING)


def _by_sizes(k: int, e: int) -> Entry:
    name, graph = f"nr-k{k}-e{e}", chosen_graph(k, Fraction(k, e or 1))
    most = {each: columns * _LARGEST_LIFTING for each, columns in MESSAGE_COLUMNS.items()}
    if most[graph] < k <= most[1]:
        raise InputError(
            f"{name}: at rate 1/4 or less 5G NR takes base graph 2, and splits more than "
            f"{most[2]:,} bits into blocks; one block of base graph 1 is nr-bg1-k{k}-e{e}"
        )
    return _rate_matched(name, graph, k, e)._replace(caveat=_doubt(name, graph, k, e))


def _by_graph_and_sizes(graph: int, k: int, e: int) -> Entry:
    return _rate_matched(f"nr-bg{graph}-k{k}-e{e}", graph, k, e)


CODES = [_whole_graph(graph, size) for graph in BLOCK_ROWS for size in _SETS]
FORMS = [
    Form("nr-k{K}-e{E}", _RATE_MATCHING, _by_sizes),
    Form("nr-bg{G}-k{K}-e{E}", _RATE_MATCHING, _by_graph_and_sizes),
]
