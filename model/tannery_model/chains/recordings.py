"""Decode streams that are not rows of equal frames: unaligned ones, and those of mixed chains."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain as joined
from itertools import islice

import numpy as np

from ..channels.demapper import Demapper
from ..channels.names import Demapping
from ..errors import InputError
from ..frames import Frames, as_frames, is_int8_silence, with_float_llrs
from .decoder import ChainDecoder
from .result import ChainDecoded, Outcome
from .synchroniser import Found, Synchroniser

Stream = Frames | Iterable[Frames]  # One array, or its chunks in turn.

_CHUNK_VALUES = 1 << 20
_MIXED_AT_ONCE = 256  # Frames among which those of one chain are decoded together.


def _chunks(stream: Stream) -> tuple[bool, Iterator[Frames]]:
    """Whether a stream is of symbols, and its values as 1-D arrays of a bounded size."""
    arrays = (np.ravel(each) for each in ([stream] if isinstance(stream, np.ndarray) else stream))
    first = next(arrays, np.empty(0, np.float32))
    # In int8, a chunk of silence would pass for bits.
    are_llrs = is_int8_silence(first) or with_float_llrs(first[:_CHUNK_VALUES]).dtype != first.dtype
    chunks = (
        array[start : start + _CHUNK_VALUES]
        for array in joined([first], arrays)
        for start in range(0, len(array), _CHUNK_VALUES)
    )
    if first.dtype.kind == "c":
        return True, chunks
    return False, (
        as_frames(each.astype(np.float32) if are_llrs else each, len(each))[0] for each in chunks
    )


def decode_recording(
    decoder: ChainDecoder,
    stream: Stream,
    *,
    modulation: str | None = None,
    esn0: float | None = None,
    demapping: Demapping = "exact",
) -> Iterator[ChainDecoded]:
    """Find a chain's frames by their marker, in either polarity, and decode them in batches.

    Args:
        stream: Bits, LLRs or complex symbols, as one array or as its chunks in turn.
        modulation, esn0, demapping: For symbols, as `ChainDecoder.decode_symbols` takes them.
    """
    (are_symbols, chunks), chain = _chunks(stream), decoder.chain
    demapper = chain.demapper(modulation, esn0=esn0, demapping=demapping) if are_symbols else None
    for found in found_frames(decoder, chunks, demapper):
        yield as_found(decoder.decode(found.frames), found)


def as_found(result: ChainDecoded, found: Found) -> ChainDecoded:
    """The result for some frames, with what the search knows of them."""
    is_false = found.turned_over & result.success
    return dataclasses.replace(
        result,
        success=result.success & ~is_false,
        outcomes=np.where(is_false, np.uint8(Outcome.CHECK_FAILED), result.outcomes),
        offsets=found.offsets,
        inverted=found.inverted,
    )


def found_frames(
    decoder: ChainDecoder, chunks: Iterator[Frames], demapper: Demapper | None
) -> Iterator[Found]:
    """The sure frames of a stream, and those of its candidates that decode, as bits or LLRs.

    With a ``demapper``, the stream is of symbols. Each coordinate of BPSK or QPSK is a bit's LLR
    but for a factor, so frames are found first, and then each gets its own estimate of the noise.
    """
    chain, axes = decoder.chain, demapper.constellation.bits if demapper else 1
    modulation = demapper.constellation.name if demapper else None
    if chain.layout.marker is None or not chain.finds_frames(modulation):
        raise InputError("frames are found by their marker, in bits, LLRs, BPSK or QPSK")
    if demapper:
        pairs = (np.ascontiguousarray(each, np.complex64).view(np.float32) for each in chunks)
        chunks = (each[:: 2 // axes] for each in pairs)
    synchroniser = Synchroniser(chain.layout.marker, chain.sent_bits, chain.layout.ending)
    for found in synchroniser.frames_in(chunks):
        if demapper:
            symbols = (
                found.frames.view(np.complex64) if axes == 2 else found.frames + np.complex64(0)
            )
            found = found._replace(frames=demapper.llrs(symbols))
        is_kept = found.is_sure.copy()
        if not is_kept.all():
            is_kept[~is_kept] = decoder.decode(found.frames[~is_kept]).success
            found = Found._make(array[is_kept] for array in found)
        if is_kept.any():
            yield found


def decode_mixed(
    decoders: Iterable[ChainDecoder],
    stream: Stream,
    *,
    esn0: float | None = None,
    demapping: Demapping = "exact",
) -> Iterator[ChainDecoded]:
    """Decode frames of different chains that lie end to end, and give a result for each in turn.

    Args:
        decoders: The one for each frame, as a link's headers tell it.
        stream: Bits, LLRs or complex symbols, as one array or as its chunks in turn.
        esn0, demapping: For symbols, as `ChainDecoder.decode_symbols` takes them.
    """
    (are_symbols, chunks), remaining, done = _chunks(stream), iter(decoders), 0
    waiting, demappers = next(chunks, np.empty(0)), dict[ChainDecoder, Demapper]()
    while batch := list(islice(remaining, _MIXED_AT_ONCE)):
        frames, fault = defaultdict[ChainDecoder, dict[int, Frames]](dict), None
        for index, decoder in enumerate(batch):
            if not isinstance(decoder, ChainDecoder):
                raise InputError(f"give each frame the decoder from make_decoder, not {decoder!r}")
            length = decoder.chain.sent_bits
            if are_symbols:
                length = decoder.chain.constellation().symbols_for(length)
            while len(waiting) < length and (more := next(chunks, None)) is not None:
                waiting = np.concatenate([waiting, more])
            if len(waiting) < length:
                fault = (
                    f"frame {done + index + 1} needs {length} values, and {len(waiting)} are left"
                )
                break
            frames[decoder][index], waiting = waiting[:length], waiting[length:]
        results: dict[int, ChainDecoded] = {}
        for decoder, own in frames.items():
            received = np.array(list(own.values()))
            if are_symbols:
                if decoder not in demappers:
                    demappers[decoder] = decoder.chain.demapper(esn0=esn0, demapping=demapping)
                received = demappers[decoder].llrs(received)
            result = decoder.decode(received)
            results |= {index: result.frame(row) for row, index in enumerate(own)}
        yield from (results[index] for index in range(len(results)))
        if fault:
            raise InputError(f"{fault}; give one decoder for each whole frame")
        done += len(batch)
    if len(waiting) or next(chunks, None) is not None:
        raise InputError(f"the stream goes on after {done} frames; give one decoder for each frame")
