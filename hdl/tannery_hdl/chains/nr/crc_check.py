"""Tests a code block's CRC, and takes it off."""

import numpy as np
from amaranth import Const, Module, Mux, Signal
from amaranth.lib import stream

from tannery_model.chains.nr import CRC24B
from tannery_model.chains.polynomials import parity_of

from ...contract.cost import Cost
from ...contract.interface import Status, StatusField
from ...contract.streams import Items
from ..stage import BIT, Delays, Quantity, Side, Stage, moves
from ..stages.parity import LANES, divider
from .blocks import CRC_BITS


class CrcCheck(Stage):
    """The payload's last beat waits in a register, until the CRC behind it has been divided too.

    The spare lanes of a block's last beat must be 0, as a core gives them. Zeros behind a multiple
    of the generator leave it one, and turn no other word into one.

    Args:
        has_crc: Whether the block has one.
        payload: Its bits without that.
    """

    def __init__(self, has_crc: Quantity, payload: Quantity) -> None:
        self._has_crc, self._payload = has_crc, payload
        super().__init__(
            "crc",
            "test of the CRC24B (5.2.2)",
            (Side(BIT, LANES), Side(BIT, LANES)),
            [has_crc, payload],
            "any CRC holds",
            crc_holds=StatusField(1, "the block has a CRC, and it holds"),
            all_zeros=StatusField(1, "the payload is all zeros, as a stuck receiver gives it too"),
        )

    def lengths(self, **controls: int) -> tuple[int, int]:
        payload = self._payload.of(controls)
        return payload + CRC_BITS * self._has_crc.of(controls), payload

    def delays(self, **controls: int) -> Delays:
        return Delays(CRC_BITS // LANES + 4, CRC_BITS // LANES + 4)

    def transform(self, frames: Items, **controls: int) -> Items:
        return frames[:, : self._payload.of(controls)]

    def status_of(self, frames: Items, **controls: int) -> list[Status]:
        has_crc = self._has_crc.of(controls)
        holds = (parity_of(frames.astype(np.uint8), CRC24B).max(axis=1) == 0) & bool(has_crc)
        zeros = self.transform(frames, **controls).max(axis=1) == 0
        return [
            {"success": own or not has_crc, "crc_holds": own, "all_zeros": is_zero}
            for own, is_zero in zip(holds, zeros, strict=True)
        ]

    @property
    def cost(self) -> Cost:
        return self._cost(140)

    def add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        m.submodules.divider = remainder = divider(CRC24B)
        m.d.comb += [remainder.data.eq(source.p.data), remainder.valid.eq(moves(source))]
        status, left, is_final = sink.p.status, Signal(range(self._payload.most + 1)), Signal()
        has_crc, every_lane = Signal(), Const(-1, LANES)
        with m.If(sink.ready):
            m.d.sync += sink.valid.eq(0)
        with m.FSM():
            with m.State("Idle"):
                payload = self._payload.on(source)
                m.d.comb += remainder.start.eq(1)
                m.d.sync += [left.eq(payload), has_crc.eq(self._has_crc.on(source))]
                with m.If(source.valid & ~sink.valid):
                    m.d.sync += status.all_zeros.eq(1)
                    m.next = "Begin"
            with m.State("Begin"):
                m.d.sync += is_final.eq(left <= LANES)
                m.next = "Payload"
            with m.State("Payload"):
                m.d.comb += source.ready.eq(sink.ready | ~sink.valid)
                is_partial = is_final & left[:3].any()
                bits = source.p.data & Mux(is_partial, ~(every_lane << left[:3]), every_lane)
                with m.If(moves(source)):
                    m.d.sync += [
                        sink.valid.eq(~is_final),
                        sink.p.data.eq(bits),
                        sink.p.last.eq(is_final),
                        status.all_zeros.eq(status.all_zeros & (bits[:LANES] == 0)),
                        left.eq(left - LANES),
                        is_final.eq(left <= 2 * LANES),
                    ]
                    with m.If(source.p.last):
                        m.next = "Judge"
                    with m.Elif(is_final):
                        m.next = "Parity"
            with m.State("Parity"):
                m.d.comb += source.ready.eq(1)
                with m.If(source.valid & source.p.last):
                    m.next = "Judge"
            with m.State("Judge"):
                holds = has_crc & (remainder.crc == 0)
                m.d.sync += [status.crc_holds.eq(holds), status.success.eq(holds | ~has_crc)]
                m.d.sync += sink.valid.eq(1)
                m.next = "Idle"
