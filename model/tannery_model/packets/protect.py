"""From a file to packets."""

import io
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np
from blake3 import blake3

from ..errors import InputError
from .block_code import block_code
from .layout import Layout, sealed

DEFAULT_PACKET_SIZE, DEFAULT_RATE = 1280, 0.5


def protect(
    source: bytes | BinaryIO,
    *,
    packet_size: int = DEFAULT_PACKET_SIZE,
    rate: float = DEFAULT_RATE,
    rounds: Sequence[int] = (0,),
) -> Iterator[bytes]:
    """The packets of a file, block by block. Memory holds one block.

    Args:
        source: The content, or a file that can seek: it is read once for its hash, and then again.
        packet_size: The most bytes of payload in a packet. Its header and checksum add 63.
        rate: Source packets over all packets of round 0.
        rounds: Round 0 is the source and its repair packets. Each of rounds 1 to 57 is a sixth as
            many new repair packets, which can be made at any time with the same other arguments.
    """
    stream = io.BytesIO(source) if isinstance(source, bytes | bytearray | memoryview) else source
    start, digest = stream.tell(), blake3()
    while chunk := stream.read(1 << 20):
        digest.update(chunk)
    layout = Layout.choose(digest.digest(), stream.tell() - start, packet_size, rate)
    numbers = sorted({number for round_ in rounds for number in layout.numbers(round_)})
    stream.seek(start)
    return _packets(stream, layout, numbers)


def _packets(stream: BinaryIO, layout: Layout, numbers: list[int]) -> Iterator[bytes]:
    sources, digest = layout.source_packets, blake3()
    repairs = np.array([number for number in numbers if number >= sources], np.intp)
    solution = block_code(layout.message_symbols, layout.checks).solve(np.arange(sources), repairs)
    assert solution is not None  # The source packets are the message.
    for block in range(layout.blocks):
        content = stream.read(layout.block_size)
        digest.update(content)
        padded = np.frombuffer(content.ljust(layout.block_size, b"\0"), np.uint8).reshape(
            sources, -1
        )
        rows = padded.ctypes.data + layout.packet_size * np.arange(sources)
        payloads = [
            *padded[: len(numbers) - len(repairs)],
            *solution.apply(rows, layout.packet_size),
        ]
        for number, payload in zip(numbers, payloads, strict=True):
            yield sealed(layout.header(block, number), payload.data)
    if digest.digest() != layout.file_hash:
        raise InputError("the file changed while it was being read; protect it again")
