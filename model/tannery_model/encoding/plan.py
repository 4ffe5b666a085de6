"""An encoder as a straight-line program, which the model and the core both run.

Each step sets one slot to a weighted sum of others. Slots below n are the codeword, and the rest
are scratch. With a bidiagonal parity part the steps are the recursion of Han, Li and Chen (2.1).
Anything else first finds the symbols of the gap (for a ring, its first symbol), in whichever way
takes fewer terms:

- straight from the message, with precomputed constants; or
- by running the recursion with a zero gap, and multiplying what the leftover checks then read by
  a precomputed inverse (Richardson and Urbanke).

A shortened symbol is set by a step without terms, and no step reads it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..codes.code import Code
from ..codes.dense import invert, pack, reduce_rows, transpose, unpack
from ..codes.field import Field, Symbols
from ..codes.graph import Indices
from ..codes.triangular import Triangular

# From so many ones in a row of a binary inverse, sharing sums saves more than half of its terms.
_SHARED_SUMS_WEIGHT = 512


class Assignment(NamedTuple):
    """``slots[target]`` becomes the sum of ``factors[i] * slots[sources[i]]``."""

    target: int
    sources: Indices
    factors: Symbols


class EncoderPlan(NamedTuple):
    """All the steps of an encoder. Step s has the terms ``starts[s]`` to ``starts[s + 1]``."""

    slots: int
    gap: int
    targets: Indices
    starts: Indices
    sources: Indices
    factors: Symbols

    def steps(self) -> Iterator[Assignment]:
        """The steps, in order."""
        for target, start, end in zip(self.targets, self.starts, self.starts[1:], strict=False):
            yield Assignment(int(target), self.sources[start:end], self.factors[start:end])


class _Stage(NamedTuple):
    """Some steps: a target for each row of terms."""

    targets: NDArray[np.integer]
    terms: sparse.csr_array

    def take(self, rows: NDArray[np.bool_]) -> "_Stage":
        return _Stage(self.targets[rows], self.terms[np.flatnonzero(rows)])

    def without(self, zeros: ArrayLike) -> "_Stage":
        """The same steps, given that some slots hold zero."""
        terms = self.terms.copy()
        terms.data[np.isin(terms.indices, zeros)] = 0
        terms.eliminate_zeros()
        return _Stage(self.targets, terms)


def plan_encoder(code: Code) -> EncoderPlan:
    """The program that fills the parity positions of ``code`` from its information positions."""
    order = Triangular.of(code.graph, code.field, code.parity_positions)
    shortened = np.array(code.shortened, np.intp)
    recursion = _recursion(code, order).without(shortened)
    stages = _solve_gap(code, order, recursion) if len(order.gap) else [recursion]
    stages.insert(0, _Stage(shortened, sparse.csr_array((len(shortened), code.n), dtype=np.uint8)))
    targets = np.concatenate([stage.targets for stage in stages])
    lengths = np.concatenate([[0], *(np.diff(stage.terms.indptr) for stage in stages)])
    return EncoderPlan(
        slots=max(code.n, int(targets.max()) + 1),
        gap=len(order.gap),
        targets=targets.astype(np.int32),
        starts=np.cumsum(lengths).astype(np.int32),
        sources=np.concatenate([stage.terms.indices for stage in stages], dtype=np.int32),
        factors=np.concatenate([stage.terms.data for stage in stages]).astype(np.uint8),
    )


def _recursion(code: Code, order: Triangular) -> _Stage:
    """Each solving check, divided by the label of the symbol that it solves."""
    field = code.field
    targets = code.graph.check_variables[order.edges]
    terms = code.matrix[order.checks]
    degrees = np.diff(terms.indptr)
    scales = np.repeat(field.inverses[code.graph.labels[order.edges]], degrees)
    terms.data = field.products[scales, terms.data] * (terms.indices != np.repeat(targets, degrees))
    terms.eliminate_zeros()
    return _Stage(targets, terms)


def _solve_gap(code: Code, order: Triangular, recursion: _Stage) -> list[_Stage]:
    field, gap = code.field, len(order.gap)
    by_gap = order.leftover_equations()[order.gap]
    independent = reduce_rows(by_gap.copy(), len(order.leftover), field)
    inverse = invert(unpack(by_gap, len(order.leftover), field)[:, independent].T, field)

    residuals = _Stage(code.n + np.arange(gap), code.matrix[order.leftover[independent]])
    two_pass = _two_pass(order, recursion, residuals.without(code.shortened), inverse)
    if _shares_sums(inverse, field):
        return two_pass  # The direct constants would be as dense, and slow to find.

    weights = np.zeros((len(order.leftover), gap), np.uint8)
    weights[independent] = inverse.T
    direct = order.equations(pack(weights, field))
    direct[order.gap] = direct[list(code.shortened)] = 0
    if _count_entries(direct, field) + recursion.terms.nnz > sum(s.terms.nnz for s in two_pass):
        return two_pass
    rows = transpose(direct, gap, field)
    parts = (unpack(rows[row : row + 256], code.n, field) for row in range(0, gap, 256))
    terms = sparse.vstack([_terms(part) for part in parts], format="csr")
    return [_Stage(order.gap, terms), recursion]


def _terms(factors: Symbols, first_slot: int = 0) -> sparse.csr_array:
    """Dense rows as terms, in a fraction of the time and memory that SciPy's conversion takes."""
    slots = first_slot + factors.shape[1]
    sources = [np.flatnonzero(row != 0).astype(np.int32) for row in factors]
    values = np.concatenate([row[used] for row, used in zip(factors, sources, strict=True)])
    starts = np.cumsum([0, *map(len, sources)], dtype=np.int32)
    return sparse.csr_array(
        (values, np.concatenate(sources) + first_slot, starts), shape=(len(factors), slots)
    )


def _count_entries(packed: Symbols, field: Field) -> int:
    return int(np.bitwise_count(packed).sum() if field.order == 2 else np.count_nonzero(packed))


def _two_pass(
    order: Triangular, recursion: _Stage, residuals: _Stage, inverse: Symbols
) -> list[_Stage]:
    """The steps that the residuals need, the gap, and then the steps that are not yet final."""
    n = recursion.terms.shape[1]
    starts, sources = recursion.terms.indptr.tolist(), recursion.terms.indices.tolist()
    steps = [
        (target, sources[start:end])
        for target, start, end in zip(recursion.targets.tolist(), starts, starts[1:], strict=False)
    ]
    needed = set(residuals.terms.indices.tolist())
    for target, reads in reversed(steps):
        if target in needed:
            needed.update(reads)
    after_gap = set(order.gap.tolist())
    for target, reads in steps:
        if not after_gap.isdisjoint(reads):
            after_gap.add(target)
    first = np.isin(recursion.targets, list(needed))
    second = ~first | np.isin(recursion.targets, list(after_gap))
    return [
        recursion.take(first).without(order.gap),
        residuals.without(order.gap),
        *_product(order, inverse, n),
        recursion.take(second),
    ]


def _shares_sums(inverse: Symbols, field: Field) -> bool:
    return field.order == 2 and int(np.count_nonzero(inverse)) >= _SHARED_SUMS_WEIGHT * len(inverse)


def _product(order: Triangular, inverse: Symbols, first_slot: int) -> list[_Stage]:
    """Steps that set the gap to ``inverse`` times the slots from ``first_slot`` on.

    If it is binary, large and dense, all 255 sums of each eight slots are made once, and a row
    then takes one term for a byte (the method of four Russians).
    """
    gap = len(inverse)
    if not _shares_sums(inverse, order.field):
        return [_Stage(order.gap, _terms(inverse, first_slot))]
    packed = pack(inverse, order.field)
    tables = first_slot + gap + 256 * np.arange(packed.shape[1], dtype=np.int32)
    slots = int(tables[-1]) + 256

    def stage(targets: NDArray[np.integer], sources: Indices, used: NDArray[np.bool_]) -> _Stage:
        starts = np.concatenate([[0], used.sum(axis=1).cumsum()]).astype(np.int32)
        parts = np.ones(starts[-1], np.uint8), sources[used], starts
        return _Stage(targets, sparse.csr_array(parts, shape=(len(targets), slots)))

    # A sum is its highest slot plus the sum without that, which was made earlier.
    byte, value = np.divmod(np.arange(256 * len(tables)), 256)
    highest = np.frexp(value)[1] - 1
    needed = (value > 0) & (8 * byte + highest < gap)
    byte, value, highest = byte[needed], value[needed], highest[needed]
    rest = value - (1 << highest)
    pairs = np.column_stack([first_slot + 8 * byte + highest, tables[byte] + rest]).astype(np.int32)
    return [
        stage(tables[byte] + value, pairs, np.column_stack([value, rest]) > 0),
        stage(order.gap, tables + packed, packed > 0),
    ]
