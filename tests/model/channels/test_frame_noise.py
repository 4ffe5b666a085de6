import numpy as np
from scipy import stats

from tannery_model.channels.frame_noise import below_thresholds, gaussian_llrs, random_bits
from tannery_model.simd.lanes import unpack_frames

KEY, FRAMES = np.uint64(7), np.arange(2000)


def assert_uncorrelated(samples):
    centred = (samples - samples.mean()) / samples.std()
    neighbours = [centred[:, lag:] * centred[:, :-lag] for lag in (1, 16, 64, 512)]
    for products in (*neighbours, centred[1:] * centred[:-1]):
        assert abs(products.mean()) < 4 / np.sqrt(products.size)


def test_gaussian_noise():
    llrs = gaussian_llrs(KEY, FRAMES, np.ones((2000, 1000), np.uint8), 0.8)
    noise = (llrs * 0.8**2 / 2 + 1) / 0.8
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.001
    assert (
        stats.binomtest(int((abs(noise) > 4).sum()), noise.size, 2 * stats.norm.sf(4)).pvalue
        > 0.001
    )
    assert_uncorrelated(noise)
    assert_uncorrelated(noise**2)


def test_thresholds_are_met_by_one_draw():
    chances = [0, 1e-4, 0.02, 0.5, 0.7]
    planes = below_thresholds(
        KEY, FRAMES, 1000, np.array([int(p * 2**64) for p in chances], np.uint64)
    )
    assert not (planes[:-1] & ~planes[1:]).any()
    for plane, chance in zip(planes, chances, strict=True):
        assert stats.binomtest(int(np.bitwise_count(plane).sum()), 2_000_000, chance).pvalue > 0.001
    assert_uncorrelated(unpack_frames(planes[2], 1000))


def test_messages_are_fair_and_follow_from_their_number():
    bits = unpack_frames(random_bits(KEY, FRAMES, 1000), 1000)
    assert stats.binomtest(int(bits.sum()), bits.size).pvalue > 0.001
    assert_uncorrelated(bits)
    assert np.array_equal(
        random_bits(KEY, np.array([1500]), 1000)[0], random_bits(KEY, FRAMES, 1000)[1500]
    )
