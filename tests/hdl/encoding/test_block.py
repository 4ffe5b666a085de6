import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from strategies import seeds
from streaming import assert_equals_model, mixed_frames
from tannery_hdl import BlockEncoderCore, EncoderCore, WideEncoderCore
from tannery_hdl.encoding.block import suits
from tannery_hdl.fitting.encoders import encoder_core, smaller_encoder
from tannery_model import Code, InputError
from tannery_model.encoding.block_sums import message_blocks, plan_program
from tannery_model.standards import named_code


def lifted(base, size, **positions):
    """Each entry of the base is the shifts that its block sums."""
    unit = np.eye(size, dtype=int)
    blocks = [[sum((np.roll(unit, s, 1) for s in cell), 0 * unit) for cell in row] for row in base]
    return Code(np.block(blocks), circulant_size=size, **positions)


# A bidiagonal core and one extension row, as in 5G.
BIDIAGONAL = [
    [[1], [4], [2], [1], [0], [], []],
    [[3], [], [0], [0], [0], [0], []],
    [[2], [1], [3], [1], [], [0], []],
    [[4], [2], [], [], [3], [], [0]],
]
CODES = {
    "bidiagonal": lifted(BIDIAGONAL, 5),
    "filler bits": lifted(BIDIAGONAL, 5, shortened=range(7, 15)),
    "less than a block": lifted(BIDIAGONAL, 5, shortened=range(3, 15)),
    "shortened first": lifted(BIDIAGONAL, 5, shortened=range(5)),
    "dependent rows": lifted([*BIDIAGONAL, BIDIAGONAL[0]], 5),
    "message last": lifted([row[::-1] for row in BIDIAGONAL], 5, message_at="last"),
    "dense inverse": lifted([[[1], [0, 9], [0, 3, 20], [2]], [[5], [33], [1, 7], [4]]], 40),
}


@settings(max_examples=60)
@given(st.integers(2, 15), st.integers(1, 3), seeds)
def test_the_program_gives_codewords(size, rows, seed):
    generator = np.random.default_rng(seed)
    ones = generator.random((rows, rows + 2, size)) < 1.5 / size
    assume(ones.any())
    code = lifted([[np.flatnonzero(cell) for cell in row] for row in ones], size)
    assume(suits(code))
    word = np.zeros(code.n, np.uint8)
    word[code.information_positions] = generator.integers(0, 2, code.k)
    message = message_blocks(code, size)
    slots = {block: word.reshape(-1, size)[block] for block in message}
    for target, terms in plan_program(code, size, message):
        slots[target] = sum((np.roll(slots[s], by) for s, by in terms), np.zeros(size, int)) % 2
    assert not code.syndrome(np.concatenate([slots[b] for b in range(rows + 2)])).any()


@pytest.mark.parametrize("name", CODES)
def test_the_core_equals_the_model(name):
    core = BlockEncoderCore(CODES[name])
    _, latencies, _ = assert_equals_model(core, mixed_frames(core, 0))
    assert core.max_latency - 2 <= latencies[0] <= core.max_latency


@pytest.mark.parametrize("width", [1, 3, 7])
@pytest.mark.parametrize("name", ["bidiagonal", "filler bits"])
def test_other_widths(name, width):
    core = BlockEncoderCore(CODES[name], width)
    _, latencies, _ = assert_equals_model(core, mixed_frames(core, 1))
    assert latencies[0] <= core.max_latency


@pytest.mark.parametrize("name", ["filler bits", "shortened first", "message last"])
def test_positions_work_in_the_serial_core_and_the_wide_one_refuses_them(name):
    core = EncoderCore(CODES[name])
    assert_equals_model(core, mixed_frames(core, 0, each=1))
    with pytest.raises(InputError, match="block or serial"):
        WideEncoderCore(CODES[name])
    assert encoder_core(CODES[name], width=5).architecture == "block"


def test_a_message_with_holes_needs_them_filled_in():
    code = lifted(BIDIAGONAL, 5, shortened=[2])
    with pytest.raises(InputError, match="whole blocks"):
        BlockEncoderCore(code)
    assert smaller_encoder(encoder_core(code)) == "block"
    assert encoder_core(code, "block").core.code == code.mother


def test_a_rom_that_cannot_fit_the_device_gives_way_to_blocks():
    code = CODES["bidiagonal"]
    assert encoder_core(code, lut4=1000).architecture == "serial"
    assert encoder_core(code, lut4=1).architecture == "block"
    assert encoder_core(code, "serial", lut4=1).architecture == "serial"


def test_a_staircase_of_parity_bits_gets_the_accumulate_encoder():
    message = np.zeros((8, 4), int)
    for bit in range(4):
        message[[2 * bit, (2 * bit + 3) % 8], bit] = 1
    code = Code(np.hstack([message, np.eye(8) + np.eye(8, k=-1)]))
    assert encoder_core(code, width=2).architecture == "accumulate"
    assert encoder_core(code).architecture == "serial"  # As in the first release.


@pytest.mark.parametrize(
    ("name", "lut4", "architecture"),
    [
        ("dvbs2-16200-r89", None, "accumulate"),
        ("dvbs2-16200-r89", 5000, "accumulate"),
        ("wifi-1944-r56", 25_000, "wide"),
        ("wifi-1944-r56", 5000, "serial"),
        ("nr-bg1-z384", 85_000, "block"),
    ],
)
def test_a_standard_code_gets_a_quick_encoder_where_there_is_room(name, lut4, architecture):
    assert encoder_core(named_code(name), lut4=lut4).architecture == architecture
