"""How a block states what it costs, without being elaborated.

A core counts the things that its LUTs and cycles grow with, each scaled to be about right by
itself. `benchmarks/costs.py` fits a weight to each such *term*, for each family of FPGAs.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

Terms = Mapping[str, float]


class Memory(NamedTuple):
    """One of a core's memories.

    Attributes:
        kind: A ``block`` must be block RAM, and a ``large`` one single-port RAM. For the others,
            synthesis chooses.
        grain: The bits that can be written alone, if not only a whole word.
    """

    width: int
    depth: int
    kind: Literal["ram", "rom", "block", "large"] = "ram"
    grain: int | None = None


class Cost(NamedTuple):
    """A core's area and longest path.

    Attributes:
        form: Names the weights: cores of one form have the same terms.
        logic: In LUT4, apart from the memories.
        path: Levels of LUTs that the core's options add to its longest path.
        registers: Flip-flops that only delay a value, if many. A Gowin spends LUTs on them.
    """

    form: str
    logic: Terms
    memories: Sequence[Memory] = ()
    path: float = 0
    registers: float = 0


class Traffic(NamedTuple):
    """What a core's frames are like.

    Attributes:
        iterations: Those that the model takes for each of a run of frames.
        erased: The share of their bits that are erased.
    """

    iterations: Sequence[int]
    erased: float = 0


class Costed:
    """What a block takes of an FPGA, and what to tell a user for whom that is too much.

    Attributes:
        long_wires: How many of its wires follow a code's graph, and so may cross the whole core.
        easy_wire_length: In tiles, as much as is known to route without spreading the design.
        expected_wire_length: In those tiles, if it is known well enough to spread it at once.
        prefers_static_placer: Whether nextpnr's electrostatic placer is known to suit it better.
        to_shrink: What to try if it does not fit a device.
        to_speed_up: What to try if it misses timing.
    """

    long_wires = 0
    easy_wire_length = 0
    expected_wire_length = 0
    prefers_static_placer = False
    to_shrink = "a shorter code"
    to_speed_up = "a faster board"

    @property
    def cost(self) -> Cost:
        """What its area follows from. Only a core that `explore` offers has to state it."""
        raise NotImplementedError

    @property
    def summary(self) -> str:
        """A line on what was chosen for the user, if the settings do not say it all."""
        return ""
