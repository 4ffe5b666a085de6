"""The controls that a 5G receiver has besides a block's keys."""

from collections.abc import Mapping, Sequence

import numpy as np

from tannery_model.chains.pattern import ChainPattern

from ...contract.controls import Control
from ...decoders.min_sum.programmable.arithmetic import Arithmetic
from ..controls import Derived, iteration_control
from ..settling import Number, Settling, choose
from .blocks import LANES, BlockControls, Graph


class ReceiverControls(BlockControls):
    """Adds the iteration limit and, with ``harq``, the soft bits that come in and go out.

    Args:
        arithmetic: That of each graph in the decoder.

    Attributes:
        scales: The decoder's steps for one unit of LLR. The quantity ``scale`` is an index.
    """

    def __init__(
        self,
        pattern: ChainPattern,
        graphs: Sequence[Graph],
        arithmetic: Sequence[Arithmetic],
        iterations: int,
        harq: bool,
    ) -> None:
        self._arithmetic, self._iterations = arithmetic, iterations
        used = (each for own in arithmetic for each in (own.usual, own.for_fewer_rows))
        self.scales = sorted({each.input_scale for each in used})
        soft = {
            "earlier": Control(
                max(graph.buffer for graph in graphs) + 1,
                "how many soft bits of earlier transmissions come before the frame's own",
            ),
            "sums": Control(2, "1 to get the soft bits' sums behind the payload"),
        }
        super().__init__(pattern, graphs, **(soft if harq else {}), **iteration_control(iterations))

    def _derive(self, steps: Settling, values: Mapping[str, Number]) -> Derived:
        quantities, faults = super()._derive(steps, values)
        rule = f"`iterations` must be at most {self._iterations}"
        return Derived(quantities, {**faults, rule: quantities["iterations"] > self._iterations})

    def _more(
        self, steps: Settling, values: Mapping[str, Number], known: Mapping[str, Number]
    ) -> dict[str, Number]:
        earlier, sent, reach = values.get("earlier", 0), known["sent_bits"], known["soft_bits"]
        most_earlier = -(-steps.most(earlier) // LANES) * LANES
        padded = steps.step("padded", most_earlier, lambda n: n + LANES - 1 >> 3 << 3, earlier)
        items = steps.step(
            "items", most_earlier + steps.most(sent), lambda p, e: p + e, padded, sent
        )
        sum_beats = steps.step(
            "sum_beats",
            -(-steps.most(reach) // LANES),
            lambda wanted, bits: choose(wanted, bits + LANES - 1 >> 3, 0),
            values.get("sums", 0),
            reach,
        )
        return {
            "payload_bytes": super()._more(steps, values, known)["items_in"],
            "items_in": items,
            "earlier": earlier,
            "sum_beats": sum_beats,
            "iterations": values.get("iterations", 0),
            "scale": self._scale(steps, known["code"], known["rows"]),
        }

    def _scale(self, steps: Settling, code: Number, rows: Number) -> Number:
        """As `Arithmetic.with_rows` chooses it."""
        if len(self.scales) == 1:
            return 0
        usual = [self.scales.index(each.usual.input_scale) for each in self._arithmetic]
        fewer = [self.scales.index(each.for_fewer_rows.input_scale) for each in self._arithmetic]
        return steps.step(
            "scale",
            len(self.scales) - 1,
            lambda count, least, own, other: choose(count >= least, own, other),
            rows,
            self._of_graph(steps, code, "least_rows", [a.least_rows for a in self._arithmetic]),
            self._of_graph(steps, code, "usual_scale", usual),
            self._of_graph(steps, code, "other_scale", fewer),
        )

    def _random_values(self, graph: Graph, generator: np.random.Generator) -> dict[str, int]:
        values = super()._random_values(graph, generator)
        is_retransmission = values["rv"] or generator.random() < 0.2
        return values | {
            "earlier": int(generator.integers(graph.buffer)) * bool(is_retransmission),
            "sums": int(generator.integers(2)),
            "iterations": int(generator.integers(self._iterations + 1) * generator.integers(2)),
        }
