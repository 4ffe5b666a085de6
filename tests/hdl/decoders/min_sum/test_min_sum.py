import numpy as np
import pytest

from streaming import assert_equals_model, mixed_frames
from tannery_design import builtin_code, peg_code, qc_code
from tannery_hdl.decoders.min_sum.core import MinSumCore
from tannery_model import Code, InputError, MinSumParameters
from tannery_model.codes.addresses import from_addresses
from tannery_model.codes.circulants import Circulant, expand
from tannery_sim import make_core


def weight_two():
    shifts = [(0, 0, 0), (0, 0, 2), (0, 1, 1), (0, 1, 4), (0, 2, 3), (0, 3, 0)]
    shifts += [(1, 0, 5), (1, 1, 0), (1, 1, 2), (1, 1, 3), (1, 3, 1)]
    return Code(expand([Circulant(*c) for c in shifts], (2, 4), 6), circulant_size=6)


def staircase():
    return Code(from_addresses([[0, 4, 10], [2, 5, 7], [1, 3, 8]], 30, 6))


CODES = {
    "quasi-cyclic": lambda: qc_code(3, 6, 6, girth=4),
    "long circulants": lambda: qc_code(2, 4, 48, girth=4),
    "no structure": lambda: peg_code(20, {3: 1}, {6: 1}),
    "weight two": weight_two,
    "staircase": staircase,
    "one check": lambda: Code([[1, 1, 1, 0]]),
}


@pytest.mark.parametrize(
    ("code", "lanes", "options", "shape"),
    [
        ("quasi-cyclic", 6, {}, {}),
        ("quasi-cyclic", 6, {"early_stop": False}, {"buffer": False}),
        ("quasi-cyclic", 6, {"iterations": 0}, {"width": 4, "buffer": False}),
        ("quasi-cyclic", 3, {"belief_bits": 6, "normalisation": 0.75, "offset": 0}, {}),
        ("quasi-cyclic", 2, {"input_bits": 3, "message_bits": 2, "belief_bits": 3}, {"width": 5}),
        ("quasi-cyclic", 6, {"input_bits": 4, "message_bits": 3, "belief_bits": 4}, {}),
        ("quasi-cyclic", 3, {}, {"width": 6}),
        ("quasi-cyclic", 2, {}, {"width": 6, "buffer": False}),
        ("long circulants", 24, {"iterations": 2}, {}),
        ("long circulants", 24, {"iterations": 2}, {"width": 10, "buffer": False}),
        ("no structure", 1, {"message_bits": 7}, {}),
        ("weight two", 6, {}, {}),
        ("weight two", 3, {}, {}),
        ("weight two", 1, {"iterations": 1}, {}),
        ("staircase", 6, {}, {}),
        ("staircase", 2, {}, {}),
        ("staircase", 1, {}, {}),
        ("one check", 1, {}, {}),
    ],
)
def test_the_core_equals_the_model(code, lanes, options, shape):
    parameters = MinSumParameters(**{"iterations": 4, "lanes": lanes, **options})
    core = MinSumCore(CODES[code](), parameters, **shape)
    frames = mixed_frames(core, seed=lanes)
    statuses, _, ends = assert_equals_model(core, np.concatenate([frames, frames[[-1] * 3]]))
    assert ends[-1] - ends[-2] <= core.stated_period(statuses[-1], 0)


def test_a_code_far_too_large_for_the_device_is_refused():
    with pytest.raises(InputError, match="block RAMs, and the FPGA has 30; use a larger board"):
        make_core("min-sum", builtin_code("dvbs2-16200-r89"), lut4=4800)
