"""The tester as a core, so that it is exported, verified, built and linked like any other."""

from abc import abstractmethod
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value

from tannery_model import InputError
from tannery_model.frames import Bits, Frames

from ..contract.block import Difficulty
from ..contract.core import Core
from ..contract.interface import Status
from ..contract.streams import Items
from ..logic import count_up, delayed, delays, ram, wire
from ..parts.counting import OnesCounter
from .jobs import (
    COUNTER_BEATS,
    LOG_BITS,
    LOG_DEPTH,
    TALLY,
    Failure,
    Job,
    JobFormat,
    LlrJobFormat,
    Tally,
)
from .noise import Source

_MOST_CYCLES = 1 << 27  # Of a job, so that a host can tell a busy board from a silent one.
_BATCH = 256  # The frames that the model decodes at once.


class BaseTester(Core):
    """Takes a `Job` and gives its `Tally`, feeding ``decoder`` a beat whenever it is ready.

    A failure is captured as its frame's number, from which the noise's model makes the frame again.
    A family of decoders supplies the noise, and says which decoded bits are wrong.
    """

    __test__ = False  # For pytest, which goes by the name.
    _judging = 1  # The cycles that `_wrong_bits` takes.
    decoder: Any
    jobs: Any

    def __init__(self, decoder: Core, pauses: int = 0) -> None:
        if decoder.code.repeated:
            raise InputError("the tester sends a bit once, so it cannot take a code that repeats")
        self.decoder, self.to_speed_up = decoder, decoder.to_speed_up
        self.long_wires = decoder.long_wires
        self._frame_cycles = decoder.max_latency + 2 * (decoder.output_format.beats + pauses) + 2
        self.jobs = self._job_format(max((_MOST_CYCLES // self._frame_cycles).bit_length() - 1, 3))
        super().__init__(
            f"{decoder.name}-tester", decoder.code, self.jobs.frame, TALLY, "the job was whole"
        )

    @abstractmethod
    def _job_format(self, frame_bits: int) -> JobFormat | LlrJobFormat:
        """That of jobs with up to ``2**frame_bits`` frames."""

    @abstractmethod
    def _frames(self, noise: Any, count: int) -> tuple[Bits, Items]:
        """The first words that are sent, and what the decoder gets for them."""

    @abstractmethod
    def _sample_noise(self, difficulty: Difficulty, key: int) -> Any:
        """The noise of a job for `sample`."""

    @abstractmethod
    def _source(self, m: Module, fields: Value, beat: Value) -> Source:
        """The noise source, given the job's own ``fields``, and its ``beat`` as that comes in."""

    def _received(self, m: Module, noise: Value, beat: Value) -> Value:
        """The decoder's input, from the source's output for a frame's ``beat``."""
        return noise

    @abstractmethod
    def _wrong_bits(self, m: Module, fields: Value, clear: Value) -> Value:
        """The wrong message bits of the decoder's output beat, or zeros; `_judging` cycles late."""

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.decoder.settings)

    @property
    def decoder_under_test(self) -> Core:
        decoder: Core = self.decoder
        return decoder

    @property
    def most_frames(self) -> int:
        """The most frames in a job."""
        return 1 << int(self.jobs.frame_bits)

    @property
    def max_latency(self) -> int:
        return self._job_cycles(self.most_frames)

    @property
    def timing(self) -> str:
        return (
            f"A job takes as long as its frames, and at most {self.max_latency} cycles. "
            f"For the decoder inside: {self.decoder.timing}"
        )

    def stated_latency(self, frame: Items, status: Status) -> range:
        return range(1, self._job_cycles(self.jobs.from_items(frame).frames) + 1)

    def _job_cycles(self, frames: int) -> int:
        return frames * self._frame_cycles + 32

    def to_items(self, frames: Frames) -> Items:
        raise InputError("the tester makes its own frames; leave out --tester to decode these")

    def to_bits(self, items: Items) -> Frames:
        raise InputError("the tester gives counts, not frames")

    def tally(self, job: Job[Any]) -> Tally:
        """The golden model of one job."""
        failures: list[Failure] = []
        iterations, code = 0, self.code
        for first in range(0, job.frames, _BATCH):
            noise = job.noise.from_frame(first, code.bits)
            sent, received = self._frames(noise, min(_BATCH, job.frames - first))
            words, statuses = self.decoder.model(received)
            counts = (words != sent)[:, code.information_bits].sum(axis=1).tolist()
            for number, (wrong, status) in enumerate(zip(counts, statuses, strict=True), first):
                iterations += status["iterations"]
                if wrong:
                    failures.append(Failure(number, wrong, bool(status["success"])))
                if len(failures) == job.errors:
                    return Tally(number + 1, iterations, failures)
        return Tally(job.frames, iterations, failures)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        tallies = [self.tally(self.jobs.from_items(frame)).to_items() for frame in frames]
        return np.array(tallies), [{"success": 1} for _ in frames]

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        draws = generator.integers(1, (2**62, 7, 5), (count, 3)).tolist()
        jobs = (Job(self._sample_noise(difficulty, key), *limits) for key, *limits in draws)
        return np.array([self.jobs.to_items(job) for job in jobs])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        jobs, output, beat = self.jobs, self.output, self._guard_input(m).output
        clear, run, misframed = Signal(init=1), Signal(), Signal()
        fields = Signal(sum(jobs.field_bits), reset_less=True)
        last_frame, last_error = fields[: jobs.frame_bits], fields[jobs.frame_bits :][:LOG_BITS]
        own_fields = fields[jobs.frame_bits + LOG_BITS :]
        noise = self._source(m, own_fields, beat.p.data)
        m.submodules.noise = ResetInserter(clear)(noise)
        m.d.comb += [
            noise.seeding.eq(beat.valid & beat.ready),
            noise.seed_bits.eq(beat.p.data),
            noise.run.eq(run),
        ]
        judged, wrong, status = self._decode(m, noise, own_fields, clear)

        frames, errors = Signal(jobs.frame_bits + 1), Signal(LOG_BITS + 1)
        iterations = Signal(jobs.frame_bits + len(status.iterations))
        log = ram(m, "failures", len(frames) + len(wrong) + 1, LOG_DEPTH)
        write, read = log.write_port(), log.read_port()
        index = Signal(range(TALLY.beats))
        entry = wire(m, (index - COUNTER_BEATS)[: LOG_BITS + 1], "entry")
        m.d.comb += [
            write.addr.eq(errors),
            write.data.eq(Cat(frames, wrong, status.success)),
            read.addr.eq(entry),
            output.p.last.eq(index == TALLY.beats - 1),
            *self._set_status(1, misframed),
        ]
        logged = read.data[: len(frames)] | read.data[len(frames) : -1] << 32 | read.data[-1] << 63
        word = Mux(delayed(m, entry < errors, "listed"), logged, 0)
        word |= Mux(index == 0, frames | errors << 32, 0) | Mux(index == 1, iterations, 0)

        with m.FSM():
            with m.State("Clear"):
                m.d.sync += Cat(clear, frames, errors, iterations).eq(0)
                m.next = "Seed"
            with m.State("Seed"):
                m.d.comb += beat.ready.eq(1)
                with m.If(beat.valid):
                    arriving = beat.p.data[jobs.generators :][: jobs.field_lanes]
                    m.d.sync += [
                        fields.eq(Cat(fields, arriving)[-len(fields) :]),
                        run.eq(beat.p.last),
                        misframed.eq(beat.p.error),
                    ]
                    with m.If(beat.p.last):
                        m.next = "Run"
            with m.State("Run"):
                with m.If(judged):
                    m.d.comb += write.en.eq(wrong.any())
                    m.d.sync += [
                        frames.eq(frames + 1),
                        iterations.eq(iterations + status.iterations),
                    ]
                    with m.If(write.en):
                        m.d.sync += errors.eq(errors + 1)
                    with m.If((frames == last_frame) | write.en & (errors == last_error)):
                        m.d.sync += [run.eq(0), clear.eq(1)]
                        m.next = "Read"
            with m.State("Read"):
                m.next = "Take"
            with m.State("Take"):
                m.d.sync += output.p.data.eq(word)
                m.next = "Offer"
            with m.State("Offer"):
                m.d.comb += output.valid.eq(1)
                with m.If(output.ready):
                    m.d.sync += count_up(index, output.p.last)
                    with m.If(output.p.last):
                        m.next = "Clear"
                    with m.Else():
                        m.next = "Read"
        return m

    def _decode(
        self, m: Module, noise: Source, fields: Value, clear: Value
    ) -> tuple[Value, Value, Any]:
        """A strobe for each decoded frame, with its wrong message bits and its status."""
        decoder, layout = self.decoder, self.decoder.output_format
        m.submodules.decoder = ResetInserter(clear)(decoder)
        into, out_of = decoder.input, decoder.output
        fed = Signal(range(layout.beats))
        m.d.comb += [
            into.valid.eq(noise.output.valid),
            into.p.data.eq(self._received(m, noise.output.payload, fed)),
            into.p.last.eq(fed == layout.beats - 1),
            noise.output.ready.eq(into.ready),
            out_of.ready.eq(1),
        ]
        with m.If(into.valid & into.ready):
            m.d.sync += count_up(fed, into.p.last)
        with m.If(clear):
            m.d.sync += fed.eq(0)

        m.submodules.wrong_bits = counter = OnesCounter(layout.lanes)
        lag = self._judging + counter.delay + 1  # Judged, counted and added.
        judged = delays(m, out_of.valid & out_of.p.last, lag, "judged", reset=True)[-1]
        status = delays(m, out_of.p.status.as_value(), lag, "status")[-1]
        wrong = Signal(range(len(self.code.information_bits) + 1))
        m.d.comb += counter.bits.eq(self._wrong_bits(m, fields, clear))
        m.d.sync += wrong.eq(Mux(clear, 0, Mux(judged, 0, wrong) + counter.count))
        return judged, wrong, decoder.status_layout(status)
