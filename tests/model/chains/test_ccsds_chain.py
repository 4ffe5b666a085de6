import numpy as np
import pytest

from links import assert_comes_back, llrs_of, payloads_of, receiver
from tannery_model import Chain

BARE_C2 = Chain("ccsds-tm:code=c2,randomiser=none,marker=no")


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ("code=c2", "1acffc1dff480ec09a"),
        ("code=c2,randomiser=131071", "1acffc1d1c71b91ba9"),
        ("code=ar4ja-k1024-r45", "034776c7272895b0ff480ec09a"),
        ("code=ar4ja-k1024-r12,marker=no", "ff480ec09a0d70bc8e2c93ada7b746ce"),
    ],
)
def test_a_frame_of_zeros_shows_the_published_marker_and_randomiser(keys, start):
    chain = Chain(f"ccsds-tm:{keys}")
    assert np.packbits(chain.encode([0] * chain.payload_bits)).tobytes().hex().startswith(start)
    assert_comes_back(chain, chain.encode(payloads_of(chain)), payloads_of(chain), 4.5)


def test_c2s_generator_is_made_of_circulants_whose_first_rows_end_in_zero():
    places = np.arange(1, 14) * 511 - 18
    payloads = np.zeros((2, 13, 7136), np.uint8)
    payloads[0, np.arange(13), places] = payloads[1, np.arange(13), places + 200] = 1
    first, later = (BARE_C2.encode(each)[:, 7136:-2].reshape(13, 2, 511) for each in payloads)
    assert not first[..., -1].any()
    assert np.array_equal(later, np.roll(first, 200, axis=2))
    words = BARE_C2.encode(payloads_of(BARE_C2), "ldpc")
    assert not BARE_C2.code.syndrome(words).any()
    assert np.array_equal(
        BARE_C2.encode(payloads_of(BARE_C2)), np.pad(words[:, 18:], ((0, 0), (0, 2)))
    )
    # The first block of the message, whose first rows are shortened.
    row = BARE_C2.encode(np.arange(7136) == 0)[0, 7136:-2].reshape(2, 511)
    assert not np.roll(row, -18, axis=1)[:, -1].any()


def test_an_inverted_c2_frame_fails_although_every_check_holds():
    result = receiver(BARE_C2).decode(-llrs_of(BARE_C2.encode(payloads_of(BARE_C2)), 4.5))
    assert not result.success.any()
