"""When a chain's frame succeeds, and what HARQ keeps."""

import numpy as np
import pytest

import tannery
from links import llrs_of, payloads_of, receiver
from tannery_model import ERASED, Chain, InputError, SoftBuffer

TWO_BLOCKS = Chain("nr-tb:a=3840,rate=0.25,g=6000,qm=1")
EACH_FAMILY = [
    "nr-tb:a=200,rate=0.4,g=600,qm=2",
    "nr-cb:bg=2,z=16,k=160,e=400",
    "dvbs2-frame:modulation=8psk,rate=3/5,size=short",
    "ccsds-tm:code=ar4ja-k1024-r12,randomiser=none",
    "wifi-packet:octets=301,rate=1/2,cbps=104",
]


@pytest.mark.parametrize("decoder", ["min-sum", "bp"])
@pytest.mark.parametrize("name", EACH_FAMILY)
def test_a_frame_with_no_signal_fails_and_one_of_zeros_succeeds(name, decoder):
    chain, decoder = Chain(name), tannery.make_decoder(decoder, name)
    silent = np.zeros((4, chain.sent_bits), np.float32)
    silent[1, -1], silent[2, :30] = -5, 5
    silent[3] = np.random.default_rng(0).normal(0, 0.05, chain.sent_bits)
    assert not decoder.decode(silent).success.any()
    assert not decoder.decode(silent[:1].astype(np.int8)).success.any()
    assert not decoder.decode(np.full(chain.sent_bits, ERASED)).success.any()
    result = decoder.decode(llrs_of(chain.encode([0] * chain.payload_bits), 4))
    assert result.success.all()
    assert not result.words.any()
    # In DVB-S2 that payload is scrambled. There, it is a stuck receiver that fails.
    is_scrambled = "scrambled" in chain.stages
    assert result.all_zeros.all() != is_scrambled
    assert decoder.decode(np.full(chain.sent_bits, 9.0)).success.all() != is_scrambled


@pytest.mark.filterwarnings("ignore:.*cannot always recover")
@pytest.mark.parametrize("decoder", ["gallager-b", "bsqc"])
def test_a_decoder_that_overrules_the_few_bits_heard_with_zeros_fails(decoder):
    chain = Chain("nr-tb:a=24,rate=0.2,g=200,qm=2")
    llrs = (8 - 16.0 * chain.encode(payloads_of(chain, 12))) * (np.arange(200) < 50)
    result = tannery.make_decoder(decoder, chain).decode(llrs)
    assert (result.attempt.result.success & ~result.words.any(axis=1)).any()
    assert not result.success.any()


@pytest.mark.parametrize("crc", ["none", "24b"])
def test_retransmissions_overturn_the_zeros_of_a_stuck_receiver(crc):
    chain = Chain("nr-cb", bg=2, z=16, k=160, e=400, rv=[0, 0], crc=crc)
    payloads = payloads_of(chain, 2) * np.array([[1], [0]], np.uint8)
    llrs = llrs_of(chain.encode(payloads), 2)
    llrs[:, :400] = 500
    result = receiver(chain).decode(llrs)
    assert np.array_equal(result.words, payloads)
    assert (result.success.tolist(), result.transmissions.tolist()) == ([True, True], [2, 1])


@pytest.mark.parametrize("name", EACH_FAMILY)
def test_the_receivers_stages_mirror_the_transmitters(name):
    chain = Chain(name)
    sent = dict(chain.each_stage(payloads_of(chain)))
    result, stages = receiver(chain).decode_stages(np.where(sent["sent"], -np.inf, np.inf))
    assert result.success.all()
    assert list(stages) == list(sent)[::-1]
    for stage, values in stages.items():
        is_soft = values.dtype.kind == "f"
        assert np.array_equal(
            values < 0 if is_soft else values, sent[stage] * (values != 0 if is_soft else 1)
        )
        assert values.any()
    assert receiver(chain).decode(np.empty((0, chain.sent_bits))).words.shape == (
        0,
        chain.payload_bits,
    )


@pytest.mark.parametrize("decoder", ["gallager-b", "gdbf", "peel", "ml", "fft-bp", "min-sum"])
def test_hard_bits_go_to_any_decoder(decoder):
    chain = Chain("wifi-packet:octets=301,rate=1/2,cbps=3120")
    bits = chain.encode(payloads_of(chain))
    bits[:, ::400] = ERASED if decoder in ("peel", "ml") else 1 - bits[:, ::400]
    result = tannery.make_decoder(decoder, chain).decode(bits)
    assert result.success.all()
    assert np.array_equal(result.words, payloads_of(chain))


def sent_with_a_fault(chain, after):
    """A frame with one bit inverted behind a stage, and all later stages right."""
    bits = payloads_of(chain, 1)
    for name, stage in chain.stages.items():
        bits = stage.encode(bits).copy()
        bits[0, 5] ^= name == after
    return llrs_of(bits, 3)


@pytest.mark.parametrize(
    ("chain", "after", "passed"),
    [
        (Chain(EACH_FAMILY[0]), "crc", [False]),
        (Chain("nr-cb:bg=2,z=16,k=160,e=400,crc=24b"), "block-crc", [False]),
        (TWO_BLOCKS, "block-crc", [False, True]),
        (TWO_BLOCKS, "crc", [False, False]),
    ],
)
def test_a_codeword_whose_crc_fails_is_no_success(chain, after, passed):
    buffer = SoftBuffer()
    result = receiver(chain).decode(sent_with_a_fault(chain, after), buffer)
    assert result.attempt.result.success.all()
    assert not result.success.any()
    assert buffer.passed.tolist() == [passed]


def test_a_crc_vouches_for_a_message_only_if_the_core_checks_hold():
    chain = Chain("nr-cb:bg=2,z=16,k=160,e=800,crc=24b")
    words = chain.encode(payloads_of(chain, 2), "ldpc")
    words[0, -1] ^= 1
    words[1, 160] ^= 1

    class Stuck(tannery.MinSumDecoder):
        def decode(self, frames):
            return tannery.Decoded(words, np.zeros(2, bool), np.ones(2, np.int32))

    assert tannery.ChainDecoder(chain, Stuck).decode(np.ones((2, 800))).success.tolist() == [
        True,
        False,
    ]


def test_a_block_that_has_passed_is_not_decoded_again():
    payloads, again, buffer = (
        payloads_of(TWO_BLOCKS, 2),
        TWO_BLOCKS.replace(rv=2, g=3000),
        SoftBuffer(),
    )
    first, second = llrs_of(TWO_BLOCKS.encode(payloads), 3), llrs_of(again.encode(payloads), 3)
    first[1, 3000:4200] = 0
    before = receiver(TWO_BLOCKS).decode(first, buffer)
    assert buffer.passed.tolist() == [[True, True], [True, False]]
    second[0], second[1, :1500] = -50 * second[0], -50 * second[1, :1500]  # These would spoil them.
    result = receiver(again).decode(second, buffer)
    assert (result.block_iterations > 0).tolist() == [[False, False], [False, True]]
    assert np.array_equal(result.words, payloads)
    assert result.success.all()
    assert not np.array_equal(before.words, payloads)

    both = receiver(TWO_BLOCKS.replace(rv=[0, 2], g=[6000, 3000])).decode(
        np.hstack([first, second])
    )
    assert np.array_equal(both.words, payloads)
    assert both.transmissions.tolist() == [1, 2]
    assert np.array_equal(both.iterations, before.iterations + result.iterations)


def test_a_buffer_can_forget_some_frames():
    decoder, buffer, payloads = receiver(TWO_BLOCKS), SoftBuffer(), payloads_of(TWO_BLOCKS, 2)
    decoder.decode(llrs_of(TWO_BLOCKS.encode(payloads), 3), buffer)
    payloads[1] = payloads[0]
    with pytest.warns(UserWarning, match="contradicts a block that has passed"):
        decoder.decode(llrs_of(TWO_BLOCKS.encode(payloads), 3), buffer)
    buffer.forget([1])
    result = decoder.decode(llrs_of(TWO_BLOCKS.encode(payloads), 3), buffer)
    assert np.array_equal(result.words, payloads)
    assert (result.iterations > 0).tolist() == [False, True]


def test_the_soft_buffer_is_the_plain_sum():
    chain, buffer = Chain("nr-cb:bg=1,z=16,k=344,e=400,qm=2,ncb=900"), SoftBuffer()
    payload, wanted, outcomes = payloads_of(chain, 1), np.zeros(68 * 16), []
    places = np.delete(np.arange(32, 932), range(344 - 32, 352 - 32))
    for rv, start in (0, 0), (2, 28 * 16 - 8), (3, 47 * 16 - 8):
        llrs = llrs_of(chain.replace(rv=rv).encode(payload), -1, rv).round().astype(np.int8)
        outcomes += receiver(chain.replace(rv=rv)).decode(llrs, buffer).success.tolist()
        np.add.at(wanted, np.roll(places, -start)[:400], llrs.reshape(-1, 2).T.ravel())
        assert np.array_equal(buffer.llrs[0, 0], wanted)
    assert outcomes == [False, True, True]
    with pytest.raises(InputError, match="new buffer"):
        receiver(chain.replace(k=340)).decode(llrs, buffer)
    assert np.array_equal(buffer.llrs[0, 0], wanted)


@pytest.mark.parametrize("keys", [{"g": 3000}, {"g": 4200, "rv": 2}])
def test_a_retransmission_alone_fails_and_says_why(keys):
    chain = TWO_BLOCKS.replace(**keys)
    with pytest.warns(UserWarning, match="cannot be decoded by itself"):
        result = receiver(chain).decode(llrs_of(chain.encode(payloads_of(chain))))
    assert not result.success.any()


def test_a_wifi_word_with_one_more_shortening_bit_has_it_as_sure():
    chain = Chain("wifi-packet:octets=1001,rate=2/3,cbps=312")
    received = receiver(chain).decode(np.full(chain.sent_bits, 0.5)).attempt.received
    assert (received > 1000).sum() == -chain.payload_bits % chain.blocks > 0
