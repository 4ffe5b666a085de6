"""The checks of a core with several codes, each with a fault that it must find."""

import re
from pathlib import Path

import pytest
from amaranth import Module, Signal

from several_codes import three_code_core
from tannery_hdl import Core, to_verilog
from tannery_hdl.contract.streams import FrameFormat
from tannery_hdl.logic import count_up, lookup
from tannery_model import Code
from tannery_sim import prove, verify

# In the order of their numbers in the wrapper, from 1, with a problem that each must give.
FAULTS = {
    "codes_are_swapped": "codes mixed at random",
    "later_numbers_count": "tuser changes after the first beat",
    "idle_numbers_count": "garbage",
    "bad_numbers_pass": "numbers that name no code, frame 0: the status",
    "status_lacks_the_code": "codes mixed at random, frame .*: the status",
    "a_change_drains": "a change of code from 0: the next frame waits",
    "misframing_is_hidden": "lengths that do not suit the code, frame .*: the status",
    "one_code_is_late": "each code into an idle core, frame .*: the latency",
}


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    core, choice = three_code_core(), tmp_path_factory.mktemp("wrapper") / "fault.txt"
    wrapper = Path(__file__).with_name("faulty_codes_wrapper.v").read_text()
    verilog = f'`define CHOICE "{choice}"\n{to_verilog(core, "healthy")}\n{wrapper}'

    def run(fault):
        choice.write_text(f"{['none', *FAULTS].index(fault):x}\n")
        return verify(core, verilog=verilog, name="wrapper", count=2).problems

    return run


def test_three_codes_pass(problems):
    assert problems("none") == []


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_choosing_the_code_is_found(problems, fault):
    found = problems(fault)
    assert any(re.match(FAULTS[fault], problem) for problem in found), found


class Blank(Core):
    """The least core with several codes: the guard, and a frame of zeros for each frame.

    A decoder's program makes a proof take minutes, and adds nothing to the choice of a code.
    """

    code_count, max_latency, settings, timing = 3, 6, {}, ""
    to_items = to_bits = model = sample = None

    def __init__(self, number=0):
        self.number, frame = number, FrameFormat((2, 3, 1)[number], (("bit", 1),))
        super().__init__("blank", Code([[1] * frame.items]), frame, frame, "always")

    @property
    def variants(self):
        return [Blank(number) for number in range(self.code_count)]

    def elaborate(self, platform):
        m = Module()
        beat, out, index = self._guard_input(m).output, self.output, Signal(2)
        finals = [each.output_format.beats - 1 for each in self.variants]
        m.d.comb += beat.ready.eq(~out.valid)
        m.d.comb += out.p.last.eq(index == lookup(finals, out.p.status.code))
        with m.If(beat.valid & beat.ready & beat.p.last):
            m.d.sync += [out.valid.eq(1), *self._set_status(1, beat.p.error, code=beat.p.code)]
        with m.If(out.valid & out.ready):
            m.d.sync += [count_up(index, out.p.last), out.valid.eq(~out.p.last)]
        return m


def test_the_contract_is_proved_for_every_number():
    assert prove(Blank()).verdict == "proved"


@pytest.mark.parametrize(
    "number", ["s_axis_tuser & 2'd1", "s_axis_tuser == 3 ? 2'd0 : s_axis_tuser"]
)
def test_a_wrong_code_or_a_missing_flag_breaks_the_proof(number):
    core = Blank()
    verilog = to_verilog(core).replace("code(s_axis_tuser)", f"code({number})")
    assert prove(core, ["frames"], verilog=verilog).verdict == "failed"
