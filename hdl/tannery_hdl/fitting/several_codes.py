"""The lanes that the codes of a min-sum core can share, and sets of codes that no core can hold."""

import math
import warnings
from collections.abc import Iterable, Sequence

from tannery_model import Code, InputError
from tannery_model.decoders.min_sum.layers import lifting_size

from ..contract.cost import Memory
from .device import Resources

# Past this, the shifter's wires slow the clock and the router more than further lanes give.
_MOST_LANES = 81
DOUBT = 0.2  # An estimate of block RAM is never too high by this share.
# In steps, for several codes. The longest program takes gigabytes to plan.
_SLOW_TO_PLAN, _MOST_STEPS = 400_000, 2_000_000
_FLAG_BITS = 4  # Every step has these, and the address of a word.


def _lanes_dividing(size: int) -> list[int]:
    return [lanes for lanes in range(min(size, _MOST_LANES), 0, -1) if size % lanes == 0]


def possible_lanes(codes: Sequence[Code]) -> list[int]:
    """From the most that are worth having, down to one."""
    return _lanes_dividing(math.gcd(*map(lifting_size, codes)))


def lanes_lost(codes: Sequence[Code]) -> str | None:
    """In words, the codes whose lifting sizes leave the longest one a fraction of its lanes."""
    longest = max(codes, key=lambda code: code.bits)
    common = lifting_size(longest)
    alone, culprits = _lanes_dividing(common)[0], [f"{common} in {longest.name}"]
    for code in codes:
        if (size := lifting_size(code)) % common:
            common = math.gcd(common, size)
            culprits.append(f"{size} in {code.name}")
    if 2 * (lanes := _lanes_dividing(common)[0]) > alone:
        return None
    return (
        f"the lanes must divide every lifting size ({', '.join(culprits)}), which leaves {lanes} "
        f"in place of {alone}"
    )


def too_much(codes: Sequence[Code], problem: str) -> InputError:
    """The refusal of a set of codes, with its cause if that lies in their lifting sizes."""
    if cause := lanes_lost(codes):
        return InputError(
            f"these --codes do not fit one core: {cause}, so {problem}; "
            "use --architecture programmable, or codes whose lifting sizes share a large divisor"
        )
    return InputError(
        f"these --codes do not fit one core: {problem}; "
        "give fewer of them, or try --architecture programmable"
    )


def gathered(codes: Iterable[Code], lanes: int | None, device: Resources | None) -> list[Code]:
    """The codes as a list, unless their program is too long. That shows before it is planned.

    A step works on one edge in each lane, and a further code can only take lanes away.
    """
    held: list[Code] = []
    common = edges = bits = steps = 0
    for code in codes:
        held.append(code)
        common, bits = math.gcd(common, lifting_size(code)), max(bits, code.bits)
        edges += code.binary_image().matrix.nnz
        most = min(lanes or _lanes_dividing(common)[0], common)
        steps = edges // most
        if len(held) == 1:
            continue
        program = f"the program of the first {len(held)} already has {steps:,} steps"
        if steps > _MOST_STEPS:
            raise too_much(held, f"{program}, past the limit of {_MOST_STEPS:,}")
        rom = Memory(_FLAG_BITS + (bits // most - 1).bit_length(), steps, "rom")
        if device and device.footprint([rom]).blocks > (1 + DOUBT) * device.block_rams:
            raise too_much(held, f"{program}, more than the FPGA's block RAM holds")
    if len(held) > 1 and steps > _SLOW_TO_PLAN:
        cause = lanes_lost(held) or f"there are {len(held)} codes"
        message = f"{cause}, so the program has {steps:,} steps, and may take minutes to make"
        warnings.warn(message, stacklevel=1)
    return held
