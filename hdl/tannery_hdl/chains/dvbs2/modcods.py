"""The frames that a DVB-S2 core can be asked for, and the controls that choose among them."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from tannery_model import Chain, Constellation, InputError
from tannery_model.chains.bch import Bch
from tannery_model.chains.dvbs2 import MODCODS, interleaver_columns
from tannery_model.chains.pattern import ChainPattern

from ...contract.controls import Control
from ..controls import ChainControls, Derived, iteration_control
from ..settling import Number, Settling, choose
from .bch.decoder import BchCode
from .deinterleaving import Spread
from .metrics import gain_code

Entry = TypeVar("Entry")

_SIZES = "normal", "short"
_MODCOD_BITS = 5
# Table 13: by MODCOD, the Es/N0 in dB at which normal frames are all but free of errors.
_THRESHOLDS = (
    *(-2.35, -1.24, -0.30, 1.00, 2.23, 3.10, 4.03, 4.68, 5.18, 6.20, 6.42),
    *(5.50, 6.62, 7.91, 9.35, 10.69, 10.98),
    *(8.97, 10.21, 11.03, 11.61, 12.89, 13.13),
    *(12.73, 13.64, 14.28, 15.69, 16.05),
)
_ESN0_STEPS_A_DB, _ESN0_AT_ZERO, _ESN0_VALUES = 4, -6, 128


def esn0_control(decibels: float) -> int:
    """The control ``esn0`` that is nearest to an Es/N0."""
    return min(max(round((decibels - _ESN0_AT_ZERO) * _ESN0_STEPS_A_DB), 1), _ESN0_VALUES - 1)


def esn0_decibels(control: int) -> float:
    """The inverse."""
    return control / _ESN0_STEPS_A_DB + _ESN0_AT_ZERO


class Modcod(NamedTuple):
    """One kind of frame: a MODCOD by its number in Table 12, at one size."""

    number: int
    is_short: bool
    chain: Chain

    @property
    def threshold(self) -> float:
        """In dB of Es/N0."""
        return _THRESHOLDS[self.number - 1]

    @property
    def constellation(self) -> Constellation:
        """Frames with the same points share one."""
        rate = self.chain.keys["rate"] if self.chain.constellation().bits > 3 else ""
        return _CONSTELLATIONS.setdefault(
            (self.chain.keys["modulation"], rate), self.chain.constellation()
        )

    @property
    def columns(self) -> tuple[int, ...]:
        """Those of its interleaver, as they are read."""
        return tuple(interleaver_columns(self.chain.keys["modulation"], self.chain.keys["rate"]))

    @property
    def spread(self) -> Spread:
        """The same, for a receiver."""
        return Spread.of(self.columns, self.constellation.bits, self.chain.sent_bits)

    @property
    def bch(self) -> BchCode:
        """Its outer code."""
        stage = self.chain.stages["bch"]
        assert isinstance(stage, Bch)
        return BchCode(stage.primitive, stage.t)

    @property
    def symbols(self) -> int:
        """Those of a frame."""
        return self.constellation.symbols_for(self.chain.sent_bits)


_CONSTELLATIONS: dict[tuple[str, str], Constellation] = {}


def modcods_of(pattern: ChainPattern) -> list[Modcod]:
    """Those that have the pattern's keys."""
    pairs = [(modulation, rate) for modulation, rates in MODCODS.items() for rate in rates]
    found, refusal = [], None
    for size in _SIZES:
        for number, (modulation, rate) in enumerate(pairs, 1):
            keys = {"modulation": modulation, "rate": rate, "size": size}
            if pattern.keys.items() <= keys.items():
                try:
                    found.append(Modcod(number, size == "short", pattern.chain(**keys)))
                except InputError as error:
                    refusal = error  # Short frames have no rate 9/10.
    if not found:
        # The chain itself says which rates a modulation has.
        raise refusal or InputError(_no_such_modcod(pattern))
    return found


def _no_such_modcod(pattern: ChainPattern) -> str:
    modulation = pattern.keys["modulation"]
    return f"dvbs2-frame: {modulation} has the rates {', '.join(MODCODS[modulation])}"


class ModcodControls(ChainControls):
    """Those of a transmitter. The quantities that choose something are indices into `distinct`."""

    def __init__(self, pattern: ChainPattern, modcods: Sequence[Modcod], **others: Control) -> None:
        self.modcods = modcods
        numbers, fields = sorted({each.number for each in modcods}), {}
        if len(numbers) > 1:
            fields["modcod"] = Control(numbers[-1] + 1, "the MODCOD's number, from the table below")
        if len({each.is_short for each in modcods}) > 1:
            fields["size"] = Control(2, "0 for a normal frame, and 1 for a short one")
        self._first = modcods[0]
        stand_in = min(modcods, key=lambda each: (not each.is_short, each.number))
        super().__init__(pattern, fields | others, self._keys(stand_in) if numbers[1:] else {})

    def _keys(self, modcod: Modcod) -> dict[str, int]:
        return {"modcod": modcod.number, "size": int(modcod.is_short)}

    def distinct(self, entry_of: Callable[[Modcod], Entry]) -> list[Entry]:
        """The different values of something that the frames have, in the order of the frames."""
        return list(dict.fromkeys(map(entry_of, self.modcods)))

    def modcod_of(self, values: Mapping[str, int]) -> Modcod:
        """The one that some controls name."""
        own = {name: values[name] for name in ("modcod", "size") if name in self.fields}
        return next(each for each in self.modcods if own.items() <= self._keys(each).items())

    def _chain_of(self, values: Mapping[str, int]) -> Chain:
        return self.modcod_of(values).chain

    def _values_of(self, chain: Chain) -> dict[str, int]:
        return self._keys(next(each for each in self.modcods if each.chain == chain))

    @cached_property
    def _tables(self) -> dict[str, list[int]]:
        """For each quantity, its value for each of the `modcods`."""

        def indices(entry_of: Callable[[Modcod], object]) -> list[int]:
            return list(map(self.distinct(entry_of).index, map(entry_of, self.modcods)))

        def values(entry_of: Callable[[Modcod], int]) -> list[int]:
            return list(map(entry_of, self.modcods))

        return {
            "modcod": values(lambda each: each.number),
            "size": values(lambda each: int(each.is_short)),
            "code": indices(lambda each: each.chain.code.name),
            "bch": indices(lambda each: each.bch),
            "order": indices(lambda each: each.columns),
            "spread": indices(lambda each: each.spread),
            "constellation": indices(lambda each: each.constellation),
            "payload_bits": values(lambda each: each.chain.payload_bits),
            "message_bits": values(lambda each: each.chain.stages["bch"].length),
            "word_bits": values(lambda each: each.chain.sent_bits),
            "column_bits": values(lambda each: each.chain.sent_bits // len(each.columns)),
            "symbols": values(lambda each: each.symbols),
        }

    def _look_up(
        self, steps: Settling, name: str, values: Sequence[int], index: Number, default: int
    ) -> Number:
        places = (each.number << 1 | each.is_short for each in self.modcods)
        return steps.entry(name, dict(zip(places, values, strict=True)), index, default)

    def _index(self, steps: Settling, values: Mapping[str, Number]) -> Number:
        keys = self._keys(self._first) | dict(values)
        most = (2 << _MODCOD_BITS) - 1
        return steps.step("kind", most, lambda n, s: n << 1 | s, keys["modcod"], keys["size"])

    def _derive(self, steps: Settling, values: Mapping[str, Number]) -> Derived:
        index = self._index(steps, values)
        quantities = {
            name: self._look_up(steps, name, table, index, table[0])
            for name, table in self._tables.items()
        }
        quantities["items_in"] = self._items_in(steps, quantities)
        is_unknown = self._look_up(steps, "is_unknown", [0] * len(self.modcods), index, 1)
        return Derived(quantities, {"`modcod` and `size` must be in the table": is_unknown})

    def _items_in(self, steps: Settling, quantities: Mapping[str, Number]) -> Number:
        bits = quantities["payload_bits"]
        return steps.step("payload_bytes", steps.most(bits) // 8, lambda each: each >> 3, bits)

    def word_of(self, modcod: Modcod, **others: int) -> int:
        """The control word for one kind of frame."""
        keys = {name: value for name, value in self._keys(modcod).items() if name in self.fields}
        return self.word(**keys | others)

    def _random_others(self, modcod: Modcod, generator: np.random.Generator) -> dict[str, int]:
        return {}

    def words_to_test(self, count: int, generator: np.random.Generator) -> list[int]:
        """The word 0, and then every kind of frame."""
        rounds = -(-(count - 1) // len(self.modcods))
        words = (
            self.word_of(m, **self._random_others(m, generator)) for m in [*self.modcods] * rounds
        )
        return list(dict.fromkeys([0, *words]))


class ReceiverControls(ModcodControls):
    """Adds the noise level, unless the receiver takes LLRs, and the iteration limit.

    Args:
        scales: By code, the decoder's steps for one unit of LLR.
    """

    def __init__(
        self,
        pattern: ChainPattern,
        modcods: Sequence[Modcod],
        scales: Sequence[float],
        iterations: int,
        takes_llrs: bool,
    ) -> None:
        self._scales, self._iterations = scales, iterations
        meaning = (
            f"the noise level, as {_ESN0_STEPS_A_DB} x (Es/N0 in dB + {-_ESN0_AT_ZERO}), or 0 for "
            "the MODCOD's threshold"
        )
        esn0 = {} if takes_llrs else {"esn0": Control(_ESN0_VALUES, meaning)}
        super().__init__(pattern, modcods, **esn0, **iteration_control(iterations))

    def scale_of(self, modcod: Modcod) -> float:
        """The decoder's steps for one unit of LLR."""
        return self._scales[self._tables["code"][self.modcods.index(modcod)]]

    def _items_in(self, steps: Settling, quantities: Mapping[str, Number]) -> Number:
        return quantities["symbols"]

    def _derive(self, steps: Settling, values: Mapping[str, Number]) -> Derived:
        quantities, faults = map(dict, super()._derive(steps, values))
        limit = values.get("iterations", 0)
        quantities["iterations"] = limit
        faults[f"`iterations` must be at most {self._iterations}"] = limit > self._iterations
        if "esn0" in values:
            quantities["gain"] = self._gain(steps, self._index(steps, values), values["esn0"])
        return Derived(quantities, faults)

    def _gain(self, steps: Settling, index: Number, esn0: Number) -> Number:
        """The scale is added to the Es/N0 in the same steps, and one table turns that to a gain."""

        def in_steps(ratio: float) -> int:
            return round(10 * math.log10(ratio) * _ESN0_STEPS_A_DB)

        least = min(self._scales)
        thresholds = [esn0_control(each.threshold) for each in self.modcods]
        raises = [in_steps(self.scale_of(each) / least) for each in self.modcods]
        most = _ESN0_VALUES - 1 + max(raises)
        level = steps.step(
            "level",
            most,
            lambda given, usual, more: choose(given == 0, usual, given) + more,
            esn0,
            self._look_up(steps, "threshold", thresholds, index, thresholds[0]),
            self._look_up(steps, "raise", raises, index, raises[0]),
        )
        decibels = {each: esn0_decibels(each) for each in range(most + 1)}
        gains = {each: gain_code(least * 10 ** (db / 10)) for each, db in decibels.items()}
        return steps.entry("gain", gains, level)

    def _random_others(self, modcod: Modcod, generator: np.random.Generator) -> dict[str, int]:
        """Mostly a noise level that is about true, and often the usual limit."""
        near = esn0_control(modcod.threshold + generator.uniform(0, 3))
        anything = int(generator.integers(_ESN0_VALUES))
        drawn = {
            "esn0": generator.choice([0, near, anything], p=[0.2, 0.6, 0.2]),
            "iterations": generator.integers(self._iterations + 1) * generator.integers(2),
        }
        return {name: int(value) for name, value in drawn.items() if name in self.fields}
