"""Calling Python from compiled code, on any thread.

A `ctypes` callback prints an exception and carries on, Ctrl-C included. This leaves it set, so
that it ends every compiled caller and is raised where Python called them.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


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
        source = api.bytes_as_string(result)
        for output in cgutils.unpack_tuple(builder, values[3]):
            pointer, size = cgutils.unpack_tuple(builder, output)
            cgutils.raw_memcpy(builder, pointer, source, size, itemsize=1)
            source = builder.gep(source, [size])
        api.decref(result)
        api.gil_release(lock)
        return context.get_dummy_value()

    return types.none(types.int64, data, types.int64, outputs), generate


Span = tuple[Any, int]
"""A pointer, and a number of bytes."""

call_python: Callable[[int, Span, int, tuple[Span, ...]], None] = intrinsic(_call_python)
"""`call_python(id(function), data, number, outputs)` calls `function(bytes(data), number)`.

The function must return enough `bytes` to fill the outputs, and its owner must keep it alive.
"""
