"""The controls of a chain's core: the keys that its name leaves open, and all that follows."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from numbers import Integral
from typing import NamedTuple

import numpy as np
from amaranth import Const, Module, Signal, Value
from amaranth.lib import data

from tannery_model import Chain, InputError
from tannery_model.chains.pattern import ChainPattern

from ..contract.controls import Control, Controls
from ..contract.intake import SettlingIntake, intake_cycles
from ..contract.streams import FrameFormat
from ..logic import any_of, delayed
from .settling import Number, Settling, choose
from .stage import Quantity


class Derived(NamedTuple):
    """What follows from a frame's controls.

    Attributes:
        quantities: By name. ``items_in`` is the length of the input frame.
        faults: For each rule that the controls must keep, in words, whether they break it.
    """

    quantities: Mapping[str, Number]
    faults: Mapping[str, Number]


def iteration_control(most: int) -> dict[str, Control]:
    """The control of a programmable decoder that a receiver passes on."""
    meaning = "the iteration limit, or 0 for the highest"
    return {"iterations": Control(most + 1, meaning)} if most else {}


class ChainControls(Controls, ABC):
    """A standard's subclass says which controls there are, and does the arithmetic on them.

    Args:
        fields: The controls.
        stand_in: Their values for the word 0, which also serves any word that names nothing.
    """

    lists_lengths = False

    def __init__(
        self, pattern: ChainPattern, fields: Mapping[str, Control], stand_in: Mapping[str, int]
    ) -> None:
        super().__init__(fields)
        self.pattern = pattern
        self.stand_in = {name: stand_in.get(name, 0) for name in self.fields}
        self._derived = lru_cache(maxsize=256)(self._derived_of)

    @abstractmethod
    def _derive(self, steps: Settling, values: Mapping[str, Number]) -> Derived:
        """From a value for each of the `fields`."""

    @abstractmethod
    def _chain_of(self, values: Mapping[str, int]) -> Chain:
        """The one that such values name."""

    @abstractmethod
    def _values_of(self, chain: Chain) -> dict[str, int]:
        """The inverse. Values of controls that the core lacks do no harm."""

    @abstractmethod
    def words_to_test(self, count: int, generator: np.random.Generator) -> list[int]:
        """The word 0, and others with random controls that reach every code."""

    def meant(self, word: int) -> dict[str, int]:
        """The controls that a word stands for."""
        return self.values(word) if word else self.stand_in

    def _derived_of(self, word: int) -> Derived:
        return self._derive(Settling(), self.meant(word))

    def derived(self, word: int) -> dict[str, int]:
        """The quantities of a word that is allowed."""
        return dict(self._derived(word).quantities)

    def chain(self, word: int) -> Chain:
        """The chain of a word that is allowed."""
        return self._chain_of(self.meant(word))

    def word_for(self, chain: Chain | str, **others: int) -> int:
        """The control word for frames of a chain. ``others`` are the controls that are no keys."""
        chain = Chain(chain) if isinstance(chain, str) else chain
        self.pattern.check(chain)
        keys = {
            name: value for name, value in self._values_of(chain).items() if name in self.fields
        }
        for name in keys.keys() & others.keys():
            if keys[name] != others[name]:
                raise InputError(
                    f"{name}={others[name]} contradicts {chain.name}; name a frame by its keys or "
                    "by their controls, not by both"
                )
        word = self.word(**keys | others)
        if refusal := self.refusal(word):
            raise InputError(refusal)
        return word

    def refusal(self, word: int) -> str | None:
        """Why a control word names nothing, if it does."""
        if not (isinstance(word, Integral) and 0 <= word < 1 << self.bits):
            return f"a control word is a number of {self.bits} bits, as from core.controls.word()"
        broken = (rule for rule, is_broken in self._derived(int(word)).faults.items() if is_broken)
        if (rule := next(broken, None)) is None:
            return None
        given = ",".join(f"{name}={value}" for name, value in self.meant(word).items() if value)
        return f"in {self.pattern.name}, {rule}" + f"; the controls are {given}" * bool(given)

    def allows(self, word: int) -> bool:
        return self.refusal(word) is None

    def words_naming_nothing(self, count: int) -> list[int]:
        """For each rule, a word that breaks it: one that is allowed, with a field at random."""
        generator = np.random.default_rng(0)
        found: dict[str, int] = {}
        for word in self.words_to_test(count, generator) * 8 if self.bits else ():
            name = str(generator.choice(list(self.fields)))
            value = int(generator.integers(1 << self.widths[name])) >> int(generator.integers(3))
            spoilt = self._layout.const(self.meant(word) | {name: value}).as_bits()
            rules = tuple(rule for rule, broken in self._derived(spoilt).faults.items() if broken)
            found |= {rules[0]: spoilt} if rules else {}
        return list(found.values())

    def names_nothing(self, word: Value) -> Value:
        """The link need not know, since it is told each frame's length and the core flags it."""
        return Const(0)

    def settle(self, controls: data.View) -> tuple[Settling, Derived]:
        """The hardware's steps, from a register that holds a control word."""
        steps = Settling()
        given = {
            name: steps.bounded(controls[name], control.values - 1)
            for name, control in self.fields.items()
        }
        is_zero = steps.step("is_zero", 1, lambda word: word == 0, controls.as_value())
        values = {
            name: steps.step(
                f"meant_{name}",
                self.fields[name].values - 1,
                lambda zero, own, usual=usual: choose(zero, usual, own),
                is_zero,
                given[name],
            )
            if usual
            else given[name]
            for name, usual in self.stand_in.items()
        }
        return steps, self._derive(steps, values)

    @cached_property
    def _settled(self) -> tuple[Settling, Derived]:
        return self.settle(Signal(self._layout))

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """For the stages, by name."""
        steps, derived = self._settled
        return {
            name: Quantity(name, steps.most(number), isinstance(number, int))
            for name, number in derived.quantities.items()
        }

    @property
    def rules(self) -> Sequence[str]:
        """Those that the controls can break, in words."""
        faults = self._settled[1].faults
        return [rule for rule, is_broken in faults.items() if not isinstance(is_broken, int)]

    @property
    def settling_cycles(self) -> int:
        """From a control word to the register that says whether it names nothing."""
        return self._settled[0].cycles + 2

    @property
    def intake_cycles(self) -> int:
        """The most that a frame waits while its controls are worked out."""
        return intake_cycles(self.settling_cycles)


class ChainIntake(SettlingIntake):
    """Its descriptor has each quantity that is not fixed."""

    _controls: ChainControls

    def __init__(self, controls: ChainControls, frame: FrameFormat) -> None:
        varying = (each for each in controls.quantities.values() if not each.is_fixed)
        layout = data.StructLayout({each.name: max(each.most.bit_length(), 1) for each in varying})
        super().__init__(controls, frame, layout, controls.settling_cycles)

    def _describe(self, m: Module, controls: data.View) -> tuple[Value, Value]:
        steps, (quantities, faults) = self._controls.settle(controls)
        m.d.sync += steps.statements
        m.d.comb += [self.frames.p[name].eq(quantities[name]) for name, _ in self.frames.p.shape()]
        broken = (delayed(m, Value.cast(f), f"fault{n}") for n, f in enumerate(faults.values()))
        length = Signal(range(self._controls.quantities["items_in"].most + 1))
        m.d.comb += length.eq(quantities["items_in"])
        return delayed(m, any_of(broken), "names_nothing"), length
