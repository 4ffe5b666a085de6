"""Hold what the bench saw to the model, and to the timing that the core states."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tannery_hdl import Block
from tannery_hdl.contract.interface import Status
from tannery_hdl.contract.streams import Items
from tannery_hdl.verilog import tdata_bits

from .scenarios import CHANGE, STEADY, Beats, Scenario


@dataclass(frozen=True)
class Verification:
    """The outcome of `verify`. Its times are measured on the Verilog.

    Attributes:
        frames: Frames compared with the model.
        failed_frames: Those among them that the model fails to decode, as some must.
        problems: A line for each frame that differed, and for each breach of the stream contract.
        cycles_per_frame: The mean, back to back, over the given frames or else noisy ones.
        latency: Cycles from the last input beat to the first output beat, for the first of them.
        worst_latency: The longest of any well-formed frame that found the core idle. Where frames
            take turns, only those count that had it to themselves.
        cycles_per_iteration: What an iteration adds to the latency, in a core that iterates.
            Among several codes, it is that of code 0.
    """

    frames: int
    failed_frames: int
    problems: list[str]
    cycles_per_frame: float | None
    latency: int | None
    worst_latency: int | None = None
    cycles_per_iteration: float | None = None

    @property
    def mismatches(self) -> int:
        """The number of problems: 0 if the core equals the model."""
        return len(self.problems)


class Expected(NamedTuple):
    """What a frame must give, and how soon if it finds the core idle."""

    beats: list[int]
    status: Status
    latencies: range
    variant: Block
    excess_beats: int = 0
    names_nothing: bool = False


class Seen(NamedTuple):
    """An output frame. Its input was ``begun`` and ``whole`` at the cycles of those names."""

    beats: list[int]
    status: list[int]
    start: int
    end: int
    begun: int
    whole: int

    @property
    def latency(self) -> int:
        return self.start - self.whole


def expect(core: Block, scenarios: list[Scenario]) -> list[list[Expected]]:
    """For each frame of each scenario. The model runs once for each frame that is distinct."""
    if core.is_unframed:
        return [list(_expect_of_streams(core, each.traffic.frames)) for each in scenarios]
    span = 1 << tdata_bits(core.input_format)
    variant_for = functools.cache(core.variant_for)
    # By control word, and then by the frame's beats as the guard leaves them.
    distinct: dict[int, dict[tuple[int, ...], Items]] = {}

    def note(frame: Beats) -> tuple[Block, tuple[int, ...], int, bool]:
        variant = variant_for(word := frame[0] // span)
        layout = variant.input_format
        items = layout.unpack([beat % span for beat in frame])
        distinct.setdefault(variant.number, {})[key := tuple(layout.pack(items))] = items
        return variant, key, len(frame) - layout.beats, word != variant.number

    sent = [[note(frame) for frame in scenario.traffic.frames] for scenario in scenarios]
    answers = {}
    for word, inputs in distinct.items():
        variant = variant_for(word)
        outputs, statuses = variant.model(np.array(list(inputs.values())))
        for (key, items), output, status in zip(inputs.items(), outputs, statuses, strict=True):
            beats = variant.output_format.pack(output)
            answers[word, key] = beats, status, variant.stated_latency(items, status)
    return [
        [Expected(*answers[v.number, key], v, excess, bad) for v, key, excess, bad in frames]
        for frames in sent
    ]


def _expect_of_streams(core: Block, frames: list[Beats]) -> Iterator[Expected]:
    """For a block whose result for a frame depends on those before it in the same stream."""
    span, restart = 1 << tdata_bits(core.input_format), core.words_for(1)[0]
    streams: list[tuple[Block, list[Beats]]] = []
    for frame in frames:
        word = core.variant_for(frame[0] // span).number
        if not streams or word != streams[-1][0].number:
            streams.append((core.variant(word & ~restart), []))
        streams[-1][1].append(frame)
    for variant, pieces in streams:
        inputs = np.array([variant.input_format.unpack([b % span for b in p]) for p in pieces])
        for piece, items, output, status in zip(
            pieces, inputs, *variant.model(inputs), strict=True
        ):
            beats, latencies = (
                variant.output_format.pack(output),
                variant.stated_latency(items, status),
            )
            is_bad = not core.controls.allows(piece[0] // span)
            yield Expected(beats, status, latencies, variant, names_nothing=is_bad)


def judge(
    core: Block,
    scenarios: list[Scenario],
    expected: list[list[Expected]],
    records: list[dict[str, Any]],
) -> Verification:
    """What follows from the bench's ``records``, one for each scenario."""
    problems: list[str] = []
    timings: list[tuple[Expected, int]] = []
    runs = [[Seen(**frame) for frame in record["frames"]] for record in records]
    timed = runs[0]
    loading = _loading_times(scenarios, expected, runs)
    steady: dict[int, list[Seen]] = {}
    for scenario, wanted, run, record in zip(scenarios, expected, runs, records, strict=True):
        for index, (frame, seen) in enumerate(zip(wanted, run, strict=False)):
            complaints = [next(_differences(core, frame, seen), None)]
            if index == 0 or seen.begun > run[index - 1].end:
                is_followed = index + 1 < len(run) and run[index + 1].begun < seen.start
                others = frame.variant.stated_interference(frame.status) * is_followed
                complaints.append(_lateness(frame, seen, loading, others))
                timings += [(frame, seen.latency)] * (frame.excess_beats == 0 and not others)
            problems += [f"{scenario.name}, frame {index}: {c}" for c in complaints if c]
        if record["breach"]:
            problems.append(f"{scenario.name}: {record['breach']}")
            continue
        complaint, number = None, wanted[0].variant.number
        if scenario.name.startswith(STEADY):
            complaint, steady[number] = _slowness(wanted[0], run), run
        elif scenario.name.startswith(CHANGE) and number in steady:
            complaint = _cost_of_change(steady[number], run)
        if complaint:
            problems.append(f"{scenario.name}: {complaint}")

    frames = [frame for wanted in expected for frame in wanted]
    sustained = timed[core.frames_at_once - 1 :]  # The first bunch took no time between its ends.
    if len(sustained) > 2 * core.frames_at_once and core.stated_interference(expected[0][0].status):
        # Where frames take turns, the last bunch ends early, since no later frames share its time.
        sustained = sustained[: -core.frames_at_once]
    return Verification(
        frames=len(frames),
        failed_frames=sum(not frame.status["success"] for frame in frames),
        problems=problems,
        cycles_per_frame=_period(sustained) if len(sustained) > 1 else None,
        latency=timed[0].latency if timed else None,
        worst_latency=max((latency for _, latency in timings), default=None),
        cycles_per_iteration=_cycles_per_iteration(
            core, [timing for timing in timings if timing[0].variant.number == 0]
        ),
    )


def _loading_times(
    scenarios: list[Scenario], expected: list[list[Expected]], runs: list[list[Seen]]
) -> dict[int, int]:
    """By control word, the cycles in which an idle block took in a frame that came without gaps."""
    times: dict[int, int] = {}
    for index, (scenario, wanted, run) in enumerate(zip(scenarios, expected, runs, strict=True)):
        if run and (index == 0 or scenario.name.startswith(STEADY)):
            times.setdefault(wanted[0].variant.number, run[0].whole - run[0].begun)
    return times


def _differences(core: Block, frame: Expected, seen: Seen) -> Iterator[str]:
    for index, (beat, wanted) in enumerate(zip(seen.beats, frame.beats, strict=True)):
        if beat != wanted:
            yield f"beat {index} is {beat:#x}, and the model has {wanted:#x}"
    status = core.status_word(frame.status, frame.excess_beats != 0 or frame.names_nothing)
    for index, word in enumerate(seen.status):
        if word != status:
            theirs, ours = core.read_status(word), core.read_status(status)
            yield f"the status on beat {index} is {theirs}, and the model has {ours}"


def _lateness(frame: Expected, seen: Seen, loading: dict[int, int], others: int) -> str | None:
    least, most = frame.latencies[0], frame.latencies[-1] + others
    if frame.excess_beats < 0:
        # The core first fills the frame, which may take as long as loading one.
        beats, word = frame.variant.input_format.beats, frame.variant.number
        most += max(loading.get(word, 0), beats) if word else loading.get(word, beats)
    if seen.latency > most:
        return f"the latency is {seen.latency} cycles, past the stated {most}"
    if seen.latency < least:
        return f"the latency is {seen.latency} cycles, short of the stated {least}"
    return None


def _period(run: list[Seen]) -> float:
    return (run[-1].end - run[0].end) / (len(run) - 1)


def _slowness(frame: Expected, run: list[Seen]) -> str | None:
    # The pipeline fills first, and a core with two banks may alternate between two throughputs.
    cycles, most = _period(run[-3:]), frame.variant.stated_period(frame.status, run[0].latency)
    if most is not None and cycles > most:
        return f"a frame takes {cycles:g} cycles, past the stated {most}"
    return None


def _cost_of_change(steady: list[Seen], changing: list[Seen]) -> str | None:
    """Both runs begin with the same frame, so their second must be taken as soon."""
    same, other = (run[1].begun - run[0].begun for run in (steady, changing))
    if other > same:
        return f"the next frame waits {other - same} cycles longer than one of the same code"
    return None


def _cycles_per_iteration(core: Block, timings: list[tuple[Expected, int]]) -> float | None:
    """The slope of the latency, between the frames with the fewest and the most iterations."""
    if "iterations" not in core.status_fields or not timings:
        return None
    points = sorted((core.passes(frame.status), latency) for frame, latency in timings)
    (fewest, shortest), (most, longest) = points[0], points[-1]
    if fewest == most:
        # As without early stopping. Then the part outside the iterations must be known exactly.
        frame = timings[0][0]
        blank = np.zeros(core.input_format.items, core.input_format.item_type)
        without = frame.status | {"iterations": 0}
        fewest, fixed = core.passes(without), core.stated_latency(blank, without)
        if fewest == most or len(fixed) > 1:
            return None
        shortest = fixed[0]
    return (longest - shortest) / (most - fewest)
