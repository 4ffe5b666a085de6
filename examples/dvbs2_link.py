"""A DVB-S2 link that changes its MODCOD frame by frame, through a file of complex symbols.

The signal fades and comes back. The transmitter follows it, and the receiver is told each frame's
MODCOD, as the physical layer's header would tell it. It finds the gain and the noise by itself.
"""

import numpy as np

import tannery

# The least Es/N0 in dB at which this link chooses each MODCOD.
MODCODS = {
    13.0: "dvbs2-frame:modulation=16apsk,rate=3/4,size=short",
    8.0: "dvbs2-frame:modulation=8psk,rate=2/3,size=short",
    -1.0: "dvbs2-frame:modulation=qpsk,rate=1/4,size=short",
}
ESN0_OF_EACH_FRAME = [14, 13, 10, 8, 2, 0, 9, 14]
RECEIVER_GAIN = 0.03

generator = np.random.default_rng(0)
decoders = {name: tannery.make_decoder("min-sum", name) for name in MODCODS.values()}
plan = [
    decoders[MODCODS[max(least for least in MODCODS if least <= esn0)]]
    for esn0 in ESN0_OF_EACH_FRAME
]

payloads, received = [], []
for decoder, esn0 in zip(plan, ESN0_OF_EACH_FRAME, strict=True):
    payloads.append(generator.integers(0, 2, decoder.chain.payload_bits))
    (symbols,) = decoder.chain.encode_symbols(payloads[-1])
    noise = generator.normal(0, np.sqrt(0.5 * 10 ** (-esn0 / 10)), (len(symbols), 2)) @ [1, 1j]
    received.append(RECEIVER_GAIN * (symbols + noise))
tannery.write_symbols("link.c64", received)

results = tannery.decode_mixed(plan, tannery.read_symbols("link.c64"))
for decoder, payload, result in zip(plan, payloads, results, strict=True):
    is_right = result.success[0] and (result.words[0] == payload).all()
    print(
        f"{decoder.chain.name}: {len(payload)} bits {'right' if is_right else 'LOST'}, "
        f"{result.iterations[0]} iterations, {result.corrected[0]} corrected by BCH"
    )
