"""`write_frames`: stream batches of frames to text, ``.npy`` or raw bytes."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO, Literal, get_args

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError
from ..files import PathLike
from ..frames import ERASED, Frames, as_frames, is_soft
from .packed_frames import hex_lines
from .sources import CHUNK_BYTES, blame, is_gzip_name, open_sink, split_name

Spelling = Literal["text", "hex", "packed", "uint8"]


def write_frames(path: PathLike, batches: Iterable[Frames], *, spelling: Spelling = "text") -> None:
    """Write a frame a line, or an array if the path ends in ``.npy``; ``-`` is standard output.

    Each batch is written as it comes. A file appears only once ``batches`` has ended well.
    Bits can have another ``spelling``, as `read_frames` takes it with ``hex`` or ``raw``.
    """
    as_array = split_name(path)[1] == ".npy"
    if spelling not in get_args(Spelling):
        raise InputError(f"frames are written as text, hex, packed or uint8, not {spelling!r}")
    if as_array and spelling != "text":
        with blame(path):
            raise InputError(f"a .npy file holds an array; give {spelling} frames another ending")
    with open_sink(path) as sink:
        if not as_array:
            for frames in _pieces(path, batches):
                with blame(path):
                    data = _spell(frames, spelling)
                sink.write(data)
                sink.flush()
        else:
            write_array(path, sink, map(_as_stored, _pieces(path, batches)))


def _pieces(path: PathLike, batches: Iterable[Frames]) -> Iterator[Frames]:
    """Checked frames of one length and kind, in pieces small enough to stay in the cache."""
    shape = None
    for batch in batches:
        # Only around our own checks: an error from ``batches`` already names its file.
        with blame(path):
            frames = as_frames(batch, *np.shape(batch)[-1:])
            shape = shape or (frames.shape[1], is_soft(frames))
            if shape != (frames.shape[1], is_soft(frames)):
                raise InputError("all frames of a file must have one length and kind")
        step = max(1, CHUNK_BYTES // max(1, frames[:1].nbytes))
        for start in range(0, len(frames), step):
            yield frames[start : start + step]


def _spell(frames: Frames, spelling: Spelling) -> bytes | memoryview:
    if spelling == "text":
        return _llr_lines(frames) if is_soft(frames) else _bit_lines(frames)
    if is_soft(frames) or (spelling != "uint8" and frames.max(initial=0) == ERASED):
        what = "LLRs" if is_soft(frames) else "erased bits"
        raise InputError(f"{spelling} frames cannot hold {what}; write text or .npy")
    if spelling == "hex":
        return hex_lines(frames)
    return (np.packbits(frames, axis=1) if spelling == "packed" else frames).tobytes()


def _bit_lines(frames: Frames) -> memoryview:
    chars = np.empty((len(frames), frames.shape[1] + 1), np.uint8)
    np.add(frames, np.uint8(ord("0")), out=chars[:, :-1])
    chars[:, -1] = ord("\n")
    if frames.max(initial=0) == ERASED:
        chars += (chars == ord("0") + ERASED) * np.uint8(ord("?") - ord("0") - ERASED)
    return chars.ravel().data


def _llr_lines(frames: Frames) -> bytes:
    # Nine digits give back every float32, and the sign tells LLRs of 0 and 1 from bits.
    line = " ".join(["%+.9g"] * frames.shape[1]) + "\n"
    return (line * len(frames) % tuple(frames.ravel().tolist())).encode()


def write_array(path: PathLike, sink: BinaryIO, pieces: Iterator[Frames]) -> None:
    """Stream arrays of one type into one ``.npy`` array, joined along their first axis."""

    def write_header(like: Frames, count: int) -> None:
        sink.seek(0)
        header = {
            "descr": like.dtype.str,
            "fortran_order": False,
            "shape": (count, *like.shape[1:]),
        }
        npy.write_array_header_1_0(sink, header)

    if not sink.seekable() or is_gzip_name(path):
        with blame(path):
            raise InputError("a .npy file cannot be streamed to gzip or a pipe; write text")
    # NumPy pads a header so that the count can grow in place.
    piece, count = np.empty((0, 0), np.uint8), 0
    for piece in pieces:
        if count == 0:
            write_header(piece, 0)
        sink.write(np.ascontiguousarray(piece).ravel().data)
        count += len(piece)
    write_header(piece, count)


def _as_stored(frames: Frames) -> Frames:
    with np.errstate(over="ignore"):
        return frames.astype("<f4", copy=False) if is_soft(frames) else frames
