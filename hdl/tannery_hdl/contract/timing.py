"""What a block promises about its latency and its throughput. `verify` holds it to that."""

from abc import ABC, abstractmethod

from .interface import Interface, Status
from .streams import Items


class Timed(Interface, ABC):
    """The timing of a block's streams, in cycles.

    Attributes:
        frames_at_once: How many it works on side by side, so that they leave in bunches.
    """

    frames_at_once = 1

    @property
    @abstractmethod
    def max_latency(self) -> int:
        """The most cycles from an idle block's last input beat to its first output beat.

        For a block that does not stand alone, it is the most by which it delays a row's output.
        """

    @property
    @abstractmethod
    def timing(self) -> str:
        """Latency and throughput in words, for the data sheet."""

    def stated_latency(self, frame: Items, status: Status) -> range:
        """The latencies that `timing` allows an input frame, to which `model` gives ``status``."""
        return range(1, self.max_latency + 1)

    def stated_interference(self, status: Status) -> int:
        """The most that later frames add to `stated_latency`, where frames take turns."""
        return 0

    def stated_period(self, status: Status, latency: int) -> int | None:
        """The most cycles that `timing` allows each of a run of like frames, if it says.

        ``latency`` is what one such frame takes in an idle block.
        """
        return None

    def period(self, iterations: int) -> int:
        """The most cycles for each of a run of frames that take so many iterations."""
        return self.stated_period({"iterations": iterations}, self.max_latency) or self.max_latency

    def passes(self, status: Status) -> int:
        """How often an iterating core runs through its graph for a frame of this status."""
        return status["iterations"]

    @property
    def pauses(self) -> int:
        """The most cycles for which an idle block holds up a frame's beats, on either stream.

        Unless a block knows better, that is whatever of its slowest frame's time is not beats.
        """
        slowest = {name: (1 << field.bits) - 1 for name, field in self.status_fields.items()}
        period = self.stated_period(slowest, self.max_latency)
        beats = min(self.input_format.beats, self.output_format.beats)
        return self.max_latency if period is None else max(period - beats, 0)

    @property
    def frames_inside(self) -> int:
        """The most frames that it holds at once. A row keeps the controls and status of so many."""
        # Each engine may have two frames on either side of it, and each gearbox one more.
        return 4 * self.frames_at_once + 2
