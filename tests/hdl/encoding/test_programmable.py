"""The programmable encoder, on families of small codes, and the tables of the standards' ones."""

import numpy as np
import pytest

from accumulating import accumulate_code
from streaming import stream_through
from tannery_hdl.encoding.programmable.core import ProgrammableEncoderCore
from tannery_hdl.programmable.family import Choice
from tannery_model import Code, InputError
from tannery_model.standards import named_code
from tannery_sim import Settings, make_core, verify


def lifted(base, size, **arguments):
    """Each entry of the base is the shifts that its block sums."""
    unit = np.eye(size, dtype=int)
    blocks = [[sum((np.roll(unit, s, 1) for s in cell), 0 * unit) for cell in row] for row in base]
    return Code(np.block(blocks), circulant_size=size, **arguments)


# A bidiagonal core and two rows that can be left out, as in 5G. The last is not the identity.
EXTENDED = [
    [[31], [14], [2], [1], [0], [], [], []],
    [[3], [], [20], [0], [0], [0], [], []],
    [[17], [35], [9], [1], [], [0], [], []],
    [[4], [22], [], [], [13], [], [0], []],
    [[], [39], [16], [7], [], [], [5], [26]],
]
DENSE = [[[1], [0, 9], [0, 3, 20], [2]], [[5], [33], [1, 7], [4]]]
FAMILIES = {
    "sizes that share a program": lambda: [
        lifted(EXTENDED, size, punctured=range(size)) for size in (10, 40, 5)
    ],
    "positions": lambda: [
        lifted([row[5::-1] for row in EXTENDED[:3]], 17, message_at="last"),
        lifted(EXTENDED, 16, shortened=range(27, 48)),
        lifted([row[:6] for row in [*EXTENDED[:3], EXTENDED[0]]], 7),
        lifted(DENSE, 40, punctured=range(150, 160)),
    ],
    "so long that two frames fill the RAM": lambda: [lifted(EXTENDED, 520)],
    "staircases beside circulants": lambda: [
        accumulate_code(36, 11, 3),
        accumulate_code(12, 3, 4, 9),
        lifted(EXTENDED, 33),
    ],
}


def run(core, words, generator):
    """Hold the logic to the model. Returns each frame's latency and the cycle of its last beat."""
    variants = [core.variant(word) for word in words]
    frames = [variant.sample("clean", 1, generator) for variant in variants]
    results = stream_through(core, [frame[0] for frame in frames], words)
    for variant, frame, (beats, status, *_) in zip(variants, frames, results, strict=True):
        (word,), (wanted,) = variant.model(frame)
        assert (beats, status) == (variant.output_format.pack(word), {core.status_word(wanted)})
    return [result[2:] for result in results]


@pytest.mark.parametrize(
    ("family", "width", "puncture"),
    [
        ("sizes that share a program", 8, True),
        ("sizes that share a program", 1, False),
        ("positions", 6, True),
        ("positions", 16, False),
        ("so long that two frames fill the RAM", 8, False),
        ("staircases beside circulants", 8, False),
        ("staircases beside circulants", 11, True),
    ],
)
def test_the_logic_equals_the_model_in_the_stated_time(family, width, puncture):
    core = ProgrammableEncoderCore(FAMILIES[family](), width, puncture)
    generator = np.random.default_rng(width)
    mixed = [*range(core.code_count), *core.family.words_to_test(9, generator)[1:]]
    timings = run(core, [mixed[-1]] * 5 + mixed, generator)
    (latency, _), _, (_, third), _, (_, fifth), *_ = timings
    steady = core.variant(mixed[-1])
    assert latency <= steady.max_latency <= core.max_latency
    assert (fifth - third) / 2 <= steady.frame_cycles


def test_the_verilog_keeps_the_stream_contract():
    # The spare lanes of the first code's last beat fall on shortened bits.
    first = lifted(EXTENDED, 10, punctured=range(10), shortened=range(27, 30))
    codes = [first, lifted(EXTENDED, 520), accumulate_code(12, 5, 4)]
    core = ProgrammableEncoderCore(codes, puncture=True)
    assert core.shape.buffers == 2  # So backpressure makes a frame wait for its buffer.
    assert verify(core, count=4).problems == []


def test_the_model_gives_the_bits_of_a_codeword_that_the_controls_name():
    code = lifted(EXTENDED, 10, punctured=range(10))
    whole, sent = (ProgrammableEncoderCore([code], puncture=on) for on in (False, True))
    choice = Choice(rows=4, shortened=7, id=200)
    message = np.random.default_rng(0).integers(0, 2, (5, 23))

    words, statuses = whole.variant(whole.family.word_for(choice)).model(message)
    assert np.array_equal(words[:, :30], np.pad(message, ((0, 0), (0, 7))))
    assert not (code.matrix.toarray()[:40, :70] @ words.T % 2).any()
    assert statuses[0] == {"success": 1, "id": 200}
    shorter, _ = sent.variant(sent.family.word_for(choice._replace(punctured=12))).model(message)
    assert np.array_equal(shorter, words[:, [*range(10, 23), *range(30, 58)]])


def test_lifting_sizes_of_one_set_share_a_program():
    names = "nr-bg2-z3", "nr-bg2-z48", "nr-bg2-z12", "nr-bg2-z16", "nr-bg1-z12"
    programs = ProgrammableEncoderCore([named_code(name) for name in names]).shape.programs
    assert [program.size for program in programs] == [48, 48, 48, 16, 12]


def test_wifi_takes_little_longer_than_its_beats():
    core = make_core("encoder", named_code("wifi-648-r12"), Settings(codes=("wifi-*",)))
    assert (core.settings["architecture"], core.code_count) == ("programmable", 12)
    assert max(variant.frame_cycles for variant in core.variants) < 1.2 * 1944 / 8


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"architecture": "block"}, "leave out --architecture block"),
        ({"lanes": 2}, "--lanes goes with the serial encoder"),
        ({"width": 33}, "--width from 1 to 32"),
        ({"codes": ("ccsds-c2",)}, "one run of bits in ccsds-c2; give it its own"),
        ({"codes": ("gf16-64",)}, "gf16-64 is over GF"),
    ],
)
def test_options_that_it_cannot_serve_are_refused(options, words):
    settings = Settings(**{"codes": ("wifi-648-r23",)} | options)
    with pytest.raises(InputError, match=words):
        make_core("encoder", named_code("wifi-648-r12"), settings)


def test_codes_that_it_cannot_encode_are_refused():
    irregular = lifted(EXTENDED, 5).matrix.toarray()
    irregular[0, 0] ^= 1
    ring = np.eye(5) + np.roll(np.eye(5), 1, 1)  # Its checks are dependent.
    refused = {
        "circulants in odd": Code(irregular, name="odd"),
        "shortened bits at the end": lifted(EXTENDED, 5, shortened=range(5)),
        "whole blocks of 5 bits": Code(np.hstack([ring, ring]), circulant_size=5),
        "first parity bit": accumulate_code(12, 5, 1, punctured=range(13)),
    }
    for words, code in refused.items():
        with pytest.raises(InputError, match=words):
            ProgrammableEncoderCore([code])
