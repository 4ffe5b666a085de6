"""What `decode` makes of a file of a chain's frames, which a marker may have to find."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from .findings import tell
from .output import note
from .reception import Received, Recording

if TYPE_CHECKING:
    from tannery_model import Chain, ChainDecoded, ChainDecoder, Frames
    from tannery_model.chains.synchroniser import Found


def receive_chain(recording: Recording, chain: "Chain", stage: str) -> Iterator[Received]:
    """The payloads of a chain, or what its receiver has at another stage."""
    from tannery_model.chains.review import ChainReview
    from tannery_sim import make_decoder

    chain.check_stage(stage)
    if recording.reader.bit_order != "msb":
        raise typer.BadParameter("it is for codes over GF(q)", param_hint="--bit-order")
    if recording.symbols.metrics == "symbols":
        raise typer.BadParameter("symbol metrics are for codes over GF(q)", param_hint="--metrics")
    decoder = make_decoder(recording.choice.name, chain, recording.choice.settings())
    review, batches = ChainReview(decoder), _batches(recording, chain)
    decoded: Iterator[tuple[ChainDecoded, Frames]]
    if chain.layout.marker is None:
        decoded = (_decode(decoder, frames, stage) for frames in batches)
    else:
        decoded = _found_and_decoded(recording, decoder, batches, stage)
    for result, output in decoded:
        tell(review.add(result), recording.reader)
        yield Received(result, output)
    tell(review.finish(), recording.reader)


def _batches(recording: Recording, chain: "Chain") -> Iterator["Frames"]:
    """Frames of bits or LLRs; or, if a marker is to find the frames, 1-D chunks of the stream."""
    from tannery_model.chains.recordings import demapped

    path, reader, options = recording.path, recording.reader, recording.symbols
    is_aligned = chain.layout.marker is None
    if not options.symbols:
        lengths = [chain.sent_bits]
        yield from (
            reader.read(path, chain.code, lengths, received=True)
            if is_aligned
            else reader.stream(path)
        )
        return
    constellation = chain.constellation(options.modulation)
    demapper = options.demapper(constellation, chain.transmissions if is_aligned else None)
    symbols = options.read(path, reader, demapper.frame_symbols)
    llrs = (
        map(demapper.llrs, demapper.regrouped(symbols))
        if is_aligned
        else demapped(symbols, demapper)
    )
    yield from map(reader.adjust, llrs)
    options.tell_estimate(demapper)


def _decode(
    decoder: "ChainDecoder", frames: "Frames", stage: str
) -> tuple["ChainDecoded", "Frames"]:
    if stage == "payload":
        result = decoder.decode(frames)
        return result, result.words
    result, stages = decoder.decode_stages(frames)
    return result, stages[stage]


def _found_and_decoded(
    recording: Recording, decoder: "ChainDecoder", chunks: Iterator["Frames"], stage: str
) -> Iterator[tuple["ChainDecoded", "Frames"]]:
    from tannery_model import TanneryError
    from tannery_model.chains.recordings import found_frames
    from tannery_model.formats.sources import input_name

    chain = decoder.chain
    log = _LockLog(chain.constellation(recording.symbols.modulation).filled(chain.sent_bits))
    for found in found_frames(decoder, log.counted(chunks), log.period):
        log.add(found)
        result, output = _decode(decoder, found.frames, stage)
        yield dataclasses.replace(result, offsets=found.offsets, inverted=found.inverted), output
    if log.first is None:
        raise TanneryError(
            f"{input_name(recording.path)}: no frame of {chain.name} was found in {log.bits:,} "
            "bits; check the code and the type of the values, or give marker=no"
        )
    for line in log.remarks():
        note(line)


class _LockLog:
    """Counts what of a recording lies outside its frames, and where those were out of step."""

    def __init__(self, period: int) -> None:
        self.period = period
        self.bits = self._frames = self._inverted = self._slips = self._skipped = 0
        self.first: int | None = None
        self._last = self._first_slip = 0

    def counted(self, chunks: Iterator["Frames"]) -> Iterator["Frames"]:
        for chunk in chunks:
            self.bits += len(chunk)
            yield chunk

    def add(self, found: "Found") -> None:
        self._inverted += int(found.inverted.sum())
        for offset in found.offsets.tolist():
            self._frames += 1
            if self.first is None:
                self.first = offset
            elif gap := offset - self._last - self.period:
                self._slips, self._skipped = self._slips + 1, self._skipped + max(gap, 0)
                self._first_slip = self._first_slip or self._frames
            self._last = offset

    def remarks(self) -> Iterator[str]:
        after = max(self.bits - self._last - self.period, 0)
        if self.first or after:
            yield f"left out {self.first:,} bits before the first frame and {after:,} at the end"
        if self._inverted:
            yield f"{self._inverted:,} of {self._frames:,} frames had the other polarity"
        if self._slips:
            times = "once" if self._slips == 1 else f"{self._slips:,} times"
            yield (
                f"warning: the marker moved {times}, first at frame {self._first_slip:,}, and "
                f"{self._skipped:,} bits between frames were left out; frames may be missing there"
            )
