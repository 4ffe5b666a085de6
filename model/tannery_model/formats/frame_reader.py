"""`read_frames`: stream text, ``.npy`` or raw frames in batches of megabytes."""

import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..errors import InputError
from ..files import PathLike, is_standard
from ..frames import ERASED, Frames
from .frame_lines import LineParser, spell_lengths
from .numpy_files import NPY_MAGIC, ZIP_MAGIC, Header, read_header
from .sources import CHUNK_BYTES, Source, blame, is_gzip_name, open_source
from .text import line_chunks

Raw = Literal["float32", "int8"]

_RAW_TYPES = {"float32": "<f4", "int8": "i1"}
# A soft decoder takes as long for one frame as for 16, so a batch should hold 16 of float32.
_BATCH_BYTES_A_BIT, _MOST_CHUNKS = 64, 32
# Bytes of one value, such as 48, are noiseless LLRs; text has two different characters at least.
_NUMERIC_TEXT = re.compile(rb"(?!(.)\1*$)[-+0-9.,;e? \t\r\n]{16,}")


def read_frames(
    path: PathLike, lengths: Sequence[int], *, raw: Raw | None = None
) -> Iterator[Frames]:
    """Yield batches of frames, as uint8 bits or float32 LLRs, in constant memory.

    A fault raises `InputError` when the reading reaches it, so earlier batches may be out.

    Args:
        path: A text or ``.npy`` file, which may be gzipped, or ``-`` for standard input.
        lengths: The lengths that a frame may have. All frames of a file have the same one.
        raw: Read a stream of LLRs of this type with no header, ``lengths[0]`` to a frame.
    """
    # glibc keeps as much spare memory as twice the largest block yet freed. Without this one, it
    # returns every batch to the system, and page faults take two thirds of the reading time.
    np.empty(8 * CHUNK_BYTES, np.uint8)
    # Raw LLRs can start with any bytes, so there only the name can announce gzip.
    unpack = raw is None or is_gzip_name(path)
    chunks = min(_BATCH_BYTES_A_BIT * max(lengths[:1], default=0) // CHUNK_BYTES + 1, _MOST_CHUNKS)
    with blame(path), open_source(path, unpack=unpack, chunks=chunks) as source:
        if len(lengths) == 0 or min(lengths) < 1:
            raise InputError(f"frame lengths must be 1 or more, not {list(lengths)}")
        if _is_container(source):
            raise InputError("frames cannot be in a .mat or zip file; save them as text or .npy")
        if raw is not None:
            batches = _raw_batches(source, lengths[0], raw)
        elif source.peek(4) == NPY_MAGIC:
            batches = _npy_batches(source, path, lengths)
        else:
            batches = _text_batches(source, lengths)
        empty = True
        for batch in batches:
            empty = False
            yield batch
        if empty:
            raise InputError(
                f"there are no frames; give lines of {spell_lengths(lengths)} bits or LLRs"
            )


def _is_container(source: Source) -> bool:
    # No more is asked for than the shortest frames fill, so that a pipe is not kept waiting.
    return source.peek(4) in (ZIP_MAGIC, b"MATL")


def _text_batches(source: Source, lengths: Sequence[int]) -> Iterator[Frames]:
    chunks = line_chunks(source, "for a stream of LLRs give --raw float32 or --raw int8")
    length, pending = lengths[0], np.empty(0, np.uint8)
    for batch in map(LineParser(lengths).parse, chunks):
        if batch is None:
            continue
        if batch.shape[1] in lengths:
            yield batch
            continue
        values = np.append(pending, batch)
        whole, pending = np.split(values, [len(values) - len(values) % length])
        if whole.size:
            yield whole.reshape(-1, length)
    if pending.size:
        raise InputError(
            f"with one value a line, the last frame has only {pending.size} of {length}; "
            "check the code, or give one whole frame a line"
        )


def _records(source: Source, dtype: np.dtype[Any], length: int) -> Iterator[Frames]:
    """The whole frames that have arrived, until the stream ends."""
    size = dtype.itemsize * length
    pending = b""
    while data := source.read_some():
        pending += data
        if count := len(pending) // size:
            yield np.frombuffer(pending, dtype, count * length).reshape(count, length)
            pending = pending[count * size :]
    if pending:
        raise InputError(
            f"the last frame is cut short: {len(pending)} bytes, where {length} values of "
            f"{dtype.name} take {size}; check the type and the code"
        )


def _looks_like_bits(batch: Frames) -> bool:
    """Read as LLRs, such values would all decode to the word of zeros, and nobody would know."""
    zeros, ones = batch == 0, batch == 1
    return bool((zeros | ones).all() and zeros.any() and ones.any())


def _checked(batches: Iterator[Frames], signed: bool) -> Iterator[Frames]:
    """Frames as bits or LLRs. ``signed`` is whether their type is one that LLRs come in."""
    done, soft = 0, signed
    for batch in batches:
        if signed and not done:
            soft = not _looks_like_bits(batch)
        if soft:
            wrong, fault = np.isnan(batch), "LLR {} is NaN; write 0 for an unknown bit"
        elif signed:
            wrong = (batch != 0) & (batch != 1)
            fault = "value {} is {}, after frames of the bits 0 and 1; keep to one kind a file"
        else:
            wrong = (batch < 0) | (batch > ERASED)
            fault = "bit {} is {}, not 0, 1 or 2 (erased); save LLRs as floating-point numbers"
        if wrong.any():
            row, bit = np.argwhere(wrong)[0]
            raise InputError(f"frame {done + row + 1}: {fault.format(bit + 1, batch[row, bit])}")
        done += len(batch)
        with np.errstate(over="ignore"):
            converted = np.array(batch, np.float32 if soft else np.uint8, order="C")
        yield converted


def _raw_batches(source: Source, length: int, raw: str) -> Iterator[Frames]:
    if raw not in _RAW_TYPES:
        raise InputError(f"--raw is float32 or int8, not {raw!r}")
    if source.peek(4) == NPY_MAGIC and source.peek(6).endswith(b"PY"):
        raise InputError("this is a .npy file, not a raw stream; leave --raw out")
    if _NUMERIC_TEXT.fullmatch(source.peek(min(length, 256))):
        raise InputError("this is text, not a raw stream; leave --raw out")
    return _checked(_records(source, np.dtype(_RAW_TYPES[raw]), length), signed=True)


def _npy_batches(source: Source, path: PathLike, lengths: Sequence[int]) -> Iterator[Frames]:
    header = read_header(source)
    header.check_numbers()
    if len(header.shape) not in (1, 2):
        raise InputError(f"frames are the rows of a 2-D array, not of a {len(header.shape)}-D one")
    count, length = (1, *header.shape)[-2:]
    if length not in lengths and 1 in (count, length) and count * length % lengths[0] == 0:
        # A vector is frames end to end, like a raw stream.
        count, length = count * length // lengths[0], lengths[0]
        header = header._replace(fortran_order=False)
    if count == 0:
        return
    if length not in lengths:
        mend = "transpose the array" if count in lengths else "give one frame a row"
        raise InputError(f"a frame must have {spell_lengths(lengths)} values, not {length}; {mend}")
    if header.fortran_order and count > 1:
        batches = _column_major(source, path, header)
    else:
        batches = _records(source, header.dtype, length)
    left = count
    for batch in _checked(batches, signed=header.dtype.kind == "f"):
        left -= len(batch)
        if left < 0:
            raise InputError(f"the file goes on after its {count} frames; save one array in it")
        yield batch
    if left:
        raise InputError(f"the file is cut short: {left} of its {count} frames are missing")


def _column_major(source: Source, path: PathLike, header: Header) -> Iterator[Frames]:
    """Each frame is spread over the whole file, so this needs one that can be mapped."""
    if is_standard(path) or not (
        isinstance(source.stream, io.BufferedReader) and Path(path).is_file()
    ):
        raise InputError(
            "an array in Fortran order cannot be streamed; save numpy.ascontiguousarray(frames)"
        )
    count, length = header.shape
    size = length * header.dtype.itemsize
    if Path(path).stat().st_size != header.offset + count * size:
        raise InputError(f"the file is cut short or goes on: its header has {count} frames")
    array = np.memmap(Path(path), header.dtype, "r", header.offset, (count, length), order="F")
    step = max(1, CHUNK_BYTES // size)
    for start in range(0, count, step):
        yield array[start : start + step]
