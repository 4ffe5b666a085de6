"""The shapes that 0.1.0 and 0.2.0 chose. These rules are frozen, and judge nothing.

A decoder's default ports follow from its architecture or its lanes, and with several circulants in
a block so do the bits of min-sum. Both are promised to stay. So a default begins as the core that
was released, and if the `Fitter` finds that too large, it becomes a smaller one with the same ports
and bits. No better estimate may replace the rough ones here: it would move some code's ports.
"""

from tannery_model import Code, GdbfParameters, MinSumParameters
from tannery_model.decoders.gdbf.energies import Energies

from ..decoders.gdbf.energy import Places
from .device import Resources


def majority_size(code: Code, has_choice_of_margins: bool) -> float:
    """The size by which a majority core was folded or not."""
    return round(code.binary_image().matrix.nnz * (6 if has_choice_of_margins else 3.5))


def gdbf_size(code: Code, parameters: GdbfParameters) -> float:
    """The same for a bit-flipping core."""
    image = code.binary_image()
    rounds = Places.of(Energies.of(image, parameters)).rounds
    return 2 * image.matrix.nnz + image.n * (2 + len(parameters.momentum) + 3 * rounds)


def was_folded(code: Code, size: float, lut4: int | None) -> bool:
    """Whether a quasi-cyclic code got the folded core, and so a block in each beat."""
    return code.matrix.nnz > 6000 or (lut4 is not None and size > 0.8 * lut4)


def offered_lanes(parameters: MinSumParameters, lanes: int, device: Resources) -> bool:
    """Whether a min-sum core could get so many lanes, if its memories allowed."""
    levels = (lanes - 1).bit_length()
    size = 150 + lanes * (parameters.belief_bits * (levels + 6) + 12 * parameters.message_bits)
    return size <= (0.72 * device.lut4 - 700) / device.crowding
