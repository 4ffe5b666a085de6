"""A core's area, clock and cycles, from the terms that it states and their fitted weights."""

import functools
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..contract.block import Block
from ..contract.core import CodedBlock
from ..contract.cost import Cost, Terms, Traffic
from .device import Resources

WEIGHTS = Path(__file__).with_name("weights.json")  # Written by benchmarks/costs.py.
# By quantity, then by family, then by form, then by term.
Weights = Mapping[str, Mapping[str, Mapping[str, Terms]]]
ANY_FAMILY = "any"  # Cycles are the same in all.
_NS_A_BLOCK = 0.043  # From routed min-sum cores of 5G and DVB-S2. No fitted design is so long.

# The largest errors that have been measured; docs/hardware-benchmarks.md has them.
_LUT4_ERROR, _LUT4_ERRORS_BY_FORM, _FITTED_CYCLES_ERROR = 0.12, {"serial peeler": 0.18}, 0.13
# A design that is larger than those of the fit may have to be spread out before it routes.
_CLOCK_ERROR, _LARGE_CLOCK_ERROR, _LARGE_LUT4 = 0.35, 0.5, 15_000


class Errors(NamedTuple):
    """By what share the true LUTs, clock period and cycles may exceed their estimates."""

    lut4: float = 0
    period: float = 0
    cycles: float = 0


class Area(NamedTuple):
    """What a core takes alone.

    Attributes:
        cells: The LUT sites that it fills. Flip-flops may fill more than its LUTs do.
        sprams: The iCE40 UltraPlus's single-port RAMs.
    """

    lut4: int
    cells: int
    bram: int
    sprams: int
    mhz: float


def lut_terms(cost: Cost, device: Resources) -> Terms:
    """The logic, and whatever LUTs the memories and registers take on this device."""
    memories = device.footprint(cost.memories).lut4
    return {**cost.logic, "memories": memories, "registers": cost.registers * (device.crowding > 1)}


def period_terms(cost: Cost, lut4: float, device: Resources) -> Terms:
    """In nanoseconds. Wires grow with the side of the design.

    A deep memory is several block RAMs behind one multiplexer. A block's slow output must then
    reach that in the same clock, over a distance that grows with all the blocks in the design.
    """
    footprints = [device.footprint([memory]) for memory in cost.memories]
    is_multiplexed = any(footprint.blocks and footprint.lut4 for footprint in footprints)
    return {
        "logic": 5,
        "wires": math.sqrt(lut4) / 30,
        "path": 0.5 * cost.path,
        "deep memories": _NS_A_BLOCK * sum(each.blocks for each in footprints) * is_multiplexed,
    }


class CostModel:
    """The estimates for one device of a family. A term without a fitted weight counts as it is."""

    def __init__(self, family: str, device: Resources, weights: Weights | None = None) -> None:
        self._family, self._device, self._weights = family, device, weights or _fitted()
        self.is_fitted = family in self._weights["lut4"]

    def _weighed(self, quantity: str, family: str, form: str, terms: Terms) -> float:
        weights = self._weights[quantity].get(family, {}).get(form, {})
        return sum(weights.get(name, 1) * count for name, count in terms.items())

    def area(self, core: Block) -> Area:
        """As `place_alone` would find it."""
        cost = core.cost
        weighed = functools.partial(self._weighed, family=self._family, form=cost.form)
        lut4 = weighed("lut4", terms=lut_terms(cost, self._device))
        cells = weighed("cells", terms={"lut4": lut4})
        period = weighed("period", terms=period_terms(cost, lut4, self._device))
        blocks, sprams, _ = self._device.footprint(cost.memories)
        return Area(round(lut4), round(cells), blocks, sprams, round(1000 / period, 1))

    def errors(self, core: Block, area: Area) -> Errors:
        """How far this core's estimates may flatter it. Most cores state their cycles exactly."""
        form = core.cost.form
        return Errors(
            _LUT4_ERRORS_BY_FORM.get(form, _LUT4_ERROR),
            _LARGE_CLOCK_ERROR if area.lut4 > _LARGE_LUT4 else _CLOCK_ERROR,
            _FITTED_CYCLES_ERROR * (form in self._weights["cycles"][ANY_FAMILY]),
        )

    def cycles(self, core: CodedBlock, traffic: Traffic) -> float:
        """The mean for a frame, back to back."""
        return self._weighed("cycles", ANY_FAMILY, core.cost.form, core.frame_terms(traffic))


@functools.cache
def _fitted() -> Weights:
    weights: Weights = json.loads(WEIGHTS.read_text("utf-8"))
    return weights
