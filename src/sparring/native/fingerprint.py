"""A hash of everything that goes into a compiled function.

Numba keys its disk cache on one source file, and so misses an edit to a helper or a constant in
another. A fingerprint follows every global, closure variable and module attribute that a function
names, and theirs in turn.
"""

import enum
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {*sys.stdlib_module_names, "llvmlite", "numba", "numpy", "scipy"}
"""Never followed: what they compile to depends only on Numba's version."""


class Constants(ModuleType):
    """A namespace whose attributes Numba takes as constants. A fingerprint covers them all."""

    def __getattr__(self, name: str) -> object:
        """What Numba cannot type, so that it names the line that asks for a missing attribute."""
        if name.startswith("_"):
            raise AttributeError(name)
        return object()


def fingerprint(*values: object) -> str:
    digest = hashlib.sha256()
    seen: set[int] = set()
    for value in values:
        _feed(value, digest.update, seen)
    return digest.hexdigest()[:16]


def names_used(code: CodeType) -> list[str]:
    """The global and attribute names in some code and in the functions nested in it."""
    return sorted({name for part in _nested(code) for name in part.co_names})


def is_library(value: FunctionType | ModuleType) -> bool:
    """Whether Numba has its own idea of a function or module, and does not read its code."""
    name = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
    return name.partition(".")[0] in _LIBRARIES


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _feed(value: Any, feed: Callable[[bytes], None], seen: set[int]) -> None:
    if isinstance(value, np.ndarray):
        feed(f"{value.dtype}{value.shape}".encode() + value.tobytes())
    elif isinstance(value, tuple | list):
        feed(f"({len(value)}{getattr(value, '_fields', '')}".encode())
        for item in value:
            _feed(item, feed, seen)
    elif isinstance(value, frozenset):
        feed(repr(sorted(map(repr, value))).encode())
    elif isinstance(
        value, int | float | complex | range | slice | str | bytes | np.generic | np.dtype | None
    ):
        feed(repr(value).encode())
    elif isinstance(value, enum.Enum):
        _feed([value.name, value.value], feed, seen)
    elif isinstance(value, enum.EnumType):
        _feed(list(value.__members__.items()), feed, seen)
    elif isinstance(value, Constants):
        if id(value) not in seen:
            seen.add(id(value))
            _feed(sorted(vars(value).items()), feed, seen)
    elif isinstance(value, type):
        feed(f"{value.__qualname__}{getattr(value, '_fields', '')}".encode())
    elif callable(value):
        function = inspect.unwrap(getattr(value, "py_func", value))
        if isinstance(function, FunctionType) and id(function) not in seen:
            seen.add(id(function))
            _feed_function(function, feed, seen)
        feed(getattr(function, "__name__", type(function).__name__).encode())


def _feed_function(function: FunctionType, feed: Callable[[bytes], None], seen: set[int]) -> None:
    if is_library(function):
        return
    for code in _nested(function.__code__):
        feed(code.co_code)
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
        _feed([code.co_names, constants], feed, seen)
    _feed(function.__defaults__, feed, seen)
    names = names_used(function.__code__)
    reachable = [cell.cell_contents for cell in function.__closure__ or ()]
    reachable += [function.__globals__[name] for name in names if name in function.__globals__]
    modules: set[str] = set()
    for value in reachable:  # Grows as modules are opened.
        if isinstance(value, Constants) or not isinstance(value, ModuleType):
            _feed(value, feed, seen)
        elif value.__name__ not in modules and not is_library(value):
            modules.add(value.__name__)
            reachable += [vars(value)[name] for name in names if name in vars(value)]
