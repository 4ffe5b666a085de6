"""The whole Tanner graph as logic, for bit flipping.

A variable node has one net to its checks, and a check node one to its variables.
"""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from tannery_model import Code
from tannery_model.decoders.gdbf.energies import SHORTENED, Energies

from ...logic import Part, delayed, drive, wire
from .energy import Energy, Places
from .largest import ROUND_CYCLES, SerialLargest

_MEASURED, JUDGED = 1, 2  # The phases in which the energies, and `satisfied`, are known.


class Network(Part):
    """Variable and check nodes for a binary code. An iteration takes `delay` cycles, its *phases*.

    Attributes:
        will_load: Take ``bits`` in the next cycle. The one after that is phase 0.
        judging: It is phase `JUDGED`.
        stop: While ``judging``, leave the word as it is, and rest.
        satisfied: Whether ``word`` is a codeword, from phase `JUDGED` on. Then no bit flips.
    """

    def __init__(self, code: Code, energies: Energies) -> None:
        self._code, self._energies, self._places = code, energies, Places.of(energies)
        # The nodes that can flip, kind by kind, since each kind is built as one part.
        self._kinds = [np.flatnonzero(energies.kinds == k) for k in range(len(energies.degrees))]
        self._free = np.concatenate(self._kinds).tolist()
        self._largest = SerialLargest(len(self._free), self._places.rounds)
        super().__init__(
            _MEASURED + self._largest.delay + 1,
            bits=In(code.n),
            will_load=In(1),
            judging=Out(1),
            stop=In(1),
            satisfied=Out(1),
            word=Out(code.n),
        )

    def elaborate(self, platform: object) -> Module:
        m, graph, free = Module(), self._code.graph, self._free
        m.submodules.largest = largest = self._largest

        # Each of these reaches every node, so it is a register.
        load, phase = delayed(m, self.will_load, "load", reset=True), Signal(self.delay)
        upcoming = [load | phase[-1], *phase[:-1]]
        upcoming[JUDGED + 1] &= ~self.stop
        will_flip = wire(m, upcoming[-1] & ~self.satisfied, "will_flip")
        flip = delayed(m, will_flip, "flip")
        change = delayed(m, will_flip | self.will_load, "change")
        m.d.sync += phase.eq(Cat(upcoming))
        m.d.comb += self.judging.eq(phase[JUDGED])
        m.d.comb += largest.upcoming.eq(Cat(upcoming[_MEASURED:-1:ROUND_CYCLES]))

        channel, word = Signal(len(free), reset_less=True), Signal(len(free), reset_less=True)
        ages = range(self._energies.biases.shape[1])
        history = [Signal(len(free), name=f"changed{age}", reset_less=True) for age in ages]
        incoming = wire(m, Cat(self.bits[bit] for bit in free), "incoming")
        changed = wire(m, history[0] ^ largest.winners, "changed")
        with m.If(load):
            m.d.sync += [channel.eq(incoming), Cat(history).eq(0)]
        with m.Elif(flip):
            m.d.sync += Cat(history).eq(Cat(changed, *history[:-1]))
        # The word has a register of its own, or synthesis would send each check both its terms.
        with m.If(change):
            m.d.sync += word.eq(Mux(load, incoming, channel ^ changed))
        by_column = dict(zip(free, word, strict=True))
        kinds = enumerate(self._energies.kinds)
        bits = [Const(0) if kind == SHORTENED else by_column[bit] for bit, kind in kinds]
        m.d.comb += self.word.eq(Cat(bits))

        checks = (graph.check_variables[graph.edges_of(check)] for check in range(self._code.m))
        parities = Cat(Cat(bits[bit] for bit in check).xor() for check in checks)
        syndrome = delayed(m, parities, "syndrome")
        m.d.comb += self.satisfied.eq(delayed(m, ~syndrome.any(), "satisfied"))
        drive(m, largest.digits, self._measure(m, history, syndrome))
        return m

    def _measure(self, m: Module, history: list[Signal], syndrome: Value) -> list[Value]:
        """The digits of the energies."""
        graph, (_, degrees, biases), parts, first = self._code.graph, self._energies, [], 0
        for kind, nodes in enumerate(self._kinds):
            energy = Energy(int(degrees[kind]), len(nodes), biases[kind], self._places)
            m.submodules[f"energy{kind}"] = energy
            drive(m, energy.history, (changed[first : first + len(nodes)] for changed in history))
            for edge, port in enumerate(energy.unsatisfied):
                checks = graph.variable_checks[graph.variable_start[nodes] + edge].tolist()
                m.d.comb += port.eq(Cat(syndrome[check] for check in checks))
            parts.append(energy.digits)
            first += len(nodes)
        return [Cat(digit) for digit in zip(*parts, strict=True)]
