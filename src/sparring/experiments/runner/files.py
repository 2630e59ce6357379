"""The files in an experiment's folder."""

from pathlib import Path
from typing import TypeVar

import pydantic

from sparring.base.errors import InputError
from sparring.store.files import brief, explained_write_errors, read_plain_file, replace_file
from sparring.store.manifest import LARGEST_JSON

M = TypeVar("M", bound=pydantic.BaseModel)


def write_file(path: Path, data: bytes) -> None:
    with explained_write_errors(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, data)


def write_model(path: Path, model: pydantic.BaseModel) -> None:
    write_file(path, model.model_dump_json().encode())


def read_model(path: Path, kind: type[M]) -> M:
    try:
        return kind.model_validate_json(read_plain_file(path, LARGEST_JSON))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} is damaged: {brief(error)}. Restore it from a copy, or remove its folder."
        ) from None
