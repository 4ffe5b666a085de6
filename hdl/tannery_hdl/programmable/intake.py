"""The input of a programmable core: it reads a frame's controls, and repairs the frame's length."""

from typing import NamedTuple

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from tannery_model.codes.adjustable import AdjustableCode, Spans

from ..contract.guard import pad_or_drop
from ..contract.streams import FrameFormat
from ..logic import any_of, delayed, row_of, wire
from .family import ID_BITS, Choice, Family

_SETTLING_CYCLES = 7  # From a control word to the last register that follows from it.
# The most cycles from taking a frame's first beat to offering its descriptor, and its beat after.
INTAKE_CYCLES = 2 * (_SETTLING_CYCLES + 1) + 2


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


class FrameIntake(wiring.Component):
    """Gives each frame as a descriptor on ``frames``, and then as just the right ``beats``.

    It does what a `FrameGuard` does, for lengths that must be worked out. The first beat waits in
    a register meanwhile, so how soon that is taken does not depend on its controls.

    ```text
    Idle ──► Settle ──► Describe ──► Pass ──► Idle
              ▲   │ the controls name nothing: all but `id` become 0
              └───┘
    ```

    Args:
        frame: The format of any input frame.

    Attributes:
        frames: A `descriptor_layout` for each frame. It holds only while it is offered.
        beats: The last of a frame has ``error`` if the frame's length or controls were wrong.
    """

    def __init__(self, family: Family, frame: FrameFormat) -> None:
        self._family, self._frame = family, frame
        super().__init__(
            {
                "input": In(frame.signature(**family.widths)),
                "frames": Out(stream.Signature(descriptor_layout(family))),
                "beats": Out(frame.signature(error=1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, family, source, width = Module(), self._family, self.input, self._family.width
        held = self._frame.signature().create(path=("held",))
        controls = Signal(data.StructLayout(family.widths))
        next_is_first, is_first = Signal(init=1), Signal()
        # A first beat waits for the register to be empty, which keeps `ready` out of the controls.
        m.d.comb += source.ready.eq(~held.valid | held.ready & ~next_is_first)
        with m.If(~held.valid | held.ready):
            m.d.sync += held.valid.eq(source.valid & source.ready)
            m.d.sync += [held.p.data.eq(source.p.data), held.p.last.eq(source.p.last)]
        with m.If(source.valid & source.ready):
            m.d.sync += next_is_first.eq(source.p.last)
        with m.If(~held.valid):
            m.d.sync += is_first.eq(next_is_first)
            with m.If(next_is_first & source.valid):
                m.d.sync += controls.eq(family.word_in(source.p))
        with m.Elif(held.ready):
            m.d.sync += is_first.eq(0)

        choice = Choice(*(controls[f] if f in family.fields else 0 for f in Choice._fields))
        names_nothing, length = self._describe(m, choice)
        repaired, final = self._frame.signature().create(path=("repaired",)), Signal()
        is_misframed = pad_or_drop(m, held, repaired, final)
        named_nothing, items_left = Signal(), Signal.like(length)
        m.d.comb += [
            self.beats.p.data.eq(repaired.p.data),
            self.beats.p.last.eq(final),
            self.beats.p.error.eq(is_misframed | named_nothing),
        ]

        settled = Signal(range(_SETTLING_CYCLES + 1))
        with m.FSM():
            with m.State("Idle"):
                m.d.sync += [named_nothing.eq(0), settled.eq(0)]
                with m.If(held.valid & is_first):
                    m.next = "Settle"
            with m.State("Settle"):
                m.d.sync += settled.eq(settled + 1)
                with m.If((settled == _SETTLING_CYCLES) & names_nothing):
                    m.d.sync += [controls[name].eq(0) for name in family.fields if name != "id"]
                    m.d.sync += [named_nothing.eq(1), settled.eq(0)]
                with m.Elif(settled == _SETTLING_CYCLES):
                    m.next = "Describe"
            with m.State("Describe"):
                m.d.comb += self.frames.valid.eq(1)
                m.d.sync += [items_left.eq(length), final.eq(length <= width)]
                with m.If(self.frames.ready):
                    m.next = "Pass"
            with m.State("Pass"):
                m.d.comb += [
                    self.beats.valid.eq(repaired.valid),
                    repaired.ready.eq(self.beats.ready),
                ]
                with m.If(repaired.valid & self.beats.ready):
                    m.d.sync += [
                        items_left.eq(items_left - width),
                        final.eq(items_left <= 2 * width),
                    ]
                    with m.If(final):
                        m.next = "Idle"
        return m

    def _describe(self, m: Module, choice: Choice) -> tuple[Value, Value]:
        """Drive the descriptor. Returns whether the controls name nothing, and the frame's items.

        Each step has a register, and all have settled `_SETTLING_CYCLES` after the controls.
        """
        family, frame = self._family, self.frames.p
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
