"""The controls of a 5G code block, and the arithmetic of TS 38.212, 5.4.2 on them.

Positions count the circular buffer *without its fillers*, as the programmable cores' streams do:

```text
0                  systematic                                   length
│ message, less its first 2 Z │ parity                          │ cut off by ncb
                start ──── e bits ────► reach ─► stored: whole block rows
```
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tannery_model import Chain, InputError
from tannery_model.chains.circular_buffer import STARTS
from tannery_model.chains.pattern import ChainPattern
from tannery_model.standards.nr import (
    BLOCK_ROWS,
    CORE_ROWS,
    LIFTING_SIZES,
    MESSAGE_COLUMNS,
    PUNCTURED_COLUMNS,
)

from ...contract.controls import Control
from ..controls import ChainControls, Derived
from ..settling import Number, Settling, choose, greater, lesser

LANES, CRC_BITS = 8, 24
QM_VALUES = 1, 2, 4, 6, 8, 10
_SIZE_BITS, _MOST_SENT, _MOST_NCB = 9, (1 << 18) - 1, (1 << 15) - 1
_WHOLE_SYMBOLS = 120  # A multiple of every qm.
_STAND_IN_SIZE = 16

_FIELDS = {
    "bg": Control(3, "the base graph, 1 or 2"),
    "z": Control(LIFTING_SIZES[-1] + 1, "the lifting size"),
    "k": Control(MESSAGE_COLUMNS[1] * LIFTING_SIZES[-1] + 1, "the bits with any CRC, less fillers"),
    "e": Control(_MOST_SENT + 1, "the bits that are sent"),
    "qm": Control(QM_VALUES[-1] + 1, "the bits of a symbol, where 0 means 1"),
    "rv": Control(4, "the redundancy version"),
    "ncb": Control(_MOST_NCB + 1, "the limit on the buffer, or 0 for none"),
    "crc": Control(2, "1 if the block ends in a CRC24B"),
}
_NEEDED = "bg", "z", "k", "e"


class Graph(NamedTuple):
    """A base graph at one lifting size: a code of the core."""

    bg: int
    z: int

    @property
    def name(self) -> str:
        """That of the standard code."""
        return f"nr-bg{self.bg}-z{self.z}"

    @property
    def message(self) -> int:
        """Its bits, fillers included."""
        return MESSAGE_COLUMNS[self.bg] * self.z

    @property
    def buffer(self) -> int:
        """The bits of a whole circular buffer, fillers included."""
        return self.message + (BLOCK_ROWS[self.bg] - PUNCTURED_COLUMNS) * self.z


def numbers_of(keys: Mapping[str, Any]) -> dict[str, int]:
    """Some keys of a chain as the values of controls."""
    numbers = {}
    for name, value in keys.items():
        if isinstance(value, tuple) and len(value) > 1:
            raise InputError(f"a core takes a transmission in each frame; give one {name}, or none")
        single = value[0] if isinstance(value, tuple) else value
        numbers[name] = int(single == "24b") if name == "crc" else single or 0
    if numbers.get("ncb", 0) > _MOST_NCB:
        numbers["ncb"] = 0  # No buffer is so long.
    if numbers.get("e", 0) > _MOST_SENT:
        raise InputError(f"a core sends up to {_MOST_SENT:,} bits of a block, not {numbers['e']:,}")
    return numbers


def graphs_of(pattern: ChainPattern) -> list[Graph]:
    """Those that some block with the pattern's keys can use."""
    fixed = numbers_of(pattern.keys)
    if fixed.keys() >= set(_NEEDED):
        pattern.chain()  # It has the best words for what is wrong with a whole name.
    every = (Graph(bg, z) for bg in MESSAGE_COLUMNS for z in LIFTING_SIZES)
    named = [g for g in every if (fixed.get("bg", g.bg), fixed.get("z", g.z)) == g]

    def suits(graph: Graph) -> bool:
        unsent, k = PUNCTURED_COLUMNS * graph.z, fixed.get("k", graph.message)
        least = max(unsent, LANES + CRC_BITS * fixed.get("crc", 0))
        return least <= k <= graph.message < (fixed.get("ncb") or graph.buffer) + unsent

    if not (graphs := list(filter(suits, named))):
        raise InputError(
            f"no code suits {pattern.name} in a core: k must be from 2 z to all of the message, "
            "with a byte of payload, and ncb must leave some parity"
        )
    return graphs


class BlockControls(ChainControls):
    """Those of a transmitter: the keys that are open, each as its own number.

    Attributes:
        graphs: The codes, by their numbers in the LDPC core.
        qm_values: Those that a frame can have. The quantity ``order`` is an index into them.
    """

    def __init__(self, pattern: ChainPattern, graphs: Sequence[Graph], **others: Control) -> None:
        self.graphs, self._fixed = graphs, numbers_of(pattern.keys)
        self.qm_values = (self._fixed["qm"],) if "qm" in self._fixed else QM_VALUES
        fields = {name: control for name, control in _FIELDS.items() if name not in self._fixed}
        graph = min(graphs, key=lambda each: abs(each.z - _STAND_IN_SIZE))
        k = self._fixed.get("k", graph.message)
        e = -(-2 * k // _WHOLE_SYMBOLS) * _WHOLE_SYMBOLS
        super().__init__(pattern, fields | others, {**graph._asdict(), "k": k, "e": e})
        if refusal := self.refusal(0):
            raise InputError(refusal)

    def _chain_of(self, values: Mapping[str, int]) -> Chain:
        keys: dict[str, Any] = {name: values[name] or None for name in _FIELDS if name in values}
        return self.pattern.chain(**keys | ({"crc": "24b"} if keys.get("crc") else {}))

    def _values_of(self, chain: Chain) -> dict[str, int]:
        return numbers_of(chain.keys)

    def _of_graph(self, steps: Settling, index: Number, name: str, values: Sequence[int]) -> Number:
        """The entry for the frame's code, from a list with one for each."""
        return steps.entry(name, dict(enumerate(values)), index, values[0])

    def _derive(self, steps: Settling, values: Mapping[str, Number]) -> Derived:
        bg, z, k, e, qm, rv, ncb, crc = ({**values, **self._fixed}[name] for name in _FIELDS)
        graphs, step = self.graphs, steps.step
        longest, most_message = max(g.buffer for g in graphs), max(g.message for g in graphs)
        named = step("named", (4 << _SIZE_BITS) - 1, lambda b, size: b << _SIZE_BITS | size, bg, z)
        numbers = {g.bg << _SIZE_BITS | g.z: number for number, g in enumerate(graphs)}
        code = steps.entry("code", numbers, named)
        is_unknown = steps.entry("is_unknown", dict.fromkeys(numbers, 0), named, 1)
        message = self._of_graph(steps, code, "message", [g.message for g in graphs])
        whole = self._of_graph(steps, code, "whole", [g.buffer for g in graphs])

        fillers = step("shortened", most_message, lambda all_, own: all_ - own, message, k)
        systematic = step("systematic", most_message, lambda own, size: own - 2 * size, k, z)
        limited = step(
            "limited", longest, lambda n, w: choose((n == 0) | (n > w), w, n), ncb, whole
        )
        length = step("length", longest, lambda n, f: n - f, limited, fillers)
        start = self._start(steps, bg, z, rv, limited, whole, fillers, systematic)

        orders = {value: order for order, value in enumerate(self.qm_values)}
        orders |= {0: 0} if "qm" in values else {}
        columns = step("columns", max(self.qm_values), lambda q: choose(q == 0, 1, q), qm)
        most_sent = steps.most(e)
        symbols, odd_bits = steps.divide("symbols", e, columns, most_sent)
        _, stride = steps.divide("turns", symbols, length, most_sent // LANES)

        sent_end = step("sent_end", longest + most_sent, lambda s, n: s + n, start, e)
        reach = step("sent_reach", longest, lesser, sent_end, length)
        earlier = values.get("earlier", 0)
        if "earlier" in values:
            reach = step("reach", longest, greater, reach, earlier)
        rows, stored = self._rows(steps, z, reach, systematic, longest)
        payload = step("payload", most_message, lambda n, has: choose(has, n - CRC_BITS, n), k, crc)
        quantities = {
            "code": code,
            "rows": rows,
            "shortened": fillers,
            "crc": crc,
            "payload_bits": payload,
            "message_bits": k,
            "stored": stored,
            "length": length,
            "start": start,
            "symbols": symbols,
            "step": stride,
            "order": steps.entry("order", orders, qm),
            "sent_bits": e,
            "soft_bits": reach,
        }
        quantities |= self._more(steps, values, quantities)
        least = step("least", 2 * LIFTING_SIZES[-1], self._least_message, z, crc)
        faults = {
            "`bg` and `z` must be those of a code in the core": is_unknown,
            "`k` must be at most 22 `z`, or 10 `z` in graph 2": k > message,
            f"`k` must be at least 2 `z`, and leave {LANES} bits of payload": k < least,
            f"`qm` must be one of {', '.join(map(str, sorted(orders)))}": steps.entry(
                "is_no_qm", dict.fromkeys(orders, 0), qm, 1
            ),
            f"`e` must be a multiple of `qm`, and at least {LANES}": (odd_bits != 0) | (e < LANES),
            f"`ncb` must leave some parity, and {LANES} bits that are no fillers": (
                (limited + 2 * z <= message) | (length < LANES)
            ),
            "`earlier` must be at most the buffer's length without fillers": (
                earlier > length if "earlier" in values else 0
            ),
        }
        return Derived(quantities, faults)

    @staticmethod
    def _least_message(z: Number, crc: Number) -> Number:
        return greater(PUNCTURED_COLUMNS * z, choose(crc, LANES + CRC_BITS, LANES))

    def _start(self, steps: Settling, bg: Number, z: Number, rv: Number, *buffer: Number) -> Number:
        """k0 of Table 5.4.2.1-2, less the fillers before it."""
        if isinstance(rv, int) and rv == 0:
            return 0
        limited, whole, fillers, systematic = buffer
        longest, most = steps.most(whole), max(STARTS[1])
        version = steps.step("version", 15, lambda graph, own: graph << 2 | own, bg, rv)
        starts = {g << 2 | v: each for g, own in STARTS.items() for v, each in enumerate(own)}
        column = steps.entry("start_column", starts, version)
        if self._fixed.get("ncb") != 0:
            product = steps.step("share", most * longest, lambda c, n: c * n, column, limited)
            column, _ = steps.divide("limited_column", product, whole, most)
        k0 = steps.step("k0", longest, lambda c, size: c * size, column, z)
        less_fillers = steps.step("less_fillers", longest, lambda a, f: a - f, k0, fillers)
        parity = steps.step("parity_start", longest, lambda s, f: s + f, systematic, fillers)
        return steps.step(
            "start",
            longest,
            lambda at, less, own, first: choose(at < first, lesser(at, own), less),
            *(k0, less_fillers, systematic, parity),
        )

    def _rows(
        self, steps: Settling, z: Number, reach: Number, systematic: Number, longest: int
    ) -> tuple[Number, Number]:
        """The block rows whose parity the buffer holds as far as ``reach``, and the bits of all."""
        most = max(BLOCK_ROWS[graph.bg] for graph in self.graphs)
        parity = steps.step(
            "parity", longest, lambda r, s: choose(r < s, 0, r - s), reach, systematic
        )
        rounded = steps.step("rounded", longest, lambda bits, size: bits + size - 1, parity, z)
        reached, _ = steps.divide("reached_rows", rounded, z, most)
        rows = steps.step("rows", most, lambda count: greater(count, CORE_ROWS), reached)
        used = steps.step("used_parity", longest, lambda count, size: count * size, rows, z)
        return rows, steps.step("stored", longest, lambda s, p: s + p, systematic, used)

    def _more(
        self, steps: Settling, values: Mapping[str, Number], known: Mapping[str, Number]
    ) -> dict[str, Number]:
        """The quantities that only one end of the chain has."""
        bits = known["payload_bits"]
        most = -(-steps.most(bits) // 8)
        return {"items_in": steps.step("payload_bytes", most, lambda n: n + 7 >> 3, bits)}

    def _random_values(self, graph: Graph, generator: np.random.Generator) -> dict[str, int]:
        """Mostly a first transmission that can be decoded, and now and then anything."""

        def between(least: int, most: int) -> int:
            return int(generator.integers(least, max(least, most) + 1))

        def seldom(value: int, chance: float = 0.3) -> int:
            return value * int(generator.random() < chance)

        unsent, qm = PUNCTURED_COLUMNS * graph.z, int(generator.choice(self.qm_values))
        fillers = seldom(between(0, graph.message - unsent)) or between(0, graph.z)
        k = self._fixed.get("k", graph.message - fillers)
        e = seldom(between(LANES, 2 * graph.buffer)) or between(5 * k // 4, 3 * k)
        ncb = seldom(between(graph.message - unsent + 1, graph.buffer + graph.z))
        keys = {"k": k, "e": -(-e // qm) * qm, "qm": qm, "rv": seldom(between(1, 3), 0.4)}
        return {**graph._asdict(), **keys, "ncb": ncb, "crc": between(0, 1)}

    def _word_among(self, values: Mapping[str, int]) -> int:
        return self.word(**{name: value for name, value in values.items() if name in self.fields})

    def words_to_test(self, count: int, generator: np.random.Generator) -> list[int]:
        words = [0]
        for graph in [*self.graphs] * -(-(count - 1) // len(self.graphs)):
            tries = (self._word_among(self._random_values(graph, generator)) for _ in range(20))
            words.append(next(filter(self.allows, tries), 0))
        return list(dict.fromkeys(words))

    def extreme_words(self) -> list[int]:
        """For each code, the word with the most bits."""
        words = []
        for graph in self.graphs:
            for qm in self.qm_values[-1], self.qm_values[0]:
                values = {**graph._asdict(), "k": graph.message, "qm": qm, "sums": 1}
                words.append(self._word_among(values | {"e": _MOST_SENT // qm * qm}))
                if self.allows(words[-1]):
                    break
        return list(filter(self.allows, words))
