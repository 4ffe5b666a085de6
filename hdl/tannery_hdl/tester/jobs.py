"""What goes into the tester and what comes out, as frames of its streams.

A job has a beat for each bit of a seed, and a lane for each generator. Further lanes end with its
other fields, lowest bit first: the frames less one, the errors less one, and those of the noise. A
tally is 64-bit beats: the frames and the errors, the iterations, and `LOG_DEPTH` failures or zeros.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from tannery_model.channels import llr_noise
from tannery_model.channels.lane_noise import LANES_EACH, SAMPLE_BITS, SEED_BITS, LaneNoise
from tannery_model.channels.llr_noise import LlrNoise

from ..contract.streams import FrameFormat, Items

LOG_BITS = 5
LOG_DEPTH = 1 << LOG_BITS
COUNTER_BEATS = 2
TALLY = FrameFormat(4 * (COUNTER_BEATS + LOG_DEPTH), (("tally", 16),), 4)

Noise = TypeVar("Noise", LaneNoise, LlrNoise)


class Job(NamedTuple, Generic[Noise]):
    """Decode ``noise`` until ``frames`` frames are done or ``errors`` of them have failed."""

    noise: Noise
    frames: int
    errors: int


class Failure(NamedTuple):
    """A frame, numbered from 0 in its job, with wrong message bits."""

    frame: int
    bit_errors: int
    undetected: bool


class Tally(NamedTuple):
    """The outcome of a job."""

    frames: int
    iterations: int
    failures: list[Failure]

    def to_items(self) -> Items:
        """The tester's output frame."""
        log = (f.frame | f.bit_errors << 32 | f.undetected << 63 for f in self.failures)
        return TALLY.unpack([self.frames | len(self.failures) << 32, self.iterations, *log])

    @classmethod
    def from_items(cls, items: Items) -> "Tally":
        """The inverse of `to_items`."""
        counts, iterations, *log = TALLY.pack(items)
        errors, frames = divmod(counts, 1 << 32)
        failures = [Failure(word % 2**32, (word >> 32) % 2**31, word >= 2**63) for word in log]
        return cls(frames, iterations, failures[:errors])


def _seed_lanes(seeds: Sequence[int], beats: int) -> Items:
    return np.array([list(map(int, f"{seed:0{beats}b}")) for seed in seeds], np.uint16).T


def _field_lanes(values: Sequence[int], widths: Sequence[int], beats: int) -> Items:
    fields = zip(values, widths, strict=True)
    bits = [value >> place & 1 for value, width in fields for place in range(width)]
    return np.array([0] * (-len(bits) % beats) + bits, np.uint16).reshape(beats, -1)


def _number(bits: Items) -> int:
    return int("".join(map(str, bits.tolist())), 2)


def _fields(lanes: Items, widths: Sequence[int]) -> list[int]:
    fields = np.split(lanes.ravel()[-sum(widths) :], np.cumsum(widths)[:-1])
    return [_number(field[::-1]) for field in fields]


@dataclass(frozen=True)
class JobFormat:
    """The jobs of a tester whose noise has ``lanes`` and ``levels``."""

    lanes: int
    levels: int
    frame_bits: int

    @property
    def generators(self) -> int:
        """The lanes that carry seeds."""
        return -(-self.lanes // LANES_EACH)

    @property
    def field_bits(self) -> list[int]:
        """The widths of the other fields."""
        return [self.frame_bits, LOG_BITS, *[SAMPLE_BITS] * (2 * self.levels - 1)]

    @property
    def field_lanes(self) -> int:
        """The lanes that carry them."""
        return -(-sum(self.field_bits) // SEED_BITS)

    @property
    def frame(self) -> FrameFormat:
        """The tester's input."""
        lanes = self.generators + self.field_lanes
        return FrameFormat(lanes * SEED_BITS, (("job", 1),), lanes)

    def to_items(self, job: Job[LaneNoise]) -> Items:
        """A job as an input frame."""
        values = job.frames - 1, job.errors - 1, *job.noise.thresholds
        fields = _field_lanes(values, self.field_bits, SEED_BITS)
        return np.hstack([_seed_lanes(job.noise.seeds, SEED_BITS), fields]).ravel()

    def from_items(self, items: Items) -> Job[LaneNoise]:
        """The inverse of `to_items`."""
        seeds, rest = np.hsplit(items.reshape(SEED_BITS, -1), [self.generators])
        frames, errors, *thresholds = _fields(rest, self.field_bits)
        noise = LaneNoise(self.lanes, tuple(map(_number, seeds.T)), tuple(thresholds))
        return Job(noise, frames + 1, errors + 1)


@dataclass(frozen=True)
class LlrJobFormat:
    """The jobs of a tester whose noise has ``lanes`` of LLRs.

    The top lanes of a beat hold an entry of the table, which is sent again until the job ends.
    Where it has more entries than a seed has bits, the seeds begin with zeros.
    """

    lanes: int
    input_bits: int
    frame_bits: int
    field_lanes = 1

    @property
    def generators(self) -> int:
        """The lanes that carry seeds."""
        return -(-self.lanes // llr_noise.LANES_EACH)

    @property
    def field_bits(self) -> list[int]:
        """The widths of the other fields. The last is the first frame's codeword."""
        return [self.frame_bits, LOG_BITS, llr_noise.WORD_BITS]

    @property
    def frame(self) -> FrameFormat:
        """The tester's input."""
        lanes = self.generators + self.field_lanes + llr_noise.SAMPLE_BITS
        return FrameFormat(lanes * max(SEED_BITS, 1 << self.input_bits), (("job", 1),), lanes)

    def to_items(self, job: Job[LlrNoise]) -> Items:
        """A job as an input frame."""
        beats, noise = self.frame.beats, job.noise
        values = job.frames - 1, job.errors - 1, noise.first_word
        table = np.resize(noise.table, beats)[:, None] >> np.arange(llr_noise.SAMPLE_BITS) & 1
        lanes = _seed_lanes(noise.seeds, beats), _field_lanes(values, self.field_bits, beats), table
        return np.hstack(lanes).astype(np.uint16).ravel()

    def from_items(self, items: Items) -> Job[LlrNoise]:
        """The inverse of `to_items`."""
        beats = items.reshape(self.frame.beats, -1)
        seeds, rest, entries = np.hsplit(beats, [self.generators, -llr_noise.SAMPLE_BITS])
        frames, errors, word = _fields(rest, self.field_bits)
        table = tuple(map(_number, entries[-(1 << self.input_bits) :, ::-1]))
        noise = LlrNoise(self.lanes, tuple(map(_number, seeds.T)), table, word)
        return Job(noise, frames + 1, errors + 1)
