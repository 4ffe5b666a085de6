"""Unaligned recordings, and frames of mixed chains."""

import tracemalloc

import numpy as np
import pytest

from links import llrs_of, noisy, payloads_of, receiver
from tannery_model import Chain, InputError, decode_mixed, decode_recording

AR4JA, C2 = Chain("ccsds-tm:code=ar4ja-k1024-r12"), Chain("ccsds-tm:code=c2")


def junk(count, seed=0):
    return np.random.default_rng(seed).normal(0, 5, count).astype(np.float32)


def found(chain, stream, **options):
    """For each frame: its offset, its polarity, and its payload if it succeeds."""
    return [
        (offset, inverted, word.tobytes() if success else None)
        for result in decode_recording(receiver(chain), stream, **options)
        for offset, inverted, word, success in zip(
            result.offsets, result.inverted, result.words, result.success, strict=True
        )
    ]


@pytest.mark.parametrize("slip", [-700, -3, -1, 1, 2, 900])
@pytest.mark.parametrize(("chain", "esn0"), [(AR4JA, -0.7), (C2, 3.8)], ids=["ar4ja", "c2"])
def test_a_slip_costs_one_frame_and_polarity_may_change(chain, esn0, slip):
    payloads, length = payloads_of(chain, 7), chain.sent_bits
    frames = llrs_of(chain.encode(payloads), esn0)
    frames[4:] *= -1
    slipped = np.concatenate([frames[2, :300], junk(max(slip, 0)), frames[2, 300 - min(slip, 0) :]])
    stream = np.concatenate([frames[6, -1234:], *frames[:2], slipped, *frames[3:], frames[0, :999]])
    wanted = [
        (
            1234 + index * length + slip * (index > 2),
            index >= 4,
            None if index == 2 else payload.tobytes(),
        )
        for index, payload in enumerate(payloads)
    ]
    assert found(chain, stream) == wanted
    assert found(chain, np.array_split(stream, 41)) == wanted


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("before", [0, 5, 40_000])
def test_a_few_frames_are_found_up_to_the_last_bit(count, before):
    payloads = payloads_of(C2, count)
    stream = np.append(junk(before), -llrs_of(C2.encode(payloads), 3.8))
    assert [word for *_, word in found(C2, stream)] == [payload.tobytes() for payload in payloads]


def test_the_frame_behind_a_slip_is_found_at_the_very_end():
    payloads = payloads_of(AR4JA, 3)
    stream = np.delete(llrs_of(AR4JA.encode(payloads), 1), 3000)
    assert [word for *_, word in found(AR4JA, stream)] == [
        payloads[0].tobytes(),
        None,
        payloads[2].tobytes(),
    ]


@pytest.mark.parametrize("drowned", [[0], [3], [7], [2, 3, 4]])
def test_frames_whose_markers_are_drowned_still_count(drowned):
    payloads = payloads_of(AR4JA, 8)
    frames = llrs_of(AR4JA.encode(payloads), 1)
    frames[drowned, :64] = 0
    assert [word for *_, word in found(AR4JA, frames)] == [
        payload.tobytes() for payload in payloads
    ]


def test_frames_lost_in_a_fade_are_failures():
    frames = llrs_of(AR4JA.encode(payloads_of(AR4JA, 9)), 1)
    frames[3:6] = junk(3 * 2112).reshape(3, -1)
    assert [word is None for *_, word in found(AR4JA, frames)] == [0, 0, 0, 1, 1, 1, 0, 0, 0]


def test_a_marker_inside_every_payload_does_not_take_the_lock():
    chain, payloads = AR4JA.replace(randomiser="none"), payloads_of(AR4JA, 6)
    payloads[:, 500:564] = chain.layout.marker
    assert [word for *_, word in found(chain, chain.encode(payloads))] == [
        p.tobytes() for p in payloads
    ]


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_each_frame_of_a_burst_of_symbols_has_its_own_levels(modulation):
    payloads = payloads_of(AR4JA, 4)
    symbols = AR4JA.encode_symbols(payloads, modulation)
    burst = noisy(symbols, 10) * np.array([[-9], [-9], [0.5], [0.5]])
    stream = np.concatenate([noisy(np.zeros(1801), 10), *burst, noisy(np.zeros(1801), 10)])
    words = [word for *_, word in found(AR4JA, stream, modulation=modulation)]
    assert words == [payload.tobytes() for payload in payloads]
    with pytest.raises(InputError, match="BPSK or QPSK"):
        found(AR4JA, stream, modulation="8psk")


@pytest.mark.parametrize("chain", [AR4JA, C2], ids=["ar4ja", "c2"])
def test_noise_and_silence_hold_no_frame_and_take_no_memory(chain):
    assert found(chain, junk(50_000)) == found(chain, np.zeros(50_000, np.int8)) == []
    tracemalloc.start()
    chunks = (np.sign(junk(50_000, seed)) for seed in range(40))
    assert found(chain, chunks) == []
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6  # The stream has 8 MB.


def test_mixed_modcods_come_back_in_order():
    names = "qpsk,rate=1/4", "8psk,rate=3/5"
    first, second = (receiver(Chain(f"dvbs2-frame:size=short,modulation={name}")) for name in names)
    plan = [first, second, second, first, second]
    payloads = [payloads_of(decoder.chain, 1, seed) for seed, decoder in enumerate(plan)]
    pairs = list(zip(plan, payloads, strict=True))
    symbols = noisy(np.hstack([decoder.chain.encode_symbols(bits) for decoder, bits in pairs]), 8)[
        0
    ]
    llrs = llrs_of(np.hstack([decoder.chain.encode(bits) for decoder, bits in pairs]), 3)[0]
    for stream in symbols, np.array_split(llrs, 7):
        results = list(decode_mixed(plan, stream))
        assert all(result.success.all() for result in results)
        assert [result.words.tolist() for result in results] == [bits.tolist() for bits in payloads]
    with pytest.raises(InputError, match="goes on after 4 frames"):
        list(decode_mixed(plan[:4], symbols))
    results = decode_mixed(plan, symbols[:-1])
    assert all(next(results).success[0] for _ in range(4))
    with pytest.raises(InputError, match="frame 5 needs 5400 values"):
        next(results)


@pytest.mark.parametrize(("place", "is_right"), [(32 + 5 * 511 - 18, False), (8192, True)])
def test_a_c2_frame_that_turns_over_at_a_block_column_fails(place, is_right):
    """It is then another codeword. A change between two frames costs neither."""
    chain = C2
    payloads = np.random.default_rng(0).integers(0, 2, (3, chain.payload_bits))
    stream = (4 - 8 * chain.encode(payloads).astype(np.float32)).ravel()
    stream[chain.sent_bits + place :] *= -1
    results = list(decode_recording(receiver(chain), iter(np.split(stream, 3))))
    words = np.vstack([each.words for each in results])
    assert (words == payloads).all(axis=1).tolist() == [True, is_right, True]
    assert np.concatenate([each.success for each in results]).tolist() == [True, is_right, True]
    assert not any(each.iterations.max() > 1 for each in results)
