"""5G NR transport blocks with HARQ: retransmit until every code block's CRC passes.

The link is too noisy for the first transmission alone. The retransmissions are short, and each
sends another part of the circular buffer. Blocks that have passed are not decoded again.
"""

import numpy as np

import tannery

ESN0 = 6.0  # In dB.

generator = np.random.default_rng(0)
first = tannery.Chain("nr-tb:a=30216,rate=616/1024,g=50400,qm=4")
payload = generator.integers(0, 2, first.payload_bits)
buffer = tannery.SoftBuffer()

for chain in first, *(first.replace(rv=version, g=14400) for version in (2, 3, 1)):
    symbols = chain.encode_symbols(payload)
    noise = generator.normal(0, np.sqrt(0.5 * 10 ** (-ESN0 / 10)), (*symbols.shape, 2)) @ [1, 1j]
    result = tannery.make_decoder("min-sum", chain).decode_symbols(symbols + noise, buffer)
    print(
        f"rv {chain.keys['rv'][0]}, {chain.sent_bits} bits: {buffer.passed.sum()} of "
        f"{chain.blocks} blocks pass; iterations {result.block_iterations[0].tolist()}"
    )
    if result.success[0]:
        break

print("the transport block is", "right" if (result.words[0] == payload).all() else "LOST")
