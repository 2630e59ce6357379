"""32 numbers at a time, held in vector registers.

LLVM vectorises a plain loop, but keeps its running sum in memory and tests for overlap each time
round. On rows as short as the pattern network's, that costs more than the arithmetic. Indices are
into the flat array, and are not checked.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from sparring.base.arrays import Array
from sparring.native import instructions

LANES = 32

DEPTH = 16
"""How many inputs `byte_dots` takes at once."""

TILE = 32 if binding.get_host_cpu_features().get("avx512f") else 16
"""The width of a matrix product's tile: six sums of so many lanes fit in the vector registers."""


class _Lanes(types.Type):
    def __init__(self, dtype: Any, count: int = LANES) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def padded(count: int) -> int:
    """`count`, rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned(shape: tuple[int, ...], dtype: type[np.number[Any]] = np.float32) -> Array:
    """Zeros that start on a cache line. They take memory only once they are written."""
    flat = np.zeros(math.prod(shape) + 64, dtype)
    skip = -flat.ctypes.data % 64 // flat.itemsize
    return flat[skip : skip + math.prod(shape)].reshape(shape)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = context.get_value_type(_Lanes(kind.dtype, count))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _loader(count: int) -> Callable[[Any, int], Any]:
    def _load(typing_context: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(
                _pointer(context, builder, array, values[0], values[1], count), align=1
            )

        return _Lanes(array.dtype, count)(array, types.int64), generate

    return intrinsic(_load)


def _store(typing_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = _pointer(context, builder, array, values[0], values[1], lanes.count)
        builder.store(values[2], place, align=1)

    return types.none(array, types.int64, _Lanes(array.dtype, lanes.count)), generate


def _zeros(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return _Lanes(array.dtype)(array), generate


def _add_scaled(typing_context: Any, total: Any, lanes: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = ir.Constant(ir.VectorType(ir.IntType(32), total.count), None)
        one = builder.insert_element(values[1], values[2], ir.IntType(32)(0))
        factors = builder.shuffle_vector(one, one, first)
        if isinstance(total.dtype, types.Integer):
            return builder.add(values[0], builder.mul(values[1], factors))
        product = builder.fmul(values[1], factors, flags=["contract"])
        return builder.fadd(values[0], product, flags=["contract"])

    return total(total, total, total.dtype), generate


def _greater(builder: Any, first: Any, second: Any) -> Any:
    is_whole = isinstance(first.type.element, ir.IntType)
    compare = builder.icmp_signed if is_whole else builder.fcmp_ordered
    return builder.select(compare(">", first, second), first, second)


def _relu(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _greater(builder, values[0], ir.Constant(values[0].type, None))

    return lanes(lanes), generate


def _add_product(typing_context: Any, total: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if total.dtype == types.int16:
            return instructions.add_fraction(builder, instructions.features_of(context), *values)
        product = builder.fmul(values[1], values[2], flags=["contract"])
        return builder.fadd(values[0], product, flags=["contract"])

    return total(total, total, total), generate


def _maximum(typing_context: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _greater(builder, *values)

    return first(first, first), generate


def _where_below(typing_context: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values[:2]), *values[2:])

    return first(first, first, first, first), generate


def _converted(typing_context: Any, lanes: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result, numbers = context.get_value_type(signature.return_type), values[0]
        if isinstance(array.dtype, types.Float):
            return builder.sitofp(numbers, result)
        if isinstance(lanes.dtype, types.Float):
            numbers = builder.fptosi(numbers, ir.VectorType(ir.IntType(32), LANES))
        low, high = (ir.Constant(numbers.type, n) for n in (array.dtype.minval, array.dtype.maxval))
        numbers = _greater(builder, numbers, low)
        numbers = builder.select(builder.icmp_signed("<", numbers, high), numbers, high)
        return builder.trunc(numbers, result)

    return _Lanes(array.dtype)(lanes, array), generate


def _shifted(typing_context: Any, lanes: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ashr(values[0], ir.Constant(values[0].type, bits.literal_value))

    return (lanes(lanes, bits), generate) if isinstance(bits, types.IntegerLiteral) else None


def _byte_dots(typing_context: Any, inputs: Any, at: Any, weights: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fours = _pointer(context, builder, inputs, values[0], values[1], 4)
        rows = _pointer(context, builder, weights, values[2], values[3], 4 * LANES)
        again = ir.Constant(ir.VectorType(ir.IntType(32), 4 * LANES), [0, 1, 2, 3] * LANES)
        pairs = []
        for n in map(ir.IntType(32), range(DEPTH // 4)):
            four, row = (builder.load(builder.gep(start, [n]), align=1) for start in (fours, rows))
            pairs.append((builder.shuffle_vector(four, four, again), row))
        return instructions.byte_dots(builder, instructions.features_of(context), pairs)

    return _Lanes(types.int32)(inputs, types.int64, weights, types.int64), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        address = builder.bitcast(
            _pointer(context, builder, array, values[0], values[1], LANES), byte
        )
        builder.call(function, [address, word(0), word(3), word(1)])  # Read, keep, data.

    return types.none(array, types.int64), generate


prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""`prefetch(array, i)` starts to fetch `array.flat[i]` from memory, and does not wait for it."""

load: Callable[[Any, int], Any] = _loader(LANES)
"""`load(array, i)` is `array.flat[i : i + 32]`."""

load_tile: Callable[[Any, int], Any] = _loader(TILE)
"""`load_tile(array, i)` is `array.flat[i : i + TILE]`."""

store: Callable[[Any, int, Any], None] = intrinsic(_store)
"""`store(array, i, lanes)`"""

zeros: Callable[[Any], Any] = intrinsic(_zeros)
"""`zeros(array)` has the array's element type."""

add_scaled: Callable[[Any, Any, Any], Any] = intrinsic(_add_scaled)
"""`add_scaled(total, lanes, factor)` is `total + lanes * factor`. Integers wrap."""

relu: Callable[[Any], Any] = intrinsic(_relu)

add_product: Callable[[Any, Any, Any], Any] = intrinsic(_add_product)
"""`add_product(total, first, second)` is `total + first * second`, lane by lane.

In int16, `second` is in 32,768ths, and the sum saturates.
"""

maximum: Callable[[Any, Any], Any] = intrinsic(_maximum)

where_below: Callable[[Any, Any, Any, Any], Any] = intrinsic(_where_below)
"""`where_below(a, b, then, otherwise)` is `np.where(a < b, then, otherwise)`."""

converted: Callable[[Any, Any], Any] = intrinsic(_converted)
"""`converted(lanes, array)` has the array's element type. Integers are truncated, and saturate."""

shifted: Callable[[Any, int], Any] = intrinsic(_shifted)
"""`shifted(lanes, bits)` is `lanes >> bits`, for a constant."""

byte_dots: Callable[[Any, int, Any, int], Any] = intrinsic(_byte_dots)
"""`byte_dots(inputs, i, weights, j)` is a row of `DEPTH` uint8 from i on, times a matrix of int8.

From j on, the weights are laid out as [DEPTH / 4, LANES, 4]: each four inputs lie together.
"""
