"""`read_frames`: stream text, hexadecimal, ``.npy`` or raw frames in batches of megabytes."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from ..errors import InputError, printable
from ..files import PathLike, is_standard
from ..frames import Frames, keep_spare_memory
from .cut_recordings import Cut, parsed_lines
from .frame_lines import LineParser, line_widths, spell_lengths
from .frame_values import (
    Silence,
    Values,
    as_llrs,
    inferred_frames,
    refuse_bits_among_llrs,
    stated_frames,
    warn_of_doubts,
)
from .numpy_files import NPY_MAGIC, ZIP_MAGIC, Header, read_header
from .packed_frames import (
    hex_batches,
    hex_sizes,
    hex_widths,
    looks_like_hex,
    packed_size,
    unpacked_batches,
)
from .records import records
from .sources import CHUNK_BYTES, Source, blame, input_name, is_gzip_name, open_source
from .spread_frames import Spread, find_spread, joined, look_ahead
from .text import line_chunks

Raw = Literal["float32", "int8", "uint8", "packed"]

_RAW_TYPES = {"float32": "<f4", "int8": "i1", "uint8": "u1"}
# A soft decoder takes as long for one frame as for 16, so a batch should hold 16 of float32.
_BATCH_BYTES_A_BIT, _MOST_CHUNKS = 64, 32
_HEAD_BYTES = 4096
_HEX_ADVICE = "if the frames are hexadecimal, give --hex"
# Bytes of one value, such as 48, are noiseless LLRs; text has two different characters at least.
NUMERIC_TEXT = re.compile(rb"(?!(.)\1*$)[-+0-9.,;e? \t\r\n]{16,}")
# Packed bytes can be anything, a table of numbers too, so only lines of bits are refused.
_BIT_TEXT = re.compile(rb"(?!(.)\1*$)[01 ,\r\n]{8,}")


def read_frames(
    path: PathLike,
    lengths: Sequence[int],
    *,
    raw: Raw | None = None,
    values: Values | None = None,
    hex: bool = False,
    frame_length: int | None = None,
    drop_partial: bool = False,
    received: bool = False,
) -> Iterator[Frames]:
    """Yield batches of frames, as uint8 bits or float32 LLRs, in constant memory.

    A fault raises `InputError` when the reading reaches it, so earlier batches may be out.

    Args:
        path: A text or ``.npy`` file, which may be gzipped, or ``-`` for standard input.
        lengths: The lengths that a frame may have. All frames of a file have the same one.
        raw: Read a stream of this type with no header, ``lengths[0]`` values to a frame.
            ``packed`` has eight bits a byte, and each frame starts a byte.
        values: What the numbers mean. A ``probability`` is that of a 1, and ``unsigned`` runs
            from 0 to 255 for a sure 1; both come out as LLRs. By default the first frame tells
            bits from LLRs, and a later frame that contradicts it is a fault.
        hex: Read a frame a line in hexadecimal.
        frame_length: Which of the lengths the frames have. Text may then break lines anywhere.
        drop_partial: If the file ends inside a frame, warn and keep the whole frames.
        received: The frames come from a channel. Nothing but zeros then draws a warning, and is
            LLRs if it is ``raw``.
    """
    return frames_in(path, lengths, Cut(drop_partial), raw, values, hex, frame_length, received)


def frames_in(
    path: PathLike,
    lengths: Sequence[int],
    cut: Cut,
    raw: Raw | None,
    values: Values | None,
    hex: bool,
    frame_length: int | None,
    received: bool,
) -> Iterator[Frames]:
    """`read_frames`, with the `Cut` that decides about the end of the file."""
    keep_spare_memory(8 * CHUNK_BYTES)
    # Raw LLRs can start with any bytes, so there only the name can announce gzip.
    unpack = raw is None or is_gzip_name(path)
    chunks = min(_BATCH_BYTES_A_BIT * max(lengths[:1], default=0) // CHUNK_BYTES + 1, _MOST_CHUNKS)
    name, stated = printable(input_name(path)), frame_length is not None
    with (
        blame(path),
        open_source(path, unpack=unpack, chunks=chunks, on_cut=cut.found_in_gzip) as source,
    ):
        if len(lengths) == 0 or min(lengths) < 1:
            raise InputError(f"frame lengths must be 1 or more, not {list(lengths)}")
        if frame_length is not None:
            if frame_length not in lengths:
                raise InputError(
                    f"--frame-length is {spell_lengths(lengths)} here, not {frame_length}"
                )
            lengths = [frame_length]
        _check_options(raw, values, hex)
        if raw != "packed" and _is_container(source):
            raise InputError("frames cannot be in a .mat or zip file; save them as text or .npy")
        if raw is not None:
            batches = _raw_batches(source, lengths[0], raw, values, cut, received)
        elif hex:
            lines, again = look_ahead(line_chunks(source, "leave --hex out"))
            spread = _spread(hex_widths(lines), hex_sizes(lengths), stated, name, cut)
            batches = hex_batches(again(), lengths, spread, cut)
        elif source.peek(4) == NPY_MAGIC:
            batches = _npy_batches(source, path, lengths, values, cut, received)
        else:
            batches = _text_batches(source, lengths, values, stated, name, cut, received)
        if values in (None, "unsigned"):
            batches = warn_of_doubts(batches, values, name)
        count = 0
        for batch in as_llrs(batches, values):
            count += len(batch)
            yield batch
        if count or not cut.keeps_rest:
            cut.report(name, count)
        if not count:
            raise _no_frames(lengths, cut)


def _no_frames(lengths: Sequence[int], cut: Cut) -> InputError:
    if cut.keeps_rest:
        return InputError(f"there are too few bits or LLRs for a frame; {_HEX_ADVICE}")
    return InputError(f"there are no frames; give lines of {spell_lengths(lengths)} bits or LLRs")


def _check_options(raw: str | None, values: str | None, hex: bool) -> None:
    if raw not in (None, *get_args(Raw)):
        raise InputError(f"--raw is float32, int8, uint8 or packed, not {raw!r}")
    if values not in (None, *get_args(Values)):
        raise InputError(f"--values is bits, llr, probability or unsigned, not {values!r}")
    if hex and raw:
        raise InputError("--hex is text and --raw is not; give one of them")
    if (hex or raw == "packed") and values not in (None, "bits"):
        spelling = "--hex" if hex else "--raw packed"
        raise InputError(f"{spelling} holds bits; leave --values {values} out")
    if raw == "uint8" and values == "llr":
        raise InputError("LLRs have a sign; give --raw int8, or --values unsigned")


def _is_container(source: Source) -> bool:
    # No more is asked for than the shortest frames fill, so that a pipe is not kept waiting.
    return source.peek(4) in (ZIP_MAGIC, b"MATL")


def _spread(
    widths: Iterator[tuple[int, int]], sizes: Mapping[int, int], stated: bool, name: str, cut: Cut
) -> Spread | None:
    if cut.keeps_rest:
        return Spread(next(iter(sizes)), None) if next(widths, None) else None
    spread, doubt = find_spread(widths, sizes, stated) or (None, None)
    if doubt:
        warnings.warn(f"{name}: {doubt}", stacklevel=3)
    return spread


def _text_batches(
    source: Source,
    lengths: Sequence[int],
    values: Values | None,
    stated: bool,
    name: str,
    cut: Cut,
    received: bool,
) -> Iterator[Frames]:
    advice = "for a binary stream give --raw float32, int8, uint8 or packed"
    chunks = line_chunks(source, advice + "; `decode` takes complex64 with --symbols" * received)
    soft, head = None if values is None else values != "bits", b""

    def remembered() -> Iterator[bytes]:
        nonlocal head
        for chunk in chunks:
            if len(head) < _HEAD_BYTES:
                head += chunk[: max(lengths) + _HEAD_BYTES]
            yield chunk

    try:
        lines, again = look_ahead(remembered())
        spread = _spread(
            line_widths(lines, lengths, soft), {n: n for n in lengths}, stated, name, cut
        )
        frame_lengths = [spread.size] if spread else lengths
        parser = LineParser(frame_lengths, soft, spread, received)
        batches: Iterator[Frames] = chain(parsed_lines(again(), parser.parse, cut), parser.finish())
        if (first := next(batches, None)) is None:
            raise _no_frames(lengths, cut)
        batches = chain([first], batches)
        if parser.is_column or spread:
            layout = "its lines joined" if spread else "one value a line"
            batches = joined(batches, frame_lengths[0], cut, layout)
            batches = batches if values else refuse_bits_among_llrs(batches)
        yield from batches
    except InputError as error:
        if looks_like_hex(head, lengths):
            raise InputError(f"{error}; {_HEX_ADVICE}") from None
        raise
    if looks_like_hex(head, lengths):
        cut.advice = _HEX_ADVICE


def frames_wanted(dtype: np.dtype[Any], length: int, values: Values | None) -> int:
    """How many frames keep a decoder's lanes full, as far as a bound on memory allows."""
    is_bits = dtype.kind in "bu" and values in (None, "bits")
    return min(4096, 2**25 // length) if is_bits else min(64, 2**22 // length)


def _numbers(
    batches: Iterator[Frames], values: Values | None, signed: bool, silence: Silence
) -> Iterator[Frames]:
    """Frames as bits or soft values. ``signed`` is whether their type is one that LLRs come in."""
    if values is None and signed:
        return refuse_bits_among_llrs(inferred_frames(batches, silence))
    return stated_frames(batches, soft=values not in (None, "bits"))


def _raw_batches(
    source: Source, length: int, raw: Raw, values: Values | None, cut: Cut, received: bool
) -> Iterator[Frames]:
    size, text = (packed_size(length), _BIT_TEXT) if raw == "packed" else (length, NUMERIC_TEXT)
    if source.peek(1) == NPY_MAGIC[:1] and source.peek(6) == NPY_MAGIC + b"PY":
        raise InputError("this is a .npy file, not a raw stream; leave --raw out")
    if text.fullmatch(source.peek(min(size, 256))):
        raise InputError("this is text, not a raw stream; leave --raw out")
    if raw == "packed":
        return unpacked_batches(records(source, np.dtype("u1"), size, cut), length)
    dtype = np.dtype("u1" if (raw, values) == ("int8", "unsigned") else _RAW_TYPES[raw])
    batches = records(source, dtype, length, cut, frames_wanted(dtype, length, values))
    # Raw streams come from receivers, whereas arrays and text often hold bits as floats.
    return _numbers(batches, values, dtype.kind != "u", "llr" if received else None)


def _npy_batches(
    source: Source,
    path: PathLike,
    lengths: Sequence[int],
    values: Values | None,
    cut: Cut,
    received: bool,
) -> Iterator[Frames]:
    header = read_header(source)
    if header.dtype.kind == "c":
        raise InputError("the array is complex; give --symbols to decode, or save bits or LLRs")
    header.check_numbers()
    if len(header.shape) not in (1, 2):
        raise InputError(f"frames are the rows of a 2-D array, not of a {len(header.shape)}-D one")
    count, length = (1, *header.shape)[-2:]
    is_vector = length not in lengths and 1 in (count, length)
    if cut.keeps_rest and (is_vector or not header.fortran_order):
        count, length = -(-count * length // lengths[0]), lengths[0]
        header = header._replace(fortran_order=False)
    elif is_vector and (count * length % lengths[0] == 0 or count * length > max(lengths)):
        # A vector is frames end to end, like a raw stream.
        count, length = count * length // lengths[0], lengths[0]
        header = header._replace(fortran_order=False)
    if count == 0:
        return
    if length not in lengths:
        fix = "transpose the array" if count in lengths else "give one frame a row"
        raise InputError(f"a frame must have {spell_lengths(lengths)} values, not {length}; {fix}")
    if header.fortran_order and count > 1:
        batches = column_major(source, path, header)
    else:
        wanted = frames_wanted(header.dtype, length, values)
        batches = records(source, header.dtype, length, cut, wanted)
    left = count
    for batch in _numbers(batches, values, header.dtype.kind == "f", "bits" if received else None):
        left -= len(batch)
        if left < 0:
            raise InputError(f"the file goes on after its {count} frames; save one array in it")
        yield batch
    if left:
        fault = f"the file is cut short: {left} of its {count} frames are missing"
        cut.found(fault, "copy it again")


def column_major(source: Source, path: PathLike, header: Header) -> Iterator[Frames]:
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
