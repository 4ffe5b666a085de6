"""The arithmetic that suits a code, so that nobody needs to tune it."""

import dataclasses
from typing import Any, NamedTuple

from ...codes.code import Code
from .parameters import MinSumParameters

_BELIEF_BITS = 8
_MANY_OF_DEGREE_TWO, _LONG_STAIRCASE = 512, 1500
_LOW_RATE, _VERY_LOW_RATE = 0.45, 0.3
# Multiplying by 1 - x does about as much as taking off x times this LLR.
_TYPICAL_MESSAGE = 2.5
# Narrow inputs and messages give up resolution so as to reach an LLR of this much a bit.
_REACH = 1.2


class _Preset(NamedTuple):
    """``correction`` is the LLR by which a least magnitude overstates sum-product's message."""

    input_bits: int
    message_bits: int
    input_scale: float
    correction: float


def _preset(code: Code) -> _Preset:
    """Columns of low degree decide, since few messages must outweigh a wrong, saturated input."""
    counts = code.binary_image().degree_counts
    ones, twos = counts[1], counts[2] if len(counts) > 2 else 0
    # The rank is left out: it is slow to find, and changes the rate little.
    message = code.n - code.m - len(code.shortened)
    sent = code.n - len(code.punctured) - len(code.shortened)
    is_low_rate = message < _LOW_RATE * sent
    if ones > 1:  # A staircase ends in one.
        return _Preset(5, 6, 3.5, 4 / 7) if is_low_rate else _Preset(5, 6, 2.0, 1 / 2)
    if twos > _LONG_STAIRCASE:  # Each of its steps takes the offset off again.
        if message < _VERY_LOW_RATE * sent:
            return _Preset(6, 7, 5.0, 1 / 5)
        return _Preset(6, 7, 4.0, 1 / 4) if is_low_rate else _Preset(6, 6, 3.0, 1 / 3)
    if twos > _MANY_OF_DEGREE_TWO:  # Among so many, 5-bit messages fail to correct a run.
        return _Preset(5, 6, 2.0, 1 / 2)
    return _Preset(6, 5, 2.0, 1 / 2)


def _within(value: float, least: int, most: int) -> int:
    """The nearest whole number in a range. A value that is no number is refused later."""
    return round(min(value, most)) if value > least else least


def _widths(preset: _Preset, given: dict[str, Any]) -> MinSumParameters:
    """Beliefs stay wider than inputs if they can, or a saturated input could never change."""
    belief, lead = given.get("belief_bits", _BELIEF_BITS), preset.input_bits - preset.message_bits
    fitting = min(preset.message_bits, belief - 1, given.get("input_bits", belief) + 1)
    message = given.get("message_bits", max(fitting, 2))
    usual = max(message + lead, min(message, 5))
    inputs = given.get("input_bits", _within(usual, 2, max(belief - 1, 2)))
    return MinSumParameters(input_bits=inputs, message_bits=message, belief_bits=belief, offset=0)


def _scale(preset: _Preset, widths: MinSumParameters) -> float:
    """The preset's, or less where a narrower width would saturate too soon."""

    def allowed(bits: int, usual_bits: int) -> float:
        halved = preset.input_scale * 2.0 ** (bits - usual_bits)
        return max(halved, ((1 << bits - 1) - 1) / (_REACH * bits))

    inputs = allowed(widths.input_bits, preset.input_bits)
    messages = allowed(widths.message_bits, preset.message_bits)
    return min(preset.input_scale, round(4 * min(inputs, messages)) / 4)


def min_sum_parameters(code: Code, **given: Any) -> MinSumParameters:
    """Parameters for ``code``. Fields that are ``given`` stay, and the others adapt to them."""
    preset = _preset(code)
    widths = _widths(preset, given)
    scale = given.get("input_scale", _scale(preset, widths))
    chosen = dataclasses.replace(widths, input_scale=scale)  # Which refuses a bad scale.

    # The offset and the normalisation share the correction. Whole steps of offset come first.
    rest = preset.correction - (1 - given.get("normalisation", 1)) * _TYPICAL_MESSAGE
    offset = given.get("offset", _within(rest * scale - 0.2, 0, (1 << widths.message_bits) // 8))
    rest = preset.correction - offset / scale
    normalisation = _within(16 * (1 - rest / _TYPICAL_MESSAGE), 1, 16) / 16
    return dataclasses.replace(chosen, **{"offset": offset, "normalisation": normalisation} | given)
