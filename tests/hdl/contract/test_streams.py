import numpy as np
import pytest

from tannery_hdl import FrameFormat
from tannery_model import InputError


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


@pytest.mark.parametrize(
    ("frames", "refusal"),
    [
        ([[1], [1]], "rows of 3 items"),
        ([[0.5, 1, 1]], "whole numbers"),
        ([[0, 32, 1]], "from 0 to 32 do not fit 5 bits"),
        ([[-3, 16, 1]], "from -3 to 16 do not fit"),
    ],
)
def test_frames_that_packing_would_change_are_refused(frames, refusal):
    layout = FrameFormat(3, (("llr", 5),))
    with pytest.raises(InputError, match=refusal):
        layout.checked(frames)
    assert layout.checked([[-16, 15.0, 0]]).tolist() == [[-16, 15, 0]]
    assert layout.checked([[31, 0, True]]).tolist() == [[31, 0, 1]]
