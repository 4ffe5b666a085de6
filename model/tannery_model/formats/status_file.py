"""How each frame fared, as CSV: ``frame`` from 1, and then columns that begin with ``success``."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from ..files import PathLike, is_standard, naming
from .sources import open_sink
from .tables import format_rows

Record = Callable[[Mapping[str, ArrayLike], int], None]


@contextmanager
def status_file(path: PathLike | None) -> Iterator[Record]:
    """A function that takes a batch's columns and the number of frames before it, and writes rows.

    The file appears only if the block ends well. Without a path, nothing is written.
    """
    if path is None:
        yield lambda columns, before: None
        return
    with open_sink(path) as sink:

        def write(text: bytes) -> None:
            # The caller is in the midst of writing its words, whose file must not be blamed.
            with naming("standard output" if is_standard(path) else path):
                sink.write(text)
                sink.flush()

        def record(columns: Mapping[str, ArrayLike], before: int) -> None:
            numbers = before + 1 + np.arange(np.size(columns["success"]))
            head = ",".join(["frame", *columns]).encode() + b"\n"
            rows = np.column_stack([numbers, *columns.values()])
            write(head * (before == 0) + b"".join(format_rows(rows, ",")))

        yield record
