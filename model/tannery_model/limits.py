"""Size limits, checked before anything of that size is allocated."""

from .errors import InputError

MAX_SYMBOLS = 2_000_000
MAX_CHECKS = 2_000_000
MAX_EDGES = 20_000_000
MAX_DEGREE = 4096
MAX_FIELD_ORDER = 256
MAX_ITERATIONS = 65_535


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


def check_iterations(iterations: int) -> None:
    """Refuse an iteration limit that a status word could not hold."""
    if not 0 <= iterations <= MAX_ITERATIONS:
        raise InputError(f"iterations must be from 0 to {MAX_ITERATIONS:,}, not {iterations}")
