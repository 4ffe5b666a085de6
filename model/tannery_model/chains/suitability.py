"""The LDPC code that a chain's receiver faces, and whether that can be decoded at all."""

from functools import lru_cache

import numpy as np

from ..codes.code import Code
from ..codes.puncturing import Recovery, noiseless_failure
from ..decoders.success import Flags
from .chain import Chain
from .coding import Coding


def decoded_code(coding: Coding, heard: Flags) -> Code | None:
    """The code for blocks of which these bits were sent, or None if they hold no redundancy.

    ``heard`` is by block and bit. A bit counts as punctured if any block lacks it.
    """
    heard = heard.copy()
    heard[coding.known_zeros] = True
    in_all = np.asarray(heard.all(axis=0))[: coding.needed_bits(np.asarray(heard.any(axis=0)))]
    return coding.decoded_code(in_all) if np.count_nonzero(in_all) > coding.k else None


@lru_cache(maxsize=4)
def final_code(chain: Chain) -> Code | None:
    """`decoded_code` after all of a frame's transmissions."""
    heard = np.any([wiring.sent for wiring in chain.wirings], axis=0)
    return decoded_code(chain.layout.coding, heard.reshape(chain.blocks, -1))


def undecodable(chain: Chain, recovery: Recovery = "symbols") -> str | None:
    """Why the chain's frames cannot be decoded by themselves, even without noise, if so."""
    code = final_code(chain)
    if code is not None and noiseless_failure(code, recovery) is None:
        return None
    cause = (
        "no more bits than they hold" if code is None else "too little to recover their unsent bits"
    )
    return (
        f"{chain.name} cannot be decoded by itself, even without noise: its code blocks send "
        f"{cause}; send more, or combine it with an earlier transmission, as in rv=0+2"
    )
