"""Four stages, each on a check of its own, and the RAMs between them."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...logic import LUT_RAM_DEPTH, Part, delayed, ram
from .check_node import CheckNode
from .program import Edge, Program
from .shape import Shape, Stage
from .sorter import Sorter
from .variable_node import VariableNode, llr_layout
from .write_back import WriteBack

_BETWEEN_ROUNDS = 3


class Pipeline(Part):
    """Runs an iteration. In each *round* all stages start together, and then wait for the slowest.

    | stage          | takes             | makes                      | clocks for an edge |
    | `VariableNode` | LLRs and messages | a sum for each value       | q a message summed |
    | `Sorter`       | sums              | costs in words, and a list | q                  |
    | `CheckNode`    | words and lists   | words of results           | see there          |
    | `WriteBack`    | results           | messages and decisions     | q                  |

    With ``spram`` the messages have a single port, so `VariableNode` waits for `WriteBack`.

    Attributes:
        start: With ``entry`` the program's first.
        done: All messages and decisions are written.

    The other ports are those of `VariableNode` and `WriteBack`.
    """

    def __init__(self, shape: Shape, spram: bool) -> None:
        self._shape, self._spram = shape, spram
        kinds = VariableNode, Sorter, CheckNode, WriteBack
        self._stages: list[Stage] = [kind(shape) for kind in kinds]
        super().__init__(
            0,
            start=In(1),
            first=In(1),
            entry=In(shape.entry_layout),
            advance=Out(1),
            asked=Out(range(shape.symbols)),
            llrs=In(llr_layout(shape)),
            decided=Out(1),
            symbol=Out(range(shape.symbols)),
            decision=Out(shape.field.bits),
            done=Out(1),
        )

    def cycles(self, program: Program) -> int:
        """From ``start`` to ``done``."""

        def round_cycles(checks: Sequence[list[Edge]]) -> int:
            pairs = zip(self._stages, checks, strict=False)
            times = [stage.cycles(check) + stage.delay if check else 0 for stage, check in pairs]
            if self._spram and checks[0]:
                times[0] += 1 + sum(times[3:])
            return max(times) + _BETWEEN_ROUNDS

        checks = program.checks
        return sum(round_cycles(checks[max(n - 3, 0) : n + 1][::-1]) for n in range(len(checks)))

    def elaborate(self, platform: object) -> Module:
        m, stages = Module(), self._stages
        variable_node, *_, write_back = stages
        for stage in stages:
            m.submodules[type(stage).__name__.lower()] = stage
        self._connect_stores(m)
        m.d.comb += [
            variable_node.entry.eq(self.entry),
            variable_node.first.eq(self.first),
            variable_node.llrs.eq(self.llrs),
            self.asked.eq(variable_node.symbol),
            *(
                getattr(self, name).eq(getattr(write_back, name))
                for name in ("decided", "symbol", "decision")
            ),
        ]

        has_check, busy, launch = Signal(len(stages)), Signal(len(stages)), Signal()
        skip, is_final = Signal(), Signal()
        m.d.sync += [launch.eq(0), busy.eq(busy & ~Cat(stage.done for stage in stages))]
        m.d.comb += [skip.eq(launch & ~has_check[0]), self.advance.eq(variable_node.advance | skip)]
        for index, stage in enumerate(stages):
            m.d.comb += stage.start.eq(launch & has_check[index])
        if self._spram:
            is_free = launch & ~has_check[-1] | write_back.done
            m.d.comb += variable_node.start.eq(
                delayed(m, is_free & has_check[0], "port_is_free", reset=True)
            )

        with m.FSM():
            with m.State("Idle"):
                with m.If(self.start):
                    m.d.sync += has_check.eq(0)
                    m.next = "Move on"
            with m.State("Move on"):
                m.d.sync += [
                    has_check.eq(Cat(~self.entry.idle, has_check)),
                    is_final.eq(self.entry.final),
                    launch.eq(1),
                    variable_node.bank.eq(variable_node.bank + 1),
                ]
                for earlier, later in pairwise(stages):
                    m.d.sync += [later.bank.eq(earlier.bank), later.last_edge.eq(earlier.last_edge)]
                m.next = "Launch"
            with m.State("Launch"):
                m.d.sync += busy.eq(has_check)
                m.next = "Wait"
            with m.State("Wait"):
                with m.If(~busy.any()):
                    m.d.comb += self.done.eq(is_final)
                    m.next = "Move on"
                    with m.If(is_final):
                        m.next = "Idle"
        return m

    def _connect_stores(self, m: Module) -> None:
        for name, store in self._shape.stores.items():
            reader = next(getattr(stage, name) for stage in self._stages if name in stage.reads)
            writer = next(getattr(stage, name) for stage in self._stages if name in stage.writes)
            if name == "messages" and self._spram:
                attrs = {"ram_style": "huge"}
                m.submodules[name] = large = memory.Memory(**store._asdict(), init=[], attrs=attrs)
                read, write = large.read_port(), large.write_port()
                m.d.comb += [
                    write.addr.eq(Mux(writer.en, writer.addr, reader.addr)),
                    write.en.eq(writer.en),
                    write.data.eq(writer.data),
                    read.addr.eq(write.addr),
                    read.en.eq(~writer.en),
                    reader.data.eq(read.data),
                ]
            else:
                block = ram(m, name, *store, block=store.depth > LUT_RAM_DEPTH)
                wiring.connect(m, reader, block.read_port())
                wiring.connect(m, writer, block.write_port())
