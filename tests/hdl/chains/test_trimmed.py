import shutil

import numpy as np
import pytest

from streaming import assert_equals_model, mixed_frames
from tannery_design import peg_code, qc_code
from tannery_hdl.export.datasheet import datasheet
from tannery_hdl.parts.splicer import plan_steps
from tannery_model import Encoder, InputError
from tannery_sim import Settings, make_core, make_decoder, verify

CODE = qc_code(3, 5, 5).replace(punctured=(0, 24), shortened=(3, 4, 5))
SYMBOLS = peg_code(12, {2: 1}, {4: 1}, field=4).replace(punctured=(11,), shortened=(0, 3))
BOTH = {"puncture": True, "message": True}
CASES = {
    "encoder": ("encoder", CODE, {"puncture": True, "architecture": "serial"}),
    "repeats": ("encoder", SYMBOLS.replace(repeated=21), {"puncture": True}),
    "wide repeats": (
        "encoder",
        qc_code(3, 5, 5).replace(punctured=range(7), repeated=23),
        {"puncture": True, "width": 4},
    ),
    "parallel": ("bsqc", CODE, BOTH | {"width": 4, "iterations": 3}),
    "one beat": ("majority", CODE, BOTH | {"width": 25, "iterations": 3}),
    "folded": ("bsqc", CODE, BOTH | {"architecture": "folded", "width": 7, "iterations": 3}),
    "peeler": ("peeler", SYMBOLS, BOTH),
    "peeler's message": ("peeler", SYMBOLS.replace(repeated=3), {"message": True}),
}


def made(case):
    name, code, settings = CASES[case]
    return make_core(name, code, Settings(**settings))


@pytest.mark.parametrize("case", CASES)
def test_the_netlist_equals_the_model(case):
    core = made(case)
    assert_equals_model(core, mixed_frames(core, 1))


@pytest.mark.parametrize("seed", range(8))
def test_any_positions_at_any_width(seed):
    generator = np.random.default_rng(seed)
    columns = generator.permutation(25).tolist()
    code = qc_code(3, 5, 5).replace(punctured=columns[: seed + 3], shortened=columns[-3:])
    core = make_core("bsqc", code, Settings(**BOTH, width=1 + 2 * seed, iterations=1))
    assert_equals_model(core, mixed_frames(core, seed, each=1))


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize("case", ["repeats", "parallel"])
def test_the_stream_contract_is_kept(case):
    assert verify(made(case), count=4, simulator="icarus").problems == []


@pytest.mark.parametrize("case", ["encoder", "repeats"])
def test_an_encoder_gives_what_is_sent(case):
    core = made(case)
    messages = np.random.default_rng(0).integers(0, 2, (5, len(core.code.information_bits)))
    sent = Encoder(core.code).encode(messages)[:, core.code.transmitted_bits]
    assert (core.to_bits(core.model(core.to_items(messages))[0]) == sent).all()


@pytest.mark.parametrize(
    ("name", "decoder", "code"), [("bsqc", "bsqc", CODE), ("peeler", "simplex", SYMBOLS)]
)
def test_a_decoder_gives_the_message_that_software_finds(name, decoder, code):
    core, generator = make_core(name, code, Settings(**BOTH)), np.random.default_rng(0)
    words = Encoder(code).encode(generator.integers(0, 2, (40, len(code.information_bits))))
    sent = 1.0 - 2 * words[:, code.transmitted_bits]
    llrs = sent * generator.choice([5, 1, 0, -1], sent.shape, p=[0.5, 0.3, 0.17, 0.03])
    wanted = make_decoder(decoder, code).decode(llrs).words[:, code.information_bits]
    assert (core.to_bits(core.model(core.to_items(llrs))[0]) == wanted).all()


def test_long_runs_take_a_step_a_beat_and_few_words():
    origins = np.r_[768:8000, 8448:26000]
    steps = plan_steps(origins, 384, 68)
    assert len(steps) <= 68 + 1
    assert len(set(steps)) <= 8


def test_the_options_show_only_when_used():
    plain, core = make_core("peeler", SYMBOLS), made("peeler")
    assert core.settings == plain.settings | BOTH
    assert not BOTH.keys() & plain.settings.keys()
    assert "adapters" in datasheet(core, "a")
    assert "adapters" not in datasheet(plain, "a")


@pytest.mark.parametrize(
    ("name", "code", "settings", "words"),
    [
        ("encoder", CODE, {"message": True}, "does not apply"),
        ("bsqc", CODE, {"tester": True, "puncture": True}, "its own frames"),
        ("bsqc", CODE.replace(repeated=1), {"puncture": True}, "copies"),
    ],
)
def test_what_cannot_be_built_is_refused(name, code, settings, words):
    with pytest.raises(InputError, match=words):
        make_core(name, code, Settings(**settings))
