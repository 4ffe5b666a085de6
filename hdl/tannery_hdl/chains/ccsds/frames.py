"""The frames that a CCSDS core can be asked for, and the controls that choose among them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tannery_model import Chain
from tannery_model.chains.ccsds import AR4JA_CODES, RANDOMISERS
from tannery_model.chains.pattern import ChainPattern

from ...contract.block import RESTART
from ...contract.controls import Control
from ..controls import ChainControls, Derived, iteration_control
from ..settling import Number, Settling, choose
from ..stages.scrambler import Register

_CODES = *AR4JA_CODES, "c2"
_RANDOMISERS = *RANDOMISERS, "none"


def codes_of(pattern: ChainPattern) -> list[Chain]:
    """A chain for each code that the pattern allows, with a marker and no randomiser."""
    names = [pattern.keys["code"]] if "code" in pattern.keys else _CODES
    return [Chain(pattern.family.name, code=name, randomiser="none") for name in names]


def marker_of(chain: Chain) -> tuple[int, ...]:
    """Its bits."""
    assert chain.layout.marker is not None
    return tuple(chain.layout.marker.tolist())


def block_bits(chain: Chain) -> int:
    """Those of a frame without its marker."""
    return chain.stages["codeblock"].length


class FrameControls(ChainControls):
    """Those of a transmitter. Each numbers the values of its key, with the default as 0.

    Args:
        codes: As from `codes_of`.
        has_marker: Whether frames have one, or None to leave that to each frame.

    Attributes:
        registers: The randomisers, by the quantity ``randomiser``.
        markers: The different ones, by the quantity ``marker``. The empty one stands for none.
    """

    def __init__(
        self,
        pattern: ChainPattern,
        codes: Sequence[Chain],
        has_marker: bool | None,
        **others: Control,
    ) -> None:
        self.codes, self._has_marker, keys = codes, has_marker, pattern.keys
        self._randomisers = [keys["randomiser"]] if "randomiser" in keys else list(_RANDOMISERS)
        self.registers: list[Register | None] = [RANDOMISERS.get(n) for n in self._randomisers]
        self.markers: list[tuple[int, ...]] = [()] * (not has_marker)
        self.markers += list(dict.fromkeys(map(marker_of, codes))) * (has_marker is not False)
        periods = ", ".join(f"{number} for {name}" for number, name in enumerate(_RANDOMISERS))
        fields = {
            "code": Control(len(codes), "the code's number, from the table below"),
            "randomiser": Control(len(self._randomisers), f"its period: {periods}"),
            "omit_marker": Control(
                1 + (has_marker is None), "1 to send the frame without a marker"
            ),
        }
        open_keys = {name: control for name, control in fields.items() if control.values > 1}
        super().__init__(pattern, open_keys | others, {})

    def _chain_of(self, values: Mapping[str, int]) -> Chain:
        has_marker = self._has_marker is not False and not values.get("omit_marker")
        return self.codes[values.get("code", 0)].replace(
            randomiser=self._randomisers[values.get("randomiser", 0)],
            marker="yes" if has_marker else "no",
        )

    def _values_of(self, chain: Chain) -> dict[str, int]:
        return {
            "code": [each.keys["code"] for each in self.codes].index(chain.keys["code"]),
            "randomiser": self._randomisers.index(chain.keys["randomiser"]),
            "omit_marker": int(chain.keys["marker"] == "no"),
        }

    def _by_code(self, steps: Settling, code: Number, name: str, values: Sequence[int]) -> Number:
        return steps.entry(name, dict(enumerate(values)), code, values[0])

    def _derive(self, steps: Settling, values: Mapping[str, Number]) -> Derived:
        code, codes = values.get("code", 0), self.codes
        tables = {
            "payload_bits": [each.payload_bits for each in codes],
            "block_bits": [block_bits(each) for each in codes],
            **self._tables(),
        }
        known = {name: self._by_code(steps, code, name, table) for name, table in tables.items()}
        marker, marker_bits = 0, 0
        if self._has_marker is not False:
            omits, own = values.get("omit_marker", 0), list(map(marker_of, codes))
            numbers = [self.markers.index(each) for each in own]
            marker, marker_bits = (
                steps.step(
                    name,
                    max(table),
                    lambda is_left_out, entry: choose(is_left_out, 0, entry),
                    omits,
                    self._by_code(steps, code, f"own_{name}", table),
                )
                for name, table in (("marker", numbers), ("marker_bits", list(map(len, own))))
            )
        most = steps.most(known["block_bits"]) + steps.most(marker_bits)
        sent = steps.step("sent_bits", most, lambda b, m: b + m, known["block_bits"], marker_bits)
        known |= {"code": code, "randomiser": values.get("randomiser", 0)}
        known |= {"marker": marker, "sent_bits": sent}
        faults = {
            f"`{name}` must be at most {control.values - 1}": values[name] >= control.values
            for name, control in self.fields.items()
            if control.values.bit_count() > 1
        }
        return Derived(known | self._more(steps, values, known), faults)

    def _tables(self) -> dict[str, list[int]]:
        """Further quantities, by code."""
        return {"payload_bytes": [each.payload_bits // 8 for each in self.codes]}

    def _more(
        self, steps: Settling, values: Mapping[str, Number], known: Mapping[str, Number]
    ) -> dict[str, Number]:
        """The quantities that only one end of the chain has."""
        return {"items_in": known["payload_bytes"]}

    def words_to_test(self, count: int, generator: np.random.Generator) -> list[int]:
        words = [0]
        for code in [*range(len(self.codes))] * -(-2 * count // len(self.codes)):
            drawn = {name: int(generator.integers(c.values)) for name, c in self.fields.items()}
            words.append(self.word(**drawn | ({"code": code} if "code" in drawn else {})))
        return list(dict.fromkeys(words))[: max(count, len(self.codes) + 1)]

    def table(self) -> list[dict[str, Any]]:
        """For the data sheet, a row for each code."""
        return [
            {
                **({"`code`": number} if "code" in self.fields else {}),
                "name": chain.keys["code"],
                "payload bytes": chain.payload_bits // 8,
                "bits of the code block": block_bits(chain),
                "bits of the marker": len(marker_of(chain)) * (self._has_marker is not False),
            }
            for number, chain in enumerate(self.codes)
        ]


class ReceiverControls(FrameControls):
    """A receiver finds its frames by their markers, unless its name says that there are none.

    Args:
        decoded: By code, the bits that the decoder gives, and where the payload begins in them.
        iterations: The highest limit, if each frame can have its own; or else 0.
    """

    def __init__(
        self,
        pattern: ChainPattern,
        codes: Sequence[Chain],
        decoded: Sequence[tuple[int, int]],
        iterations: int,
    ) -> None:
        self._decoded, has_marker = decoded, pattern.keys.get("marker") != "no"
        restart = {RESTART: Control(2, "1 to forget the stream before this piece of it")}
        others = iteration_control(iterations) | (restart if has_marker else {})
        super().__init__(pattern, codes, has_marker, **others)

    def _tables(self) -> dict[str, list[int]]:
        return {
            "word_bits": [len(each.code.transmitted_bits) for each in self.codes],
            "decoded_bits": [bits for bits, _ in self._decoded],
            "payload_start": [start for _, start in self._decoded],
        }

    def _more(
        self, steps: Settling, values: Mapping[str, Number], known: Mapping[str, Number]
    ) -> dict[str, Number]:
        others = [name for name in self.fields if name != RESTART]
        places = [sum(self.widths[each] for each in others[:at]) for at in range(len(others))]

        def side_by_side(*fields: Number) -> Number:
            return sum(field << place for field, place in zip(fields, places, strict=True))

        most = (1 << sum(self.widths[name] for name in others)) - 1
        link = steps.step("link", most, side_by_side, *(values[name] for name in others))
        return {
            "items_in": known["sent_bits"],
            "iterations": values.get("iterations", 0),
            RESTART: values.get(RESTART, 0),
            "link": link,
        }
