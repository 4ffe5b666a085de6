"""The board's end of the link: it takes a request, and then gives the reply."""

import json

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from tannery_hdl import Block

from .framing import PacketBits
from .protocol import DAMAGED, count_bytes, identity, word_bytes

_HEADER_BITS = 16


class Endpoint(wiring.Component):
    """Feeds requests to a core as they arrive, so that it needs no room for a frame.

    The CRC is known only afterwards. The core is therefore always given a whole frame, filled
    with zeros if need be, and the reply says whether the request was damaged. So is one whose
    control word names nothing, which the core is given with a word of 0.
    """

    def __init__(self, core: Block) -> None:
        self._core = core
        super().__init__(
            {
                "requests": In(PacketBits),
                "replies": Out(PacketBits),
                "to_core": Out(core.input_signature),
                "from_core": In(core.output_signature),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        request, reply, to_core, from_core = (
            self.requests,
            self.replies,
            self.to_core,
            self.from_core,
        )
        layout, beat_out = self._core.input_format, self._core.output_format.beat_bits

        text = json.dumps(identity(self._core), separators=(",", ":")).encode()
        bits = np.unpackbits(np.frombuffer(text, np.uint8), bitorder="little").tolist()
        m.submodules.identity = table = memory.Memory(
            shape=1, depth=len(bits), init=bits, attrs={"rom_style": "block"}
        )
        spelling = table.read_port()

        output = Cat(from_core.p.data, from_core.p.status)
        finals = [each.input_format.beats - 1 for each in self._core.variants]
        controls = self._core.controls
        has_controls, word = controls.bits > 0, controls.word_in(to_core.p)
        header, beat = Signal(_HEADER_BITS, reset_less=True), Signal(range(max(finals) + 1))
        word_bits = 8 * word_bytes(self._core)
        number = Signal(word_bits + 8 * count_bytes(self._core))
        names_nothing = number[controls.bits : word_bits].any() | controls.names_nothing(
            number[: controls.bits]
        )
        final = controls.by_length(finals, word) if controls.lists_lengths else Signal.like(beat)
        index = Signal(range(max(len(bits), layout.beat_bits, len(output), len(number))))
        is_frame, short, step, restart = Signal(), Signal(), Signal(), Signal()
        m.d.comb += [spelling.addr.eq(index), to_core.p.last.eq(beat == final)]
        with m.If(restart):
            m.d.sync += index.eq(0)
        with m.Elif(step):
            m.d.sync += index.eq(index + 1)
        header_done = index[:4] == _HEADER_BITS - 1

        with m.FSM():
            with m.State("Header"):
                m.d.comb += [request.ready.eq(1), step.eq(request.valid)]
                m.d.sync += short.eq(0)
                if has_controls:
                    m.d.sync += [number.eq(0), word.eq(0)]
                if not controls.lists_lengths:
                    m.d.sync += final.eq(finals[0])
                with m.If(request.valid):
                    m.d.sync += [header.eq(Cat(header[1:], request.p.bit)), is_frame.eq(header[1])]
                    m.d.comb += restart.eq(request.p.end | header_done)
                    with m.If(~request.p.end & header_done & header[1]):
                        m.next = "Gather"
                        if has_controls:
                            with m.If(header[2]):
                                m.next = "Number"
                    with m.Elif(~request.p.end & header_done):
                        m.next = "Trailer"
            if has_controls:
                with m.State("Number"):
                    m.d.comb += [request.ready.eq(~request.p.end), step.eq(request.valid)]
                    with m.If(request.valid):
                        m.d.sync += number.eq(Cat(number[1:], request.p.bit & ~request.p.end))
                        with m.If(index[: ceil_log2(len(number))] == len(number) - 1):
                            m.next = "Choose"
                with m.State("Choose"):
                    m.d.comb += restart.eq(1)
                    m.d.sync += word.eq(Mux(names_nothing, 0, number))
                    if not controls.lists_lengths:
                        m.d.sync += final.eq(number[word_bits:])
                    m.next = "Gather"
            with m.State("Gather"):
                m.d.comb += [request.ready.eq(~request.p.end), step.eq(request.valid)]
                with m.If(request.valid):
                    bit = request.p.bit & ~request.p.end
                    m.d.sync += [
                        to_core.p.data.eq(Cat(to_core.p.data[1:], bit)),
                        short.eq(request.p.end),
                    ]
                    with m.If(index[: layout.beat_bits.bit_length()] == layout.beat_bits - 1):
                        m.next = "Feed"
            with m.State("Feed"):
                m.d.comb += [to_core.valid.eq(1), restart.eq(1)]
                with m.If(to_core.ready & to_core.p.last):
                    m.d.sync += beat.eq(0)
                    m.next = "Trailer"
                with m.Elif(to_core.ready):
                    m.d.sync += beat.eq(beat + 1)
                    m.next = "Gather"
            with m.State("Trailer"):
                m.d.comb += request.ready.eq(1)
                with m.If(request.valid & request.p.end):
                    damaged = short | ~request.p.bit
                    if has_controls:
                        damaged |= names_nothing
                    m.d.sync += header[DAMAGED.bit_length() - 1].eq(damaged)
                    m.next = "Echo"
            with m.State("Echo"):
                m.d.comb += [reply.valid.eq(1), reply.p.bit.eq(header[0]), step.eq(reply.ready)]
                with m.If(reply.ready):
                    m.d.sync += header.eq(Cat(header[1:], request.p.bit))
                    m.d.comb += restart.eq(header_done)
                    with m.If(header_done & is_frame):
                        m.next = "Result"
                    with m.Elif(header_done):
                        m.next = "Identity"
            with m.State("Result"):
                place = index[: len(output).bit_length()]
                m.d.comb += [
                    reply.valid.eq(from_core.valid),
                    reply.p.bit.eq(output.bit_select(place, 1)),
                ]
                with m.If(reply.valid & reply.ready):
                    m.d.comb += step.eq(1)
                    with m.If(
                        (place == len(output) - 1) | (~from_core.p.last & (place == beat_out - 1))
                    ):
                        m.next = "Release"
            with m.State("Release"):
                m.d.comb += [from_core.ready.eq(1), restart.eq(1)]
                with m.If(from_core.p.last):
                    m.next = "End"
                with m.Else():
                    m.next = "Result"
            with m.State("Identity"):
                m.d.comb += [reply.valid.eq(1), reply.p.bit.eq(spelling.data), step.eq(reply.ready)]
                with m.If(reply.ready & (index == len(bits) - 1)):
                    m.next = "End"
            with m.State("End"):
                m.d.comb += [reply.valid.eq(1), reply.p.end.eq(1), restart.eq(1)]
                with m.If(reply.ready):
                    m.next = "Header"
        return m
