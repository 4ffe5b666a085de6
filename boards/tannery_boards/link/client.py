"""The host's end of the link."""

import json
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from tannery_hdl import Core
from tannery_hdl.core import Status
from tannery_hdl.streams import Items
from tannery_model import InputError, TanneryError

from .protocol import BUFFER_BYTES, DAMAGED, FLAG, Kind, Packet, frame_payload, identity, read_reply

_ATTEMPTS = 6
_LONGEST_REPLY = 1 << 21


class LinkError(TanneryError):
    """The board does not answer properly."""


class Port(Protocol):
    """A serial line."""

    def write(self, data: bytes) -> None:
        """Send bytes."""

    def read(self) -> bytes:
        """Wait for bytes. None come back if the board has had time to answer and is silent."""


class _Request(NamedTuple):
    place: int
    sequence: int
    size: int


class Client:
    """Sends frames to a board, once it is sure that the board holds ``core``.

    Attributes:
        retries: How many requests had to be sent again.
    """

    def __init__(self, port: Port, core: Core) -> None:
        self.core, self.retries = core, 0
        self._port, self._sequence, self._received = port, 0, bytearray()
        theirs, ours = self.identify(), identity(core)
        facts = [{**side, **side.get("settings", {}), "settings": None} for side in (theirs, ours)]
        for key in facts[1] | facts[0]:
            found, wanted = (str(side.get(key))[:40] for side in facts)
            if facts[0].get(key) != facts[1].get(key):
                raise InputError(
                    f"the board holds another bitstream: its {key} is {found}, not {wanted}; "
                    "give the options that it was built with, or flash it again"
                )

    def identify(self) -> dict[str, Any]:
        """What the board says of itself."""
        (reply,) = self._exchange(Kind.IDENTIFY, [b""])
        try:
            return dict(json.loads(reply))
        except (ValueError, TypeError):
            raise LinkError(
                "the board's identity is unreadable; is it a Tannery bitstream?"
            ) from None

    def run(self, frames: Items) -> tuple[Items, list[Status]]:
        """The core's output frames and their status."""
        payloads = [frame_payload(self.core, frame) for frame in frames]
        replies = [read_reply(self.core, reply) for reply in self._exchange(Kind.FRAME, payloads)]
        return np.array([items for items, _ in replies]), [status for _, status in replies]

    def _exchange(self, kind: Kind, payloads: Sequence[bytes]) -> list[bytes]:
        """Each payload's reply. As many requests are on their way as the board has room for."""
        unsent, pending = deque(range(len(payloads))), deque[_Request]()
        replies: dict[int, bytes] = {}
        attempts = Counter[int]()

        def ask_again(count: int) -> None:
            for request in reversed([pending.popleft() for _ in range(count)]):
                if attempts[request.place] == _ATTEMPTS:
                    raise LinkError(
                        f"no good reply after {_ATTEMPTS} tries; check the port, --baud, "
                        "and that the board has been flashed"
                    )
                unsent.appendleft(request.place)
                self.retries += 1

        strays = 0
        while unsent or pending:
            while unsent:
                data = Packet(kind, self._sequence, payloads[unsent[0]]).encode()
                if (
                    pending
                    and sum(r.size for r in pending) - pending[0].size + len(data) > BUFFER_BYTES
                ):
                    break
                attempts[unsent[0]] += 1
                pending.append(_Request(unsent.popleft(), self._sequence, len(data)))
                self._sequence = (self._sequence + 1) % 256
                self._port.write(data)

            stuffed = self._next_packet()
            reply, expected = Packet.decode(stuffed or b""), [r.sequence for r in pending]
            if reply and reply.kind == kind and reply.sequence in expected:
                ask_again(expected.index(reply.sequence))  # Replies keep their order.
                replies[pending.popleft().place], strays = reply.payload, 0
            elif reply and reply.kind & DAMAGED and reply.sequence == expected[0]:
                ask_again(1)
            elif stuffed is None or (strays := strays + 1) % 64 == 0:
                ask_again(len(pending))
        return [replies[place] for place in range(len(payloads))]

    def _next_packet(self) -> bytes | None:
        """The bytes up to the next flag, or None if the line falls silent or only babbles."""
        while (end := self._received.find(FLAG)) < 0:
            data = self._port.read()
            if not data or len(self._received) > _LONGEST_REPLY:
                self._received.clear()
                return None
            self._received += data
        packet = bytes(self._received[:end])
        del self._received[: end + 1]
        return packet
