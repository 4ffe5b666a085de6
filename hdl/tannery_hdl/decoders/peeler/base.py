"""What the peeler cores share: their streams, status and model."""

from typing import Any

import numpy as np
from amaranth import Value
from amaranth.utils import ceil_log2

from tannery_model import ERASED, Code, Encoder, SimplexDecoder
from tannery_model.decoders.success import SuccessRule
from tannery_model.frames import Frames, hard_bits, received_frames

from ...contract.block import UNCORRECTABLE, Difficulty
from ...contract.core import Core
from ...contract.cost import Memory, Traffic
from ...contract.interface import Status, StatusField
from ...contract.streams import FrameFormat, Items


class PeelingCore(Core):
    """`SimplexDecoder` run to a standstill. An item is a symbol and its erasure mask."""

    architecture: str

    def __init__(self, code: Code, width: int) -> None:
        bits = code.field.bits
        layout = FrameFormat(code.n, (("symbol", bits), ("erased", bits)), width)
        super().__init__(
            "peeler",
            code,
            layout,
            layout,
            success="the frame is complete: every bit is known, and shortened ones are 0",
            stalled=StatusField(1, "some bits stay erased"),
            inconsistent=StatusField(1, "the received bits contradict a check or a shortened bit"),
        )
        self.unknown_item, self.zero_item = (code.q - 1) << bits, 0
        self._checks = code.matrix[np.flatnonzero(code.graph.check_degrees)]

    @property
    def settings(self) -> dict[str, Any]:
        return {"architecture": self.architecture, "width": self.input_format.lanes}

    @property
    def pauses(self) -> int:
        return 0

    def _graph_memories(self, edge_bits: int, column_bits: int) -> list[Memory]:
        """The ROMs of the graph, given the further bits in their words, and the queue of checks."""
        (checks, symbols), edges = self._checks.shape, self._checks.nnz
        span = ceil_log2(edges) + ceil_log2(int(self.code.graph.check_degrees.max()))
        return [
            Memory(ceil_log2(symbols) + edge_bits, edges, "rom"),
            Memory(span, checks, "rom"),
            Memory(ceil_log2(edges), symbols, "rom"),
            Memory(ceil_log2(checks) + column_bits, edges, "rom"),
            Memory(1, checks),
            Memory(ceil_log2(checks), checks),
        ]

    def _visit_terms(self, traffic: Traffic, overhead: int) -> dict[str, float]:
        """Each check is visited once, and again as its erased symbols gain their bits."""
        degrees, bits = np.diff(self._checks.indptr), self.code.field.bits
        # A change brings up all of a symbol's checks but the one that made it.
        others = 1 - 1 / np.bincount(self._checks.indices)[self._checks.indices]
        all_again = 2 * float(np.repeat(degrees + overhead, degrees) @ others)
        return {
            "first visits": float(np.sum(degrees + overhead)),
            "visits for symbols": all_again * (1 - (1 - traffic.erased) ** bits) / 4,
            "visits for bits": all_again * traffic.erased * bits / 4,
        }

    def to_items(self, frames: Frames) -> Items:
        return self._whole_items(hard_bits(received_frames(self.code, frames)))

    def raw_items(self, llrs: Frames) -> Items:
        return self._whole_items(hard_bits(llrs))

    @property
    def on_success(self) -> str:
        if not self.code.shortened:
            return ""
        return (
            "Give each shortened symbol as a known 0. A frame that is completed with any other "
            "value there is `inconsistent`, though its word is not erased."
        )

    def _whole_items(self, bits: Frames) -> Items:
        field = self.code.field
        erased = field.to_symbols(bits == ERASED).astype(np.uint16)
        return np.asarray(field.to_symbols(bits == 1) | erased << field.bits, np.uint16)

    def to_bits(self, items: Items) -> Frames:
        field = self.code.field
        values, erased = field.to_bits(items % field.order), field.to_bits(items >> field.bits)
        return np.where(erased, np.uint8(ERASED), values)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        # The core goes by its items alone, also where the code is shortened.
        result = SimplexDecoder(self.code.mother).reference(self.to_bits(frames))
        names = "success", "stalled", "inconsistent"
        status = [{n: int(getattr(result, n)[i]) for n in names} for i in range(len(frames))]
        SuccessRule(self.code).judge(result)
        for each, success in zip(status, result.success.tolist(), strict=True):
            if each["success"] and not success:
                each.update(success=0, inconsistent=1)
        return self._whole_items(result.words), status

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        code, limit = self.code, 1 - self.code.k / self.code.n
        words = Encoder(code).encode(generator.integers(0, 2, (count, len(code.information_bits))))
        shares = {"clean": (0, 0), "correctable": (0.4, 0.8)}
        low, high = (shares | dict.fromkeys(UNCORRECTABLE, (0.8, 1.3)))[difficulty]
        erased = generator.random(words.shape) < limit * generator.uniform(low, high, (count, 1))
        if difficulty in UNCORRECTABLE:
            # Every other frame has a few wrong bits instead, and erasures enough to spread them.
            words[1::2] ^= generator.random(words[1::2].shape) < 3 / code.bits
            erased[1::2] &= generator.random(words[1::2].shape) < 0.6
        items = self._whole_items(np.where(erased, ERASED, words))
        noise = generator.integers(0, code.q, items.shape, np.uint16)
        return items | noise & items >> code.field.bits

    def _report(
        self, misframed: Value, incomplete: Value, inconsistent: Value, one_in_shortened: Value
    ) -> list[Any]:
        """The statements that fill in the status."""
        if self.code.shortened:
            inconsistent = inconsistent | one_in_shortened & ~incomplete
        success, stalled = ~incomplete & ~inconsistent, incomplete & ~inconsistent
        return self._set_status(success, misframed, stalled=stalled, inconsistent=inconsistent)
