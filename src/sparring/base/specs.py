"""`NAME[:key=value,...]`, the form in which games and agents are named."""

import inspect
import os
import re
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydantic

from sparring.base.arrays import Array
from sparring.base.errors import InputError, quoted, unknown
from sparring.base.paths import expanded

PRETRAINED = "pretrained"


@dataclass(frozen=True)
class Parameter:
    """One thing that a user may set."""

    name: str
    default: Any
    meaning: str


@dataclass(frozen=True)
class DataFile:
    """In the annotation of a game's parameter: it may name a file, such as a table of payoffs.

    The game writes the file's content into its spec, in place of the name, so its runs need no
    file. Content too large for that is named by a checksum, and kept by each run.
    """

    unless: str
    """A pattern for the values that name no file."""

    restore: Callable[[str, "KeptData"], object] = lambda value, kept: value
    """Turns a recorded value into the game's argument."""


KeptData = Callable[[], Mapping[str, Array]]
"""Reads what was kept beside a spec: its game's `kept_data`."""

LARGEST_DATA_FILE = 2**20
"""Bytes, of a file whose content goes into a spec."""


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """`hex:size=9,swap=true` as `("hex", {"size": "9", "swap": "true"})`."""
    name, _, rest = spec.strip().partition(":")
    return name.strip(), split_options(rest, spec)


def split_folder_spec(spec: str) -> tuple[Path, str]:
    """The folder, which may have colons in its name, and the text of the options after it."""
    folder, colon, rest = spec.rpartition(":")
    if not colon or os.path.isdir(spec) or re.search(r"[/\\]", rest):  # noqa: PTH112
        folder, rest = spec, ""
    return expanded(folder), rest


def is_pretrained(spec: object) -> bool:
    """Whether an agent's name, options aside, is that of the agents that come with Sparring."""
    return isinstance(spec, str) and spec.partition(":")[0].strip().lower() == PRETRAINED


def split_options(text: str, spec: str) -> dict[str, str]:
    """The `key=value,...` part of `spec` as a dictionary."""
    options: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = item.partition("=")
        key = key.strip().lower()
        if not (equals and key):
            raise InputError(
                f"Cannot read {quoted(item)} in {quoted(spec)}. Write NAME:key=value,key=value."
            )
        if key in options:
            raise InputError(f"{quoted(spec)} gives {quoted(key)} twice. Give it once.")
        options[key] = value.strip()
    return options


def join_spec(name: str, options: Mapping[str, object]) -> str:
    """The inverse of `split_spec`."""
    listed = ",".join(f"{key}={show_value(value)}" for key, value in options.items())
    return f"{name}:{listed}" if listed else name


def show_value(value: object) -> str:
    """A value as a user would type it."""
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


def parameters_of(factory: Callable[..., object]) -> list[Parameter]:
    """The arguments of a class or function that have defaults: those a spec may set."""
    fields = _model_of(factory).model_fields
    return [Parameter(name, f.default, f.description or "") for name, f in fields.items()]


def data_files_of(factory: Callable[..., object]) -> dict[str, DataFile]:
    """The parameters that may name a file."""
    fields = _model_of(factory).model_fields
    return {name: m for name, f in fields.items() for m in f.metadata if isinstance(m, DataFile)}


def checked_options(
    factory: Callable[..., object], options: Mapping[str, object], owner: str
) -> dict[str, Any]:
    """All of `factory`'s parameters: `options` converted and checked, and defaults for the rest."""
    model = _model_of(factory)
    names = {name.lower(): name for name in model.model_fields}
    for key in options:
        if key.lower() not in names:
            raise unknown(f"{owner} parameter", key, model.model_fields)
    try:
        return dict(model.model_validate({names[key.lower()]: options[key] for key in options}))
    except pydantic.ValidationError as error:
        raise invalid_value(error, f"{owner} parameter") from None


def invalid_value(error: pydantic.ValidationError, kind: str) -> InputError:
    """Pydantic's first complaint as one of our messages."""
    problem = error.errors()[0]
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "value_error":
        return InputError(str(problem["ctx"]["error"]))
    cure = problem["msg"].replace("Input should", "It should", 1).partition(", unable to")[0]
    return InputError(f"The {kind} {key} cannot be {quoted(problem['input'])}. {cure}.")


def _model_of(factory: Callable[..., object]) -> type[pydantic.BaseModel]:
    function = factory.__init__ if isinstance(factory, type) else factory  # type: ignore[misc]
    hints = typing.get_type_hints(function, include_extras=True)
    fields: dict[str, Any] = {
        name: (hints.get(name, type(argument.default)), argument.default)
        for name, argument in inspect.signature(function).parameters.items()
        if argument.default is not inspect.Parameter.empty
    }
    config = pydantic.ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    return pydantic.create_model("Parameters", __config__=config, **fields)
