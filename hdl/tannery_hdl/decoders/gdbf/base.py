"""What the bit-flipping cores share: their name and their model."""

from tannery_model import Decoded, GdbfDecoder, GdbfParameters
from tannery_model.frames import Bits

from ..hard.base import HardCore


class GdbfCore(HardCore):
    """A `GdbfDecoder` in hardware. It takes a shortened bit for 0, whatever the frame holds."""

    parameters: GdbfParameters

    @property
    def _algorithm(self) -> str:
        return "gdbf"

    def _reference(self, bits: Bits, levels: Bits) -> Decoded:
        return GdbfDecoder(self.code, self.parameters).reference(bits)
