import numpy as np
import pytest

from tannery_hdl import FrameFormat


@pytest.mark.parametrize("bits", [1, 16, 17, 24, 32, 33, 64, 65, 200])
def test_items_of_any_width_lie_in_their_lanes_and_come_back(bits):
    layout = FrameFormat(5, (("item", bits),), lanes=2)
    (frame,) = layout.random(1, np.random.default_rng(bits))
    frame[0] = (1 << bits) - 1
    items = [*map(int, frame), 0]
    assert layout.pack(frame) == [items[at] | items[at + 1] << bits for at in (0, 2, 4)]
    assert layout.unpack(layout.pack(frame)).tolist() == items[:5]


def test_narrow_items_keep_their_released_type():
    assert FrameFormat(3, (("bit", 1),)).unpack([1, 0, 1]).dtype == np.uint16
