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
    from tannery_hdl import Block, ChainCore, Core
    from tannery_hdl.contract.core import CodedBlock
    from tannery_model import Code

Controls = Annotated[
    str | None,
    typer.Option(
        help="The controls of the noisy or given frames, such as code=3,rows=5 or modcod=13.",
        show_default="all 0",
    ),
]


def variant_named(
    core: "CodedBlock | ChainCore", controls: str | None, code: int | None = None
) -> "CodedBlock | ChainCore":
    """The core as the frames find it that have these ``--controls``, and that ``--use-code``."""
    from tannery_hdl import ChainCore

    texts: dict[str, str] = {}
    for item in controls.split(",") if controls is not None else ():
        name, _, value = (part.strip() for part in item.partition("="))
        if name in texts:
            raise typer.BadParameter(f"{name} is given twice", param_hint="--controls")
        texts[name] = value
    if isinstance(core, ChainCore):
        if code is not None:
            raise typer.BadParameter("a chain's frames go by --controls", param_hint="--use-code")
        return _variant_of_chain(core, texts)
    if code is not None and "code" in texts:
        raise typer.BadParameter("the code is in --controls already", param_hint="--use-code")
    # A word's lowest field is the code, whose number the core checks in its own words.
    return core.variant(core.variant(code or 0).number | _word_of(core, texts))


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdecimal()


def _numbers(core: "Block", texts: Mapping[str, str]) -> dict[str, int]:
    fields = core.controls.fields
    for name, value in texts.items():
        if not _is_number(value):
            item = f"{name}={value}" if value else name
            known = f"the controls are {', '.join(fields) or 'none'}"
            advice = f"{name} is {fields[name].meaning}" if name in fields else known
            problem = f"{item!r} is not NAME=NUMBER, with a whole number from 0; {advice}"
            raise typer.BadParameter(problem, param_hint="--controls")
    return {name: int(value) for name, value in texts.items()}


def _word_of(core: "Block", texts: Mapping[str, str]) -> int:
    return core.controls.word(**_numbers(core, texts))


def _variant_of_chain(core: "ChainCore", texts: Mapping[str, str]) -> "ChainCore":
    """Its open keys may be the data sheet's numbers, or else all be spelled as in a name."""
    fields, names = core.controls.fields, {key.name for key in core.pattern.family.keys}
    keys = {name: value for name, value in texts.items() if name in names}

    def is_control(name: str, value: str) -> bool:
        return name in fields and _is_number(value) and int(value) < fields[name].values

    if all(is_control(*pair) for pair in keys.items()):
        return core.variant(_word_of(core, texts))
    others = _numbers(core, {name: value for name, value in texts.items() if name not in names})
    return core.variant_of(core.pattern.chain(**keys), **others)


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

    def make(self, code: "Code | str", board: str | None = None) -> "Core | ChainCore":
        """The core for a code or a chain's name, and for any board. Says which it chose."""
        from tannery_sim import make_core

        device = None
        if board is not None:
            from tannery_boards import resources_on

            device = resources_on(board)
        if isinstance(code, str):
            end = make_core(self.name, code, self.settings(), device=device)
            if end.summary:
                note(end.summary)
            return end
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
