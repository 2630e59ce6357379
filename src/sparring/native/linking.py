"""What compiled code reaches outside itself: large arrays, and Python functions.

Numba copies a constant array into the machine code, and past a megabyte it stops caching that
code. A linked array is found by name when the code is loaded, so its size costs nothing, and one
compilation serves every array of the same shape.

A `ctypes` callback prints an exception and carries on, Ctrl-C included. `call_python` leaves it
set, so that it ends every compiled caller and is raised where Python called them.
"""

import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sparring.base.arrays import Array
from sparring.native.fingerprint import fingerprint

_linked: dict[str, tuple[str, Array]] = {}
"""Names and arrays by content. They are never dropped, because code holds their addresses."""

_linking = threading.Lock()


def linked(array: Array) -> Callable[[], Any]:
    """A function for compiled code, which gives a pointer to a copy of `array`. See `view`."""
    with _linking:
        if (key := fingerprint(array)) not in _linked:
            copy = np.array(array, order="C")
            _linked[key] = f"sparring_{array.dtype}_{len(_linked)}", copy
            binding.add_symbol(_linked[key][0], copy.ctypes.data)
    name, dtype = _linked[key][0], array.dtype

    def pointer(typing_context: Any) -> Any:
        kind = types.CPointer(numba.from_dtype(dtype))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            symbol = builder.module.globals.get(name) or cgutils.add_global_variable(
                builder.module, ir.IntType(8), name
            )
            return builder.bitcast(symbol, context.get_value_type(kind))

        return kind(), generate

    return intrinsic(pointer)


def _pointer_to(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), generate


pointer_to: Callable[[Array], Any] = intrinsic(_pointer_to)
"""The inverse of `view`, for a contiguous array in compiled code."""


def _call_python(typing_context: Any, function: Any, data: Any, number: Any, outputs: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        api = context.get_python_api(builder)
        lock = api.gil_ensure()
        pointer, size = cgutils.unpack_tuple(builder, values[1])
        given = api.bytes_from_string_and_size(builder.bitcast(pointer, api.cstring), size)
        arguments = [given, api.long_from_longlong(values[2])]
        result = api.call_function_objargs(builder.inttoptr(values[0], api.pyobj), arguments)
        for argument in arguments:
            api.decref(argument)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            api.gil_release(lock)
            context.call_conv.return_exc(builder)
        places = [cgutils.alloca_once(builder, kind) for kind in (api.cstring, api.py_ssize_t)]
        api.bytes_as_string_and_size(result, *places)
        source, left = map(builder.load, places)
        for output in cgutils.unpack_tuple(builder, values[3]):
            pointer, size = cgutils.unpack_tuple(builder, output)
            filled = builder.select(builder.icmp_signed("<", left, size), left, size)
            cgutils.raw_memcpy(builder, pointer, source, filled, itemsize=1)
            rest = builder.gep(builder.bitcast(pointer, api.cstring), [filled])
            cgutils.memset(builder, rest, builder.sub(size, filled), 0)
            source, left = builder.gep(source, [filled]), builder.sub(left, filled)
        api.decref(result)
        api.gil_release(lock)
        return context.get_dummy_value()

    return types.none(types.int64, data, types.int64, outputs), generate


Span = tuple[Any, int]
"""A pointer, and a number of bytes."""

call_python: Callable[[int, Span, int, tuple[Span, ...]], None] = intrinsic(_call_python)
"""`call_python(id(function), data, number, outputs)` calls `function(bytes(data), number)`.

The `bytes` that it returns fill the outputs in order, and zeros the rest. Its owner must keep it
alive.
"""
