"""Calling Python from compiled code, on any thread.

A `ctypes` callback prints an exception and carries on, Ctrl-C included. This leaves it set, so
that it ends every compiled caller and is raised where Python called them.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WRITABLE = 0x200
"""CPython's `PyBUF_WRITE`."""


def _call_python(typing_context: Any, function: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        api = context.get_python_api(builder)
        lock = api.gil_ensure()
        objects = [
            _memory(api, builder, *cgutils.unpack_tuple(builder, value))
            if isinstance(kind, types.BaseTuple)
            else api.long_from_longlong(value)
            for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True)
        ]
        result = api.call_function_objargs(builder.inttoptr(values[0], api.pyobj), objects)
        for made in (*objects, result):
            api.decref(made)
        api.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(types.int64, arguments), generate


def _memory(api: Any, builder: Any, pointer: Any, size: Any) -> Any:
    prototype = ir.FunctionType(api.pyobj, [api.cstring, api.py_ssize_t, cgutils.int32_t])
    make = cgutils.get_or_insert_function(builder.module, prototype, "PyMemoryView_FromMemory")
    flags = cgutils.int32_t(_WRITABLE)
    return builder.call(make, [builder.bitcast(pointer, api.cstring), size, flags])


call_python: Callable[[int, tuple[Any, ...]], None] = intrinsic(_call_python)
"""`call_python(id(function), (a, b, ...))` calls a function that its owner keeps alive.

An argument is a 64-bit integer, or a pair (pointer, bytes), which arrives as a `memoryview`.
"""
