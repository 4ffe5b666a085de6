"""From the packets that arrived to the file."""

import ctypes
import io
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from blake3 import blake3
from numba import njit
from numpy.typing import NDArray

from ..erasure.recipes import Addresses
from ..errors import InputError, TanneryError
from ..field import Symbols
from ..files import PathLike, whole_file
from ..simd.lanes import byte_at
from .block_code import block_code
from .inbox import Inbox
from .layout import BLOCK_BYTES, HEADER_BYTES, MAGIC, Layout

# In CPython, which Numba needs anyway, `id` is an address and the content of bytes lies behind it.
_CONTENT_OFFSET = (ctypes.cast(ctypes.c_char_p(MAGIC), ctypes.c_void_p).value or 0) - id(MAGIC)


class RecoveryError(TanneryError):
    """The packets do not give the file."""


@dataclass(frozen=True)
class Recovery:
    """What `recover_file` found.

    Attributes:
        size: The file's length in bytes.
        file_hash: Its hash, which has been checked.
        packets: The distinct packets of the file that arrived.
        rebuilt: The source packets that did not.
        duplicates: Packets that came again.
        damaged: Packets that failed their checksum or could not be read.
        foreign: Packets of other files.
    """

    size: int
    file_hash: str
    packets: int
    rebuilt: int
    duplicates: int
    damaged: int
    foreign: int


def recover(packets: Iterable[bytes], *, file_hash: str = "") -> bytes:
    """The content of the file that most of the packets belong to.

    Packets may come in any order, twice, damaged or from another file. ``file_hash`` picks a file
    by the first digits of its BLAKE3 hash. Raises `RecoveryError` if too few packets came.
    """
    content = io.BytesIO()
    _recover(packets, content, file_hash)
    return content.getvalue()


def recover_file(packets: Iterable[bytes], path: PathLike, *, file_hash: str = "") -> Recovery:
    """`recover` into a file, which appears only if its hash is right. Memory stays bounded."""
    with whole_file(path) as stream:
        return _recover(packets, stream, file_hash)


def _recover(packets: Iterable[bytes], stream: BinaryIO, file_hash: str) -> Recovery:
    with closing(Inbox()) as inbox:
        inbox.add(packets)
        layout = _choose_file(inbox, file_hash.lower())
        if inbox.files[layout] < (least := layout.blocks * layout.source_packets):
            raise _too_few(f"{inbox.files[layout]:,} came, and the file needs {least:,} or more")
        digest, distinct, rebuilt = blake3(), 0, 0
        for block in range(layout.blocks):
            source, numbers = _rebuild(layout, block, inbox.block(layout, block))
            content = source.ravel()[: layout.file_size - block * layout.block_size].data
            digest.update(content)
            stream.write(content)
            distinct += len(numbers)
            rebuilt += len(source) - int(np.searchsorted(numbers, len(source)))
    if digest.digest() != layout.file_hash:
        raise RecoveryError("the rebuilt file has the wrong hash; a packet must have been altered")
    ours = inbox.files[layout]
    others = ours - distinct, inbox.damaged + inbox.newer, inbox.files.total() - ours
    return Recovery(layout.file_size, digest.hexdigest(), distinct, rebuilt, *others)


def _choose_file(inbox: Inbox, file_hash: str) -> Layout:
    files = [
        pair for pair in inbox.files.most_common() if pair[0].file_hash.hex().startswith(file_hash)
    ]
    if not files and inbox.newer:
        raise InputError("the packets are of a newer format; upgrade Tannery")
    if not files:
        raise _too_few(f"none that is intact belongs to {file_hash or 'a file'}")
    rivals = sorted(
        {layout.file_hash.hex()[:12] for layout, count in files if count == files[0][1]}
    )
    if len(rivals) > 1:
        raise InputError(
            f"as many packets belong to {rivals[0]} as to {rivals[1]}; choose one with --hash"
        )
    return files[0][0]


def _too_few(reason: str) -> RecoveryError:
    return RecoveryError(f"too few packets: {reason}; make more with protect --more")


def _rebuild(layout: Layout, block: int, packets: list[bytes]) -> tuple[Symbols, NDArray[np.intp]]:
    """A block's source payloads, and the numbers of the distinct packets that came."""
    code, sources = block_code(layout.message_symbols, layout.checks), layout.source_packets
    # Packets are read where they lie: copying them together would cost as much as the XORs.
    addresses = np.fromiter(map(id, packets), np.int64, len(packets)) + _CONTENT_OFFSET
    numbers = _numbers(addresses)
    known = numbers < len(code.positions)
    addresses, numbers = addresses[known], numbers[known]
    distinct = np.flatnonzero(np.bincount(numbers))
    solution = code.solve(numbers, np.arange(sources)) if len(distinct) >= sources else None
    if solution is None:
        raise _too_few(
            f"block {block + 1} of {layout.blocks} has {len(distinct):,}, and needs a little over "
            f"{max(sources, len(distinct)):,}"
        )
    return solution.apply(addresses + HEADER_BYTES, layout.packet_size), distinct


@njit(cache=True)
def _numbers(packets: Addresses) -> NDArray[np.intp]:
    """Each packet's number in its block."""
    numbers = np.zeros(len(packets), np.intp)
    for index, address in enumerate(packets):
        for byte in range(HEADER_BYTES - BLOCK_BYTES):
            numbers[index] |= np.intp(byte_at(address + BLOCK_BYTES + byte)) << 8 * byte
    return numbers
