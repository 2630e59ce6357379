"""Frozen, documented settings, and how users change them with `--config` and `--set`."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import pydantic

from sparring.base.errors import InputError, quoted, unknown
from sparring.base.specs import Parameter, invalid_value


class Settings(pydantic.BaseModel):
    """A group of settings. Groups nest, and a setting's full name is dotted: `search.discount`."""

    model_config = pydantic.ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        protected_namespaces=(),  # Or pydantic 2.9 warns of `model_width`.
    )

    def describe(self, prefix: str = "") -> Iterator[Parameter]:
        """Every setting, with its value here and its meaning."""
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if isinstance(value, Settings):
                yield from value.describe(f"{prefix}{name}.")
            else:
                yield Parameter(prefix + name, value, " ".join((field.description or "").split()))

    def flat(self) -> dict[str, Any]:
        """Values by full name."""
        return {setting.name: setting.default for setting in self.describe()}

    def changed(self, changes: Mapping[str, object]) -> Self:
        """A checked copy with some values replaced, in order.

        Args:
            changes: nested, or by full name, or by the last part of a name if that is unique.
        """
        values = self.model_dump()
        for name, value in self.by_full_name(changes).items():
            *groups, last = name.split(".")
            group = values
            for part in groups:
                group = group[part]
            group[last] = value
        try:
            return self.model_validate(values)
        except pydantic.ValidationError as error:
            raise invalid_value(error, "setting") from None

    def by_full_name(self, changes: Mapping[str, object]) -> dict[str, object]:
        """Changes with their names checked and written out."""
        current, named = self.flat(), {}
        for key, value in flatten(changes).items():
            name = self._full_name(key, list(current))
            if isinstance(value, bool) and not isinstance(current[name], bool):
                value = str(value)  # Or pydantic would take it for 0 or 1.
            if isinstance(value, str):
                value = value.strip() if self._is_free_text(name) else value.strip().lower()
            named[name] = value
        return named

    def _is_free_text(self, name: str) -> bool:
        """Whether a setting takes any text, such as a path, in which letter case may matter."""
        first, _, rest = name.partition(".")
        if rest:
            return getattr(self, first)._is_free_text(rest)
        return type(self).model_fields[first].annotation is str

    @staticmethod
    def _full_name(key: str, names: list[str]) -> str:
        wanted = key.strip().lower().replace("-", "_")
        if wanted in names:
            return wanted
        matches = [name for name in names if name.endswith(f".{wanted}")]
        if len(matches) == 1:
            return matches[0]
        matches = matches or [name for name in names if name.startswith(f"{wanted}.")]
        if matches:
            raise InputError(f"{quoted(key)} is not one setting. Use one of: {', '.join(matches)}.")
        short = names if "." in wanted else [name.rpartition(".")[2] for name in names]
        raise unknown("setting", key, short, cure="'sparring methods' lists them all.")


def flatten(nested: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    """Nested tables as one, with dotted keys."""
    flat: dict[str, object] = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
