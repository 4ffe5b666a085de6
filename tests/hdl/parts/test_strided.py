import numpy as np
import pytest

from streaming import simulate
from tannery_hdl.parts.strided import Banks, StridedMemory


@pytest.mark.parametrize(
    ("width", "strides", "count"),
    [(4, [1], 4), (4, [1, 2, 3], 5), (6, [3, 45, 20], 7), (1, [2], 1)],
)
def test_strided_reads_find_what_strided_writes_left(width, strides, count):
    banks = Banks.of(5, width, strides, 400, 1000)
    assert banks.count == count
    memory, generator = StridedMemory(banks, strides, strides), np.random.default_rng(1)
    contents, wanted, seen = np.zeros(banks.capacity, int), [], []

    def access(sim, position, stride):
        start, index = int(generator.integers(700)), int(generator.integers(len(strides)))
        sim.set(position, start)
        sim.set(stride, index)
        return (start + strides[index] * np.arange(width)) % banks.capacity

    async def bench(sim):
        for _ in range(150):
            places = access(sim, memory.write_position, memory.write_stride)
            items, lanes = generator.integers(1, 32, width), generator.random(width) < 0.8
            sim.set(memory.write_items, items.tolist())
            sim.set(memory.write_lanes, sum(1 << int(lane) for lane in np.flatnonzero(lanes)))
            contents[places[lanes]] = items[lanes]
            await sim.tick()
        sim.set(memory.write_lanes, 0)
        for _ in range(100):
            wanted.append(contents[access(sim, memory.read_position, memory.read_stride)].tolist())
            seen.append(list(sim.get(memory.read_items)))
            await sim.tick()

    simulate(memory, bench)
    assert np.any(wanted)
    assert seen[banks.read_delay :] == wanted[: -banks.read_delay]
