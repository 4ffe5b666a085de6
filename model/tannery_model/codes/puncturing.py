"""What the bits that are sent cannot tell a receiver, even without noise."""

from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..errors import InputError
from .circulants import BaseMatrix
from .code import Code
from .rank import parity_positions

# How a decoder finds what was not sent: by passing messages about bits or about whole symbols,
# which is the same for a binary code, or by solving the checks together, as ``ml`` does.
Recovery = Literal["bits", "symbols", "elimination"]


def stopping_set(code: Code) -> NDArray[np.intp]:
    """The punctured columns that peeling cannot recover from all the others.

    No check has exactly one of them, so every message that reaches them is an LLR of zero.
    """
    if code.base_matrix is not None and _peels_whole(code.base_matrix, code.punctured_bits):
        return np.zeros(0, np.intp)
    graph, unknown = code.graph, set(code.punctured)
    is_open = np.isin(graph.check_variables, code.punctured)
    checks, columns = graph.edge_checks[is_open], graph.check_variables[is_open]
    # Once a check has one unknown column, the sum of its unknown columns names that one.
    counts = np.bincount(checks, minlength=code.m).tolist()
    sums = np.bincount(checks, columns, code.m).astype(np.int64).tolist()
    ready = [check for check, count in enumerate(counts) if count == 1]
    while ready:
        if counts[solving := ready.pop()]:
            unknown.remove(column := sums[solving])
            for check in graph.checks_of(column).tolist():
                counts[check] -= 1
                sums[check] -= column
                if counts[check] == 1:
                    ready.append(check)
    return np.array(sorted(unknown), np.intp)


def _peels_whole(base: BaseMatrix, punctured: NDArray[np.intp]) -> bool:
    """Whether peeling recovers all these bits. It takes a block at a time, as an integer's bits."""
    size, columns = base.size, base.shape[1]
    is_unknown = np.zeros((columns, size), np.bool_)
    is_unknown.reshape(-1)[punctured] = True
    is_open = np.asarray(is_unknown.any(axis=1))
    packed = np.packbits(is_unknown, axis=1, bitorder="little")
    unknown = {int(c): int.from_bytes(packed[c].tobytes(), "little") for c in is_open.nonzero()[0]}
    blocks = base.table[is_open[base.table[:, 1]]].tolist()

    def rotated(bits: int, by: int) -> int:
        return (bits >> by | bits << size - by) & (1 << size) - 1

    before = None
    while unknown != before:
        before = dict(unknown)
        for _, members in groupby(blocks, itemgetter(0)):
            row = [(column, shift) for _, column, shift in members if unknown[column]]
            once = twice = 0  # The checks with at least one unknown bit, and with at least two.
            for column, shift in row:
                checks = rotated(unknown[column], shift)
                once, twice = once | checks, twice | once & checks
            if solving := once & ~twice:
                for column, shift in row:
                    unknown[column] &= ~rotated(solving, size - shift)
                if not any(unknown.values()):
                    return True
    return not any(unknown.values())


def _hides_a_codeword(code: Code, columns: NDArray[np.intp]) -> bool | None:
    """Whether some codeword is nonzero only in these columns, or None if that is too much work."""
    part = code.matrix[:, columns]
    part = part[np.flatnonzero(np.diff(part.indptr))].sorted_indices()
    if part.shape[0] < len(columns):
        return True
    try:
        return len(parity_positions(part, code.field)) < len(columns)
    except InputError:
        return None


def noiseless_failure(code: Code, recovery: Recovery = "symbols") -> str | None:
    """Why the code cannot be decoded even without noise, or None if it can.

    Args:
        code: Only its punctured columns can cause this, so without any the answer costs nothing.
        recovery: How the decoder works. Over GF(q), ``bits`` recovers less than ``symbols``.
    """
    if not code.punctured:
        return None
    stuck, is_ambiguous = _judged(code)
    unit = "bits" if code.q == 2 else "symbols"
    remedy = f"send more of its {unit}"
    if is_ambiguous:
        return (
            f"no decoder can decode {code.name}, even without noise: different messages send the "
            f"same bits, since a codeword lies wholly in the punctured columns; {remedy}"
        )
    if recovery == "elimination":
        return None
    if stuck:
        exception = " (on erasures, the ml decoder can)" if is_ambiguous is False else ""
        return (
            f"message passing cannot decode {code.name}, even without noise: {stuck:,} of its "
            f"{len(code.punctured):,} punctured {unit} form a stopping set, and are never "
            f"recovered{exception}; {remedy}"
        )
    if recovery == "bits" and code.q > 2 and (bits := len(stopping_set(code.binary_image()))):
        return (
            f"a decoder on the binary image cannot decode {code.name}, even without noise: "
            f"{bits:,} punctured bits form a stopping set; use one on symbols, such as ems"
        )
    return None


@lru_cache(maxsize=4)  # A search makes many decoders for one code.
def _judged(code: Code) -> tuple[int, bool | None]:
    """The size of the stopping set, and whether it holds a codeword."""
    stuck = stopping_set(code)
    return len(stuck), _hides_a_codeword(code, stuck) if len(stuck) else False


def is_sign_ambiguous(code: Code) -> bool:
    """Whether some codeword sends only ones, so that every inverted frame is a valid one too."""
    word = np.full(code.n, code.q - 1, np.uint8)
    word[[*code.punctured, *code.shortened]] = 0
    syndrome = code.syndrome(word)
    if not code.punctured or not syndrome.any():
        return not syndrome.any()
    # The punctured columns must cancel that syndrome, so it has to depend on them.
    unsent = code.matrix[:, list(code.punctured)]
    if syndrome[np.diff(unsent.indptr) == 0].any():
        return False
    both = sparse.hstack([sparse.csr_array(syndrome[:, None]), unsent], "csr").sorted_indices()
    try:
        return 0 not in parity_positions(both, code.field)
    except InputError:
        return False
