"""The accumulate encoder, for codes that are made as those of DVB-S2 are."""

import math

from amaranth import Cat, Module, Mux, Signal, Value

from tannery_model import Code, InputError
from tannery_model.codes.circulants import Circulant
from tannery_model.codes.structure import ends_in_staircase, quasi_cyclic_form

from ..contract.interface import Status
from ..logic import ram, wire
from ..parts.gearbox import blocks_from, blocks_to, gearbox_latency, gearbox_pause
from .accumulate_sums import CheckSums, SumsPlan, nested_counters
from .base import EncodingCore

# Each lane takes a block RAM, whose widest word has 36 bits.
_DEFAULT_LANES, _MOST_LANES, _WORD_BITS = 10, 20, 36


def suits(code: Code) -> bool:
    """Whether the message comes first, in groups of circulants, and the parity is a staircase."""
    k = code.n - code.m
    if code.q != 2 or k < 1 or code.shortened or code.message_at:
        return False
    return ends_in_staircase(code) and quasi_cyclic_form(code).size > 1


def plan_sums(code: Code, width: int | None) -> SumsPlan:
    """The fewest lanes that keep up with ``width``, or else the most that the code allows."""
    form = quasi_cyclic_form(code)
    size, rows, columns = form.size, code.m // form.size, code.k // form.size
    most = _DEFAULT_LANES if width is None else _MOST_LANES
    allowed = [lanes for lanes in range(1, most + 1) if math.gcd(size, rows) % lanes == 0]
    lanes = next((lanes for lanes in allowed if width and lanes >= width), allowed[-1])
    word_bits = max(bits for bits in range(lanes, _WORD_BITS + 1, lanes) if size % bits == 0)

    circulants = [circulant for circulant in form.circulants if circulant.column < columns]
    # An empty row or column gets a circulant twice, which adds nothing and needs no special case.
    for row in set(range(rows)) - {circulant.row for circulant in circulants}:
        circulants += [Circulant(row, 0, 0)] * 2
    groups: list[list[Circulant]] = [[] for _ in range(columns)]
    for circulant in circulants:
        groups[circulant.column].append(circulant)
    groups = [group or [Circulant(0, column, 0)] * 2 for column, group in enumerate(groups)]
    return SumsPlan(size, rows, lanes, word_bits, groups)


class AccumulateEncoderCore(EncodingCore):
    """Gives the codeword in the code's own order, a few bits a clock: by default up to ten.

    A message is stored, since its first beat must say whether it was whole. As it goes out again,
    `CheckSums` adds it to the checks, and the next message takes its place. Each parity bit is
    then the one before plus its check's sum. Latency is a few cycles, and a frame takes
    `frame_cycles`.

    | stage    | cycle | a beat of the message      | a beat of parity                 |
    | issued   | 0     | its address                | the address of its sums          |
    | read     | 1     | its bits, for `CheckSums`  | a word from each bank            |
    | narrowed | 2     |                            | a part of each word              |
    | selected | 3     |                            | a bit of each: the sums in order |
    | sent     | 4     | on the output              | their running sum, on the output |
    """

    architecture = "accumulate"
    to_shrink = "a smaller --width"
    to_speed_up = "the default --width"

    def __init__(self, code: Code, width: int | None = None) -> None:
        if not suits(code):
            raise InputError(
                "the accumulate encoder needs a binary code like those of DVB-S2, with groups of "
                "message bits and then a staircase of parity bits; try --architecture serial"
            )
        self.plan = plan_sums(code, width)
        super().__init__(code, self.plan.lanes if width is None else width)
        self._sums = CheckSums(self.plan)

    @property
    def frame_cycles(self) -> int:
        """Cycles for a frame, back to back, with a beat of the plan's lanes."""
        plan = self.plan
        # When the latest block is whole, and when it and the one before have been added.
        whole = added = added_before = 0
        for group in plan.groups:
            whole = max(whole, added_before) + plan.size // plan.lanes
            added_before, added = added, max(added, whole) + len(group) * plan.circulant_cycles
        return 1 + added + CheckSums.ADDING_DELAY + self.code.m // plan.lanes

    @property
    def _period(self) -> int:
        """`frame_cycles`, and what a beat of another width may add."""
        output, lanes = self.output_format, self.plan.lanes
        further_beats = max(output.beats - self.code.n // lanes, 0)
        return self.frame_cycles + further_beats + gearbox_pause(output.lanes, lanes)

    @property
    def max_latency(self) -> int:
        plan, width = self.plan, self.input_format.lanes
        # Only two blocks of the message go out without waiting for their circulants.
        wait = self.frame_cycles if width > 2 * plan.size else 0
        return 2 + self._sums.delay + wait + gearbox_latency(width, plan.lanes)

    @property
    def timing(self) -> str:
        return (
            f"Latency is at most {self.max_latency} cycles. Back to back, a frame takes "
            f"at most {self._period} cycles."
        )

    def stated_period(self, status: Status, latency: int) -> int:
        return self._period

    def elaborate(self, platform: object) -> Module:
        m, lanes = Module(), self.plan.lanes
        m.submodules.sums = sums = self._sums
        beat = blocks_to(m, self.output, self.output_format, lanes, self.status_layout)
        in_parity, reading, error = Signal(), Signal(), Signal(reset_less=True)
        stored, stored_error, message, message_ends = self._store(m, reading, sums.fetch)

        # A flag for each stage, from the read one on.
        is_message, is_parity = Signal(sums.delay), Signal(sums.delay)
        is_last, errors = Signal(sums.delay, reset_less=True), Signal(sums.delay, reset_less=True)
        m.d.comb += [
            sums.advance.eq(~beat.valid | beat.ready),
            sums.fetch.eq(sums.advance & (sums.writable | ~is_message[0])),
            sums.write.eq(sums.fetch & is_message[0]),
            sums.message.eq(message),
            sums.read.eq(sums.fetch & sums.summed),
            reading.eq(sums.fetch & stored & ~in_parity),
        ]
        with m.If(reading):
            m.d.sync += [in_parity.eq(message_ends), error.eq(stored_error)]
        with m.If(sums.read & sums.final):
            m.d.sync += in_parity.eq(0)
        with m.If(sums.fetch):
            m.d.sync += [is_message[0].eq(reading), is_parity[0].eq(sums.read)]
            m.d.sync += is_last[0].eq(sums.read & sums.final)
            m.d.sync += errors[0].eq(Mux(in_parity, error, stored_error))

        held, carry = Signal((sums.delay - 1) * lanes, reset_less=True), Signal(reset_less=True)
        parity = wire(m, Cat(sums.sums[: i + 1].xor() ^ carry for i in range(lanes)), "parity")
        with m.If(sums.advance):
            m.d.sync += [
                is_message[1:].eq(Cat(sums.write, is_message[1:])),
                *(flags[1:].eq(flags) for flags in (is_parity, is_last, errors)),
                held.eq(Cat(message, held)),
                carry.eq(is_parity[-1] & parity[-1]),
                beat.valid.eq(is_message[-1] | is_parity[-1]),
                beat.p.data.eq(Mux(is_parity[-1], parity, Mux(is_message[-1], held[-lanes:], 0))),
                beat.p.last.eq(is_last[-1]),
                *self._set_status(1, errors[-1], into=beat.p.status),
            ]
        return m

    def _store(self, m: Module, reading: Value, fetch: Value) -> tuple[Value, Value, Value, Value]:
        """One message in RAM, with the next written close behind the reader.

        Returns whether one is there, its framing error, the beat that was read, and whether the
        next to be read is its last.
        """
        lanes = self.plan.lanes
        beats = self.code.k // lanes
        beat = blocks_from(m, self._guard_input(m).output, self.input_format, lanes)
        store = ram(m, "message", lanes, beats)
        writer, reader = store.write_port(), store.read_port()
        (written,), (writing_ends,) = nested_counters(m, writer.en, written=beats)
        (sent,), (reading_ends,) = nested_counters(m, reading, sent=beats)
        stored, error = Signal(), Signal(reset_less=True)
        m.d.comb += [
            beat.ready.eq(~stored | (written != sent)),
            writer.en.eq(beat.valid & beat.ready),
            writer.addr.eq(written),
            writer.data.eq(beat.p.data),
            reader.en.eq(fetch),
            reader.addr.eq(sent),
        ]
        with m.If(reading & reading_ends):
            m.d.sync += stored.eq(0)
        with m.If(writer.en & writing_ends):
            m.d.sync += [stored.eq(1), error.eq(beat.p.error)]
        return stored, error, reader.data, reading_ends
