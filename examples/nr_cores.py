"""A 5G transport block through the transmitter and receiver cores, with a retransmission.

The cores work on code blocks. The host cuts the transport block into those, maps and demaps, and
keeps each block's soft bits until its next transmission. Both cores run in a simulated board; give
two serial ports for boards that hold them.
"""

import argparse

import numpy as np

import tannery

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--bits", type=int, default=8456, help="the size of the transport block")
parser.add_argument("--esn0", type=float, default=7.0, help="in dB")
parser.add_argument("--ports", nargs=2, default=["simulated"] * 2, metavar=("TX", "RX"))
options = parser.parse_args()

generator, sent_bits = np.random.default_rng(0), 8 * (options.bits // 6)
first = tannery.Chain("nr-tb", a=options.bits, rate=0.75, g=sent_bits, qm=4)
payload = generator.integers(0, 2, first.payload_bits)
blocks = first.encode(payload, "segmented").reshape(first.blocks, -1)

# The name fixes the code, and leaves the other keys to each frame.
facts, has_crc = first.layout.facts, first.blocks > 1
name = f"nr-cb:bg={facts['base_graph']},z={facts['lifting_size']}"
keys = {"k": blocks.shape[1] + 24 * has_crc, "crc": "24b" if has_crc else "none", "qm": 4}
decoded, soft_bits = np.zeros_like(blocks), np.full(first.blocks, None)
has_passed = np.zeros(first.blocks, bool)

with (
    tannery.connect(options.ports[0], "transmitter", name) as transmitter,
    tannery.connect(options.ports[1], "receiver", name, tannery.Settings(lanes=16)) as receiver,
):
    for version in 0, 2, 3, 1:
        transport = first.replace(rv=version)
        chains = [tannery.Chain(name, e=e, rv=version, **keys) for e in transport.layout.facts["e"]]

        sent = []
        for chain, block in zip(chains, blocks, strict=True):
            frame = transmitter.core.variant_of(chain)
            items, _ = transmitter.run(frame.to_items(block), frame.number)
            sent.append(frame.from_items(items))
        assert (np.hstack(sent) == transport.encode(payload)).all()

        symbols = transport.constellation().map(np.hstack(sent))
        noise = generator.normal(0, np.sqrt(0.5 * 10 ** (-options.esn0 / 10)), (*symbols.shape, 2))
        llrs = transport.demapper(esn0=options.esn0).llrs(symbols + noise @ [1, 1j])
        heard = np.split(llrs, np.cumsum([chain.sent_bits for chain in chains[:-1]], dtype=int), 1)

        for index in np.flatnonzero(~has_passed):
            earlier = soft_bits[index]
            count = 0 if earlier is None else earlier.size
            frame = receiver.core.variant_of(chains[index], earlier=count, sums=1)
            items, (status,) = receiver.run(frame.to_items(heard[index], earlier), frame.number)
            decoded[index], soft_bits[index] = frame.from_items(items), frame.soft_bits_in(items)
            has_passed[index] = status["success"]
        print(f"rv {version}: {has_passed.sum()} of {first.blocks} blocks pass")
        if has_passed.all():
            break

with_crc = first.stages["segmented"].decode(decoded.reshape(1, -1)).bits
received, holds, _ = first.stages["crc"].decode(with_crc)
is_right = holds.all() and (received == payload).all()
print("the transport block is", "right" if is_right else "LOST")
