"""The choice of a decoder, a core or a channel. The options and help follow from declarations."""

import inspect
import typing
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import typer

from tannery_model.channels.names import BUILT_IN_NAMES, DECLARED_CHANNELS
from tannery_sim.algorithms.catalogue import CORES, DECODERS
from tannery_sim.algorithms.declaration import Algorithm, Chosen
from tannery_sim.algorithms.settings import Settings, declared_options, settings_class
from tannery_sim.algorithms.slowdown import slowdowns
from tannery_sim.algorithms.spelling import flag

from .output import note

if TYPE_CHECKING:
    from tannery_hdl import Core
    from tannery_hdl.contract.core import CodedBlock
    from tannery_model import Code

Controls = Annotated[
    str | None,
    typer.Option(
        help="The controls of the noisy or given frames, such as code=3,rows=5,shortened=40.",
        show_default="all 0",
    ),
]


def variant_named(
    core: "CodedBlock", controls: str | None, code: int | None = None
) -> "CodedBlock":
    """The core as the frames find it that have these ``--controls``, and that ``--use-code``."""
    values: dict[str, int] = {}
    for item in controls.split(",") if controls is not None else ():
        name, _, value = (part.strip() for part in item.partition("="))
        if not (value.isascii() and value.isdecimal()):
            problem = f"{item.strip()!r} is not NAME=NUMBER, with a whole number from 0"
            raise typer.BadParameter(problem, param_hint="--controls")
        if name in values:
            raise typer.BadParameter(f"{name} is given twice", param_hint="--controls")
        values[name] = int(value)
    if code is not None and "code" in values:
        raise typer.BadParameter("the code is in --controls already", param_hint="--use-code")
    # A word's lowest field is the code, whose number the core checks in its own words.
    return core.variant(core.variant(code or 0).number | core.controls.word(**values))


def note_controls_of_frames(variant: "CodedBlock", controls: str | None) -> None:
    """Say what a file's frames are taken for, since their length may also suit that by chance."""
    if controls is None and not variant.controls.lists_lengths:
        length = variant.frame_lengths[0]
        note(f"without --controls, frames are of {variant.code.name} as it stands: {length:,} bits")


def _default_in_words(name: str, table: Mapping[str, Algorithm]) -> str:
    """An option's default, or each one's with the algorithms that have it."""
    users = defaultdict(list)
    for kind in table.values():
        if name in kind.defaults:
            default = kind.defaults[name]
            words = {"True": "on", "False": "off"}.get(str(default), str(default))
            users[default.words if isinstance(default, Chosen) else words].append(kind.name)
    if len(users) == 1:
        return next(iter(users))
    return "; ".join(f"{', '.join(names)}: {words}" for words, names in users.items())


class _Choice:
    """An algorithm's ``name``, and the ``values`` of the options, as Typer hands them over."""

    noun: ClassVar[str]
    table: ClassVar[Mapping[str, Algorithm]]

    def __init__(self, **values: Any) -> None:
        self.name: str = values.pop(self.noun)
        self.values = values

    @classmethod
    def parameters(cls) -> Iterator[inspect.Parameter]:
        """What Typer is to ask for."""
        kind, types = inspect.Parameter.KEYWORD_ONLY, typing.get_type_hints(settings_class())
        names = typer.Option(help=f"{', '.join(cls.table)}.")
        yield inspect.Parameter(cls.noun, kind, annotation=Annotated[str, names])
        for name, option in declared_options().items():
            if default := _default_in_words(name, cls.table):
                is_word = typing.get_origin(typing.get_args(types[name])[0]) is Literal
                decodes = any(name in decoder.defaults for decoder in DECODERS.values())
                shown = typer.Option(
                    *option.flags,
                    help=option.help,
                    show_default=default,
                    metavar="NAME" if is_word else None,
                    rich_help_panel="Decoder" if decodes else "Core",
                )
                annotation = Annotated[str | None if option.parse else types[name], shown]  # type: ignore[valid-type]
                yield inspect.Parameter(name, kind, default=None, annotation=annotation)

    def settings(self) -> Settings:
        """The options as the library takes them."""
        values = dict(self.values)
        for name, option in declared_options().items():
            if option.parse and (text := values.get(name)) is not None:
                try:
                    values[name] = option.parse(text)
                except ValueError:
                    problem = f"{text!r} is not of its form. {option.help}"
                    raise typer.BadParameter(problem, param_hint=flag(name)) from None
        return Settings.of(**values)


class DecoderChoice(_Choice):
    """A decoder."""

    noun, table = "decoder", DECODERS


class CoreChoice(_Choice):
    """A core."""

    noun, table = "core", CORES

    def make(self, code: "Code", board: str | None = None) -> "Core":
        """The core for a code, and for a board if there is one. Says which it chose."""
        from tannery_sim import make_core

        device = None
        if board is not None:
            from tannery_boards import resources_on

            device = resources_on(board)
        core = make_core(self.name, code, self.settings(), device=device)
        is_open = isinstance(CORES[self.name].defaults.get("architecture"), Chosen)
        if is_open and self.values["architecture"] is None:
            note(f"using the {core.settings['architecture']} architecture")
        if remark := core.summary:
            note(remark)
        for line in slowdowns(self.name, core, self.settings(), device):
            note(f"warning: {line}")
        for line in CORES[self.name].advice(code, self.settings(), None):
            note(line)
        return core


class ChannelChoice:
    """A channel: a built-in one, or one that a user has declared."""

    def __init__(self, channel: str) -> None:
        self.name = channel

    @classmethod
    def parameters(cls) -> Iterator[inspect.Parameter]:
        """What Typer is to ask for."""
        names = Literal[(*BUILT_IN_NAMES, *DECLARED_CHANNELS)]  # type: ignore[valid-type]
        annotation = Annotated[names, typer.Option(help="The channel.")]
        yield inspect.Parameter("channel", inspect.Parameter.KEYWORD_ONLY, annotation=annotation)
