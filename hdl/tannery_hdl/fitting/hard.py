"""Whether a majority or bit-flipping core is parallel or folded, where the user leaves it open."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tannery_model import Code
from tannery_model.codes.structure import circulant_size_of
from tannery_model.decoders.hard import HardParameters

from ..decoders.hard.base import HardCore
from ..export.ports import ports
from ..tester.core import TesterCore
from . import released
from .architectures import check_architecture
from .device import Resources
from .fitter import Fitter

_WIDEST_NOISE = 512


class HardDesign(NamedTuple):
    """A decoder whose architecture and width are still open.

    Attributes:
        parallel, folded: Its two cores' classes.
        released_size: From `released`.
    """

    code: Code
    parameters: HardParameters
    parallel: Any
    folded: Any
    released_size: float

    def _begins_folded(self, architecture: str | None, lut4: int | None) -> bool:
        check_architecture(architecture, "parallel", "folded")
        if architecture is not None:
            return architecture == "folded"
        is_large = released.was_folded(self.code, self.released_size, lut4)
        return is_large and bool(circulant_size_of(self.code))

    def _fitted(self, parallel: HardCore, device: Resources | None) -> HardCore:
        """That core if it fits, and otherwise the folded one with the same width."""

        def candidates() -> Iterator[HardCore]:
            yield parallel
            if circulant_size_of(self.code):
                yield self.folded(self.code, self.parameters, parallel.input_format.lanes)

        return Fitter(device).first_that_fits(candidates()) if device else parallel

    def core(
        self, architecture: str | None, width: int | None, device: Resources | None
    ) -> HardCore:
        """The parallel decoder, unless it is too large and can be folded."""
        is_folded = self._begins_folded(architecture, device.lut4 if device else None)
        kind = self.folded if is_folded else self.parallel
        core: HardCore = kind(self.code, self.parameters, width)
        return core if is_folded or architecture else self._fitted(core, device)

    def in_tester(
        self, architecture: str | None, width: int | None, device: Resources | None
    ) -> TesterCore:
        """A tester round such a core, which gets half the device and streams that keep it busy."""
        if self._begins_folded(architecture, device.lut4 // 2 if device else None):
            return TesterCore(self.folded(self.code, self.parameters, width))
        if width is None:
            width = min(-(-self.code.bits // self.parallel.busy_beats), _WIDEST_NOISE)
        tester = TesterCore(self.parallel(self.code, self.parameters, width))
        if architecture:
            return tester
        # The fields of a job follow from the decoder's latency, and may then need other ports.
        fitted = TesterCore(self._fitted(tester.decoder, device))
        return fitted if ports(fitted) == ports(tester) else tester
