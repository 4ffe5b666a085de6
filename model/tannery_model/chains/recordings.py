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
from ..frames import Frames, as_frames, with_float_llrs
from .decoder import ChainDecoder
from .result import ChainDecoded
from .synchroniser import Found, Synchroniser

Stream = Frames | Iterable[Frames]  # One array, or its chunks in turn.

_CHUNK_VALUES = 1 << 20
_SYMBOLS_AN_ESTIMATE = 2048
_MIXED_AT_ONCE = 256  # Frames among which those of one chain are decoded together.


def _chunks(stream: Stream) -> tuple[bool, Iterator[Frames]]:
    """Whether a stream is of symbols, and its values as 1-D arrays of a bounded size."""
    arrays = (np.ravel(each) for each in ([stream] if isinstance(stream, np.ndarray) else stream))
    first = next(arrays, np.empty(0, np.float32))
    # In int8, a chunk of silence would pass for bits.
    are_llrs = first.dtype == np.int8 and (
        not first.any() or with_float_llrs(first[:_CHUNK_VALUES]).itemsize > 1
    )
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


def demapped(chunks: Iterator[Frames], demapper: Demapper) -> Iterator[Frames]:
    """The LLRs of a stream of symbols, whose levels are estimated for stretches of one length."""
    waiting = np.empty(0, np.complex64)
    for chunk in chunks:
        symbols = np.concatenate([waiting, chunk])
        whole, waiting = np.split(symbols, [len(symbols) - len(symbols) % _SYMBOLS_AN_ESTIMATE])
        yield demapper.llrs(whole.reshape(-1, _SYMBOLS_AN_ESTIMATE)).ravel()
    if len(waiting):
        yield demapper.llrs(waiting)[0]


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
    chain, (are_symbols, chunks), period = decoder.chain, _chunks(stream), decoder.chain.sent_bits
    if are_symbols:
        constellation = chain.constellation(modulation)
        chunks = demapped(chunks, Demapper(constellation, esn0=esn0, demapping=demapping))
        period = constellation.filled(chain.sent_bits)
    for frames, offsets, inverted, _ in found_frames(decoder, chunks, period):
        yield dataclasses.replace(decoder.decode(frames), offsets=offsets, inverted=inverted)


def found_frames(decoder: ChainDecoder, chunks: Iterator[Frames], period: int) -> Iterator[Found]:
    """The sure frames of a stream of bits or LLRs, and those of its candidates that decode."""
    chain = decoder.chain
    if chain.layout.marker is None:
        raise InputError(f"{chain.name} has no marker by which to find its frames")
    for found in Synchroniser(chain.layout.marker, chain.sent_bits, period).frames_in(chunks):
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
