"""The link's messages, as the host writes and reads them.

A packet is a kind, a sequence number, a payload and a CRC-32, in the byte stuffing of RFC 1662.
The board answers each request with one reply that repeats its kind and number. Cores keep nothing
between frames, so a host recovers from any loss by asking again; or where a core does, as for an
unframed stream, by sending that whole stream again.
"""

import json
import zlib
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from tannery_hdl import Block
from tannery_hdl.contract.streams import Items

VERSION = 1
DEFAULT_BAUD = 1_000_000
FLAG, ESCAPE, ESCAPE_MASK = 0x7E, 0x7D, 0x20
DAMAGED = 0x80  # Set in a reply's kind if the request was short, corrupt or named nothing.
BUFFER_BYTES = 256  # What a host may send beyond the oldest request that has no reply yet.


class Kind(IntEnum):
    """What a request asks for."""

    IDENTIFY = 0
    FRAME = 1  # With controls of 0, if the core has any.
    NUMBERED_FRAME = 3  # Its control word comes first. Only a core with controls takes it.


class Packet(NamedTuple):
    """A request or a reply."""

    kind: int
    sequence: int
    payload: bytes = b""

    def encode(self) -> bytes:
        """The bytes on the wire. The first flag cuts off whatever came before."""
        body = bytes([self.kind, self.sequence]) + self.payload
        body += zlib.crc32(body).to_bytes(4, "little")
        for special in (ESCAPE, FLAG):
            body = body.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPE_MASK]))
        return bytes([FLAG]) + body + bytes([FLAG])

    @classmethod
    def decode(cls, stuffed: bytes) -> "Packet | None":
        """The packet in the bytes between two flags, or None if they are damaged."""
        for special in (FLAG, ESCAPE):
            stuffed = stuffed.replace(bytes([ESCAPE, special ^ ESCAPE_MASK]), bytes([special]))
        body, check = stuffed[:-4], stuffed[-4:]
        if len(body) < 2 or zlib.crc32(body) != int.from_bytes(check, "little"):
            return None
        return cls(body[0], body[1], body[2:])


def identity(core: Block) -> dict[str, Any]:
    """What a board that holds ``core`` says of itself."""
    code = core.coded.code.fingerprint if core.coded else None
    facts = {"link": VERSION, "core": core.name, "code": code}
    return facts | {"settings": json.loads(json.dumps(core.settings))}


def word_bytes(core: Block) -> int:
    """The bytes of a control word in a request: two, unless it needs more."""
    return max(-(-core.controls.bits // 8), 2)


def count_bytes(core: Block) -> int:
    """The bytes, after the control word, that hold one less than the frame's beats.

    Only programmable cores and those of chains have them, whose lengths the link cannot look up.
    """
    return 0 if core.controls.lists_lengths else 3


def _join(beats: Sequence[int], width: int) -> int:
    return int("".join(f"{beat:0{width}b}" for beat in reversed(beats)), 2)


def frame_payload(core: Block, frame: Items) -> bytes:
    """An input frame: its beats end to end, lowest bit first."""
    layout = core.input_format
    size = -(-layout.beats * layout.beat_bits // 8)
    return _join(layout.pack(frame), layout.beat_bits).to_bytes(size, "little")


def frame_requests(variant: Block, frames: Items) -> tuple[Kind, list[bytes]]:
    """The kind and the payloads of the requests for frames of one of a core's `variants`."""
    payloads = [frame_payload(variant, frame) for frame in frames]
    if not any(words := variant.words_for(len(payloads))):
        return Kind.FRAME, payloads
    size = count_bytes(variant)
    count = (variant.input_format.beats - 1).to_bytes(size, "little") if size else b""
    heads = (word.to_bytes(word_bytes(variant), "little") + count for word in words)
    return Kind.NUMBERED_FRAME, [head + own for head, own in zip(heads, payloads, strict=True)]


def reply_payload(core: Block, frame: Items, status: dict[str, int]) -> bytes:
    """What a board answers when its core gives this output frame and status."""
    layout = core.output_format
    frame_bits = layout.beats * layout.beat_bits
    value = _join(layout.pack(frame), layout.beat_bits) | core.status_word(status) << frame_bits
    return value.to_bytes(-(-(frame_bits + core.status_layout.size) // 8), "little")


def read_reply(core: Block, payload: bytes) -> tuple[Items, dict[str, int]]:
    """An output frame and its status, which follows the last beat."""
    layout, value = core.output_format, int.from_bytes(payload, "little")
    width = layout.beat_bits
    beats = [value >> beat * width & (1 << width) - 1 for beat in range(layout.beats)]
    return layout.unpack(beats), core.read_status(value >> layout.beats * width)
