import random
from collections import deque

import pytest
from amaranth.sim import Simulator

from tannery_hdl.parts.buffer import FrameBuffer

WORDS = 3


@pytest.mark.parametrize(("frames", "grain"), [(1, None), (2, None), (1, 4)])
def test_frames_and_tags_come_out_in_order_whatever_the_two_sides_do(frames, grain):
    buffer, chance = FrameBuffer(8, WORDS, 5, frames, grain), random.Random(1)
    held, checked = deque(), []

    async def bench(context):
        masks = (0x0F, 0xF0) if grain else (0xFF,)
        unwritten, words, asked = [], [0] * WORDS, None
        for _ in range(600):
            assert context.get(buffer.writable) == (len(held) < frames)
            assert context.get(buffer.readable) == bool(held)
            if asked is not None:
                assert context.get(buffer.read_data) == asked
            writes, reads = len(held) < frames and chance.random() < 0.8, bool(held)
            if writes:
                if not unwritten:
                    unwritten = [(at, part) for at in range(WORDS) for part in range(len(masks))]
                    chance.shuffle(unwritten)
                (at, part), value, tag = (
                    unwritten.pop(),
                    chance.getrandbits(8),
                    chance.randrange(32),
                )
                words[at] = words[at] & ~masks[part] | value & masks[part]
                context.set(buffer.write_address, at)
                context.set(buffer.write_data, value)
                context.set(buffer.new_tag, tag)
            context.set(buffer.write, 1 << part if writes else 0)
            context.set(buffer.commit, writes and not unwritten)

            asked, releases = None, reads and chance.random() < 0.2
            if reads:
                assert context.get(buffer.tag) == held[0][1]
                context.set(buffer.read_address, address := chance.randrange(WORDS))
                asked = held[0][0][address]
            context.set(buffer.release, releases)
            await context.tick()
            if releases:
                checked.append(held.popleft())
            if writes and not unwritten:
                held.append((list(words), tag))

    simulator = Simulator(buffer)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(checked) > 30
