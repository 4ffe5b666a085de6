"""A frame on its way in and a frame on its way out, while the engine decodes another.

Where circulants are split finely, or hidden by a permutation, a beat cannot be whole words. The
buffers then take and give one bit a clock, and that is all the transposing needed.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...logic import Part, count_up, delayed, lookup, wire
from ...parts.buffer import FrameBuffer
from .engine import word_signature
from .shape import Shape


class Walk(Part):
    """The word and the lane of each beat of a frame of ``code``, in turn. See `Order`."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            0,
            code=In(range(len(shape.layers))),
            step=In(1),
            word=Out(range(shape.words)),
            lane=Out(range(shape.lanes)),
            last=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, orders = Module(), self._shape, self._shape.orders
        final_word = self.word == lookup([order.words - 1 for order in orders], self.code)
        if shape.in_words:
            m.d.comb += self.last.eq(final_word)
            with m.If(self.step):
                m.d.sync += count_up(self.word, self.last)
            return m

        base, place = (
            Signal.like(self.word),
            Signal(range(max(max(o.early, o.late) for o in orders))),
        )
        is_late, final_lane = Signal(), wire(m, self.lane == shape.lanes - 1, "final_lane")
        early, late = (lookup([o[i] - 1 for o in orders], self.code) for i in (1, 3))
        final_place = wire(m, Mux(is_late, place == late, place == early), "final_place")
        before_change = lookup([max(order.change - 1, 0) for order in orders], self.code)
        m.d.comb += self.last.eq(final_word & final_lane)
        with m.If(self.step):
            m.d.sync += [count_up(place, final_place), self.word.eq(self.word + 1)]
            with m.If(final_place):
                m.d.sync += count_up(self.lane, final_lane)
                with m.If(~final_lane):
                    m.d.sync += self.word.eq(base)
                with m.Elif(final_word):
                    m.d.sync += Cat(self.word, base, is_late).eq(0)
                with m.Else():
                    m.d.sync += [
                        base.eq(self.word + 1),
                        is_late.eq(is_late | (self.word == before_change)),
                    ]
        return m


class InputBuffer(wiring.Component):
    """Takes a frame, a word or an item a beat, and then gives it a word a beat."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        bits = shape.parameters.input_bits * (shape.lanes if shape.in_words else 1)
        super().__init__(
            {"beats": In(shape.tags.tagged(bits)), "words": Out(word_signature(shape))}
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, beats, words = Module(), self._shape, self.beats, self.words
        width, grain = words.p.data.shape().size, None if shape.in_words else len(beats.p.data)
        m.submodules.frame = frame = FrameBuffer(width, shape.words, shape.tags.tag, 1, grain)
        m.submodules.walk = walk = Walk(shape)

        # A beat is written two cycles after it is taken, so the input closes before the commit.
        closed, tag = Signal(), Signal(shape.tags.tag)
        taken = wire(m, beats.valid & beats.ready, "taken")
        with m.If(taken):
            m.d.sync += [closed.eq(beats.p.last), tag.eq(beats.p.tag)]
        with m.If(frame.release):
            m.d.sync += closed.eq(0)
        item = delayed(m, beats.p.data, "item")
        lanes = Cat(walk.step & (walk.lane == lane) for lane in range(len(frame.write)))
        m.d.comb += [
            beats.ready.eq(~closed),
            walk.step.eq(delayed(m, taken, "arrived", reset=True)),
            walk.code.eq(tag.code),
            frame.write.eq(delayed(m, lanes, "lanes", reset=True)),
            frame.write_address.eq(delayed(m, walk.word, "word")),
            frame.write_data.eq(delayed(m, item, "written").replicate(len(frame.write))),
            frame.commit.eq(delayed(m, walk.step & walk.last, "filled", reset=True)),
            frame.new_tag.eq(tag),
        ]

        last_word = lookup([order.words - 1 for order in shape.orders], frame.tag.code)
        is_last = wire(m, frame.read_address == last_word, "is_last")
        m.d.comb += [
            frame.read.eq(~words.valid | words.ready),
            frame.release.eq(frame.read & frame.readable & is_last),
            words.p.data.eq(frame.read_data),
        ]
        with m.If(frame.read):
            m.d.sync += [
                words.valid.eq(frame.readable),
                words.p.last.eq(is_last),
                words.p.tag.eq(frame.tag),
            ]
            with m.If(frame.readable):
                m.d.sync += count_up(frame.read_address, is_last)
        return m


class OutputBuffer(wiring.Component):
    """Takes the engine's decisions, and then gives them a word or a bit a beat."""

    @staticmethod
    def delay_of(shape: Shape) -> int:
        """The cycles from the last word in to the first beat out."""
        return 3 if shape.in_words else 4

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.delay = self.delay_of(shape)
        super().__init__(
            {
                "room": Out(1),
                "decided": In(1),
                "word": In(range(shape.words)),
                "decisions": In(shape.lanes),
                "done": In(1),
                "outcome": In(shape.tags.outcome),
                "rejected": In(1),
                "beats": Out(shape.tags.decoded(shape.lanes if shape.in_words else 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape, beats = Module(), self._shape, self.beats
        m.submodules.frame = frame = FrameBuffer(shape.lanes, shape.words, shape.tags.outcome, 1)
        m.submodules.walk = walk = Walk(shape)
        advance = wire(m, ~beats.valid | beats.ready, "advance")
        m.d.comb += [
            frame.write.eq(self.decided),
            frame.write_address.eq(self.word),
            frame.write_data.eq(self.decisions),
            frame.commit.eq(self.done),
            frame.new_tag.eq(self.outcome),
            walk.code.eq(frame.tag.tag.code),
            walk.step.eq(frame.readable & advance),
            frame.read_address.eq(walk.word),
            frame.read.eq(advance),
            frame.release.eq(walk.step & walk.last),
        ]

        def advanced(value: Value, name: str, steps: int = 1) -> Value:
            """A value behind so many registers, which all wait while the output does."""
            for step in range(steps):
                register = Signal(len(value), name=f"{name}{step}")
                with m.If(advance):
                    m.d.sync += register.eq(value)
                value = register
            return value

        bits = advanced(frame.read_data, "word")
        if not shape.in_words:
            bits = advanced(bits.bit_select(advanced(walk.lane, "lane", 2), 1), "bit")
        # The outcome must hold until the last beat has left, which is later than the release.
        busy, was_rejected = Signal(), Signal()
        m.d.comb += [
            self.room.eq(~busy),
            beats.p.data.eq(bits),
            beats.valid.eq(advanced(frame.readable, "valid", self.delay - 1)),
            beats.p.last.eq(advanced(walk.last, "last", self.delay - 1)),
            beats.p.outcome.eq(frame.tag),
            beats.p.outcome.success.eq(frame.tag.success & ~was_rejected),
        ]
        with m.If(self.done):
            m.d.sync += [busy.eq(1), was_rejected.eq(0)]
        with m.If(self.rejected):
            m.d.sync += was_rejected.eq(1)
        with m.If(beats.valid & beats.ready & beats.p.last):
            m.d.sync += busy.eq(0)
        return m
