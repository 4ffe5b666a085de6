"""The fully parallel majority decoder."""

import math
from collections import Counter

from amaranth import Cat, Module, Signal

from tannery_model import Code, InputError, MajorityParameters, gallager_b_parameters

from ...contract.cost import Cost
from ...logic import any_of, delayed, delays, wire
from ..hard.parallel import ParallelCore, node_levels
from .base import MajorityCore
from .network import Network
from .votes import Votes

_CHECKS_IN_ONE_CYCLE = 64  # Past this, finding that all checks hold gets a cycle of its own.


class ParallelMajorityCore(MajorityCore, ParallelCore):
    """A node in logic for every node of the graph: an iteration a clock, ``width`` bits a beat.

    Three frames are in the core at once: one loading, one decoding and one unloading. `latency`
    is the iterations plus a few cycles. Back to back, a frame takes the longer of its latency
    less two and its beats plus one.

    | stage     | cycles after the last               | what is ready                         |
    | started   | 1 after the last input beat         | the frame, for the `Network` to load  |
    | warm      | 1, or 2 with a delayed count        | the channel bits' parities            |
    | computed  | 1 for each iteration                | the messages                          |
    | judged    | `Network.delay`, + 1 past 64 checks | whether to stop                       |
    | delivered | 2                                   | the first output beat                 |
    """

    busy_beats = 4
    to_shrink = "fewer levels, fixed --margins, or for a quasi-cyclic code --architecture folded"
    to_speed_up = "--count-delay 1 or fixed --margins"

    def __init__(
        self, code: Code, parameters: MajorityParameters | None = None, width: int | None = None
    ) -> None:
        super().__init__(code, parameters or gallager_b_parameters(code), width)
        if self.parameters.layers:
            raise InputError("a column-layered decoder is folded; leave out --architecture")
        self._check_delay = int(self.image.m > _CHECKS_IN_ONE_CYCLE)
        self._judged = Network.delay + self._check_delay
        # The flips stay clear while the checks learn the channel bits, and a late count fills.
        self._warm_up = 1 + self.parameters.schedule.count_delay
        self._overhead = self._warm_up + self._judged

    @staticmethod
    def _cost_of(image: Code, parameters: MajorityParameters) -> Cost:
        schedule, level_bits = parameters.schedule, (parameters.levels - 1).bit_length()
        counts = thresholds = 0.0
        for degree, nodes in Counter(image.graph.variable_degrees.tolist()).items():
            votes = Votes(degree, 1, schedule)
            choices = len(votes.to_send) + len(votes.to_decide) - 2
            counts += nodes * degree * math.log2(degree) if degree > 4 else 0
            thresholds += nodes * max(choices, 0) * (2 + 2 * level_bits)
        is_adaptive = schedule.follows == "unsatisfied" and bool(schedule.breakpoints)
        logic = {
            "control": 80 + 2 * len(schedule.breakpoints),
            "bits": 2 * image.n,
            "edges": 2 * image.matrix.nnz,
            "counts": counts,
            "thresholds": thresholds,
            "syndrome weight": 6 * image.m * is_adaptive,
        }
        count_levels = math.log2(image.m) * (2 - schedule.count_delay) * is_adaptive
        return Cost("parallel majority", logic, path=node_levels(image) + count_levels)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self.parameters
        lead = self._overhead - 1

        # These reach thousands of flip-flops each, so they are decided a cycle ahead.
        start, clear, deliver, running = Signal(), Signal(), Signal(), Signal()
        # The iteration whose checks are in; negative while the pipeline fills.
        age = Signal(range(-4, parameters.iterations + 1), reset_less=True)

        m.submodules.network = network = Network(self.image, parameters.schedule, len(age) + 2)
        guard = self._guard_input(m)
        full_next, misframed = self._load(m, guard, network.items, start)
        m.d.comb += [network.load.eq(start), network.clear.eq(clear), network.next_iteration.eq(1)]
        with m.If(~start):
            m.d.comb += network.next_iteration.eq(age + (self._judged + 1))

        failing, word = network.syndrome, network.word
        if self._check_delay:
            groups = range(0, len(failing), 16)
            failing = delayed(m, Cat(failing[i : i + 16].any() for i in groups), "failing")
            word = delayed(m, word, "checked")
        satisfied = wire(m, ~failing.any(), "satisfied")
        stop = (age == parameters.iterations) | (satisfied & (age >= 0) & parameters.early_stop)
        finishing = wire(m, running & stop, "finishing")

        result = Signal(self.image.n, reset_less=True)
        success, result_misframed = Signal(reset_less=True), Signal(reset_less=True)
        with m.If(running):
            m.d.sync += [result.eq(word), success.eq(satisfied)]
        with m.If(start):
            m.d.sync += [running.eq(1), age.eq(-lead), result_misframed.eq(misframed)]
        with m.Elif(finishing):
            m.d.sync += running.eq(0)
        with m.Elif(running):
            m.d.sync += age.eq(age + 1)

        rejected = self._watch_for_empty(m, guard, deliver)
        if self.code.shortened:
            rejected |= Cat(result[bit] for bit in self.code.shortened_bits.tolist()).any()
        with m.If(deliver):
            m.d.sync += self._set_status(success & ~rejected, result_misframed, iterations=age)
        start_next = self._hand_over(m, result, finishing, full_next, start, running, deliver)
        starts = delays(m, start, self._warm_up - 1, "start", reset=True)
        m.d.sync += clear.eq(start_next | any_of(starts))
        return m
