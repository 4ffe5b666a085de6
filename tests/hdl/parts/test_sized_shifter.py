import numpy as np
import pytest

from streaming import simulate
from tannery_hdl.parts.sized_shifter import SizedShifter, multiplexers


@pytest.mark.parametrize(
    "sizes", [[1], [1, 2], [7], [9, 18, 27], [2, 3, 5, 7, 11, 12, 16], [4, 33]]
)
def test_every_shift_of_every_size_equals_numpys_roll(sizes):
    shifter, lanes = SizedShifter(sizes, 6), max(sizes)
    cases = [(index, amount) for index, size in enumerate(sizes) for amount in range(size)]
    items, seen = np.arange(lanes) + 1, []

    async def bench(sim):
        sim.set(shifter.input, sum(int(item) << 6 * lane for lane, item in enumerate(items)))
        for index, amount in cases + cases[-1:] * shifter.delay:
            sim.set(shifter.size, index)
            sim.set(shifter.amount, amount)
            seen.append(sim.get(shifter.output))
            await sim.tick()

    simulate(shifter, bench)
    for (index, amount), word in zip(cases, seen[shifter.delay :], strict=True):
        size = sizes[index]
        got = [word >> 6 * lane & 63 for lane in range(size)]
        assert got == np.roll(items[:size], -amount).tolist()


def test_one_size_costs_only_a_rotation():
    assert multiplexers([81]) == 81 * 7
    assert multiplexers([27, 54, 81]) == 81 * 7 + 27 + 54
