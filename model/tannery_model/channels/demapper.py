"""`Demapper`: a receiver's step from complex symbols to what a decoder takes."""

import math
from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..frames import Frames
from .constellations import Constellation, Signals
from .demapping import Heard, Values, bit_llrs, symbol_likelihoods
from .levels import track_levels
from .names import Demapping

_FEWEST_TO_ESTIMATE = 512  # Shorter frames share an estimate with their neighbours.
_LARGEST_ESN0, _LEAST_LEVEL = 60, 1e-36


def check_demapping(demapping: str) -> None:
    """Refuse a word that names no way to demap."""
    if demapping not in get_args(Demapping):
        raise InputError(f"demapping is exact or max-log, not {demapping!r}")


class Demapper:
    """Demaps one stream of frames. It finds their gain, and their noise unless that is given.

    The carrier's phase must have been recovered. A symbol of exactly 0 counts as lost.

    Args:
        constellation: Or its name.
        bits: Those of a frame, if its last label is filled up. A list has those of each
            transmission in the frame, whose levels are then estimated apart.
        esn0: The symbols' Es/N0 in dB, if it is known.
        demapping: ``exact`` or ``max-log``.

    Attributes:
        esn0: As given, or as last estimated.
        frame_symbols: Those of a frame, if its bits were given.
    """

    def __init__(
        self,
        constellation: Constellation | str,
        bits: int | Sequence[int] | None = None,
        *,
        esn0: float | None = None,
        demapping: Demapping = "exact",
    ) -> None:
        self.constellation = Constellation.named(constellation)
        check_demapping(demapping)
        if esn0 is not None and not abs(esn0) <= _LARGEST_ESN0:
            raise InputError(f"Es/N0 is from -{_LARGEST_ESN0} to {_LARGEST_ESN0} dB, not {esn0:g}")
        self.esn0, self._demapping = esn0, demapping
        self._known_ratio = 0.0 if esn0 is None else 10 ** (esn0 / 10)
        lengths = [] if bits is None else np.atleast_1d(bits).tolist()
        if any(length % self.constellation.bits for length in lengths[:-1]):
            lengths = [sum(lengths)]  # Some label then lies in two transmissions.
        self._bits = sum(lengths) or None
        self.frame_symbols = self.constellation.symbols_for(sum(lengths)) or None
        self._starts = np.cumsum(lengths[:-1], dtype=int) // self.constellation.bits
        self._last_levels = np.zeros((len(self._starts) + 1, 2), np.float32)

    def llrs(self, symbols: ArrayLike, fades: ArrayLike | None = None) -> Frames:
        """The LLRs of frames of symbols.

        ``fades`` are the complex gains that the symbols met, if a receiver knows them. ``esn0``
        must then be given, as that of a symbol whose fade is 1.
        """
        heard = self._heard(symbols, fades)
        parts = [bit_llrs(self.constellation, part, self._demapping) for part in heard]
        return (np.hstack(parts) if len(parts) > 1 else parts[0])[:, : self._bits]

    def likelihoods(self, symbols: ArrayLike, q: int, fades: ArrayLike | None = None) -> Values:
        """By frame, symbol of GF(``q``) and value, what `Decoder.decode_likelihoods` takes."""
        bits, width, parts = q.bit_length() - 1, self.constellation.bits, []
        for heard in self._heard(symbols, fades):
            count = heard.symbols.shape[1] * width // bits
            parts += [symbol_likelihoods(self.constellation, heard, self._demapping, bits, count)]
        return np.hstack(parts)[:, : self._bits and self._bits // bits]

    def regrouped(self, batches: Iterator[Signals], most: int = 1 << 30) -> Iterator[Signals]:
        """The same frames, in batches that give the same estimates however they were cut before.

        A batch has about ``most`` frames at most.
        """
        waiting = None
        for batch in batches:
            frames = batch if waiting is None else np.concatenate([waiting, batch])
            group = _group(frames.shape[1])
            whole, step = len(frames) - len(frames) % group, -(-most // group) * group
            waiting = frames[whole:] if whole < len(frames) else None
            yield from (frames[:whole][first : first + step] for first in range(0, whole, step))
        if waiting is not None:
            yield waiting

    def _checked(self, symbols: ArrayLike) -> Signals:
        frames = np.atleast_2d(symbols)
        if frames.ndim != 2 or frames.dtype.kind != "c":
            raise InputError(
                f"frames of symbols are rows of complex numbers, not {frames.ndim}-D {frames.dtype}"
            )
        wanted = self.frame_symbols
        if frames.shape[1] != (wanted or max(frames.shape[1], 1)):
            raise InputError(
                f"a frame must have {wanted or 'some'} symbols of {self.constellation.name}, "
                f"not {frames.shape[1]}"
            )
        return frames.astype(np.complex64, copy=False)

    def _heard(self, symbols: ArrayLike, fades: ArrayLike | None) -> Iterator[Heard]:
        frames = self._checked(symbols)
        if fades is not None:
            yield self._faded(frames, np.atleast_2d(fades))
            return
        parts, group = self.constellation.parts, _group(frames.shape[1])
        for part, last in zip(np.split(frames, self._starts, 1), self._last_levels, strict=True):
            part = np.ascontiguousarray(part)
            levels = track_levels(parts, part, group, self._known_ratio, last)
            if not (np.isfinite(levels).all() and levels.min(initial=1) > _LEAST_LEVEL):
                raise InputError("the symbols are far too large or too small; check their type")
            if last.all() and not self._known_ratio:
                self.esn0 = 10 * math.log10(float(last[0]) ** 2 / float(last[1]))
            yield Heard(part, levels[:, :1], levels[:, 1])

    def _faded(self, frames: Signals, fades: Frames) -> Heard:
        if not self._known_ratio or fades.shape != frames.shape:
            raise InputError("with fades, give one for each symbol, and also esn0")
        noise = np.full(len(frames), 1 / self._known_ratio, np.float32)
        return Heard(frames * np.exp(-1j * np.angle(fades)), np.abs(fades), noise)


def _group(symbols: int) -> int:
    """How many frames of this length share an estimate."""
    return -(-_FEWEST_TO_ESTIMATE // symbols)
