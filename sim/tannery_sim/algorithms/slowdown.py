"""Which of a user's choices make a core many times slower, by making the core without each."""

import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from tannery_model import InputError

from .catalogue import make_core
from .settings import Settings
from .spelling import flag, flags

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources
    from tannery_hdl.contract.core import CodedBlock
    from tannery_model import Code

_MANY_TIMES = 3
_USUAL_ITERATIONS = 5  # At the limit, the iterations would hide streams that are too narrow.
# These shape a core and leave its algorithm alone.
_SHAPING = "architecture", "width", "lanes", "buffer", "spram", "codes", "puncture", "message"


class _Request(NamedTuple):
    """What `make_core` is given."""

    code: "Code"
    options: Mapping[str, Any]
    device: "Resources | None"


def _iterations(core: "CodedBlock") -> int:
    return int(min(core.settings.get("iterations") or 0, _USUAL_ITERATIONS))


def _cycles(core: "CodedBlock") -> float:
    """For each of a run of usual frames."""
    return core.usual_period(_iterations(core))


def _shaping(core: "Core") -> tuple[str, ...]:
    """A programmable core is chosen for its controls, and loses nothing by codes or positions."""
    return _SHAPING if core.controls.lists_lengths else ("width", "lanes")


def _undone(request: _Request, core: "Core") -> Iterator[tuple[str, "CodedBlock", _Request]]:
    """Each choice in words, the core's variant that it may slow, and the request without it."""
    code, options, device = request
    if code.shortened or code.message_at:
        plain = code.replace(shortened=(), message_at=None)
        words = "the shortened bits" if code.shortened else flag("message_at")
        yield words, core, request._replace(code=plain)
    for name in (name for name in _shaping(core) if name in options):
        without = request._replace(options={k: v for k, v in options.items() if k != name})
        if name != "codes":
            yield flags({name: options[name]}), core, without
            continue
        # The longest code has the most lanes to lose.
        longest = max(core.variants, key=lambda variant: variant.code.bits)
        yield "the other --codes", longest, without._replace(code=longest.code)
    if device is not None:
        yield "the limits of this board", core, request._replace(device=None)


def _made(name: str, request: _Request) -> "Core | None":
    """The core, if there is one. Its warnings are not about what the user asked for."""
    settings = Settings.of(**request.options)
    try:
        with warnings.catch_warnings(action="ignore"):
            return make_core(name, request.code, settings, device=request.device)
    except InputError:
        return None


def _remedy(name: str, request: _Request, slow: "CodedBlock", quick: "CodedBlock") -> str:
    """The quick core's architecture, if it also takes the positions that slowed this one."""
    architecture = quick.settings.get("architecture")
    if quick.code == slow.code or architecture == slow.settings.get("architecture"):
        return ""
    options = {**request.options, "architecture": architecture}
    other = _made(name, request._replace(options=options))
    if other is None or _cycles(slow) < _MANY_TIMES * _cycles(other):
        return ""
    return f"; --architecture {architecture} takes {_cycles(other):,.0f}"


def slowdowns(
    name: str, core: "Core", settings: Settings, device: "Resources | None" = None
) -> list[str]:
    """A line for each choice without which a core from `make_core` would be many times faster."""
    if settings.tester:  # Its streams carry jobs and counts, and it narrows its noise by itself.
        return []
    request = _Request(core.code, settings.given(), device)

    def compared(choice: str, slow: "CodedBlock", without: _Request) -> list[str]:
        quick = _made(name, without)
        if quick is None or (ratio := _cycles(slow) / _cycles(quick)) < _MANY_TIMES:
            return []
        frame = f"a frame of {slow.code.name}" if core.code_count > 1 else "a frame"
        frame += f" at {_iterations(slow)} iterations" * (_iterations(slow) > 1)
        return [
            f"this core is {ratio:,.0f} times slower because of {choice}: {frame} takes "
            f"{_cycles(slow):,.0f} cycles in place of {_cycles(quick):,.0f}"
            + _remedy(name, request, slow, quick)
        ]

    choices = list(_undone(request, core))
    lines = [line for choice in choices for line in compared(*choice)]
    if lines or len(choices) < 2:
        return lines
    # Several choices may each be enough to slow the core.
    plain = _Request(
        core.code.replace(shortened=(), message_at=None),
        {key: value for key, value in request.options.items() if key not in _shaping(core)},
        None,
    )
    return compared(" and ".join(words for words, *_ in choices), core, plain)
