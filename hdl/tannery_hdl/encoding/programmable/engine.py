"""The engine: it adds up a frame's terms, a word a clock, and stores each step's sum.

No shifter is as wide as a block. A rotated block is two runs of neighbouring bits in RAM, and each
word of a run is one read of a `WindowMemory`. The word in which the runs meet is read twice:

```text
the sum    │ word 0       │ word 1       │ word 2       │
the block  │ its last bits      │ its first bits      │
           0                 rotation                size
```

| stage   | cycle        | what is ready                                        |
| issued  | 0            | a term, a word of the sum, and which run it is from  |
| placed  | 1            | the place of the word's first bit                    |
| read    | `_READ`      | the word, and the lanes that belong to the run       |
| masked  | one more     | those lanes, which are added to the sum              |
| summed  | one more     | the word of the sum, which a step's last term stores |
"""

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...logic import bundle, delayed, delays, ram, widened, wire
from .fetcher import Fetcher, fetcher_delay, located_term
from .memories import WindowMemory, sums_write
from .program import Term
from .shape import Shape, reads

_PLACED = 1
_READ = _PLACED + WindowMemory.DELAY
_MASKED, _SUMMED = _READ + 1, _READ + 2
# A stored word passes a register on its way to RAM, and a read is made at the stage `_PLACED`.
_WAIT = _SUMMED + 1 - _PLACED
_HANDOVER = 4  # The cycles to take a job, to start on it, to take its first term, and to offer it.


def engine_cycles(shape: Shape, terms: tuple[Term, ...], size: int) -> int:
    """The most cycles from taking one job to taking the next."""
    waiting = _WAIT * sum(term.waits for term in terms)
    return _HANDOVER + fetcher_delay(shape) + reads(terms, size, shape.lanes) + waiting + _SUMMED


class Engine(wiring.Component):
    """Runs the program of each job that is ``loaded``, and then offers the job as ``encoded``.

    ```text
    Idle ──► Start ──► Run ──► Offer ──► Idle
    ```

    Attributes:
        place: With ``window``, the read port of a `WindowMemory`.
        writes: The words of results. They cannot wait.
        sums: Those of a staircase code, in place of ``writes``.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        super().__init__(
            {
                "loaded": In(stream.Signature(shape.job)),
                "encoded": Out(stream.Signature(shape.job)),
                "place": Out(shape.address_bits + shape.lane_bits),
                "window": In(shape.lanes),
                "writes": Out(stream.Signature(shape.write, always_ready=True)),
                "sums": Out(stream.Signature(sums_write(shape), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shape = Module(), self._shape
        job, takes_term, fetcher = Signal(shape.job, reset_less=True), Signal(), Fetcher(shape)
        m.submodules.fetcher = EnableInserter(takes_term)(fetcher)
        m.d.comb += [fetcher.job.eq(job), self.encoded.p.eq(job)]
        is_issued, read = self._issue(m, job, fetcher, takes_term)
        has_ended = self._add(m, job, is_issued, read)

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += self.loaded.ready.eq(1)
                m.d.sync += job.eq(self.loaded.p)
                with m.If(self.loaded.valid):
                    m.next = "Start"
            with m.State("Start"):
                m.d.comb += fetcher.start.eq(1)
                m.next = "Run"
            with m.State("Run"), m.If(has_ended):
                m.next = "Offer"
            with m.State("Offer"):
                m.d.comb += self.encoded.valid.eq(1)
                with m.If(self.encoded.ready):
                    m.next = "Idle"
        return m

    def _issue(
        self, m: Module, job: data.View, fetcher: Fetcher, takes_term: Signal
    ) -> tuple[Value, data.View]:
        """Count through each term's words. Returns whether one is read, and what to do with it."""
        shape, lane_bits = self._shape, self._shape.lane_bits
        term, has_term = Signal(located_term(shape), reset_less=True), Signal()
        wrapped_origin = Signal.like(term.origin, reset_less=True)
        word = Signal(range(shape.most_words), reset_less=True)
        in_first_run, is_second_read, is_final = (
            Signal(reset_less=True, name=name) for name in ("in_first_run", "again", "is_final")
        )
        last_word = delayed(m, (job.words - 1)[: len(word)], "last_word")
        # Its lowest bit is set until the latest result can be read.
        storing = Signal(_WAIT)
        is_issued = wire(m, has_term & ~(term.waits & storing[0]), "is_issued")
        ends_run = wire(m, in_first_run & (word == term.rotation[lane_bits:]), "ends_run")
        m.d.comb += takes_term.eq(~has_term | (is_issued & is_final))
        m.d.sync += storing.eq(Mux(is_issued & is_final & term.closes, -1, storing[1:]))

        with m.If(takes_term):
            wraps = fetcher.term.rotation.any()
            m.d.sync += [has_term.eq(fetcher.valid), term.eq(fetcher.term), word.eq(0)]
            m.d.sync += [in_first_run.eq(wraps), is_second_read.eq(0)]
            m.d.sync += is_final.eq(~wraps & (last_word == 0))
            m.d.sync += wrapped_origin.eq(fetcher.term.origin + job.size)
        with m.Elif(is_issued & ends_run):
            m.d.sync += [in_first_run.eq(0), is_second_read.eq(1), is_final.eq(word == last_word)]
        with m.Elif(is_issued):
            m.d.sync += [word.eq(word + 1), is_second_read.eq(0)]
            m.d.sync += is_final.eq(~in_first_run & (word + 1 == last_word))

        place = Mux(in_first_run, wrapped_origin, term.origin) + word.shift_left(lane_bits)
        m.d.comb += self.place.eq(Cat(delayed(m, place[: len(term.origin)], "place"), job.buffer))
        return is_issued, bundle(
            m,
            "issued",
            word=word,
            result=term.result,
            boundary=Mux(ends_run | is_second_read, term.rotation[:lane_bits], 0),
            is_below_boundary=ends_run,
            clears=term.clears & ~is_second_read,
            stores=term.closes & ~ends_run,
            ends=term.ends & is_final,
        )

    def _add(self, m: Module, job: data.View, is_issued: Value, issued: data.View) -> Value:
        """Add each word that is read to the sum. Returns whether the job's last is being stored."""
        shape = self._shape
        valid = delays(m, is_issued, _SUMMED, "valid", reset=True)
        stages = delays(m, issued, _SUMMED, "stage")
        before, masked, summed = stages[_READ - 1], stages[_MASKED], stages[_SUMMED]

        from_boundary = (Const(-1, shape.lanes) << before.boundary)[: shape.lanes]
        lanes = from_boundary ^ before.is_below_boundary.replicate(shape.lanes)
        addend = delayed(m, self.window & delayed(m, lanes, "lanes"), "addend")
        # This RAM is read without a register, since one word may be added to on every clock.
        sums = ram(m, "sum", shape.lanes, 1 << ceil_log2(shape.most_words))
        old, new = sums.read_port(domain="comb"), sums.write_port()
        m.d.comb += [old.addr.eq(masked.word), new.addr.eq(masked.word), new.en.eq(valid[_MASKED])]
        m.d.comb += new.data.eq(Mux(masked.clears, 0, old.data) ^ addend)
        total = delayed(m, new.data, "total")

        stores = valid[_MASKED] & masked.stores
        if shape.has_results_in_buffers:
            distance = delayed(m, stages[_READ].result * job.words, "distance")
            in_first = delayed(m, job.message_words + stages[_READ].word, "in_first_result")
            address = delayed(m, widened(in_first + distance, shape.word_bits), "address")
            m.d.sync += self.writes.valid.eq(stores & ~job.is_staircase)
            m.d.comb += self.writes.p.address.eq(Cat(address, job.buffer))
            m.d.comb += self.writes.p.word.eq(total)
        if shape.lines:
            out = self.sums.p
            m.d.sync += self.sums.valid.eq(stores & job.is_staircase)
            m.d.comb += [out.buffer.eq(job.buffer), out.row.eq(summed.result)]
            m.d.comb += [out.index.eq(summed.word), out.word.eq(total)]
        return valid[_SUMMED] & summed.ends
