"""A user's own blocks, alone and in a row with cores."""

import numpy as np
import pytest

import tannery
from own_blocks import Checksum, Scaler
from several_codes import three_code_core
from streaming import assert_equals_model, mixed_frames, stream_through

CODE = tannery.qc_code(3, 5, 5)


def decoder():
    return tannery.make_core("min-sum", CODE, tannery.Settings(iterations=3))


def receiver():
    core = decoder()
    return tannery.Row(Scaler(core.input_format), core)


def assert_equal_with_mixed_controls(block):
    generator = np.random.default_rng(0)
    sent = [(v, f) for v in block.variants_to_test()[:6] for f in mixed_frames(v, 1, each=1)]
    sent = [sent[index] for index in generator.permutation(len(sent))]
    results = stream_through(block, [frame for _, frame in sent], [v.number for v, _ in sent])
    for (variant, frame), (beats, words, *_) in zip(sent, results, strict=True):
        (output,), (status,) = variant.model(frame[None])
        assert (beats, words) == (variant.output_format.pack(output), {block.status_word(status)})


def test_24_bit_items_and_a_control_go_in_a_row_with_a_decoder_and_through_verify():
    row = receiver()
    result = tannery.verify(row, count=8)
    assert result.problems == []
    assert 0 < result.failed_frames < result.frames / 2

    # The model is held to the software decoder, with LLRs that only 24 bits can carry.
    messages = np.random.default_rng(1).integers(0, 2, (20, CODE.k))
    words = tannery.Encoder(CODE).encode(messages)
    samples = np.where(words, -7, 7) << 18 & 0xFFFFFF
    decoded, statuses = row.variant(row.controls.word(shift=18)).model(row.to_items(samples))
    assert np.array_equal(decoded, words)
    assert all(status["success"] for status in statuses)


@pytest.fixture(scope="module")
def checksum_verilog():
    return tannery.to_verilog(Checksum(70))


def test_a_lone_block_with_lengths_a_status_and_70_bit_items_keeps_the_contract(checksum_verilog):
    assert tannery.verify(Checksum(70), count=8, verilog=checksum_verilog).problems == []


def test_verify_sends_controls_and_compares_every_bit_of_an_item(checksum_verilog):
    class Wrong(Checksum):
        def transform(self, frames, more):
            return frames ^ (more == 2) << 69

    problems = tannery.verify(Wrong(70), count=8, verilog=checksum_verilog).problems
    assert any("of control word 2" in problem for problem in problems)
    assert not any("of control word 1" in problem for problem in problems)


@pytest.mark.parametrize(("wired", "verdict"), [("s_axis_tuser", "proved"), ("2'd0", "failed")])
def test_the_contract_is_proved_for_every_control_word(wired, verdict):
    bit = tannery.FrameFormat(1, (("bit", 1),))

    class Adder(tannery.StreamingBlock):
        transform = None

        def add_logic(self, m, source, sink):
            m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
            m.d.comb += [sink.p.data.eq(source.p.data + source.p.add), sink.p.last.eq(1)]

    block = Adder("adder", bit, bit, controls={"add": tannery.Control(3, "")})
    verilog = tannery.to_verilog(block).replace("add(s_axis_tuser)", f"add({wired})")
    assert tannery.prove(block, ["frames"], verilog=verilog).verdict == verdict


def test_a_row_goes_through_the_board_top():
    block = Checksum(24)
    with tannery.connect_block("simulated", block) as client:
        frames = np.array([[0xABCDE1, 0x800002, 0x000003], [1, 0, 0]])
        outputs, statuses = client.run(frames, block.controls.word(more=2))
    assert np.array_equal(outputs, frames)
    assert [(status["success"], status["sum"]) for status in statuses] == [(1, 0), (0, 1)]


def test_a_row_is_a_block_of_another_row():
    inner = tannery.Row(Checksum(8))
    row = tannery.Row(inner, Checksum(8))
    assert list(row.status_fields) == ["success", "framing_error", "sum", "sum_2"]
    assert_equal_with_mixed_controls(row)


def test_a_block_shares_the_code_of_a_core_with_several():
    core = three_code_core()

    class Inverter(tannery.StreamingBlock):
        def lengths(self, code):
            return (core.variant(code).code.bits,) * 2

        def transform(self, frames, code):
            return 1 - frames

        def add_logic(self, m, source, sink):
            m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
            m.d.comb += [sink.p.data.eq(~source.p.data), sink.p.last.eq(source.p.last)]

    bits, controls = core.output_format, core.controls.fields
    assert_equal_with_mixed_controls(
        tannery.Row(core, Inverter("inverter", bits, bits, controls=controls))
    )


def test_two_cores_in_a_row_give_back_the_codeword():
    encoder = tannery.make_core("encoder", CODE)
    row = tannery.Row(encoder, tannery.make_core("gallager-b", CODE, tannery.Settings(width=1)))
    frames = mixed_frames(row, 0, each=1)
    statuses, *_ = assert_equals_model(row, frames)
    assert np.array_equal(row.model(frames)[0], tannery.Encoder(CODE).encode(frames))
    assert statuses == [{"success": 1, "iterations": 0}] * 3


def test_the_data_sheet_has_the_controls_and_no_code(tmp_path):
    files = tannery.export(tannery.Row(Checksum(24), name="summer"), tmp_path)
    sheet = files["datasheet"].read_text()
    assert "| 1:0 | `more` | the items after the first: 0 to 2 |" in sheet
    assert "| 2 | 3 | 3 |" in sheet
    assert "| 23:0 | `word` | anything |" in sheet
    assert "fingerprint" not in sheet + files["verilog"].read_text()


def test_a_trimmed_core_costs_its_core_and_a_little_more():
    core = decoder()
    cost = tannery.TrimmedCore(core, message=True).cost
    assert cost.form == core.cost.form
    assert 0 < sum(cost.logic.values()) - sum(core.cost.logic.values()) < 100


class Boastful(Checksum):
    def status_of(self, frames, more):
        return [{"sum": 4}]


class Forgetful(Checksum):
    def __init__(self):
        frame = tannery.FrameFormat(1, (("word", 4),))
        controls = {"more": tannery.Control(3, "")}
        tannery.StreamingBlock.__init__(self, "forgetful", frame, frame, controls=controls)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: tannery.Row(Checksum(8), Checksum(9)), "8 bits, 1 in a beat, but checksum takes"),
        (lambda: tannery.Row(), "one or more blocks"),
        (lambda: tannery.Row(*[decoder()] * 2), "only once"),
        (lambda: tannery.Row(Forgetful()).variant(1), "sets_length=True"),
        (lambda: Boastful(8).model(np.zeros((1, 1), int)), "sum of checksum is 4, past its 2 bits"),
        (lambda: Checksum(8).variant(3), "names nothing"),
        (lambda: Checksum(8).controls.word(less=1), "no control less; the block has more"),
        (lambda: Checksum(8).to_items([[256]]), "unsigned integers of 8 bits"),
        (lambda: Checksum(8).variant(1).model(np.zeros((1, 3), int)), r"shape \(1, 2\)"),
    ],
)
def test_slips_are_named(attempt, words):
    with pytest.raises(tannery.InputError, match=words):
        attempt()
