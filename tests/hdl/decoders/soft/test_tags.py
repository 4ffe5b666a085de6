import itertools

import pytest
from amaranth.lib import data
from amaranth.sim import Simulator

from tannery_hdl.decoders.soft.tags import Reporter, Tagger, Tags


def outputs_of(component, beats):
    """The beat that leaves for each one that is offered, once the handshake is seen to pass."""
    seen = []

    async def bench(context):
        for index, beat in enumerate(beats):
            valid, ready = index & 1, index >> 1 & 1
            context.set(component.input.p, beat)
            context.set(component.input.valid, valid)
            context.set(component.output.ready, ready)
            assert context.get(component.output.valid) == valid
            assert context.get(component.input.ready) == ready
            seen.append(context.get(component.output.p))

    simulator = Simulator(component)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


@pytest.mark.parametrize("codes", [1, 3])
def test_the_tag_is_the_code_and_the_framing_error(codes):
    fields = {"data": 4, "last": 1, "error": 1} | ({"code": 2} if codes > 1 else {})
    cases = list(itertools.product((3, 12), (0, 1), (0, 1), range(codes)))
    beats = [dict(zip(fields, case, strict=False)) for case in cases]
    seen = outputs_of(Tagger(Tags(codes, 5), data.StructLayout(fields)), beats)
    assert [(beat.data, beat.last, beat.tag.error, beat.tag.code) for beat in seen] == cases


@pytest.mark.parametrize("codes", [1, 3])
def test_the_status_is_the_outcome_and_a_framing_error_clears_success(codes):
    fields = {"success": 1, "framing_error": 1, "iterations": 3} | (
        {"code": 2} if codes > 1 else {}
    )
    layout = data.StructLayout({"data": 4, "last": 1, "status": data.StructLayout(fields)})
    cases = list(itertools.product((0, 1), (0, 1), (0, 5), range(codes)))
    outcomes = (
        {"success": success, "iterations": count, "tag": {"error": error, "code": code}}
        for success, error, count, code in cases
    )
    beats = [{"data": 9, "last": 1, "outcome": outcome} for outcome in outcomes]
    seen = outputs_of(Reporter(Tags(codes, 5), layout), beats)
    for (success, error, *others), beat in zip(cases, seen, strict=True):
        wanted = [success and not error, error, *others]
        assert [beat.status[name] for name in fields] == wanted[: len(fields)]
        assert (beat.data, beat.last) == (9, 1)
