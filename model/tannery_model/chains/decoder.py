"""`ChainDecoder`: a chain's receiver, round any LDPC decoder.

For each transmission, it adds the LLRs to a `SoftBuffer`, decodes the blocks that have not passed,
and has `acceptance` judge them.
"""

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..channels.names import Demapping
from ..codes.code import Code
from ..codes.puncturing import Recovery
from ..decoders.base import Decoder
from ..decoders.soft.parameters import CERTAIN, Llrs
from ..decoders.success import Flags
from ..errors import InputError
from ..frames import (
    Frames,
    as_frames,
    hard_bits,
    is_int8_silence,
    is_soft,
    votes_of,
    warn_if_faint_llrs,
)
from .acceptance import accepted_zeros, judge, overturn_zeros, warn_of_new_payloads
from .chain import PAYLOAD, SENT, Chain
from .result import Attempt, ChainDecoded, Outcome
from .soft_buffer import SoftBuffer
from .suitability import decoded_code, final_code, undecodable
from .wiring import ZERO, Wiring


class ChainDecoder:
    """Decodes the frames of one chain. `make_decoder` gives one for a decoder's name.

    Args:
        make: Gives the LDPC decoder for a code, which depends on what has been sent so far.
        recovery: How that finds punctured bits, for the warning that it cannot.

    Attributes:
        ldpc: The decoder for a frame's transmissions together.
    """

    def __init__(
        self, chain: Chain, make: Callable[[Code], Decoder], recovery: Recovery = "symbols"
    ) -> None:
        self.chain, self._make, self._recovery = chain, make, recovery
        self._coding = chain.layout.coding
        self.ldpc = make(final_code(chain) or chain.code)
        self._decoders: dict[bytes, Decoder | None] = {}
        self._wirings: dict[int, list[Wiring]] = {}

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        """The one length of frame that `decode` takes."""
        return (self.chain.sent_bits,)

    def decode(self, frames: ArrayLike, buffer: SoftBuffer | None = None) -> ChainDecoded:
        """Decode bits or LLRs, with all that ``buffer`` holds of earlier transmissions."""
        return deque(self.each_transmission(frames, buffer), maxlen=1)[0]

    def decode_symbols(
        self,
        symbols: ArrayLike,
        buffer: SoftBuffer | None = None,
        *,
        modulation: str | None = None,
        esn0: float | None = None,
        demapping: Demapping = "exact",
    ) -> ChainDecoded:
        """`decode` for complex symbols. Their Es/N0 in dB is estimated unless it is given."""
        demapper = self.chain.demapper(modulation, esn0=esn0, demapping=demapping)
        return self.decode(demapper.llrs(symbols), buffer)

    def each_transmission(
        self, frames: ArrayLike, buffer: SoftBuffer | None = None
    ) -> Iterator[ChainDecoded]:
        """What `decode` would give if it stopped after each of a frame's transmissions."""
        if buffer is None and self._caveat:
            warnings.warn(self._caveat, stacklevel=1)
        if not isinstance(buffer, SoftBuffer | None):
            raise InputError(f"a buffer is a SoftBuffer, not {type(buffer).__name__}")
        (llrs, are_bits), buffer = self._llrs(frames), buffer or SoftBuffer()
        buffer.admit(self.chain, len(llrs), are_bits)
        parts = np.hsplit(llrs, np.cumsum(self.chain.transmissions[:-1], dtype=int))
        spent, block_totals = np.zeros(len(llrs), np.int32), np.zeros(buffer.passed.shape, np.int32)
        used = np.ones_like(spent)
        earlier: ChainDecoded | None = None
        for index, part in enumerate(parts):
            self._add(buffer, index, part)
            iterations, blocks = np.zeros_like(block_totals), np.flatnonzero(~buffer.passed)
            if attempt := self._attempt(buffer, blocks, are_bits):
                iterations.flat[blocks] = attempt.result.iterations
            payloads, outcomes, all_zeros, corrected = judge(
                self.chain.layout, buffer, blocks, attempt
            )
            spent, block_totals = spent + iterations.max(axis=1), block_totals + iterations
            success = outcomes == Outcome.ACCEPTED
            if earlier:
                was_done = earlier.success & success & (earlier.words == payloads).all(axis=1)
                used = np.where(was_done, used, index + 1).astype(np.int32)
            earlier = ChainDecoded(
                payloads,
                success,
                spent,
                outcomes=outcomes,
                block_iterations=block_totals,
                all_zeros=all_zeros,
                corrected=corrected,
                transmissions=used if len(parts) > 1 else None,
                attempt=attempt,
            )
            yield earlier

    def decode_stages(self, frames: ArrayLike) -> tuple[ChainDecoded, dict[str, Frames]]:
        """`decode`, and what the receiver has in place of each stage's output, from ``sent`` back.

        Up to ``ldpc`` those are LLRs, and then the decoder's bits before the stage is undone.
        """
        buffer, layout = SoftBuffer(), self.chain.layout
        result, (values, _) = self.decode(frames, buffer), self._llrs(frames)
        stages: dict[str, Frames] = {SENT: values}
        for stage in reversed(layout.inner):
            stages[stage.name], values = values, np.empty((len(values), stage.inputs), np.float32)
            stage.add_llrs(stages[stage.name], values, clears=True)
        stages[self._coding.name] = values
        bits = buffer.messages.reshape(len(values), self._coding.blocks * self._coding.k)
        for outer in reversed(layout.outer):
            stages[outer.name], bits = bits, outer.decode(bits).bits
        return result, stages | {PAYLOAD: result.words}

    @cached_property
    def _caveat(self) -> str | None:
        return undecodable(self.chain, self._recovery)

    def _llrs(self, frames: ArrayLike) -> tuple[Llrs, bool]:
        """Checked frames as LLRs or as the votes of bits, and whether they were bits."""
        array = as_frames(frames, self.chain.sent_bits)
        if is_soft(array):
            narrowed = array if array.dtype == np.float32 else array.clip(-CERTAIN, CERTAIN)
            return np.asarray(narrowed, np.float32), False
        # Zeros in int8 come from a receiver without signal far more often than they are bits.
        if is_int8_silence(frames):
            return array.astype(np.float32), False
        warn_if_faint_llrs(frames, array)
        return votes_of(array), True

    def _add(self, buffer: SoftBuffer, index: int, llrs: Llrs) -> None:
        """Put one transmission into the buffer."""
        coding = self._coding
        buffer.heard |= self.chain.wirings[index].sent.reshape(buffer.heard.shape)
        buffer.widen(coding.needed_bits(np.asarray(buffer.heard.any(axis=0))))
        wiring = self._wirings_to(buffer.sums.shape[2])[index]
        rows = len(llrs), wiring.inputs
        may_be_new = index == 0 and buffer.passed.any()
        if buffer.transmissions and (may_be_new or accepted_zeros(buffer).any()):
            fresh = np.empty_like(buffer.sums)
            wiring.add_llrs(llrs, fresh.reshape(rows), clears=True)
            overturn_zeros(buffer, fresh)
            if may_be_new:
                warn_of_new_payloads(self.chain.layout, buffer, fresh)
        wiring.add_llrs(llrs, buffer.sums.reshape(rows), clears=buffer.transmissions == 0)
        buffer.sums[:, *coding.known_zeros] = CERTAIN
        buffer.transmissions += 1

    def _wirings_to(self, width: int) -> list[Wiring]:
        """Those of the chain, from only so many first bits of each codeword."""
        if width not in self._wirings:
            blocks = self._coding.blocks
            places = np.full((blocks, self._coding.code.n), ZERO, np.int32)
            places[:, :width] = np.arange(blocks * width, dtype=np.int32).reshape(blocks, width)
            widening = Wiring(self._coding.name, "", blocks * width, places.ravel())
            self._wirings[width] = [widening.then(wiring) for wiring in self.chain.wirings]
        return self._wirings[width]

    def _decoder_for(self, heard: Flags) -> Decoder | None:
        if (key := np.packbits(heard).tobytes()) not in self._decoders:
            code = decoded_code(self._coding, heard)
            is_final = code == self.ldpc.code
            self._decoders[key] = (
                None if code is None else self.ldpc if is_final else self._make(code)
            )
        return self._decoders[key]

    def _attempt(self, buffer: SoftBuffer, blocks: Frames, are_bits: bool) -> Attempt | None:
        """Decode these blocks, counted through all frames, and note how each ended."""
        coding, sums = self._coding, buffer.sums.reshape(-1, buffer.sums.shape[2])
        if not len(blocks):
            return None
        rows = slice(None) if len(blocks) == len(sums) else blocks  # A slice makes no copy.
        sums = sums[rows]
        messages, decoder = buffer.messages.reshape(-1, coding.k), self._decoder_for(buffer.heard)
        if decoder is None:
            messages[blocks] = sums[:, coding.message] < 0
            buffer.outcomes.flat[blocks] = Outcome.UNINFORMED
            return None
        received = hard_bits(sums) if are_bits else sums
        result = decoder.decode(received)
        decided = result.words[:, coding.message]  # A bit that stays erased counts as 0.
        if isinstance(rows, slice):
            np.bitwise_and(decided, 1, out=messages)
        else:
            messages[rows] = decided & 1
        buffer.outcomes.flat[blocks] = np.select(
            [result.success, result.uninformed, result.one_in_shortened],
            [Outcome.ACCEPTED, Outcome.UNINFORMED, Outcome.ONE_IN_SHORTENED],
            Outcome.NO_CODEWORD,
        )
        return Attempt(decoder, received, result, blocks // coding.blocks)
