import pytest
from amaranth.sim import Simulator

from tannery_hdl.decoders.peeler.pipeline import CheckPipeline
from tannery_model import Code

CODE = Code([[1, 1, 0], [1, 0, 1]])
UNKNOWN, ONE = {"value": 0, "spread": [1]}, {"value": 1, "spread": [0]}


@pytest.mark.parametrize(("checks", "again"), [([0], 0), ([0, 1], 0), ([0, 0], 1)])
def test_only_the_first_of_two_visits_under_way_writes(checks, again):
    pipeline, changes = CheckPipeline(CODE.graph, CODE.field), []
    edges = [
        {"valid": 1, "index": 2 * check + last, "first": 1 - last, "last": last}
        for check in checks
        for last in (0, 1)
    ]

    async def bench(context):
        for cycle, edge in enumerate(edges + [{}] * pipeline.delay):
            context.set(pipeline.edge, edge)
            if context.get(pipeline.changed.valid):
                change = context.get(pipeline.changed.p)
                changes.append((cycle, change.symbol, change.place, change.again))
            address = context.get(pipeline.frame.read_address)
            await context.tick()
            context.set(pipeline.frame.read_data, ONE if address else UNKNOWN)

    simulator = Simulator(pipeline)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert changes == [(pipeline.delay, 0, 0, again)]
