"""Which architecture an encoder gets when the user leaves that open.

Each has its own ports, so these rules are those of the releases, and encoders state no `Cost`.
"""

from collections.abc import Callable, Iterable

from tannery_model import Code, InputError

from ..chains.trimmed import ShortenedEncoderCore, unshortened
from ..contract.core import Core
from ..encoding import accumulate, block, wide
from ..encoding.programmable.core import ProgrammableEncoderCore
from ..encoding.serial import EncoderCore, RomTooLargeError
from .architectures import check_architecture

_MOST_WIDE_CHECKS = 8192  # Three flip-flops and their logic for each check fill the largest ECP5.
_MOST_QUICK_CHECKS = 1200  # Past this the block encoder is far smaller, and still quick.
_ROOM_FOR_BLOCKS = 20_000  # In LUT4.
_MOST_RAM_BITS_A_LUT = 52  # No iCE40 or ECP5 has more, so a larger ROM cannot fit.

_MakeEncoder = Callable[[Code, int | None], Core]
_BLOCK_ENCODERS: dict[str, tuple[_MakeEncoder, Callable[[Code], bool]]] = {
    "wide": (wide.WideEncoderCore, wide.suits),
    "block": (block.BlockEncoderCore, block.suits),
    "accumulate": (accumulate.AccumulateEncoderCore, accumulate.suits),
}


def encoder_core(
    code: Code,
    architecture: str | None = None,
    width: int | None = None,
    lut4: int | None = None,
    lanes: int | None = None,
) -> Core:
    """The serial encoder, if ``width`` and its ROM allow; but for a standard code, a quick one.

    A small device gets the serial encoder for those too, where it fits. ``lanes`` asks for it.
    """
    check_architecture(architecture, "serial", *_BLOCK_ENCODERS, "programmable")
    if architecture == "programmable":
        return family_encoder_core([code], architecture, width, lanes)
    if lanes is not None:
        if architecture not in _BLOCK_ENCODERS and width in (None, 1):
            return EncoderCore(code, lanes)
        raise InputError("--lanes goes with the serial encoder, which takes no --width")
    if architecture is None:
        by_blocks = _encoder_by_blocks(code)
        # A shortened code's released default has the serial ports, so only a width changes that.
        if by_blocks is None and width not in (None, 1):
            by_blocks = _encoder_by_blocks_of_mother(code)
    elif architecture == "serial":
        by_blocks = None
    else:
        make, suits = _BLOCK_ENCODERS[architecture]
        return (make if suits(code) or not unshortened(code) else _with_zeros(make))(code, width)
    is_roomy = lut4 is None or lut4 >= _ROOM_FOR_BLOCKS
    if width not in (None, 1) or (by_blocks and is_roomy and "standard" in code.origin):
        if by_blocks is None:
            raise InputError(
                "the serial encoder takes no --width; the others need a binary quasi-cyclic code "
                "with its message in whole blocks"
            )
        return by_blocks(code, width)
    try:
        serial = EncoderCore(code)
    except RomTooLargeError:
        if not architecture:
            by_blocks = by_blocks or _encoder_by_blocks_of_mother(code)
        if by_blocks is None:
            raise
        return by_blocks(code, width)
    rom_bits = len(serial.words) * serial.encoder.plan.slots.bit_length()
    if by_blocks and lut4 and rom_bits > _MOST_RAM_BITS_A_LUT * lut4:
        return (block.BlockEncoderCore if block.suits(code) else by_blocks)(code, width)
    return serial


def family_encoder_core(
    codes: Iterable[Code],
    architecture: str | None = None,
    width: int | None = None,
    lanes: int | None = None,
    puncture: bool = False,
) -> Core:
    """The programmable encoder, which alone holds several codes, and punctures by itself."""
    if architecture not in (None, "programmable"):
        raise InputError(
            f"an encoder with --codes is programmable; leave out --architecture {architecture}"
        )
    if lanes is not None:
        raise InputError("--lanes goes with the serial encoder, not the programmable one")
    return ProgrammableEncoderCore(list(codes), width, puncture)


def smaller_encoder(core: Core) -> str | None:
    """The architecture to try in place of an encoder that does not fit, if there is one."""
    architecture, codes = core.settings["architecture"], [core.code]
    if mother := unshortened(core.code):
        codes.append(mother)
    if architecture in ("serial", "wide") and any(map(block.suits, codes)):
        return "block"
    return "wide" if architecture == "serial" and any(map(wide.suits, codes)) else None


def _encoder_by_blocks(code: Code) -> _MakeEncoder | None:
    """The wide encoder while its syndrome can be held in flip-flops, and then the block one."""
    most = _MOST_QUICK_CHECKS if "standard" in code.origin else _MOST_WIDE_CHECKS
    if block.suits(code) and (code.m > most or not wide.suits(code)):
        return block.BlockEncoderCore
    if wide.suits(code):
        return wide.WideEncoderCore
    return accumulate.AccumulateEncoderCore if accumulate.suits(code) else None


def _encoder_by_blocks_of_mother(code: Code) -> _MakeEncoder | None:
    """For a code whose shortened bits break up its blocks."""
    mother = unshortened(code)
    make = _encoder_by_blocks(mother) if mother else None
    return _with_zeros(make) if make else None


def _with_zeros(make: _MakeEncoder) -> _MakeEncoder:
    return lambda code, width: ShortenedEncoderCore(make(code.mother, width), code)
