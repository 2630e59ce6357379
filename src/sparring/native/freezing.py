"""Ordinary methods, made fit for Numba with no decorators.

Numba calls only functions that it has been told to compile, and knows nothing of `self`. So the
methods are copied, with all that they name: functions become compiled helpers, lists become
tuples, and `self` becomes a namespace of constants. The originals still run as Python.
"""

import builtins
import inspect
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from sparring.native.compiling import helper
from sparring.native.fingerprint import Constants, fingerprint, is_library, names_used


def freeze(owner: object, *names: str) -> tuple[Constants, list[Any]]:
    """What stands for `owner` in compiled code, and the named methods as functions that take it."""
    freezer = _Freezer()
    own = freezer.namespace(owner)
    methods = [freezer.frozen(getattr(type(owner), name)) for name in names]
    freezer.fill_namespaces()
    # Machine code is linked by name, and holds the line numbers of its `raise` statements.
    codes = [copy.__code__ for copy in freezer.copies]
    places = [(code.co_filename, code.co_firstlineno, code.co_linetable) for code in codes]
    stamp = fingerprint(own, methods, places)
    for copy in freezer.copies:
        copy.__name__ = copy.__qualname__ = f"{copy.__name__}_{stamp}"
    return own, methods


class _Freezer:
    def __init__(self) -> None:
        self.copies: list[FunctionType] = []
        self._helpers: dict[FunctionType, Any] = {}
        self._namespaces: dict[int, tuple[object, Constants]] = {}
        self._names: set[str] = set()
        """Every global and attribute name in the copied code."""

    def frozen(self, value: Any) -> Any:
        if isinstance(value, FunctionType) and not is_library(value):
            return self._helpers.get(value) or self._copy(value)
        if isinstance(value, MethodType) and id(value.__self__) in self._namespaces:
            return self._bound(value)
        if type(value) is ModuleType and not is_library(value):
            return self.namespace(value)
        if type(value) in (list, tuple, range):
            return tuple(map(self.frozen, value))
        return np.ascontiguousarray(value) if isinstance(value, np.ndarray) else value

    def namespace(self, owner: object) -> Constants:
        return self._namespaces.setdefault(id(owner), (owner, Constants("self")))[1]

    def fill_namespaces(self) -> None:
        """Give each namespace the attributes that the code names, which may bring in more code."""
        done: set[tuple[int, str]] = set()
        while pending := {(at, name) for at in self._namespaces for name in self._names} - done:
            done |= pending
            for at, name in sorted(pending, key=lambda pair: pair[1]):
                owner, namespace = self._namespaces[at]
                if not name.startswith("__") and hasattr(owner, name):
                    setattr(namespace, name, self.frozen(getattr(owner, name)))

    def _copy(self, function: FunctionType) -> Any:
        code, cells = function.__code__, function.__closure__ or ()
        scope: dict[str, Any] = {"__name__": __name__}  # Numba's cache imports it by this name.
        closure = tuple(CellType() for _ in cells)
        copy = FunctionType(code, scope, function.__name__, function.__defaults__, closure)
        self.copies.append(copy)
        self._helpers[function] = helper(copy)  # First, since the function may call itself.
        for name in names_used(code):
            self._names.add(name)
            if name in function.__globals__:
                scope[name] = self.frozen(function.__globals__[name])
            elif not (hasattr(builtins, name) or name.startswith("__")):
                scope[name] = object()  # Numba cannot type it, and so names the line.
        for cell, original in zip(closure, cells, strict=True):
            cell.cell_contents = self.frozen(original.cell_contents)
        return self._helpers[function]

    def _bound(self, method: MethodType) -> Any:
        """A function with the method's own parameters, so that keywords and defaults work."""
        listed = ", ".join(inspect.signature(method).parameters)
        scope = {"_own": self.namespace(method.__self__), "_method": method.__func__}
        function = eval(f"lambda {listed}: _method(_own, {listed})", scope)
        function.__name__, function.__defaults__ = method.__name__, method.__func__.__defaults__
        return self._copy(function)
