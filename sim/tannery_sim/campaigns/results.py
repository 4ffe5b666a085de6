"""The counts of a campaign, what follows from them, and the file that keeps them."""

import csv
import dataclasses
import io
import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tannery_model import Chain, InputError
from tannery_model.channels.catalogue import BUILT_IN, PACKED
from tannery_model.files import PathLike, write_whole
from tannery_model.formats.documents import check_fields, check_format, member, open_json

from ..algorithms.settings import settings_class
from .experiment import Experiment
from .intervals import ber_interval, rate_interval

# Version 2 adds "defaults", which an older release must not overlook, version 3 a user's own
# channel, and version 4 chains, modulations and fading. A file has the lowest that can hold it.
FORMAT, VERSION = "tannery-campaign", 4


@dataclass(frozen=True)
class Stop:
    """A point ends at the first of these that it reaches. None is no limit."""

    errors: int | None = 100
    frames: int | None = 1_000_000
    seconds: float | None = None

    def __post_init__(self) -> None:
        limits = [limit for limit in (self.errors, self.frames, self.seconds) if limit is not None]
        if not limits or not all(limit > 0 for limit in limits):
            raise InputError("a point needs a limit above 0 on its errors, frames or seconds")

    def reached(self, point: "Point") -> bool:
        """Whether the point is finished."""
        pairs = zip(
            dataclasses.astuple(self),
            (point.frame_errors, point.frames, point.seconds),
            strict=True,
        )
        return any(limit is not None and count >= limit for limit, count in pairs)


@dataclass(frozen=True)
class Point:
    """The counts over frames 0 to ``frames`` at one noise level. Errors are in message bits.

    Attributes:
        at: A probability, or Eb/N0 in dB.
        undetected: Frame errors in which the decoder found another codeword.
        squared_bit_errors: The sum of each frame's bit errors squared, for the BER's interval.
        iterations: Their sum.
        failed: The numbers of the first frames that failed.
        earlier_errors: With HARQ, the frames in error after each transmission but the last.
    """

    at: float
    frames: int = 0
    frame_errors: int = 0
    undetected: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0
    iterations: int = 0
    seconds: float = 0.0
    failed: tuple[int, ...] = ()
    earlier_errors: tuple[int, ...] = ()


@dataclass
class Campaign:
    """An experiment, its points so far, and when a point is finished."""

    experiment: Experiment
    points: list[Point]
    stop: Stop = field(default_factory=Stop)

    def __post_init__(self) -> None:
        for point in self.points:
            self.experiment.channel_model.check(point.at)

    def row(self, point: Point) -> dict[str, Any]:
        """A point's figures. Rates are None until it has a frame."""
        bits, frames = self.experiment.message_bits, point.frames

        def per_frame(count: float) -> float | None:
            return count / frames if frames else None

        fer_low, fer_high = rate_interval(point.frame_errors, frames)
        ber_low, ber_high = ber_interval(point.bit_errors, point.squared_bit_errors, frames, bits)
        return {
            "at": point.at,
            **self.experiment.channel_model.measure.figures(point.at, self.experiment.efficiency),
            "frames": frames,
            "frame_errors": point.frame_errors,
            "fer": per_frame(point.frame_errors),
            "fer_low": fer_low,
            "fer_high": fer_high,
            "bit_errors": point.bit_errors,
            "ber": per_frame(point.bit_errors / bits),
            "ber_low": ber_low,
            "ber_high": ber_high,
            "undetected": point.undetected,
            "mean_iterations": per_frame(point.iterations),
            "seconds": round(point.seconds, 3),
            "frames_per_second": frames / point.seconds if point.seconds else None,
            **self._harq_figures(point),
        }

    def _harq_figures(self, point: Point) -> dict[str, Any]:
        if (count := self.experiment.transmissions) == 1:
            return {}
        errors = *(point.earlier_errors or [0] * (count - 1)), point.frame_errors
        frames = point.frames
        figures: dict[str, Any] = {}
        for number, own in enumerate(errors, 1):
            figures[f"errors_after_{number}"] = own
            figures[f"fer_after_{number}"] = own / frames if frames else None
        return figures | {"mean_transmissions": 1 + sum(errors[:-1]) / frames if frames else None}

    @property
    def rows(self) -> list[dict[str, Any]]:
        """`row` for each point."""
        return [self.row(point) for point in self.points]

    def to_csv(self) -> str:
        """The rows, under a line of their names."""
        text, rows = io.StringIO(), self.rows
        writer = csv.DictWriter(text, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()

    @cached_property
    def _experiment_text(self) -> str:
        return json.dumps(self.experiment.to_json())

    def save(self, path: PathLike) -> None:
        """Write the campaign, with its code, whole or not at all."""
        points = [self.row(point) | dataclasses.asdict(point) for point in self.points]
        for entry in points if self.experiment.transmissions == 1 else ():
            del entry["earlier_errors"]
        head = {"format": FORMAT, "version": 1, "stop": dataclasses.asdict(self.stop)}
        if defaults := self.experiment.changed_defaults:
            head |= {"version": 2, "defaults": defaults}
        experiment, channel = self.experiment, self.experiment.channel_model.name
        is_fading = channel in BUILT_IN and channel not in PACKED
        if isinstance(experiment.code, Chain) or experiment.is_modulated_by_choice or is_fading:
            head |= {"version": 4, "defaults": defaults}
        elif channel not in BUILT_IN:
            head |= {"version": 3, "defaults": defaults}
        lines = ",\n".join(map(json.dumps, points))
        body = f'"points": [\n{lines}\n],\n"experiment": {self._experiment_text}'
        write_whole(path, f"{json.dumps(head)[:-1]},\n{body}}}\n")

    @classmethod
    def load(cls, path: PathLike) -> "Campaign":
        """The campaign that `save` wrote."""
        with open_json(path, "a saved campaign") as document:
            return cls.from_json(document)

    @classmethod
    def from_json(cls, document: Any) -> "Campaign":
        """The campaign in the JSON values of such a file."""
        check_format(document, FORMAT, VERSION, "a saved campaign")
        defaults = member(document, "defaults", dict) if document["version"] > 1 else {}
        experiment = read_experiment(document, defaults)
        check_fields(Stop, stop := member(document, "stop", dict))
        points = [read_point(entry, experiment) for entry in member(document, "points", list)]
        if not points:
            raise InputError("the campaign has no points")
        return cls(experiment, points, Stop(**stop))


def read_experiment(document: Any, changed_defaults: dict[str, Any]) -> Experiment:
    """That of a saved file, with the defaults that it began with."""
    check_fields(Experiment, described := member(document, "experiment", dict))
    check_fields(settings_class(), member(described, "settings", dict))
    check_fields(settings_class(), changed_defaults)
    return Experiment.from_json(described).with_defaults_of(changed_defaults)


def read_point(entry: Any, experiment: Experiment) -> Point:
    """The counts in a saved file's entry."""
    # The other keys of an entry are figures that follow from these.
    names, bits = [part.name for part in dataclasses.fields(Point)], experiment.message_bits
    if experiment.transmissions == 1:
        names.remove("earlier_errors")
    if not isinstance(entry, dict) or not entry.keys() >= set(names):
        raise InputError(f"each point must have {', '.join(names)}")
    values = {name: entry[name] for name in names}
    check_fields(Point, values)
    values |= {name: tuple(own) for name, own in values.items() if isinstance(own, list)}
    values["at"] = float(entry["at"])
    point = Point(**values)
    # A chain's frame that does not succeed is an error even if its payload is right.
    with_wrong_bits = point.undetected if isinstance(experiment.code, Chain) else point.frame_errors
    counts = [*(values[f.name] for f in dataclasses.fields(Point) if f.type is int), *point.failed]
    if not (
        all(0 <= count < 2**63 for count in counts)
        and point.undetected <= point.frame_errors <= point.frames
        and with_wrong_bits <= point.bit_errors
        and len(point.earlier_errors) == (experiment.transmissions - 1) * (point.frames > 0)
        and all(0 <= errors <= point.frames for errors in point.earlier_errors)
        and point.bit_errors <= min(point.squared_bit_errors, point.frames * bits)
        and point.squared_bit_errors <= point.bit_errors * bits
        and (point.seconds == 0 or 1e-12 < point.seconds < math.inf)
    ):
        raise InputError(f"the counts at {point.at:g} contradict each other")
    return point
