"""5G NR's code blocks from the encoder on: 3GPP TS 38.212, 5.3.2, 5.4.2 and 5.5."""

from collections.abc import Sequence

import numpy as np

from ..codes.code import Code
from ..decoders.success import Flags
from ..errors import InputError
from ..frames import Bits
from ..standards.nr import CORE_ROWS, MESSAGE_COLUMNS, PUNCTURED_COLUMNS, block_code
from .coding import Coding
from .wiring import Places, Wiring

# Table 5.4.2.1-2: where each redundancy version starts in a whole buffer, in block columns.
STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}


class NrCoding(Coding):
    """Blocks of ``k`` bits, with their fillers, on a whole base graph of this lifting ``size``.

    Past the core, each block row has a block column of parity to itself. A receiver drops the rows
    behind the last such column that it has heard of.
    """

    def __init__(self, graph: int, size: int, k: int, blocks: int) -> None:
        self.graph, self.size = graph, size
        super().__init__(
            "LDPC, with the fillers as zeros (5.3.2)", block_code(graph, size, k), k, blocks
        )

    def needed_bits(self, heard: Flags) -> int:
        reached = len(heard) - int(heard[::-1].argmax())
        return self.size * max(-(-reached // self.size), MESSAGE_COLUMNS[self.graph] + CORE_ROWS)

    def decoded_code(self, heard: Flags) -> Code:
        return block_code(self.graph, self.size, self.k, heard.tobytes())

    def may_be_right(self, code: Code, words: Bits) -> Flags:
        # A later check also fails if only its own parity bit is wrong, which harms no message.
        # The core's checks keep a short CRC from passing one failed block in 65,536.
        return np.asarray(~code.syndrome(words)[:, : CORE_ROWS * self.size].any(axis=1))


class CircularBuffer:
    """The bits of a codeword after its first two block columns, or the first ``limit`` of them."""

    def __init__(self, coding: NrCoding, limit: int | None) -> None:
        self._coding, self._first = coding, PUNCTURED_COLUMNS * coding.size
        self._whole = coding.code.n - self._first
        self.length = min(limit or self._whole, self._whole)
        least = MESSAGE_COLUMNS[coding.graph] * coding.size - self._first + 1
        if self.length < least:
            raise InputError(
                f"ncb={limit} leaves no parity in the buffer; it must be at least {least:,}, and "
                f"the whole buffer has {self._whole:,}"
            )

    def start(self, version: int) -> int:
        """k0, at which a redundancy version begins."""
        size = self._coding.size
        return STARTS[self._coding.graph][version] * self.length // self._whole * size

    def _order(self, version: int) -> Places:
        """One turn round the buffer, as bits of the codeword, without the fillers."""
        coding, start = self._coding, self._first + self.start(version)
        end = self._first + self.length
        parity = MESSAGE_COLUMNS[coding.graph] * coding.size
        spans = (start, coding.k), (max(start, parity), end)
        spans_before = (self._first, min(start, coding.k)), (parity, start)
        return np.concatenate([np.arange(*span, dtype=np.int32) for span in spans + spans_before])

    def rate_matching(self, versions: Sequence[int], sizes: Sequence[Sequence[int]]) -> Wiring:
        """Each redundancy version in turn, with ``sizes`` bits from each block (5.4.2.1)."""
        word = self._coding.code.n
        sources = [
            (order[:size] if size <= len(order) else np.resize(order, size)) + block * word
            for order, own in zip(map(self._order, versions), sizes, strict=True)
            for block, size in enumerate(own)
        ]
        summary = "bit selection from the circular buffer (5.4.2.1)"
        return Wiring("matched", summary, self._coding.length, np.concatenate(sources))
