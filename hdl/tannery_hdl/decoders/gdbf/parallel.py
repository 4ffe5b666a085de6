"""The fully parallel bit-flipping decoder."""

from amaranth import Module, Signal

from tannery_model import Code, GdbfParameters, gdbf_parameters
from tannery_model.decoders.gdbf.energies import Energies

from ...contract.cost import Cost
from ...logic import delayed, wire
from ..hard.parallel import ParallelCore, node_levels
from .base import GdbfCore
from .energy import Places
from .network import JUDGED, Network


class ParallelGdbfCore(GdbfCore, ParallelCore):
    """A node in logic for every node of the graph, with ``width`` bits a beat.

    The frame's largest energy is found in *rounds*, one for each two bits of an energy. The bits
    wait for it, so the rule is the model's own. Column weights 3 and 4 have two rounds, and so six
    cycles in an iteration. One frame loads and another unloads meanwhile.

    | stage     | cycles after the last       | what is ready                               |
    | started   | 1 after the last input beat | the frame, for the `Network` to load        |
    | flipped   | 1                           | the word; an iteration begins               |
    | measured  | 1                           | its syndrome, and the energies              |
    | judged    | 1                           | whether to stop                             |
    | chosen    | 2 for each round, less 1    | the bits to flip; back to flipped           |
    | delivered | 2 after judged              | the first output beat                       |
    """

    busy_beats = 8
    to_shrink = "a shorter --momentum, or for a quasi-cyclic code --architecture folded"
    to_speed_up = "a shorter code, or for a quasi-cyclic one --architecture folded"
    _overhead = 1 + JUDGED

    def __init__(
        self, code: Code, parameters: GdbfParameters | None = None, width: int | None = None
    ) -> None:
        super().__init__(code, parameters or gdbf_parameters(code), width)
        self._network = Network(self.image, Energies.of(self.image, self.parameters))
        self.cycles_per_iteration = self._network.delay
        self.long_wires += self.image.m  # Each check also has one to the test for a codeword.

    @staticmethod
    def _cost_of(image: Code, parameters: GdbfParameters) -> Cost:
        rounds = Places.of(Energies.of(image, parameters)).rounds
        logic = {
            "control": 80,
            "edges": image.matrix.nnz,
            "momentum": image.n * len(parameters.momentum),
            "rounds": 6 * image.n * rounds,
        }
        return Cost("parallel gdbf", logic, path=node_levels(image))

    def elaborate(self, platform: object) -> Module:
        m, parameters = Module(), self.parameters
        m.submodules.network = network = self._network
        start, deliver, running = Signal(), Signal(), Signal()
        full_next, misframed = self._load(m, self._guard_input(m), network.bits, start)

        iteration = Signal(range(parameters.iterations + 1), reset_less=True)
        exhausted = delayed(m, iteration == parameters.iterations, "exhausted")
        m.d.comb += network.stop.eq(exhausted | network.satisfied & parameters.early_stop)
        finishing = wire(m, network.judging & network.stop, "finishing")
        word_misframed = Signal(reset_less=True)
        with m.If(start):
            m.d.sync += [running.eq(1), iteration.eq(0), word_misframed.eq(misframed)]
        with m.Elif(finishing):
            m.d.sync += running.eq(0)
        with m.Elif(network.judging):
            m.d.sync += iteration.eq(iteration + 1)

        with m.If(deliver):
            m.d.sync += self._set_status(network.satisfied, word_misframed, iterations=iteration)
        start_next = self._hand_over(m, network.word, finishing, full_next, start, running, deliver)
        m.d.comb += network.will_load.eq(start_next)
        return m
