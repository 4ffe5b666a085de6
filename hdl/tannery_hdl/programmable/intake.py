"""The input of a programmable core: what follows from a frame's controls."""

from typing import NamedTuple

from amaranth import Module, Mux, Value
from amaranth.lib import data

from tannery_model.codes.adjustable import AdjustableCode, Spans

from ..contract.intake import SettlingIntake, intake_cycles
from ..contract.streams import FrameFormat
from ..logic import any_of, delayed, row_of, wire
from .family import ID_BITS, Choice, Family

_SETTLING_CYCLES = 7  # From a control word to the last register that follows from it.
INTAKE_CYCLES = intake_cycles(_SETTLING_CYCLES)


class _Limits(NamedTuple):
    """What the counts of one code may be."""

    size: int
    rows: int
    fewest_rows: int
    most_shortened: int
    least_sent_stop: int

    @classmethod
    def of(cls, member: AdjustableCode) -> "_Limits":
        counts = member.rows, member.fewest_rows, member.most_shortened
        return cls(member.form.size, *counts, member.least_sent_stop)


def descriptor_layout(family: Family) -> data.StructLayout:
    """What is known of a frame before its first beat: its controls, and its `Spans`.

    Here ``rows`` and ``iterations`` are the numbers themselves, also where the control was 0.
    """
    position = range(max(code.n for code in family.codes) + 1)
    return data.StructLayout(
        {
            "code": range(len(family.codes)),
            "rows": range(max(member.rows for member in family.members) + 1),
            "iterations": range(family.iterations + 1),
            "id": ID_BITS,
            **dict.fromkeys(Spans._fields, position),
        }
    )


class FrameIntake(SettlingIntake):
    """Its descriptors have the `descriptor_layout`. A frame keeps its ``id`` whatever is wrong."""

    def __init__(self, family: Family, frame: FrameFormat) -> None:
        self._family = family
        super().__init__(family, frame, descriptor_layout(family), _SETTLING_CYCLES, kept=["id"])

    def _describe(self, m: Module, controls: data.View) -> tuple[Value, Value]:
        """Each step has a register, and all have settled `_SETTLING_CYCLES` after the controls."""
        family, frame = self._family, self.frames.p
        choice = (controls[name] if name in family.fields else 0 for name in Choice._fields)
        code, rows, shortened, punctured, iterations, identifier = map(Value.cast, choice)
        limits = row_of(m, "limits", [_Limits.of(member) for member in family.members], code)
        own = row_of(m, "spans", [member.spans for member in family.members], code)

        def position(value: Value, name: str) -> Value:
            return delayed(m, wire(m, value, f"{name}_next")[: len(frame.bits)], name)

        unused_rows = delayed(m, Mux(rows == 0, 0, limits.rows - rows)[: len(rows)], "unused_rows")
        unused_bits = position(unused_rows * limits.size, "unused_bits")
        parity_stop = position(own.sent_stop - unused_bits, "parity_stop")
        most_punctured = position(parity_stop - limits.least_sent_stop, "most_punctured")
        message_stop = position(own.message_stop - shortened, "message_stop")
        shortened_start = position(own.shortened_start - shortened, "shortened_start")
        sent_stop = position(parity_stop - punctured, "sent_stop")
        m.d.comb += [
            frame.code.eq(code),
            frame.rows.eq(delayed(m, Mux(rows == 0, limits.rows, rows), "rows")),
            frame.iterations.eq(Mux(iterations == 0, family.iterations, iterations)),
            frame.id.eq(identifier),
            frame.first_sent.eq(own.first_sent),
            frame.shortened_start.eq(shortened_start),
            frame.shortened_stop.eq(own.shortened_stop),
            frame.sent_stop.eq(sent_stop),
            frame.bits.eq(position(own.bits - unused_bits, "bits")),
            frame.message_start.eq(own.message_start),
            frame.message_stop.eq(message_stop),
        ]

        length = frame.bits
        if family.is_encoder:
            length = position(message_stop - own.message_start, "length")
        elif family.puncture:
            gap = position(own.shortened_stop - shortened_start, "gap")
            length = position(sent_stop - position(gap + own.first_sent, "unsent"), "length")
        faults = [
            code >= len(family.members),
            iterations > family.iterations,
            (rows != 0) & ((rows < limits.fewest_rows) | (rows > limits.rows)),
            shortened > limits.most_shortened,
            punctured > most_punctured,
        ]
        return any_of(delayed(m, f, f"fault{n}") for n, f in enumerate(faults)), length
