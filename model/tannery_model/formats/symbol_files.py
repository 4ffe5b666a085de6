"""Complex symbols in files: a ``.npy`` array, or raw ``complex64`` as GNU Radio writes it."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ..channels.constellations import Signals
from ..errors import InputError, printable
from ..files import PathLike
from .cut_recordings import Cut
from .frame_reader import NUMERIC_TEXT, column_major, frames_wanted
from .frame_writer import write_array
from .numpy_files import NPY_MAGIC, read_header
from .records import records
from .sources import Source, blame, input_name, is_gzip_name, open_sink, open_source, split_name

_RAW = np.dtype("<c8")
_SYMBOLS_A_BATCH = 1 << 18


def read_symbols(
    path: PathLike, length: int | None = None, *, drop_partial: bool = False
) -> Iterator[Signals]:
    """Yield batches of frames of ``length`` symbols, or without one all symbols as 1-D arrays.

    Memory stays constant. ``drop_partial`` keeps the whole frames of a file that ends inside one.
    """
    cut, count = Cut(drop_partial), 0
    # A raw stream can start with any bytes, so only the name can announce gzip.
    with (
        blame(path),
        open_source(path, unpack=is_gzip_name(path), on_cut=cut.found_in_gzip) as source,
    ):
        if length is not None and length < 1:
            raise InputError(f"a frame has a symbol or more, not {length}")
        for batch in _batches(source, path, length, cut):
            with np.errstate(over="ignore"):
                symbols = np.require(batch, np.complex64, ["C", "A", "W", "E"])
            if not np.isfinite(symbols.view(np.float32)).all():
                number = count * (length or 1) + int(np.isfinite(symbols).argmin()) + 1
                raise InputError(
                    f"symbol {number:,} is NaN or infinite; write 0 for one that is lost, and "
                    "check that the file holds complex64"
                )
            count += len(symbols)
            yield symbols if length else symbols.ravel()
        cut.report(printable(input_name(path)), count)
        if not count:
            raise InputError("there are no symbols; give a .npy array, or raw complex64")


def _batches(source: Source, path: PathLike, length: int | None, cut: Cut) -> Iterator[Signals]:
    size = length or 1
    wanted = max(frames_wanted(_RAW, size, None), _SYMBOLS_A_BATCH // size)
    if source.peek(6) != NPY_MAGIC + b"PY":
        if NUMERIC_TEXT.fullmatch(source.peek(256).translate(None, b"ij()")):
            raise InputError("this is text; symbols are a .npy array, or raw complex64")
        yield from records(source, _RAW, size, cut, wanted)
        return
    header = read_header(source)
    if header.dtype.kind != "c":
        raise InputError(f"the array holds {header.dtype.name}, not complex symbols")
    left = math.prod(header.shape)
    is_vector = left == max(header.shape, default=1)
    if not is_vector and (len(header.shape) != 2 or length not in (None, header.shape[1])):
        raise InputError(
            f"frames are rows of {length or 'some'} symbols, not of shape {header.shape}"
        )
    if header.fortran_order and not is_vector:
        yield from (rows.reshape(-1, size) for rows in column_major(source, path, header))
        return
    for batch in records(source, header.dtype, size, cut, wanted):
        if (left := left - batch.size) < 0:
            raise InputError("the file goes on after its array; save one array in it")
        yield batch
    if left:
        cut.found(f"the file is cut short: {left:,} symbols are missing", "copy it again")


def write_symbols(path: PathLike, batches: Iterable[Signals]) -> None:
    """Write raw ``complex64``, or an array if the path ends in ``.npy``; ``-`` is standard output.

    An array has the rows of the batches, or is one vector if the first batch is 1-D.
    """
    ending, arrays = split_name(path)[1], map(np.asarray, batches)
    if ending in (".txt", ".csv"):
        raise InputError(f"{path}: symbols are raw complex64 or a .npy array; give another ending")
    with open_sink(path) as sink:
        if ending != ".npy":
            for symbols in arrays:
                sink.write(symbols.astype(_RAW, copy=False).tobytes())
                sink.flush()
            return
        first = next(arrays, np.empty(0, np.complex64))
        write_array(path, sink, (_like(first, each) for each in chain([first], arrays)))


def _like(first: Signals, symbols: Signals) -> Signals:
    if first.ndim > 1 and symbols.shape[1:] != first.shape[1:]:
        raise InputError("frames of different lengths need 1-D batches, or a raw file")
    return symbols.astype(_RAW, copy=False).reshape(-1, *first.shape[1:])
