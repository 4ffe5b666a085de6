"""The end of a pipeline that never stalls: a short queue, and a count of the places promised."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..contract.cost import Memory as MemoryCost

QUEUE_CYCLES = 2  # From `CreditedQueue.arrives` to the output.
_RETURN_CYCLES = 4  # A place that has been emptied can be claimed again so much later.


def _depth(delay: int) -> int:
    return 1 << ceil_log2(delay + _RETURN_CYCLES)


def queue_memory(width: int, delay: int) -> MemoryCost:
    """That of a `CreditedQueue`, for a `Cost`."""
    return MemoryCost(width, _depth(delay))


class CreditedQueue(wiring.Component):
    """Takes a value a clock from a pipeline, and gives it as a stream.

    Work may enter the pipeline only while there is room for its result. So backpressure reaches
    neither the pipeline's registers nor, within a cycle, its input.

    Args:
        shape: That of a value.
        delay: The cycles from a claim until its value arrives.

    Attributes:
        has_room: A place may be claimed. It comes straight from a register.
        claims: A value is on its way.
        is_empty: No value is on its way, or waits here.
    """

    def __init__(self, shape: object, delay: int) -> None:
        self._depth = _depth(delay)
        super().__init__(
            {
                "has_room": Out(1),
                "claims": In(1),
                "arrives": In(1),
                "value": In(shape),
                "is_empty": Out(1),
                "output": Out(stream.Signature(shape)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sink, bits = Module(), self.output, ceil_log2(self._depth)
        m.submodules.places = store = Memory(shape=self.value.shape(), depth=self._depth, init=[])
        write, read = store.write_port(), store.read_port(domain="comb")
        newest, oldest, promised = Signal(bits + 1), Signal(bits + 1), Signal(bits + 1)
        leaves, has_left = Signal(), Signal()
        m.d.comb += [
            write.en.eq(self.arrives),
            write.addr.eq(newest),
            write.data.eq(self.value),
            read.addr.eq(oldest),
            leaves.eq((newest != oldest) & (sink.ready | ~sink.valid)),
            self.has_room.eq(~promised[-1]),
            self.is_empty.eq((promised == 0) & ~sink.valid),
        ]
        m.d.sync += has_left.eq(leaves)
        with m.If(self.claims != has_left):
            m.d.sync += promised.eq(promised + (has_left.replicate(bits + 1) | 1))
        with m.If(self.arrives):
            m.d.sync += newest.eq(newest + 1)
        with m.If(leaves):
            m.d.sync += [oldest.eq(oldest + 1), sink.p.eq(read.data), sink.valid.eq(1)]
        with m.Elif(sink.ready):
            m.d.sync += sink.valid.eq(0)
        return m
