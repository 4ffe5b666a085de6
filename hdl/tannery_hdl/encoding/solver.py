"""From a syndrome to the parity bits that cancel it, for any binary quasi-cyclic matrix.

The parity columns, with unit columns where checks are dependent, are a basis of all syndromes, and
the parity bits are the syndrome's coordinates. Rotating a syndrome by one place moves each
coordinate to its neighbour, but for a few that fall out of the basis and are fed back. So Horner's
rule finds them with a shift register and fixed XOR taps. A bidiagonal part gives few taps.
"""

from typing import NamedTuple

import numpy as np
from amaranth import Cat, Module, Signal, Value
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray
from scipy import sparse

from tannery_model import Code, Encoder

from ..logic import Part, wire

_MOST_TAPS_A_CHECK = 48


class Recurrence(NamedTuple):
    """A step makes the state ``taps`` times the state and the next ``stride`` bits of each row.

    Attributes:
        positions: The codeword bit that each state bit ends up as; negative for none.
    """

    stride: int
    steps: int
    taps: sparse.csr_array
    positions: NDArray[np.intp]


def plan_recurrence(code: Code, size: int, steps: int) -> Recurrence:
    """A recurrence of ``steps`` steps, or of more if that would take too much logic."""
    blocks = np.unique(code.parity_positions // size)
    columns = (blocks[:, None] * size + np.arange(size)).ravel()
    padded = Code(sparse.hstack([sparse.eye_array(code.m), code.matrix[:, columns]]))
    basis, encoder = padded.parity_positions, Encoder(padded)

    def coordinates(wanted: NDArray[np.intp]) -> sparse.csr_array:
        inside = np.isin(wanted, basis)
        outside = wanted[~inside]
        units = padded.information_positions == outside[:, None]
        others = encoder.encode(units)[:, basis] if len(outside) else np.zeros((0, code.m))
        table = sparse.vstack([sparse.eye_array(code.m), sparse.csr_array(others)], format="csr")
        place = np.where(inside, np.searchsorted(basis, wanted), code.m - 1 + np.cumsum(~inside))
        return sparse.csr_array(table[place].T)

    def taps(stride: int) -> sparse.csr_array:
        rotated = basis - basis % size + (basis - stride) % size
        entering = np.arange(size, code.m + 1, size)[:, None] + np.arange(-stride, 0)
        return coordinates(np.concatenate([rotated, entering.ravel()]))

    affordable = _MOST_TAPS_A_CHECK * code.m // max(taps(1).nnz - code.m, 1)
    steps = -(-size // max(min(-(-size // steps), affordable), 1))
    stride = -(-size // steps)
    positions = np.concatenate([np.full(code.m, -1), columns])[basis]
    return Recurrence(stride, steps, taps(stride), positions)


class ParitySolver(Part):
    """Takes the ``syndrome`` at ``start``. With ``step`` set from then, ``state`` is the result."""

    def __init__(self, recurrence: Recurrence, size: int) -> None:
        self._recurrence, self._size, checks = recurrence, size, len(recurrence.positions)
        delay = 1 + recurrence.steps
        super().__init__(delay, syndrome=In(checks), start=In(1), step=In(1), state=Out(checks))

    def elaborate(self, platform: object) -> Module:
        m, size, (stride, steps, taps, _) = Module(), self._size, self._recurrence
        state = Signal(len(self.state), name="coordinates", reset_less=True)
        blocks = [self.syndrome.word_select(row, size) for row in range(len(state) // size)]
        rows = [Signal(stride * steps, name="waiting", reset_less=True) for _ in blocks]
        sources = wire(m, Cat(state, *(row[:stride] for row in rows)), "sources")
        following = _multiply(m, taps, sources)
        m.d.comb += self.state.eq(state)
        with m.If(self.start):
            m.d.sync += state.eq(0)
            m.d.sync += [row.eq(blocks[i] << len(row) - size) for i, row in enumerate(rows)]
        with m.Elif(self.step):
            m.d.sync += [state.eq(following), *(row.eq(row[stride:]) for row in rows)]
        return m


def _multiply(m: Module, matrix: sparse.csr_array, bits: Value) -> Value:
    """A constant matrix times bits. Bits with many taps go in groups, whose sums are shared."""
    height = matrix.shape[0]
    group_size = min(range(1, 9), key=lambda size: (2**size + height / 3) / size)
    weights = np.bincount(matrix.indices, minlength=len(bits))
    heavy = weights > height / 8
    groups = np.where(heavy, (np.cumsum(heavy) - 1) // group_size, -1 - np.arange(len(bits)))
    sums: dict[tuple[int, ...], Value] = {}

    def total(members: tuple[int, ...]) -> Value:
        if members not in sums:
            value = Cat(bits[member] for member in members)
            sums[members] = value if len(members) == 1 else wire(m, value.xor(), f"sum{len(sums)}")
        return sums[members]

    products = []
    for row in np.split(matrix.indices, matrix.indptr[1:-1]):
        parts = (tuple(row[groups[row] == group].tolist()) for group in np.unique(groups[row]))
        products.append(Cat(total(part) for part in parts).xor())
    return Cat(products)
