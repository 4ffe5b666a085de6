"""The two ends of `ccsds-tm`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal
from amaranth.lib import stream
from numpy.typing import ArrayLike

from tannery_model import Chain, InputError
from tannery_model.chains.pattern import ChainPattern
from tannery_model.decoders.fixed_point import quantized
from tannery_model.frames import Frames

from ...contract.block import UNCORRECTABLE, Block, Difficulty
from ...contract.controls import Controls
from ...contract.core import Core
from ...contract.row import Link, Row
from ...contract.streams import Items
from ...logic import lookup
from ..ends import PAYLOAD_BYTE, SENT_BYTE, Receiver, Transmitter
from ..stage import BIT, ZERO, Side, moves
from ..stages.either import Either
from ..stages.octets import FromBytes, ToBytes
from ..stages.regrouping import Packer
from ..stages.scrambler import Scrambler, negated
from ..stages.window import Window
from .c2 import C2Encoder
from .frames import FrameControls, ReceiverControls, block_bits
from .marker import MarkerAttacher
from .synchroniser import Synchroniser

_FEWEST_TO_SHIFT, _FEWEST_TO_DISTURB = 3, 6  # Of the pieces in a sample.


def _randomiser(controls: FrameControls, name: str, side: Side) -> list[Block]:
    known, summary = controls.quantities, f"{name} (10)"
    stage = Scrambler(
        name, summary, side, controls.registers, known["randomiser"], known["block_bits"]
    )
    return [stage] * any(controls.registers)


class CcsdsTransmitter(Transmitter):
    """From a transfer frame to the bits that are sent, both as bytes.

    Args:
        codes: C2 is the last, if it is among them.
        ar4ja: The encoder of the others, if there are any. It gives only the bits that are sent.
        width: The bits in a beat.
    """

    controls: FrameControls

    def __init__(
        self, pattern: ChainPattern, codes: Sequence[Chain], ar4ja: Core | None, width: int
    ) -> None:
        has_marker = {"yes": True, "no": False}.get(pattern.keys.get("marker", ""))
        controls = FrameControls(pattern, codes, has_marker)
        known, has_c2 = controls.quantities, codes[-1].keys["code"] == "c2"
        # A row by itself holds each frame whole, as the other encoders do.
        c2 = Row(C2Encoder(codes[-1], width)) if has_c2 else None
        ldpc = ar4ja or c2
        assert ldpc is not None
        coding: Block = ldpc
        if ar4ja and c2:
            coding = Either("encoders", "LDPC encoder (7.3, 7.4)", ar4ja, c2, known["code"])
        marker = (
            [MarkerAttacher(controls.markers, width, known["marker"], known["block_bits"])]
            if any(controls.markers)
            else []
        )
        blocks = [
            FromBytes(known["payload_bits"], width),
            coding,
            *_randomiser(controls, "randomiser", Side(BIT, width)),
            *marker,
            ToBytes(known["sent_bits"], width),
        ]
        super().__init__(controls, blocks, ldpc, width=width)

    @property
    def meanings(self) -> dict[str, str]:
        return {"byte": SENT_BYTE}

    @property
    def frame_table(self) -> list[dict[str, Any]]:
        return self.controls.table()

    def _extreme_words(self) -> Sequence[int]:
        return range(len(self.controls.codes))


class CcsdsReceiver(Receiver):
    """From a stream of soft bits to the transfer frames in it.

    Args:
        decoder: It holds the ``codes``, and takes only the bits that are sent, one in a beat.
    """

    controls: ReceiverControls
    succeeds_if = (
        "the LDPC decoder ended on a codeword, from a frame that was not silence; and any next "
        "marker does not show that a bit slipped or the polarity changed within the frame"
    )

    def __init__(self, pattern: ChainPattern, codes: Sequence[Chain], decoder: Core) -> None:
        variants = [decoder.variant(number) for number in range(len(codes))]
        self._scales = [(each.model_settings or each.settings)["input_scale"] for each in variants]
        is_whole = not decoder.settings.get("message")
        decoded = [
            (each.output_format.items, chain.layout.coding.message.start * is_whole)
            for each, chain in zip(variants, codes, strict=True)
        ]
        limit = decoder.settings["iterations"] * ("iterations" in decoder.controls.fields)
        controls, llr = (
            ReceiverControls(pattern, codes, decoded, limit),
            decoder.input_format.fields,
        )
        known, self.is_unframed = controls.quantities, any(controls.markers)
        blocks: list[Block] = []
        if self.is_unframed:
            searched = (known[name] for name in ("marker", "sent_bits", "restart", "link"))
            blocks += [Synchroniser(controls.markers, decoder.input_format.item_bits, *searched)]
        blocks += _randomiser(controls, "derandomiser", Side(llr))
        if any(block_bits(each) > len(each.code.transmitted_bits) for each in codes):
            blocks += [Window(llr, known["block_bits"], ZERO, known["word_bits"])]
        blocks += [decoder]
        payload = known["payload_bits"]
        if any(bits > each.payload_bits for (bits, _), each in zip(decoded, codes, strict=True)):
            blocks += [Window(BIT, known["decoded_bits"], known["payload_start"], payload)]
        super().__init__(controls, [*blocks, Packer(BIT, 8, payload), ToBytes(payload)], decoder)

    @property
    def settings(self) -> dict[str, Any]:
        """A decoder of one code has no digest that stands for its scale and its offset."""
        inner = self.ldpc.settings
        own = () if "arithmetic" in inner else ("input_scale", "offset")
        return super().settings | {name: inner[name] for name in own}

    @property
    def meanings(self) -> dict[str, str]:
        llr = (
            "a bit's LLR, log P(0)/P(1), times the `input_scale` in the table of frames: rounded, "
            "saturated and in two's complement, with any value allowed"
        )
        return {"byte": PAYLOAD_BYTE, "llr": llr}

    @property
    def frame_table(self) -> list[dict[str, Any]]:
        pairs = zip(self.controls.table(), self._scales, strict=True)
        return [row | {"`input_scale`": scale} for row, scale in pairs]

    @property
    def on_frames(self) -> str:
        return self.is_unframed * (
            "The input is one stream, which may begin anywhere and have either polarity. The core "
            "cuts it into *pieces* as long as a frame with its marker, and gives for each the "
            "frame whose marker ended in the piece before. So a stream's first output is no frame, "
            "and has `success` clear. To get a recording's last frame out, send a frame's length "
            "of zeros behind it. Controls are read on a piece's first beat, and a change of any "
            "begins a new stream."
        )

    def to_items(self, frames: ArrayLike) -> Items:
        """Bits or LLRs. With a marker they are one stream, with zeros behind to flush it."""
        array, length = np.asarray(frames), self.chain.sent_bits
        if self.is_unframed and not array.size:
            raise InputError("the stream of soft bits is empty")
        llrs = (
            self._llrs(array.reshape(1, -1), array.size) if self.is_unframed else self._llrs(array)
        )
        # A frame leaves with the piece in which the next marker would end.
        marker = length - block_bits(self.chain)
        llrs = np.pad(llrs.ravel(), (0, marker + -(llrs.size + marker) % length))
        llrs = llrs.reshape(-1, length)
        bits, scale = self.input_format.item_bits, self._scales[self.quantities["code"]]
        inputs = quantized(llrs, scale, (1 << bits - 1) - 1)
        return (inputs.view(np.uint8) & (1 << bits) - 1).astype(np.uint16)

    def _sampled(
        self, payloads: Frames, difficulty: Difficulty, generator: np.random.Generator
    ) -> Items:
        return super()._sampled(payloads, difficulty, generator)[:1]

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        """A few pieces are whole frames. More begin inside one, and then slip and turn over too."""
        frames = super().sample(difficulty, count, generator)
        if not self.is_unframed or count < _FEWEST_TO_SHIFT or difficulty in UNCORRECTABLE:
            return frames
        soft = np.roll(frames.ravel(), generator.integers(frames.shape[1]))
        if count >= _FEWEST_TO_DISTURB:
            slip, turn = generator.integers(frames.shape[1], len(soft), 2)
            soft[slip:] = np.roll(soft[slip:], generator.choice([-2, -1, 1, 2]))
            soft[turn:] = negated(soft[turn:], self.input_format.item_bits)
        return soft.reshape(frames.shape)

    def _extreme_words(self) -> Sequence[int]:
        return range(len(self.controls.codes))

    def _first_link(self, m: Module, source: stream.Interface) -> Link:
        return super()._first_link(m, self._in_pieces(m, source) if self.is_unframed else source)

    def _in_pieces(self, m: Module, source: stream.Interface) -> stream.Interface:
        """The same beats, with ``last`` on the final one of each piece and on no other."""
        pieces = self.input_signature.create(path=("pieces",))
        lengths = [each.sent_bits for each in self.controls.codes]
        code = source.p.code if len(lengths) > 1 else 0
        is_unknown = Controls.names_nothing(self.controls, self.controls.word_in(source.p))
        left, is_first, is_final = Signal(range(max(lengths))), Signal(init=1), Signal()
        m.d.comb += [pieces.valid.eq(source.valid), source.ready.eq(pieces.ready)]
        m.d.comb += [pieces.p.eq(source.p), pieces.p.last.eq(is_final)]
        with m.If(moves(source)):
            whole = lookup([each - 1 for each in lengths], Mux(is_unknown, 0, code))
            m.d.sync += left.eq(Mux(is_first, whole, left - 1))
            m.d.sync += [is_first.eq(is_final), is_final.eq(~is_first & (left == 2))]
        return pieces
