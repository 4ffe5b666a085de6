"""The stages that several chains use: each one's logic against its model, and that by hand."""

import numpy as np
import pytest
from amaranth import Module, Signal

from stages import assert_stage_equals_model, random_frames, varying
from streaming import simulate
from tannery_hdl.chains.settling import Settling
from tannery_hdl.chains.stage import BIT, BYTE, ZERO, Quantity, Side
from tannery_hdl.chains.stages.columns import Columns
from tannery_hdl.chains.stages.either import Either
from tannery_hdl.chains.stages.interleaver import Interleaver
from tannery_hdl.chains.stages.octets import FromBytes, ToBytes
from tannery_hdl.chains.stages.parity import ParityAttacher
from tannery_hdl.chains.stages.regrouping import Packer, Regrouper
from tannery_hdl.chains.stages.scrambler import Scrambler
from tannery_hdl.chains.stages.window import Window
from tannery_hdl.contract.row import Row
from tannery_model.chains.ccsds import RANDOMISERS
from tannery_model.chains.nr import CRC16, CRC24A, CRC24B


def outputs_for(stage, settings):
    frames = random_frames(stage, settings)
    outputs = assert_stage_equals_model(stage, frames)
    return [(items, output) for (_, items), (output, _) in zip(frames, outputs, strict=True)]


def test_a_byte_has_its_first_bit_highest():
    (bits,) = varying(bits=64)
    frame = {"bits": 16}, np.array([0x80, 0x03])
    ((output, _),) = assert_stage_equals_model(FromBytes(bits, 16), [frame])
    assert output.tolist() == [1, *[0] * 13, 1, 1]
    ((back, _),) = assert_stage_equals_model(ToBytes(bits), [({"bits": 16}, output)])
    assert back.tolist() == [0x80, 0x03]


@pytest.mark.parametrize("lanes", [1, 8, 32])
def test_scrambler_starts_each_frame_with_the_standards_sequence(lanes):
    registers = [RANDOMISERS["255"], None, RANDOMISERS["131071"]]
    stage = Scrambler("s", "", Side(BIT, lanes), registers, *varying(choice=2, bits=96))
    pairs = outputs_for(stage, [{"choice": choice, "bits": 96} for choice in (0, 2, 1, 0)])
    starts = [np.packbits((items ^ output)[:32]).tobytes().hex() for items, output in pairs]
    assert starts == ["ff480ec0", "1c71b91b", "00000000", "ff480ec0"]


def test_scrambler_negates_llrs_and_saturates_the_most_negative():
    stage = Scrambler("s", "", Side((("llr", 4),)), [RANDOMISERS["255"]], *varying(n=0, bits=10))
    frame = {"bits": 10}, np.array([1, 15, 8, 7, 0, 2, 2, 2, 8, 2], np.uint16)
    ((output, _),) = assert_stage_equals_model(stage, [frame])
    assert output.tolist() == [15, 1, 7, 9, 0, 14, 14, 14, 8, 14]


def test_parity_follows_a_message_of_any_length():
    stage = ParityAttacher("crc", "", [CRC16, 1, CRC24A], *varying(choice=2, bits=80), False)
    outputs_for(stage, [{"choice": bits % 3, "bits": bits} for bits in range(8, 33)])
    # The check value of CRC-16/XMODEM, which has the same polynomial and starts from 0.
    digits = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    ((output, _),) = assert_stage_equals_model(stage, [({"choice": 0, "bits": 72}, digits)])
    assert np.packbits(output[72:]).tobytes().hex() == "31c3"


def test_frames_keep_their_order_through_either_of_two_blocks():
    bits = Quantity("bits", 16, is_fixed=True)
    usual = ParityAttacher("usual", "", [CRC16, CRC24A], *varying(code=1), bits, True)
    other = Row(ParityAttacher("other", "", [CRC24B], ZERO, bits, True))  # It holds its frames.
    stage = Either("either", "", usual, other, *varying(code=2))
    codes = 2, 0, 1, 2, 2, 0, 2, 1
    pairs = outputs_for(stage, [{"code": code} for code in codes])
    assert [len(output) for _, output in pairs] == [40 if code else 32 for code in codes]


def test_regrouping_keeps_the_items():
    regrouper = Regrouper(6, 8, *varying(bits=96))
    for items, output in outputs_for(regrouper, [{"bits": bits} for bits in (24, 96, 24, 48)]):
        assert (items == output).all()
    packer = Packer(BYTE, 8, *varying(items=20))
    for items, output in outputs_for(packer, [{"items": count} for count in (1, 16, 19, 8)]):
        assert output.tolist() == [*items, *[0] * (-len(items) % 8)]


def test_window_gives_a_run_from_anywhere():
    stage = Window(BYTE, *varying(total=12, start=9, count=12))
    runs = [(0, 12), (0, 2), (9, 3), (4, 7), (0, 11)]
    settings = [{"total": 12, "start": start, "count": count} for start, count in runs]
    for (start, count), (items, output) in zip(runs, outputs_for(stage, settings), strict=True):
        assert output.tolist() == items[start : start + count].tolist()


def test_interleaver_reads_columns_round_a_circular_buffer():
    orders, generator, settings = [(0,), (2, 1, 0), tuple(range(10))], np.random.default_rng(0), []
    order, *columns, stored, sent = varying(
        order=2, length=70, start=69, symbols=40, step=69, stored=70, sent=400
    )
    stage = Interleaver("", orders, order, Columns(*columns), stored, sent)
    for index in range(18):
        length, symbols = int(generator.integers(8, 71)), int(generator.integers(8, 41))
        own = {"length": length, "stored": length, "start": int(generator.integers(length))}
        sizes = {"symbols": symbols, "sent": symbols * len(orders[index % 3])}
        settings.append(own | sizes | {"order": index % 3, "step": symbols % length})
    for each, (items, output) in zip(settings, outputs_for(stage, settings), strict=True):
        selected = np.resize(np.roll(items, -each["start"]), each["sent"])
        by_column = selected.reshape(-1, each["symbols"])[list(orders[each["order"]])]
        assert output.tolist() == by_column.T.ravel().tolist()


def test_a_division_has_settled_by_its_stated_cycles():
    steps, dividend, divisor, m = Settling(), Signal(10), Signal(5), Module()
    quotient, rest = steps.divide("quotient", dividend, divisor, 255)
    m.d.sync += steps.statements
    generator, seen = np.random.default_rng(0), []
    pairs = [(int(generator.integers(1024)), int(generator.integers(4, 32))) for _ in range(40)]

    async def bench(context):
        for index, pair in enumerate(pairs):
            await context.tick().repeat(1 + index % 3)  # So the operands change in every phase.
            context.set(dividend, pair[0])
            context.set(divisor, pair[1])
            await context.tick().repeat(steps.cycles)
            seen.append((context.get(quotient), context.get(rest)))

    simulate(m, bench)
    assert seen == [divmod(*pair) for pair in pairs]
