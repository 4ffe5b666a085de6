"""The tools' last word on what fits a board. `tannery_hdl.fitting` has the estimate before it."""

from typing import Any

from tannery_hdl import ChainCore, Core, Resources
from tannery_hdl.fitting.fitter import Fitter
from tannery_model import Chain, Code
from tannery_model.files import PathLike
from tannery_sim import CORES, Settings, make_core
from tannery_sim.tools.running import Report, silent

from .boards import resources_on
from .synthesis.build import Build, build
from .synthesis.reports import Usage

# A core that was too large is made again for such shares of what it took, until it shrinks.
_SHARES = 0.8, 0.6, 0.4
_CLEARLY_SMALLER = 0.8  # A build takes minutes, so a core that is only a little smaller gets none.


def build_to_fit(
    name: str,
    code: Code | Chain | str,
    board: str,
    directory: PathLike,
    settings: Settings | None = None,
    *,
    core: Core | ChainCore | None = None,
    on_retry: Report = silent,
    **options: Any,
) -> Build:
    """`build` the core of `make_core`, and a smaller one if that does not fit or route after all.

    Only what the settings leave open may change. The result's ``identity`` says what was built.
    A chain's core gets no second try.

    Args:
        core: What `make_core` gives for the board, if you have made it already.
        on_retry: Called with a line on what is tried next.
        options: For `build`.
    """
    settings, device = settings or Settings(), resources_on(board)
    core = core or make_core(name, code, settings, device=device)
    result = build(core, board, directory, **options)
    if result.usage.fmax_mhz is not None or isinstance(core, ChainCore):
        return result
    if (smaller := _smaller(name, core, settings, device, result.usage)) is None:
        return result
    core, change = smaller
    on_retry(f"that does not {'route' if result.usage.stall else 'fit'}; {change}")
    return build(core, board, directory, **options)


def _smaller(
    name: str, core: Core, settings: Settings, device: Resources, usage: Usage
) -> tuple[Core, str] | None:
    """The core to try next, and how it differs."""
    changes, given = CORES[name].smaller(core), settings.given()
    if changes and given.keys().isdisjoint(changes):
        other = make_core(name, core.code, Settings.of(**given, **changes), device=device)
        return other, f"using the {other.settings.get('architecture', 'next')} architecture"
    for share in _SHARES if usage.lut4 > device.lut4 or usage.stall else ():
        less = device._replace(lut4=int(share * min(device.lut4, usage.lut4)))
        other = make_core(name, core.code, settings, device=less)
        if _is_clearly_smaller(other, core, device):
            return other, other.summary or "using a smaller core"
    return None


def _is_clearly_smaller(other: Core, core: Core, device: Resources) -> bool:
    area = Fitter(device).model.area
    try:
        return area(other).cells <= _CLEARLY_SMALLER * area(core).cells
    except NotImplementedError:  # It states no cost, so any change is worth a try.
        return other.settings != core.settings
