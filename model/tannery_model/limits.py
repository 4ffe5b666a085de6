"""Size limits, checked before anything of that size is allocated."""

from .errors import InputError

MAX_SYMBOLS = 2_000_000
MAX_CHECKS = 2_000_000
MAX_EDGES = 20_000_000
MAX_DEGREE = 4096
MAX_FIELD_ORDER = 256
MAX_ITERATIONS = 65_535
# The unknowns that are left to dense elimination, over GF(2) and over larger fields.
MAX_BINARY_GAP, MAX_SYMBOL_GAP = 16_384, 8192
MAX_DENSE_BYTES = 1 << 30


def check_size(symbols: int, checks: int, edges: int = 0) -> None:
    """Refuse a matrix that is empty or larger than Tannery handles."""
    if symbols < 1 or checks < 1:
        raise InputError(f"a matrix needs a column and a row; this one is {checks} x {symbols}")
    for count, limit, what in (
        (symbols, MAX_SYMBOLS, "columns"),
        (checks, MAX_CHECKS, "rows"),
        (edges, MAX_EDGES, "non-zero entries"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} is past the limit of {limit:,}")


def largest_gap(symbols: int, q: int) -> int:
    """Dense elimination takes the cube of the gap in time, and a row of it for each symbol."""
    if q == 2:
        return min(MAX_BINARY_GAP, 8 * MAX_DENSE_BYTES // symbols)
    return min(MAX_SYMBOL_GAP, MAX_DENSE_BYTES // symbols)


def check_iterations(iterations: int) -> None:
    """Refuse an iteration limit that a status word could not hold."""
    if not 0 <= iterations <= MAX_ITERATIONS:
        raise InputError(f"iterations must be from 0 to {MAX_ITERATIONS:,}, not {iterations}")
