import pytest
from amaranth.sim import Simulator

from tannery_hdl.decoders.peeler.scheduler import Scheduler
from tannery_model import Code

GRAPH = Code([[1, 1, 1, 0], [0, 0, 1, 1]]).graph
FIRST, SECOND = [0, 1, 2], [3, 4]


@pytest.mark.parametrize(
    ("changes", "edges"),
    [
        ([(2, 0, 0)], SECOND),
        ([(2, 1, 0)], FIRST),
        ([(2, 0, 1)], FIRST + SECOND),
        ([(0, 0, 1), (1, 0, 1)], FIRST),
        ([(0, 0, 1), (3, 0, 1), (1, 0, 1)], FIRST + SECOND),
    ],
    ids=["other", "other way", "again", "twice in a row", "twice with one between"],
)
def test_changes_queue_each_check_once(changes, edges):
    scheduler, asked = Scheduler(GRAPH, most_changes=4), []

    async def run_out(context):
        while context.get(scheduler.busy):
            if context.get(scheduler.edge.valid):
                asked.append(context.get(scheduler.edge.index))
            await context.tick()

    async def bench(context):
        context.set(scheduler.start, 1)
        await context.tick()
        context.set(scheduler.start, 0)
        await run_out(context)
        context.set(scheduler.changed.valid, 1)
        for symbol, place, again in changes:
            context.set(scheduler.changed.p, {"symbol": symbol, "place": place, "again": again})
            await context.tick()
        context.set(scheduler.changed.valid, 0)
        await run_out(context)

    simulator = Simulator(scheduler)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert asked == FIRST + SECOND + edges
