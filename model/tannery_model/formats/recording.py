"""`read_recording`: a file of bits or LLRs as one stream of values, wherever its frames begin."""

from collections.abc import Iterator

import numpy as np

from ..files import PathLike
from ..frames import Frames
from .cut_recordings import Cut
from .frame_reader import Raw, frames_in
from .frame_values import Values

# The values are read as frames of this length, of which the first tells bits from LLRs. No frame
# with a marker is shorter.
_STRETCH = 1024


def read_recording(
    path: PathLike,
    *,
    raw: Raw | None = None,
    values: Values | None = None,
    hex: bool = False,
    drop_partial: bool = False,
) -> Iterator[Frames]:
    """Yield all the values of a file as 1-D arrays, in constant memory. Lines may end anywhere.

    The options are those of `read_frames`. ``drop_partial`` is for a file cut inside a number.
    """
    cut, last = Cut(drop_partial, keeps_rest=True), []
    for batch in frames_in(path, [_STRETCH], cut, raw, values, hex, _STRETCH, received=True):
        if cut.repeated_share:
            last.append(batch)
        else:
            yield batch.ravel()
    if last:
        rows = np.concatenate(last)
        yield np.append(rows[:-1], rows[-1, round(cut.repeated_share * _STRETCH) :])
