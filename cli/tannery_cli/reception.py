"""What `decode` makes of a file of a code's frames: a stream of results."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from .choices import DecoderChoice
from .findings import ZeroWarning, tell
from .modulation import SymbolOptions
from .options import FrameOptions

if TYPE_CHECKING:
    from tannery_model import Code, Decoded, Decoder, Frames


class Received(NamedTuple):
    """How a batch of frames fared, and what to write for it."""

    result: "Decoded"
    output: "Frames"


@dataclass
class Recording:
    """A file of frames, and the options with which to read and decode it.

    Attributes:
        lost_frames: Once it has been read, those that it must have held, but that were not found.
    """

    path: str
    choice: DecoderChoice
    reader: FrameOptions
    symbols: SymbolOptions
    lost_frames: int = 0


def receive_code(recording: Recording, code: "Code", message: bool) -> Iterator[Received]:
    """The words of a code, or their messages."""
    from tannery_sim import make_decoder

    choice, reader = recording.choice, recording.reader
    decoder = make_decoder(choice.name, code, choice.settings())
    if recording.symbols.symbols:
        results = _from_symbols(recording, decoder)
    else:
        results = _reviewed(
            reader.read(recording.path, code, decoder.frame_lengths), decoder, reader
        )
    zeros = ZeroWarning()
    for result in results:
        if recording.symbols.symbols:  # The reader of bits and LLRs has warnings of its own.
            zeros.add(result.success & ~result.words.any(axis=1))
        bits = _columns(result.words, code.information_bits) if message else result.words
        yield Received(result, reader.reorder(bits, code))


def _reviewed(
    batches: Iterator["Frames"], decoder: "Decoder", reader: FrameOptions
) -> Iterator["Decoded"]:
    from tannery_model.decoders.review import Review

    review = Review(decoder)
    for batch in batches:
        result = decoder.decode(batch)
        tell(review.add(batch, result), reader)
        yield result
    tell(review.finish(), reader)


def _from_symbols(recording: Recording, decoder: "Decoder") -> Iterator["Decoded"]:
    from tannery_model import Constellation
    from tannery_model.decoders.likelihoods import bit_llrs_of, frames_at_once
    from tannery_model.decoders.review import Review
    from tannery_sim.algorithms.catalogue import metrics_for

    code, reader, options = decoder.code, recording.reader, recording.symbols
    constellation = Constellation.named(options.modulation or "bpsk")
    demapper = options.demapper(recording.choice.name, constellation, len(code.transmitted_bits))
    batches = options.read(recording.path, reader, demapper.frame_symbols)
    if metrics_for(recording.choice.name, code, constellation, options.metrics) == "symbols":
        # The bits' LLRs say less than the decoder knew, so they are no ground to doubt it.
        review = Review(decoder, doubts=False)
        for batch in demapper.regrouped(batches, frames_at_once(code)):
            likelihoods = reader.adjust_likelihoods(demapper.likelihoods(batch, code.q), code)
            result = decoder.decode_likelihoods(likelihoods)
            tell(review.add(bit_llrs_of(likelihoods), result), reader)
            yield result
        tell(review.finish(), reader)
    else:
        llrs = map(demapper.llrs, demapper.regrouped(batches))
        yield from _reviewed(
            (reader.reorder(reader.adjust(each), code) for each in llrs), decoder, reader
        )
    options.tell_estimate(demapper)


def _columns(words: "Frames", columns: "Frames") -> "Frames":
    """Some rising columns. They mostly lie together, and then need not be gathered."""
    if len(columns) and columns[-1] - columns[0] < len(columns):
        return words[:, columns[0] : columns[-1] + 1]
    return words.take(columns, axis=1)
