"""Decorators that compile with Numba and cache the result on disk."""

import contextlib
import functools
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import caching, cgutils, serialize
from numba.core.runtime import rtsys
from numba.cpython import hashing  # noqa: F401
from numba.extending import intrinsic

from sparring.base.paths import read_cached, trim, write_cached
from sparring.native.fingerprint import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # Everything but "no NaN" and "no infinity": kernels use -inf to mean "never".
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
}


def kernel(function: F) -> F:
    """Compile a function that releases the GIL and allocates nothing.

    Without allocation Numba can leave out reference counting, which otherwise costs more than a
    step of most games. The price: no new arrays, no `a[:] = b` and no array results.
    """
    return _cached(function, nogil=True, _nrt=False)


def allocating(function: F) -> F:
    """Compile a function that releases the GIL and may make arrays."""
    return _cached(function, nogil=True)


def inline(function: F) -> F:
    """Compile a helper into each compiled function that calls it. It may not allocate."""
    return numba.njit(function, forceinline=True, _nrt=False, no_cfunc_wrapper=True, **_OPTIONS)


def helper(function: F) -> F:
    """Like `inline`, but it may make arrays. Where it makes none, that costs nothing."""
    return numba.njit(function, forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)


_entries: dict[str, Any] = {}
"""By fingerprint. They are never dropped, because only their addresses are handed out."""


def entry(function: Callable[..., int], *arguments: Any) -> int:
    """Compile a function of pointers and integers, which returns an integer, to an address."""
    if (key := fingerprint(function)) not in _entries:
        compiled: Any = _cached(function, no_cpython_wrapper=True)
        compiled.compile(types.int64(*arguments))
        _entries.setdefault(key, compiled)  # Another thread's address may be in use by now.
    result = _entries[key].overloads[arguments]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    kinds = [
        types.CPointer(kind.dtype) if isinstance(kind, types.Array) else types.int64
        for kind in arguments
    ]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True)
        ]
        convention = context.call_conv
        prototype = convention.get_function_type(types.int64, kinds)
        function = builder.inttoptr(values[0], prototype.as_pointer())
        status, result = convention.call_function(builder, function, types.int64, kinds, passed)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, arguments), generate


call: Callable[[int, tuple[Any, ...]], int] = intrinsic(_call)
"""`call(address, (a, b, ...))` calls an `entry` from compiled code. Arrays go as pointers.

An exception in the entry ends every compiled caller, and is raised where Python called them.
"""


def _view(typing_context: Any, pointer: Any, shape: Any) -> Any:
    kind = types.Array(pointer.dtype, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lengths = cgutils.unpack_tuple(builder, values[1])
        strides = [context.get_constant(types.intp, pointer.dtype.bitwidth // 8)]
        for length in lengths[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array,
            data=values[0],
            shape=lengths,
            strides=strides,
            itemsize=strides[-1],
            meminfo=None,
        )
        return array._getvalue()

    return kind(pointer, types.UniTuple(types.intp, len(shape))), generate


view: Callable[[Any, tuple[int, ...]], Any] = intrinsic(_view)
"""`view(pointer, shape)` is `numba.carray` for code without reference counting."""


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, with files of our own.

    Each is named by the function's fingerprint and signature, so stale code is never loaded, and
    has a checksum, since damaged machine code would crash the process.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        options = [_OPTIONS["error_model"], *sorted(_OPTIONS["fastmath"])]
        self._fingerprint = fingerprint(self._py_func, repr(options), numba.__version__)
        # Numba's own cache sets up the whole compiler here, which takes a third of a second. Stored
        # code needs only the symbols of the runtime, and those that importing `hashing` adds.
        rtsys.initialize(context)
        if data := read_cached(self._path(signature, context.codegen())):
            with contextlib.suppress(Exception):  # It may name a class that has moved since.
                saved_signature, code = pickle.loads(data)
                if saved_signature == signature:
                    return self._impl.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        names = (variable.name for variable in compiled.library._final_module.global_variables)
        if any(name.startswith(".numba.unresolved") for name in names):
            return  # Recursive code, which would abort the process that loads it.
        with contextlib.suppress(Exception):  # That costs only the next start-up.
            if self._impl.check_cachable(compiled):
                _trim_once(self._cache_path)
                data = serialize.dumps((signature, self._impl.reduce(compiled)))
                write_cached(self._path(signature, compiled.codegen), data)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = fingerprint(self._fingerprint, repr(signature), codegen.magic_tuple())
        return Path(self._cache_path, f"{self._impl.filename_base}.{key}.nbc")


@functools.cache
def _trim_once(folder: str) -> None:
    trim(Path(folder), "*.nb[ci]")


def _cached(function: F, **options: Any) -> F:
    if function.__closure__:  # It needs a name of its own: cached machine code is linked by name.
        function.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    compiled = numba.njit(function, no_cfunc_wrapper=True, **_OPTIONS, **options)
    with contextlib.suppress(RuntimeError):  # Nowhere to write, or no source file: compile anew.
        compiled._cache = _Cache(function)
    return compiled
