"""A user's core that follows the manual of 0.1.0, with the imports that either release had."""

import importlib

import numpy as np
import pytest
from amaranth import Module, Signal

from streaming import assert_equals_model
from tannery_hdl import TrimmedCore, export
from tannery_hdl.core import Core, StatusField
from tannery_hdl.logic import count_up
from tannery_hdl.streams import FrameFormat
from tannery_model import Code
from tannery_sim import verify


class Voter(Core):
    """Decodes a repetition code of three bits."""

    max_latency, settings, timing = 1, {}, "One cycle."

    def __init__(self):
        frame, ones = FrameFormat(3, (("bit", 1),)), StatusField(2, "the ones that came")
        super().__init__("voter", Code([[1, 1, 0], [0, 1, 1]]), frame, frame, "always", ones=ones)

    def to_items(self, frames):
        return frames.astype(np.uint16)

    def to_bits(self, items):
        return items.astype(np.uint8)

    def model(self, frames):
        ones = frames.sum(axis=1)
        words = np.repeat(ones[:, None] >= 2, 3, axis=1).astype(np.uint16)
        return words, [{"success": 1, "ones": int(count)} for count in ones]

    def sample(self, difficulty, count, generator):
        assert difficulty in ("clean", "correctable", "hopeless")
        return generator.integers(0, 2, (count, 3), np.uint16)

    def elaborate(self, platform):
        m, out = Module(), self.output
        beat, ones, index = self._guard_input(m).output, Signal(2), Signal(2)
        total = ones + beat.p.data
        m.d.comb += [beat.ready.eq(~out.valid), out.p.last.eq(index == 2)]
        with m.If(beat.valid & beat.ready):
            m.d.sync += ones.eq(total)
            with m.If(beat.p.last):
                m.d.sync += [ones.eq(0), out.valid.eq(1), out.p.data.eq(total >= 2)]
                m.d.sync += self._set_status(1, beat.p.error, ones=total)
        with m.If(out.valid & out.ready):
            m.d.sync += [count_up(index, out.p.last), out.valid.eq(~out.p.last)]
        return m


def test_it_is_exported_and_verified(tmp_path):
    assert "the ones that came" in export(Voter(), tmp_path)["datasheet"].read_text()
    assert verify(Voter(), count=2).problems == []


def test_it_can_be_trimmed():
    frames = np.array([[1, 0, 1], [0, 0, 1]], np.uint16)
    statuses, *_ = assert_equals_model(TrimmedCore(Voter(), message=True), frames)
    assert [status["ones"] for status in statuses] == [2, 1]


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("core", "Difficulty Status UNCORRECTABLE"),
        ("streams", "FrameGuard Items"),
        ("cost", "Cost Traffic"),
        ("device", "Memory Resources"),
        ("parts.logic", "Part delayed wire rom"),
    ],
)
def test_what_such_a_core_may_import_is_where_it_was(module, names):
    assert set(names.split()) <= set(dir(importlib.import_module(f"tannery_hdl.{module}")))
