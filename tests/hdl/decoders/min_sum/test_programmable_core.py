"""The programmable core against the model, and its model against the codes' own decoders."""

import numpy as np
import pytest

from families import small_5g_core, staircase_core, staircases
from streaming import stream_through
from tannery_design import builtin_code, qc_code
from tannery_design.lookup import find_codes
from tannery_hdl import Row, to_verilog
from tannery_hdl.fitting.programmable import programmable_min_sum
from tannery_model import Code, Encoder, InputError, min_sum_parameters, transmit
from tannery_model.codes.circulants import expand
from tannery_sim import Settings, make_core, make_decoder, verify


def test_a_5g_family_equals_its_model_with_controls_mixed_at_random():
    core = small_5g_core()
    assert (len(core.shape.corrections), core.shape.tables.most_wraps) == (2, 1)
    result = verify(core, count=4)
    assert result.problems == []
    assert 0 < result.failed_frames < result.frames


def test_staircases_with_double_circulants_equal_their_model():
    core = staircase_core()
    kinds = {(step.turn, step.is_seeded, step.all_parts) for step in core.shape.tables.steps}
    assert kinds >= {(0, False, True), (0, False, False), (1, True, True), (1, False, False)}
    assert verify(core, count=8).problems == []


def test_a_users_own_codes_with_their_own_positions_in_one_lane():
    """Words end within a slice, and the output's memory has not a bit to spare."""
    circulants = [(0, 0, 0), (0, 2, 0), (1, 1, 0), (1, 1, 1), (1, 1, 2), (1, 2, 1), (1, 3, 0)]
    own = Code(expand(circulants, (2, 4), 3), circulant_size=3)
    codes = [own.replace(shortened=[0, 1], punctured=[11]), own.replace(punctured=[0])]
    given = {"iterations": 2, "lanes": 1, "message_bits": 4, "belief_bits": 6}
    core = programmable_min_sum(codes, given, 3, puncture=True, buffer=False)
    assert core.shape.output_banks.capacity == 16
    assert verify(core, count=4).problems == []


@pytest.mark.parametrize(
    "given",
    [
        {"iterations": 0},
        {"iterations": 2, "early_stop": False, "normalisation": 0.75, "offset": 0},
    ],
)
def test_other_arithmetic_and_a_message_that_is_not_in_one_run(given):
    core, generator = (
        programmable_min_sum([qc_code(2, 3, 3, girth=4)], given),
        np.random.default_rng(2),
    )
    frames = np.concatenate([core.sample(kind, 1, generator) for kind in ("clean", "hopeless")])
    words, statuses = core.model(frames)
    results = stream_through(core, frames)
    assert [result[0] for result in results] == [core.output_format.pack(word) for word in words]
    assert [result[1] for result in results] == [{core.status_word(each)} for each in statuses]


@pytest.mark.parametrize(
    ("name", "controls"),
    [
        ("nr-bg2-k100-e300", {"rows": 14, "shortened": 80, "punctured": 16}),
        ("nr-bg2-k100-e150", {"rows": 5, "shortened": 80, "punctured": 4}),
    ],
)
def test_a_variant_decodes_as_the_rate_matched_code_does_alone(name, controls):
    core = programmable_min_sum([builtin_code("nr-bg2-z18")], {}, puncture=True, message=True)
    variant = core.variant(core.controls.word(iterations=7, id=9, **controls))
    code = builtin_code(name)
    assert variant.code == code
    messages = np.random.default_rng(0).integers(0, 2, (40, code.k))
    words = Encoder(code).encode(messages)[:, code.transmitted_bits]
    llrs = transmit(words, "awgn", 2.0, rate=code.rate, seed=1)
    alone = make_decoder("min-sum", code, Settings(**variant.model_settings)).decode(llrs)
    decided, statuses = variant.model(variant.to_items(llrs))
    assert np.array_equal(decided, alone.words[:, code.information_bits])
    pairs = zip(alone.success, alone.iterations, strict=True)
    assert statuses == [{"success": ok, "iterations": count, "id": 9} for ok, count in pairs]
    assert 0 < alone.success.sum() < 40
    assert np.array_equal(decided[alone.success], messages[alone.success])


def test_each_code_and_each_count_of_rows_has_the_scale_and_offset_that_it_has_alone():
    def arithmetic(parameters):
        return parameters.input_scale, parameters.offset, parameters.normalisation

    codes = [builtin_code(name) for name in ("nr-bg1-z8", "nr-bg2-z8", "wifi-648-r12")]
    core = programmable_min_sum(codes, {})
    words = [2, *(core.controls.word(code=n, rows=r) for n in (0, 1) for r in range(4, 43))]
    found = [arithmetic(core.variant(word).parameters) for word in words]
    assert found == [arithmetic(min_sum_parameters(core.variant(word).code)) for word in words]
    assert len(set(found)) == 2


def test_frames_in_turns_leave_few_cycles_idle():
    """Alone, this code's frames wait for half of each iteration."""
    core = programmable_min_sum([builtin_code("wifi-648-r12")], {"iterations": 8})
    noise = np.random.default_rng(0).normal(0, 4, (24, 648))
    result = verify(core, frames=noise, contract=False)
    assert (result.problems, result.failed_frames) == ([], 24)
    reads = 9 * 88
    assert reads < result.cycles_per_frame < 1.12 * reads
    assert result.cycles_per_frame == pytest.approx(core.worst_period, rel=0.05)


def test_a_wrong_table_entry_is_found():
    core, damaged = staircase_core(), staircase_core()
    entries = damaged.shape.tables.entries
    entries[-1] = entries[-1]._replace(rotation=(entries[-1].rotation + 1) % 4)
    problems = verify(core, count=1, verilog=to_verilog(damaged)).problems
    assert any(problem.startswith("every code with random controls") for problem in problems)
    assert not any(problem.startswith("noisy frames") for problem in problems)


def test_a_word_that_names_nothing_keeps_only_its_id():
    core = small_5g_core()
    word = core.controls.word(code=1, rows=3, iterations=2, id=77)
    assert not core.controls.allows(word)
    assert core.variant_for(word).number == core.controls.word(id=77)
    with pytest.raises(InputError, match="nr-bg2-z2 uses 4 to 42 block rows, not 3"):
        core.variant(word)


def test_all_of_wifi_takes_the_lanes_of_its_longest_codes():
    core = programmable_min_sum(list(find_codes("wifi-*")), {})
    assert core.shape.sizes == [27, 54, 81]
    assert (core.parameters.input_bits, core.parameters.message_bits) == (6, 6)


def test_a_prime_lifting_size_past_the_lanes_is_named():
    with pytest.warns(UserWarning, match="gets only 1 of the lanes.*--lanes 131 is faster"):
        programmable_min_sum([qc_code(2, 3, 131, girth=4)], {})


@pytest.mark.parametrize(
    ("code", "options", "refusal"),
    [
        (Code([[1, 1, 0], [0, 1, 1]]), {}, "no binary quasi-cyclic code"),
        (qc_code(3, 5, 5), {"message": True}, "the message in one run of bits"),
        (staircases()[1].replace(punctured=[7]), {"puncture": True}, "punctured bits at the ends"),
        (staircases()[1].replace(repeated=3), {"puncture": True}, "no repeated bits"),
        (staircases()[1], {"width": 33}, "--width is from 1 to 32"),
        (staircases()[1], {"lanes": 0}, "a lane or more"),
        (staircases()[1], {"tester": True}, "the tester holds the fixed core"),
    ],
)
def test_what_it_cannot_do_is_refused(code, options, refusal):
    with pytest.raises(InputError, match=refusal):
        make_core("min-sum", code, Settings(architecture="programmable", **options))


def test_a_row_refuses_it():
    with pytest.raises(InputError, match="a row cannot hold this min-sum core"):
        Row(staircase_core())
