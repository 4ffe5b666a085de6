"""The Verilog of small transmitters and receivers under cocotb."""

import numpy as np
import pytest

from tannery_model import Chain
from tannery_sim import Settings, make_core, verify
from tannery_sim.verification.verify import verify_frames


@pytest.mark.parametrize(
    ("end", "name", "options"),
    [
        ("transmitter", "nr-cb:z=3", {}),
        ("receiver", "nr-cb:z=3", {"iterations": 4}),
        ("receiver", "nr-cb:bg=2,z=5,k=41,e=90,qm=6,rv=3,ncb=60,crc=none", {"harq": False}),
        ("transmitter", "ccsds-tm:code=c2", {}),
    ],
)
def test_core_keeps_the_stream_contract(end, name, options):
    result = verify(make_core(end, name, Settings(**options)), count=4)
    assert result.problems == []
    assert 0 < result.failed_frames < result.frames or end == "transmitter"


def test_ccsds_receiver_follows_a_stream_that_slips():
    settings = Settings(iterations=4, lanes=8)
    core = make_core("receiver", "ccsds-tm:code=ar4ja-k1024-r45", settings)
    generator, frames = np.random.default_rng(0), []
    for word in 0, core.controls.word(randomiser=1):  # The change restarts the search.
        frames += [(word, each) for each in core.variant(word).sample("clean", 7, generator)]
    frames += [(word | core.controls.word(restart=1), frames[-1][1])]
    result = verify_frames(core, frames)
    assert result.problems == []
    assert 3 <= result.failed_frames <= 8


@pytest.mark.parametrize("end", ["transmitter", "receiver"])
def test_dvbs2_core_takes_its_modcods_in_any_order(end):
    settings = Settings(lanes=18, iterations=6) if end == "receiver" else None
    core = make_core(end, "dvbs2-frame:rate=3/4,size=short", settings)
    generator, frames = np.random.default_rng(0), []
    for modulation in "32apsk", "qpsk", "16apsk", "8psk":
        chain = Chain(core.pattern.name, modulation=modulation)
        variant, kind = core.variant_of(chain), "hopeless" if modulation == "16apsk" else "clean"
        frames.append((variant.number, variant.sample(kind, 1, generator)[0]))
    result = verify_frames(core, frames)
    assert (result.problems, result.failed_frames) == ([], end == "receiver")
