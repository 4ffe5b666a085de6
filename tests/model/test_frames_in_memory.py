import numpy as np
import pytest

from tannery_model import InputError
from tannery_model.frames import as_frames


@pytest.mark.parametrize("count", [1, 200])
@pytest.mark.parametrize(
    ("dtype", "wrong", "complaint"),
    [
        *((dtype, np.nan, "is NaN") for dtype in ("f2", "f4", ">f4", "f8")),
        *((dtype, 3, "must be 0, 1") for dtype in ("u1", "i2", "u8")),
        ("i2", -1, "must be 0, 1"),
    ],
)
def test_one_wrong_value_is_found_anywhere_in_few_frames_or_many(count, dtype, wrong, complaint):
    for place in (0, 37, -1):
        frames = np.ones((count, 100), dtype)
        frames.flat[50] = np.inf if frames.dtype.kind == "f" else 2
        assert np.array_equal(as_frames(frames, 100), frames)
        frames.flat[place] = wrong
        for layout in (frames, frames[::-1, ::-1]):
            with pytest.raises(InputError, match=complaint):
                as_frames(layout, 100)
