"""Bytes in and out: files, pipes and gzip, and errors that say where they arose."""

import gzip
import io
import os
import select
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from ..errors import InputError
from ..files import PathLike, is_standard, standard_input, standard_output, whole_file

CHUNK_BYTES = 1 << 21
# Room for the wordiest list of MAX_EDGES entries, a non-binary alist.
MAX_MATRIX_BYTES = 1 << 29

_PIPE_BYTES = 1 << 16
_GATHER_SECONDS = 0.02
_BEST_DEFLATE_RATIO = 1032


class LineError(InputError):
    """A fault on one line of a text file. `blame` adds the file's name."""

    def __init__(self, line: Any, message: str) -> None:
        super().__init__(f"line {line}: {message}")
        self.line = line


class HeaderError(LineError):
    """The first line is the header of no format."""


class NoNumberMarkError(LineError):
    """A cell holds a dash or NaN, as the printed table of a base matrix does for a zero block."""


class RowLengthError(LineError):
    """A line has an empty cell, or another count of numbers than the header calls for."""


def input_name(path: PathLike) -> str:
    """What a message calls a file."""
    return "standard input" if is_standard(path) else os.fspath(path)


@contextmanager
def blame(path: PathLike) -> Iterator[None]:
    """Start the message of any `InputError` with the path."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{input_name(path)}: {error}") from None


def is_gzip_name(path: PathLike) -> bool:
    """Whether the path ends in ``.gz``."""
    return Path(path).suffix.lower() == ".gz"


def split_name(path: PathLike) -> tuple[str, str]:
    """The stem and the ending in lower case, both without any ``.gz``."""
    name = Path(Path(path).stem if is_gzip_name(path) else path)
    return name.stem, name.suffix.lower()


def check_bytes(count: int) -> None:
    """Refuse a matrix file, or an array in one, by its unpacked size."""
    if count > MAX_MATRIX_BYTES:
        raise InputError(
            f"the contents are past the limit of {MAX_MATRIX_BYTES >> 20} MiB; "
            "save a large matrix in a sparse format"
        )


class Source:
    """A stream that can be looked into before it is read, even if it is a pipe.

    Args:
        stream: A buffered binary stream.
        bounded: Whether to stop at `MAX_MATRIX_BYTES`. Frames may go on for ever.
        chunks: How many times `CHUNK_BYTES` to read at once.
    """

    def __init__(self, stream: Any, bounded: bool = False, chunks: int = 1) -> None:
        self.stream = stream
        self._size = chunks * CHUNK_BYTES
        self._bounded = bounded
        self._ahead = b""
        self._count = 0
        self._is_pipe = (
            os.name == "posix" and isinstance(stream, io.BufferedReader) and not stream.seekable()
        )

    def peek(self, size: int) -> bytes:
        """The next ``size`` bytes, or all that are left, without using them up."""
        while len(self._ahead) < size and (more := self._fetch()):
            self._ahead += more
        return self._ahead[:size]

    def read_some(self) -> bytes:
        """About a chunk, or less if a pipe has no more for now. Empty at the end."""
        data, self._ahead = self._ahead, b""
        return data or self._fetch()

    def read(self, size: int = sys.maxsize) -> bytes:
        """``size`` bytes, or all that are left. Memory follows the data, not the request."""
        parts = []
        while size > 0 and (data := self.read_some()):
            parts.append(data[:size])
            self._ahead = data[size:]
            size -= len(data)
        return b"".join(parts)

    def _fetch(self) -> bytes:
        try:
            data = self._gather() if self._is_pipe else self.stream.read(self._size)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("the compressed data is damaged or cut short") from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from None
        self._count += len(data)
        if self._bounded:
            check_bytes(self._count)
        return data

    def _gather(self) -> bytes:
        # A pipe hands over little at a time. A short wait gives a fast writer's reader large
        # batches, and does not hold up a slow writer's.
        data = bytearray(self.stream.read1(_PIPE_BYTES))
        # Windows cannot wait on a pipe.
        deadline = time.monotonic() + _GATHER_SECONDS * (sys.platform != "win32")
        while 0 < len(data) < self._size and (left := deadline - time.monotonic()) > 0:
            ready = select.select([self.stream], [], [], left)[0]
            if not ready or not (more := self.stream.read1(_PIPE_BYTES)):
                break
            data += more
        return bytes(data)


class _CutGzip:
    """Reads gzip as far as it goes. `gzip.GzipFile.read` would lose all of its last read."""

    def __init__(self, stream: gzip.GzipFile, on_cut: Callable[[], None]) -> None:
        self._stream, self._on_cut = stream, on_cut

    def read(self, size: int) -> bytes:
        data = bytearray()
        try:
            while len(data) < size and (more := self._stream.read1(size - len(data))):
                data += more
        except EOFError:
            self._on_cut()
        return bytes(data)


def _check_stated_size(file: BinaryIO) -> None:
    """Refuse a file by its size, or by the one that gzip notes in its last four bytes."""
    size = file.seek(0, os.SEEK_END)
    check_bytes(size)
    file.seek(0)
    if size > 4 and file.read(2) == b"\x1f\x8b":
        file.seek(-4, os.SEEK_END)
        stated = int.from_bytes(file.read(4), "little")
        if MAX_MATRIX_BYTES < stated <= size * _BEST_DEFLATE_RATIO:
            raise InputError(
                f"the file unpacks past the limit of {MAX_MATRIX_BYTES >> 20} MiB, or is cut short"
            )
    file.seek(0)


@contextmanager
def open_source(
    path: PathLike,
    *,
    bounded: bool = False,
    unpack: bool = True,
    chunks: int = 1,
    on_cut: Callable[[], None] | None = None,
) -> Iterator[Source]:
    """Open a file, or standard input for ``-``, and see through gzip if ``unpack`` allows.

    Compressed data that stops short is a fault, unless there is an ``on_cut`` to call.
    """
    with ExitStack() as stack:
        if is_standard(path):
            file = standard_input()
        else:
            try:
                file = stack.enter_context(Path(path).open("rb"))
            except (OSError, ValueError) as error:
                raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
            if bounded and Path(path).is_file():
                _check_stated_size(file)
        source = Source(file, bounded, chunks)
        if unpack and source.peek(2) == b"\x1f\x8b":
            unpacked = stack.enter_context(gzip.GzipFile(fileobj=cast(Any, source), mode="rb"))
            source = Source(_CutGzip(unpacked, on_cut) if on_cut else unpacked, bounded, chunks)
        yield source


@contextmanager
def open_sink(path: PathLike) -> Iterator[BinaryIO]:
    """Open standard output for ``-``, or a file that appears only whole, gzipped for ``.gz``."""
    with standard_output() if is_standard(path) else whole_file(path) as file:
        if not is_gzip_name(path):
            yield file
            return
        # No name and no time, so that the same contents give the same bytes.
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            yield cast(BinaryIO, packed)
