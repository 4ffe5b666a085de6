"""What the majority decoder cores share: their name and their model."""

from tannery_model import Decoded, MajorityDecoder, MajorityParameters
from tannery_model.frames import Bits

from ..hard.base import HardCore


class MajorityCore(HardCore):
    """A `MajorityDecoder` in hardware."""

    parameters: MajorityParameters

    @property
    def _algorithm(self) -> str:
        return {1: "gallager-b", 2: "bsqc"}.get(self.parameters.levels, "majority")

    def _reference(self, bits: Bits, levels: Bits) -> Decoded:
        return MajorityDecoder(self.code, self.parameters).reference(bits, levels)
