"""Any core, with streams that carry only the bits that are sent, or only the message."""

from typing import Any, Self

import numpy as np
from amaranth import Module
from numpy.typing import NDArray

from tannery_model import Code, Encoder, InputError
from tannery_model.frames import Frames

from ..contract.core import Core
from ..contract.row import Row
from ..contract.streams import FrameFormat, Items
from ..logic import QuietComponent
from .adapters import Filler, Picker


def trimmed(core: Core, *, puncture: bool = False, message: bool = False) -> Core:
    """A `TrimmedCore`, or the core itself if that would change nothing."""
    if puncture or message:
        _check_one_code(core)
    puncture = puncture and not core.code.is_sent_whole
    return TrimmedCore(core, puncture=puncture, message=message) if puncture or message else core


def _check_one_code(core: Core) -> None:
    if core.code_count > 1:
        raise InputError(
            "with several --codes, frames are whole; leave out --puncture and --message, "
            "or give a min-sum core --architecture programmable"
        )


def _items_of(code: Code, bits: NDArray[np.intp], frame: FrameFormat) -> NDArray[np.intp]:
    """Where some bits of a codeword are in a frame, whose items may be bits or symbols."""
    size = code.bits // frame.items
    return bits[::size] // size


def _filler_for(decoder: Core) -> Filler:
    """It gives a punctured bit as unknown, and a shortened one as surely zero."""
    code, whole = decoder.code, decoder.input_format
    if decoder.unknown_item is None or decoder.zero_item is None:
        raise InputError(f"the {decoder.name} core cannot fill in bits; leave out --puncture")
    if code.repeated:
        raise InputError(
            "a decoder core cannot add up the copies of a repeated bit; leave out --puncture"
        )
    is_shortened = np.zeros(whole.items, np.intp)
    is_shortened[_items_of(code, code.shortened_bits, whole)] = 1
    sent = _items_of(code, code.transmitted_bits, whole)
    return Filler(whole, sent, (decoder.unknown_item, decoder.zero_item), is_shortened)


class TrimmedCore(Row, Core):
    """A core in a row with stream adapters. Its items, width and status are those of ``core``.

    The row gives it its model, timing, cost and logic. What is left here is a user's frames.

    Args:
        core: An encoder, or a decoder.
        puncture: An encoder gives, and a decoder takes, only the bits that are sent.
        message: A decoder gives only the message.
    """

    def __init__(self, core: Core, *, puncture: bool = False, message: bool = False) -> None:
        _check_one_code(core)
        code, whole = core.code, core.output_format
        if message and (core.is_encoder or not code.k):
            raise InputError("--message goes with a decoder, for a code that has a message")
        filler = _filler_for(core) if puncture and not core.is_encoder else None
        picker = None
        if message or (puncture and core.is_encoder):
            bits = code.information_bits if message else code.transmitted_bits
            picker = Picker(whole, _items_of(code, bits, whole))
        self._options = {
            name: True for name, on in (("puncture", puncture), ("message", message)) if on
        }
        self._put_in_row(code, filler, core, picker)

    def _put_in_row(
        self, code: Code, filler: Filler | None, core: Core, picker: Picker | None
    ) -> None:
        self.code, self.core = code, core
        self._present = filler.present if filler else np.arange(core.input_format.items)
        Row.__init__(self, *filter(None, (filler, core, picker)), name=core.name)
        QuietComponent.__init__(self, self._ports())

    @property
    def settings(self) -> dict[str, Any]:
        return self.core.settings | self._options

    @property
    def timing(self) -> str:
        return (
            f"The stream adapters add at most {self._added_latency} cycles to the latency of the "
            f"core between them, and {self._added_period} to the time for a frame. For that core: "
            f"{self.core.timing}"
        )

    @property
    def is_encoder(self) -> bool:
        return self.core.is_encoder

    @property
    def on_input(self) -> str:
        return self.core.on_input

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        return self.core.frame_lengths

    def to_items(self, frames: Frames) -> Items:
        return self.core.to_items(frames)[:, self._present]

    def raw_items(self, llrs: Frames) -> Items | None:
        items = self.core.raw_items(llrs)
        return None if items is None else items[:, self._present]

    def uninformed(self, frames: Frames) -> NDArray[np.bool_]:
        return self.core.uninformed(frames)

    def to_bits(self, items: Items) -> Frames:
        return self.core.to_bits(items)

    def _variant(self, number: int) -> Self:
        return self

    def create(self) -> Self:
        return self

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._add_logic(m, self.input, self.output)
        return m


def unshortened(code: Code) -> Code | None:
    """The code before shortening, if that only held some of its message's symbols at zero."""
    if not code.shortened or code.message_at or not code.k:
        return None
    return code.mother if np.isin(code.shortened, code.mother.information_positions).all() else None


class ShortenedEncoderCore(TrimmedCore):
    """Encodes a shortened code as fast as its mother, by putting the zeros into each message.

    Args:
        core: An encoder of the `unshortened` code.
        code: The shortened code.
    """

    def __init__(self, core: Core, code: Code) -> None:
        self.architecture, whole = core.settings["architecture"], core.input_format
        present = np.searchsorted(core.code.information_positions, code.information_positions)
        self._options = {}
        zeros = Filler(whole, present, (0,), np.zeros(whole.items, np.intp))
        self._put_in_row(code, zeros, core, None)

    @property
    def frame_lengths(self) -> tuple[int, ...]:
        return (len(self.code.information_bits),)

    def to_items(self, frames: Frames) -> Items:
        return Encoder(self.code).message_symbols(frames).astype(np.uint16)
