"""Frames of a fixed size in a binary stream."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..frames import Frames
from .cut_recordings import Cut
from .sources import Source

_MOST_GROUPED_READS = 8


def _reads(source: Source, wanted: int) -> Iterator[list[bytes]]:
    """Reads in groups of about ``wanted`` bytes. Those of a pipe come singly, and never wait."""
    is_file = isinstance(source.stream, io.BufferedReader) and source.stream.seekable()
    wanted, group = wanted * is_file, []
    while data := source.read_some():
        group.append(data)
        if len(group) == _MOST_GROUPED_READS or (len(group) + 0.5) * len(data) >= wanted:
            yield group
            group = []
    yield group


def records(
    source: Source, dtype: np.dtype[Any], length: int, cut: Cut, wanted: int = 1
) -> Iterator[Frames]:
    """The whole frames that have arrived, until the stream ends; a file's by ``wanted``."""
    size = dtype.itemsize * length
    pending = last = b""
    for group in _reads(source, wanted * size):
        # This is the only copy, and its frames are the caller's to change.
        data = np.concatenate([np.frombuffer(part, np.uint8) for part in (pending, *group)])
        whole = len(data) - len(data) % size
        pending = data[whole:].tobytes()
        if whole:
            last = data[whole - size : whole].tobytes() if cut.keeps_rest else b""
            yield data[:whole].view(dtype).reshape(-1, length)
    if last and (rest := len(pending) // dtype.itemsize):
        yield cut.completed(np.frombuffer(last, dtype), np.frombuffer(pending, dtype, rest))
        pending = pending[rest * dtype.itemsize :]
    if pending:
        cut.found(
            f"the last frame is cut short: {len(pending)} bytes, where {length} values of "
            f"{dtype.name} take {size}",
            "check the type and the code",
        )
