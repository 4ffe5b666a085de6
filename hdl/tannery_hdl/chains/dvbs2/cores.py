"""The two ends of `dvbs2-frame`."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tannery_model import InputError
from tannery_model.chains.dvbs2 import SCRAMBLER
from tannery_model.chains.pattern import ChainPattern
from tannery_model.decoders.fixed_point import quantized
from tannery_model.frames import Frames

from ...contract.block import Block, Difficulty
from ...contract.streams import Items
from ...decoders.min_sum.programmable.core import ProgrammableMinSumCore
from ...encoding.programmable.core import ProgrammableEncoderCore
from ..ends import PAYLOAD_BYTE, Receiver, Transmitter
from ..stage import BIT, ZERO, Quantity, Side
from ..stages.columns import Columns
from ..stages.interleaver import Interleaver
from ..stages.octets import FromBytes, ToBytes
from ..stages.parity import LANES, ParityAttacher
from ..stages.regrouping import Regrouper
from ..stages.scrambler import Scrambler
from .bch.decoder import BchDecoder
from .deinterleaving import DeinterleavingDecoder
from .demapper import Demapper
from .labels import label_items
from .mapper import Mapper
from .modcods import Modcod, ModcodControls, ReceiverControls, esn0_decibels
from .symbols import MEANINGS, symbol_items, symbols_of

_ECHOES = MappingProxyType({"modcod": "the frame's `modcod`", "size": "the frame's `size`"})


def _scrambler(name: str, bits: Quantity) -> Scrambler:
    summary = f"baseband {name} (5.2.2)"
    return Scrambler(name, summary, Side(BIT, LANES), [SCRAMBLER], ZERO, bits)


def _row(modcod: Modcod) -> dict[str, Any]:
    """Its line in the data sheet."""
    keys = modcod.chain.keys
    return {
        "`modcod`": modcod.number,
        "`size`": int(modcod.is_short),
        "frame": f"{keys['modulation']} {keys['rate']}, {keys['size']}",
        "bytes": modcod.chain.payload_bits // 8,
        "symbols": modcod.symbols,
        "BCH corrects": modcod.bch.t,
    }


class Dvbs2Transmitter(Transmitter):
    """From the bytes of a BBFRAME to symbols.

    Args:
        encoder: It holds the codes of the ``modcods``, in the order in which they first come.
    """

    controls: ModcodControls
    has_symbols = True
    echoes = _ECHOES

    def __init__(
        self, pattern: ChainPattern, modcods: Sequence[Modcod], encoder: ProgrammableEncoderCore
    ) -> None:
        controls = ModcodControls(pattern, modcods)
        known = controls.quantities
        payload, word, column = known["payload_bits"], known["word_bits"], known["column_bits"]
        generators = [code.generator for code in controls.distinct(lambda each: each.bch)]
        orders = controls.distinct(lambda each: each.columns)
        # A single column's step is never taken.
        columns = Columns(length=word, start=ZERO, symbols=column, step=column)
        blocks = [
            FromBytes(payload),
            _scrambler("scrambler", payload),
            ParityAttacher("bch", "BCH encoder (5.3.1)", generators, known["bch"], payload, True),
            encoder,
            Interleaver("bit interleaver (5.3.3)", orders, known["order"], columns, word, word),
            Mapper(
                controls.distinct(lambda each: each.constellation), known["constellation"], word
            ),
        ]
        super().__init__(controls, blocks, encoder)

    @property
    def meanings(self) -> dict[str, str]:
        return {"byte": PAYLOAD_BYTE, **MEANINGS}

    @property
    def frame_table(self) -> list[dict[str, Any]]:
        return [_row(each) for each in self.controls.modcods]

    def from_items(self, items: Items) -> Frames:
        return symbols_of(items)

    def _extreme_words(self) -> list[int]:
        return [self.controls.word_of(each) for each in self.controls.modcods]


class Dvbs2Receiver(Receiver):
    """From symbols, or from the LLRs of their labels, to the bytes of a BBFRAME.

    Args:
        decoder: It holds the codes of the ``modcods`` in the order in which they first come, gives
            only the message, and has the `writes_for` them.
    """

    controls: ReceiverControls
    echoes = _ECHOES
    succeeds_if = (
        "the BCH code holds, after any corrections. The word of all zeros, which silence decodes "
        "to, never succeeds"
    )

    def __init__(
        self,
        pattern: ChainPattern,
        modcods: Sequence[Modcod],
        decoder: ProgrammableMinSumCore,
        takes_llrs: bool = False,
    ) -> None:
        self.has_symbols, self._llr_bits = not takes_llrs, decoder.input_format.item_bits
        scales = [each.usual.input_scale for each in decoder.shape.arithmetic]
        controls = ReceiverControls(pattern, modcods, scales, decoder.family.iterations, takes_llrs)
        known, spreads = controls.quantities, controls.distinct(lambda each: each.spread)
        payload, message = known["payload_bits"], known["message_bits"]
        blocks: list[Block] = [
            DeinterleavingDecoder(
                decoder, spreads, known["spread"], known["code"], known["iterations"]
            ),
            Regrouper(decoder.family.width, LANES, message),
            BchDecoder(controls.distinct(lambda each: each.bch), known["bch"], message),
            _scrambler("descrambler", payload),
            ToBytes(payload),
        ]
        if self.has_symbols:
            constellations = controls.distinct(lambda each: each.constellation)
            chosen = known["constellation"], known["gain"], known["symbols"]
            blocks.insert(0, Demapper(constellations, self._llr_bits, *chosen))
        super().__init__(controls, blocks, decoder, llrs=takes_llrs)

    @property
    def _modcod(self) -> Modcod:
        return self.controls.modcod_of(self.controls.meant(self.number))

    @property
    def frame_in_words(self) -> str:
        if not self.has_symbols:
            return self.chain.name
        given = self.controls.meant(self.number)["esn0"]
        decibels = esn0_decibels(given) if given else self._modcod.threshold
        return f"{self.chain.name}, at an Es/N0 of {decibels:g} dB"

    @property
    def meanings(self) -> dict[str, str]:
        first = (
            "the LLR, log P(0)/P(1), of the label's first bit, times the `input_scale` in the "
            "table of frames: rounded, saturated and in two's complement"
        )
        others = {f"llr{n}": f"the same for bit {n + 1}, if the label has it" for n in range(1, 5)}
        return {"byte": PAYLOAD_BYTE, "llr0": first, **others, **MEANINGS}

    @property
    def frame_table(self) -> list[dict[str, Any]]:
        def extra(modcod: Modcod) -> dict[str, Any]:
            if self.has_symbols:
                return {"threshold, dB": modcod.threshold}
            return {"`input_scale`": self.controls.scale_of(modcod)}

        return [_row(each) | extra(each) for each in self.controls.modcods]

    def to_items(self, frames: ArrayLike) -> Items:
        """Symbols of a mean energy of 1; or with ``--llrs``, LLRs in the order that was sent."""
        modcod, array = self._modcod, np.atleast_2d(frames)
        if not self.has_symbols:
            scale, largest = self.controls.scale_of(modcod), (1 << self._llr_bits - 1) - 1
            llrs = quantized(self._llrs(array), scale, largest)
            items = label_items(llrs.reshape(len(llrs), modcod.symbols, -1), self._llr_bits)
            return items.astype(self.input_format.item_type)
        if array.dtype.kind != "c" or array.shape[1:] != (modcod.symbols,):
            raise InputError(
                f"this receiver takes {modcod.symbols:,} complex symbols for a frame of "
                f"{modcod.chain.name}; one for LLRs needs --llrs"
            )
        if not np.isfinite(array).all():
            raise InputError("a symbol is not a finite number")
        return symbol_items(array)

    def _received(
        self, payloads: Frames, difficulty: Difficulty, generator: np.random.Generator
    ) -> Frames:
        chain = self.chain
        # From the waterfall up, so that frames take anything from one iteration to many.
        margin = {"clean": 12, "correctable": generator.uniform(0.3, 2)}.get(difficulty, -5)
        esn0, symbols = self._modcod.threshold + margin, chain.encode_symbols(payloads)
        noise = generator.normal(0, 10 ** (-esn0 / 20) / 2**0.5, (*symbols.shape, 2))
        symbols = symbols + noise.astype(np.float32).view(np.complex64)[..., 0]
        return symbols if self.has_symbols else chain.demapper(esn0=esn0).llrs(symbols)

    def _extreme_words(self) -> list[int]:
        return [self.controls.word_of(each) for each in self.controls.modcods]
