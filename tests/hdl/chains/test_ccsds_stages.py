"""The stages that only CCSDS has."""

import numpy as np
import pytest

from stages import assert_stage_equals_model, random_frames, through_stage, varying
from tannery_hdl.chains.ccsds.c2 import C2Encoder
from tannery_hdl.chains.ccsds.marker import MarkerAttacher
from tannery_hdl.chains.ccsds.synchroniser import Synchroniser
from tannery_hdl.chains.stage import ZERO, Quantity
from tannery_model import Chain

MARKERS = [
    tuple(np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8)).tolist())
    for digits in ("1ACFFC1D", "034776C7272895B0")
]


@pytest.mark.parametrize("width", [8, 32])
def test_marker_comes_before_the_frame(width):
    stage = MarkerAttacher([(), *MARKERS], width, *varying(choice=2, bits=64))
    frames = random_frames(stage, [{"choice": choice, "bits": 64} for choice in (1, 0, 2, 2)])
    outputs = assert_stage_equals_model(stage, frames)
    starts = [np.packbits(output[:-64]).tobytes().hex() for output, _ in outputs]
    assert starts == ["1acffc1d", "", "034776c7272895b0", "034776c7272895b0"]


@pytest.mark.parametrize("width", [8, 16, 32])
def test_c2_encoder_gives_the_standards_code_block(width):
    stage = C2Encoder(Chain("ccsds-tm:code=c2"), width)
    outputs = assert_stage_equals_model(stage, random_frames(stage, [{}] * 3, seed=width))
    assert not any(output[-2:].any() for output, _ in outputs)


@pytest.mark.parametrize("choice", [0, 1])
@pytest.mark.parametrize("lead", [0, 77, 137, 169])
def test_synchroniser_locks_again_after_a_slip_and_a_change_of_polarity(choice, lead):
    length, marker, generator = 200, MARKERS[choice], np.random.default_rng(lead)
    stage = Synchroniser(
        MARKERS, 4, *varying(marker=1, bits=length), ZERO, Quantity("link", 0, True)
    )
    blocks = generator.choice([-7, -3, 2, 5], (12, length - len(marker)))
    frames = np.hstack([np.tile(5 - 10 * np.array(marker), (12, 1)), blocks])
    frames[:, 3] *= -1  # Each marker has a wrong bit.
    soft = np.concatenate([generator.choice([-4, 4], lead), frames.ravel()])
    # A bit is lost in frame 2, frame 5 gains two, and the polarity changes in frame 8.
    soft[lead + 8 * length + 150 :] *= -1
    soft = np.delete(np.insert(soft, lead + 5 * length + 100, [1, 1]), lead + 2 * length + 100)
    soft = np.pad(soft, (0, length + -len(soft) % length))
    pieces = (soft.reshape(-1, length) & 15).astype(np.uint16)

    controls = {"marker": choice, "bits": length}
    outputs, statuses = stage.variant(stage.controls.word(**controls)).model(pieces)
    seen = through_stage(stage, [(controls, piece) for piece in pieces])
    assert [beats for beats, _ in seen] == outputs.tolist()
    assert [status for _, status in seen] == [each | {"framing_error": 0} for each in statuses]

    whole = [output for output, status in zip(outputs, statuses, strict=True) if status["success"]]
    found = [
        n for n, block in enumerate(blocks) if (np.array(whole) == block & 15).all(axis=1).any()
    ]
    # Two markers end in one piece where a lost bit takes the second across the piece's edge.
    is_at_edge = (lead + len(marker) - 1) % length == 0
    assert found == [0, 1, *[3] * (not is_at_edge), 4, 6, 7, 9, 10, 11]
    assert statuses[0]["success"] == 0
    assert {"inverted": 1, "locked": 1, "marker_errors": 1}.items() <= statuses[11].items()
