"""What a programmable min-sum core takes of an FPGA."""

from amaranth.utils import ceil_log2

from ....contract.cost import Cost, Memory
from ....logic import LUT_RAM_DEPTH, tight_layout
from ....parts.sized_shifter import multiplexers
from ....parts.tall import depths_of, tall_table_memories
from .shape import CONTEXTS, Shape


def _memories(shape: Shape) -> list[Memory]:
    """Those of the tables, of the beliefs, of the check nodes, and of the two streams."""
    lanes, tables, belief_bits = shape.lanes, shape.tables, shape.parameters.belief_bits
    slot_bits, magnitude_bits = ceil_log2(shape.slots), shape.magnitude_bits
    beliefs = Memory(lanes * belief_bits, shape.ring_words)
    return [
        *tall_table_memories(tables.entries),
        Memory(tight_layout(tables.steps).size, len(tables.steps), "rom"),
        Memory(shape.ticket_bits, shape.ring_words),
        Memory(ceil_log2(lanes), shape.ring_words),
        beliefs._replace(kind="block") if shape.ring_words > LUT_RAM_DEPTH else beliefs,
        Memory(lanes * (belief_bits + 1) + shape.task_layout.size, 2 << slot_bits),
        *(Memory(lanes * 2, depth) for depth in depths_of(CONTEXTS * shape.edges_quarter)),
        Memory(lanes * 2 * magnitude_bits, CONTEXTS * shape.minima_quarter),
        Memory(lanes * (magnitude_bits + 1) * shape.has_seeds, LUT_RAM_DEPTH),
        *shape.input_banks.memories,
        *shape.output_banks.memories,
    ]


def cost_of(shape: Shape) -> Cost:
    """Its terms are scaled to the four cores of `benchmarks/programmable.py`, and not fitted."""
    lanes, bits, banks = shape.lanes, shape.parameters.belief_bits, shape.input_banks
    addresses = banks.position_bits * (60 + 8 * banks.count * (len(shape.strides) > 1))
    choices = len(shape.corrections) - 1 + shape.has_seeds
    logic = {
        "control": 1300 + 8 * len(shape.plans),
        "streams": addresses + 2 * banks.count * banks.width * (banks.item_bits + 1),
        "shifter": bits * multiplexers(shape.sizes) * (1 + 0.1 * (len(shape.sizes) > 1)),
        "beliefs": lanes * bits * (4 + 3 * shape.can_saturate),
        "messages": lanes * (shape.magnitude_bits * (9 + choices) + ceil_log2(shape.slots)),
    }
    registers = shape.task_layout.size * (shape.written + 8) + 4 * bits * lanes
    return Cost("programmable min-sum", logic, _memories(shape), shape.can_saturate, registers)
