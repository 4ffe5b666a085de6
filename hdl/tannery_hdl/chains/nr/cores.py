"""The two ends of `nr-cb`."""

import dataclasses
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from amaranth import Module, Value
from amaranth.lib import stream
from numpy.typing import ArrayLike, NDArray

from tannery_model import InputError, transmit
from tannery_model.chains.nr import CRC24B
from tannery_model.chains.pattern import ChainPattern
from tannery_model.decoders.fixed_point import quantized
from tannery_model.frames import Frames
from tannery_model.standards.nr import PUNCTURED_COLUMNS

from ...contract.block import Block, Difficulty
from ...contract.cost import Cost, Memory
from ...contract.interface import Status
from ...contract.row import Link
from ...contract.streams import FrameFormat, Items
from ...decoders.min_sum.programmable.core import ProgrammableMinSumCore
from ...encoding.programmable.core import ProgrammableEncoderCore
from ...logic import bundle
from ...parts.skid import SkidBuffer
from ..ends import PAYLOAD_BYTE, SENT_BYTE, Receiver, Transmitter
from ..settling import Number
from ..stage import BYTE, Quantity, whole_beats
from ..stages.columns import Columns
from ..stages.interleaver import Interleaver
from ..stages.octets import FromBytes, ToBytes
from ..stages.parity import ParityAttacher
from ..stages.regrouping import Packer
from .accumulator import LARGEST, SOFT_BITS
from .blocks import LANES, BlockControls, Graph
from .crc_check import CrcCheck
from .harq import ReceiverControls
from .recovery import RateRecovery, signed_soft
from .scaler import SOFT_SCALE, Scaler
from .soft_output import SoftOutput, queue_depth

_SOFT_BIT = (
    f"a bit's LLR, log P(0)/P(1), times {SOFT_SCALE}: rounded, saturated and in two's complement, "
    "with any value allowed. Give 0 for a bit that was not heard"
)
_PAYLOAD = "A payload has `k` bits, or 24 fewer with a CRC."


def _columns(known: Mapping[str, Quantity]) -> Columns:
    return Columns(*(known[name] for name in Columns._fields))


class NrTransmitter(Transmitter):
    """From a code block's payload to the bits that are sent, both as bytes.

    Args:
        encoder: It holds the ``graphs``, and gives only the bits that are sent.
    """

    controls: BlockControls

    def __init__(
        self, pattern: ChainPattern, graphs: Sequence[Graph], encoder: ProgrammableEncoderCore
    ) -> None:
        controls = BlockControls(pattern, graphs)
        known, orders = controls.quantities, [range(qm) for qm in controls.qm_values]
        payload, crc, sent = known["payload_bits"], known["crc"], known["sent_bits"]
        summary = "bit selection and interleaver (5.4.2)"
        blocks: list[Block] = [
            FromBytes(payload),
            encoder,
            Interleaver(summary, orders, known["order"], _columns(known), known["stored"], sent),
            ToBytes(sent),
        ]
        if crc.most:
            is_whole = payload.is_fixed and payload.most % 8 == 0
            blocks.insert(
                1, ParityAttacher("crc", "CRC24B (5.2.2)", [1, CRC24B], crc, payload, is_whole)
            )
        super().__init__(controls, blocks, encoder)

    @property
    def meanings(self) -> dict[str, str]:
        return {"byte": SENT_BYTE}

    @property
    def on_frames(self) -> str:
        return (
            f"{_PAYLOAD} An input frame is those as bytes, and an output frame the `e` bits that "
            "are sent. The spare low bits of a last byte are ignored on input and zero on output."
        )

    def _extreme_words(self) -> list[int]:
        return self.controls.extreme_words()


class NrReceiver(Receiver):
    """From the soft bits of a code block to its payload, and to their sums for a later try.

    Args:
        decoder: It holds the ``graphs``, takes only the bits that are sent, and gives the message.
        harq: Whether soft bits of earlier transmissions can come in, and their sums go out.
    """

    controls: ReceiverControls
    succeeds_if = (
        "without a CRC, `codeword` is set. With one, it holds; and unless `codeword` is set, the "
        "payload is not all zeros, which any CRC passes"
    )

    def __init__(
        self,
        pattern: ChainPattern,
        graphs: Sequence[Graph],
        decoder: ProgrammableMinSumCore,
        harq: bool = True,
    ) -> None:
        shape, self._has_harq = decoder.shape, harq
        controls = ReceiverControls(
            pattern, graphs, shape.arithmetic, shape.family.iterations, harq
        )
        known = controls.quantities
        payload, stored = known["payload_bits"], known["stored"]
        if harq:
            meaning = "how many sums there are: the `earlier` of the block's next transmission"
            self.echoes = MappingProxyType({"soft_bits": meaning})
        blocks = [
            RateRecovery(
                controls.qm_values, known["order"], _columns(known), known["earlier"], stored
            ),
            Scaler(controls.scales, shape.parameters.input_bits, known["scale"], stored),
            decoder,
            *[CrcCheck(known["crc"], payload)] * bool(known["crc"].most),
            ToBytes(payload),
            Packer(BYTE, LANES, known["payload_bytes"]),
        ]
        super().__init__(controls, blocks, decoder, harq=harq)

    @property
    def meanings(self) -> dict[str, str]:
        sums = ", or behind the payload a sum of soft bits" * self._has_harq
        return {"soft": _SOFT_BIT, "byte": PAYLOAD_BYTE + sums}

    @property
    def on_frames(self) -> str:
        payload = f"{_PAYLOAD} They leave as bytes, with zeros to fill up the last beat."
        if not self._has_harq:
            return f"An input frame is the `e` soft bits, in the order that was sent. {payload}"
        return (
            "An input frame is the `earlier` soft bits, with anything to fill up their last beat, "
            f"and then the `e` new ones in the order that was sent. {payload} With `sums`, the "
            "status's `soft_bits` sums follow, again in whole beats. They are the beginning of the "
            f"circular buffer without its fillers, and saturate at {LARGEST} and -{LARGEST}. To "
            "combine, keep those beats, and send them before the block's next transmission with "
            "`earlier` set to that `soft_bits`. A first transmission has `earlier` = 0."
        )

    def _most_output_beats(self) -> int:
        return whole_beats(self.controls.quantities["payload_bytes"].most, LANES)

    def _describe(self, word: int) -> None:
        super()._describe(word)
        self._payload_items, sums = self.output_format.items, self.quantities["sum_beats"] * LANES
        self.output_format = dataclasses.replace(
            self.output_format, items=self._payload_items + sums
        )

    def _names_in_status(self, members: Sequence[Block]) -> list[dict[str, str]]:
        names = super()._names_in_status(members)
        names[self.blocks.index(self.ldpc)]["success"] = "codeword"
        return names

    def _succeeds(self, status: Mapping[str, Any]) -> Number:
        is_vouched = status.get("crc_holds", 0) & (status.get("all_zeros", 0) ^ 1)
        return status.get("success", 1) & (status["codeword"] | is_vouched)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        payloads, statuses = super().model(frames)
        sums = np.pad(self._members[0].model(frames)[0], ((0, 0), (0, LANES)))
        return np.hstack([payloads, sums[:, : self.quantities["sum_beats"] * LANES]]), statuses

    def to_items(self, frames: ArrayLike, earlier: ArrayLike | None = None) -> Items:
        """Bits or LLRs in the order that was sent, and the `soft_bits_in` an earlier output."""
        fresh, count = (
            quantized(self._llrs(frames), SOFT_SCALE, LARGEST),
            self.quantities["earlier"],
        )
        kept = np.zeros((len(fresh), 0), np.int8) if earlier is None else np.atleast_2d(earlier)
        if kept.shape != (len(fresh), count):
            raise InputError(
                f"with earlier={count}, each frame needs so many soft bits from the core's output, "
                f"not {kept.shape[-1]}"
            )
        kept = FrameFormat(max(count, 1), (("soft", SOFT_BITS),)).checked(kept)
        padded = np.pad(kept.astype(np.int8), ((0, 0), (0, -count % LANES)))
        return np.hstack([padded, fresh]).view(np.uint8).astype(np.uint16)

    def soft_bits_in(self, items: Items) -> NDArray[np.int8]:
        """The sums in output frames, to keep for the next transmission."""
        if not self.quantities["sum_beats"]:
            raise InputError("these frames have no soft bits; set the control sums=1")
        sums = items[:, self._payload_items :][:, : self.quantities["soft_bits"]]
        return signed_soft(sums).astype(np.int8)

    def _sampled(
        self, payloads: Frames, difficulty: Difficulty, generator: np.random.Generator
    ) -> Items:
        """The earlier soft bits are those of the buffer's beginning, through heavy noise."""
        code, count = self.chain.code, self.quantities["earlier"]
        first = PUNCTURED_COLUMNS * self.chain.layout.facts["lifting_size"]
        buffer = np.setdiff1d(np.arange(first, code.n), code.shortened)[:count]
        llrs = transmit(self.chain.encode(payloads, "ldpc"), "awgn", 0, rate=0.5, seed=generator)
        earlier = quantized(llrs, SOFT_SCALE, LARGEST)[:, buffer]
        return self.to_items(self._received(payloads, difficulty, generator), earlier)

    def _extreme_words(self) -> list[int]:
        return self.controls.extreme_words()

    @property
    def _added_latency(self) -> int:
        return super()._added_latency + self._has_harq  # The cycle of `_registered`.

    @property
    def _added_period(self) -> int:
        return super()._added_period + self.quantities["sum_beats"]

    @property
    def cost(self) -> Cost:
        cost, most_beats = super().cost, self.controls.quantities["sum_beats"].most
        queue = [Memory(LANES * SOFT_BITS, queue_depth(most_beats))] * self._has_harq
        return cost._replace(memories=[*cost.memories, *queue])

    def _needed_after(self, place: int) -> set[str]:
        return super()._needed_after(place) | {"sum_beats"}

    def _add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        if not self._has_harq:
            super()._add_logic(m, source, sink)
            return
        most_beats = self.controls.quantities["sum_beats"].most
        m.submodules.soft_output = soft = SoftOutput(self.input_format, most_beats)
        link = self._add_block(m, 0, self._first_link(m, source))
        link = _through(m, link, soft.sums, soft.kept, soft.to_decoder)
        for place in range(1, len(self._built)):
            link = self._add_block(m, place, link)
        link = _registered(m, link)
        self._give(m, _through(m, link, soft.payload, soft.appended, soft.output), sink)


def _registered(m: Module, link: Link) -> Link:
    """The link behind a skid buffer. Its ``last`` comes out of block RAM, too late to steer by."""
    beat = {"data": link.beats.p.data, "last": link.beats.p.last}
    whole = bundle(m, "stored", **beat, sum_beats=link.controls["sum_beats"], **link.status)
    m.submodules.payload_skid = skid = SkidBuffer(stream.Signature(whole.shape()))
    m.d.comb += [skid.input.valid.eq(link.beats.valid), skid.input.p.eq(whole)]
    m.d.comb += link.beats.ready.eq(skid.input.ready)
    held = skid.output.p
    status = {name: held[name] for name in link.status}
    return Link(skid.output, {"sum_beats": held.sum_beats}, status)


def _through(
    m: Module, link: Link, into: stream.Interface, count: Value, out_of: stream.Interface
) -> Link:
    """Pass a link's beats through one side of a `SoftOutput`."""
    m.d.comb += [
        into.valid.eq(link.beats.valid),
        into.p.data.eq(link.beats.p.data),
        into.p.last.eq(link.beats.p.last),
        link.beats.ready.eq(into.ready),
        count.eq(link.controls["sum_beats"]),
    ]
    return link._replace(beats=out_of)
