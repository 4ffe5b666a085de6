"""How each frame fared, as CSV: ``frame`` from 1, and then the result's ``columns``."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ..decoders.base import Decoded
from ..files import PathLike, is_standard, naming
from .sources import open_sink
from .tables import format_rows


@contextmanager
def status_file(path: PathLike | None) -> Iterator[Callable[[Decoded, int], None]]:
    """A function that takes a result and the number of frames before it, and writes its rows.

    The file appears only if the block ends well. Without a path, nothing is written.
    """
    if path is None:
        yield lambda result, before: None
        return
    with open_sink(path) as sink:

        def write(text: bytes) -> None:
            # The caller is in the midst of writing its words, whose file must not be blamed.
            with naming("standard output" if is_standard(path) else path):
                sink.write(text)
                sink.flush()

        def record(result: Decoded, before: int) -> None:
            numbers = before + 1 + np.arange(len(result.success))
            head = ",".join(["frame", *result.columns]).encode() + b"\n"
            rows = np.column_stack([numbers, *result.columns.values()])
            write(head * (before == 0) + b"".join(format_rows(rows, ",")))

        yield record
