"""Byte stuffing and CRCs, between bytes on the wire and packets as streams of bits.

A byte takes dozens of cycles on the wire, so there is time to handle it bit by bit, which suits
beats of any width.
"""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from .protocol import ESCAPE, ESCAPE_MASK, FLAG

# A packet's bits, lowest first, and then one token with ``end`` set.
PacketBits = stream.Signature(data.StructLayout({"bit": 1, "end": 1}))


class Deframer(wiring.Component):
    """Undoes the stuffing. The bits include the CRC; the end token's ``bit`` says if it held."""

    bytes: In(stream.Signature(8))  # type: ignore[valid-type]
    bits: Out(PacketBits)  # type: ignore[valid-type]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=1).create()
        source, sink = self.bytes, self.bits
        shifter, place = Signal(8, reset_less=True), Signal(3)
        escaped, fresh = Signal(), Signal(init=1)

        m.d.comb += [source.ready.eq(~sink.valid), sink.p.bit.eq(shifter[0])]
        m.d.comb += [crc.data.eq(shifter[0]), crc.start.eq(fresh)]
        m.d.sync += fresh.eq(0)
        with m.If(~sink.valid):
            m.d.sync += shifter.eq(source.payload ^ escaped * ESCAPE_MASK)
            with m.If(source.valid):
                m.d.sync += [
                    escaped.eq(source.payload == ESCAPE),
                    sink.valid.eq(source.payload != ESCAPE),
                    sink.p.end.eq(source.payload == FLAG),
                ]
                with m.If(source.payload == FLAG):
                    m.d.sync += shifter[0].eq(crc.match_detected)
        with m.Elif(sink.ready & sink.p.end):
            m.d.sync += [sink.valid.eq(0), fresh.eq(1)]
        with m.Elif(sink.ready):
            m.d.comb += crc.valid.eq(1)
            m.d.sync += [shifter.eq(shifter[1:]), place.eq(place + 1), sink.valid.eq(place != 7)]
        return m


class Framer(wiring.Component):
    """Pads a packet to whole bytes, and adds the CRC, the stuffing and the closing flag.

    It takes a bit every other cycle at most, which gives its source time to read a memory.
    """

    bits: In(PacketBits)  # type: ignore[valid-type]
    bytes: Out(stream.Signature(8))  # type: ignore[valid-type]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=1).create()
        source, sink = self.bits, self.bytes
        shifter, place, check_bytes = Signal(8, reset_less=True), Signal(3), Signal(2)
        bit, shift = Signal(), Signal()

        with m.If(shift):
            m.d.sync += [shifter.eq(Cat(shifter[1:], bit)), place.eq(place + 1), shift.eq(0)]
        m.d.comb += crc.valid.eq(shift)
        checking = Signal()
        # Feeding the CRC the complement of its own lowest bit just shifts it along.
        m.d.comb += crc.data.eq(bit ^ checking)

        with m.FSM():
            with m.State("Start"):
                m.d.comb += crc.start.eq(1)
                m.next = "Take"
            with m.State("Take"):
                m.d.sync += bit.eq(source.p.bit & ~source.p.end)
                with m.If(checking):
                    m.d.sync += [bit.eq(crc.crc[0]), shift.eq(1)]
                    m.next = "Shift"
                with m.Elif(source.valid & source.p.end & (place == 0)):
                    m.d.comb += source.ready.eq(1)
                    m.d.sync += checking.eq(1)
                with m.Elif(source.valid):
                    m.d.comb += source.ready.eq(~source.p.end)
                    m.d.sync += shift.eq(1)
                    m.next = "Shift"
            with m.State("Shift"):
                with m.If(place == 7):
                    m.next = "Inspect"
                with m.Else():
                    m.next = "Take"
            with m.State("Inspect"):
                with m.If((shifter == FLAG) | (shifter == ESCAPE)):
                    m.d.sync += shifter.eq(shifter ^ ESCAPE_MASK)
                    m.next = "Escape"
                with m.Else():
                    m.next = "Send"
            with m.State("Escape"):
                m.d.comb += [sink.valid.eq(1), sink.payload.eq(ESCAPE)]
                with m.If(sink.ready):
                    m.next = "Send"
            with m.State("Send"):
                m.d.comb += [sink.valid.eq(1), sink.payload.eq(shifter)]
                with m.If(sink.ready):
                    m.d.sync += check_bytes.eq(check_bytes + checking)
                    with m.If(check_bytes == 3):
                        m.next = "Close"
                    with m.Else():
                        m.next = "Take"
            with m.State("Close"):
                m.d.comb += [sink.valid.eq(1), sink.payload.eq(FLAG)]
                m.d.sync += checking.eq(0)
                with m.If(sink.ready):
                    m.next = "Start"
        return m
