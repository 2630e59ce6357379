"""Products of small integers, by the best instructions that the processor has.

LLVM does not find these instructions in plain arithmetic, so they are named here. Every processor
gives the same results, and one that has none of them does the plain arithmetic.
"""

import functools
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils

I8, I16, I32 = ir.IntType(8), ir.IntType(16), ir.IntType(32)


def has_byte_products() -> bool:
    """Whether this processor multiplies bytes faster than floats."""
    return bool(binding.get_host_cpu_features().get("avx2"))


def features_of(context: Any) -> set[str]:
    """Of the processor for which Numba compiles."""
    return {name[1:] for name in context.codegen().magic_tuple()[2].split(",") if name[:1] == "+"}


def byte_dots(builder: Any, features: set[str], pairs: list[tuple[Any, Any]]) -> Any:
    """[N] 32-bit sums, over `pairs` of vectors [4 * N], of each four neighbouring products.

    The first of a pair is unsigned. Without VNNI, the first two products of each four are summed
    over all pairs in 16 bits, and so are the last two. The caller keeps those sums in range.
    """
    count = pairs[0][0].type.count // 4
    total = _filled(I32, count, 0)
    if features & {"avx512vnni", "avxvnni"}:
        bits = 512 if "avx512vnni" in features else 256
        for pair in pairs:
            words = [builder.bitcast(vector, total.type) for vector in pair]
            total = _call(builder, f"avx512.vpdpbusd.{bits}", bits, I32, total, *words)
        return total
    if "avx2" in features:
        products = (_call(builder, "avx2.pmadd.ub.sw", 256, I16, *pair) for pair in pairs)
        halves = functools.reduce(builder.add, products)
        return _call(builder, "avx2.pmadd.wd", 256, I32, halves, _filled(I16, 2 * count, 1))
    wide = ir.VectorType(I32, 4 * count)
    for unsigned, signed in pairs:
        product = builder.mul(builder.zext(unsigned, wide), builder.sext(signed, wide))
        for first in range(4):
            total = builder.add(total, _picked(builder, range(first, 4 * count, 4), product))
    return total


def add_fraction(builder: Any, features: set[str], total: Any, first: Any, second: Any) -> Any:
    """`total + round(first * second / 32768)` in 16 bits, which saturates and does not wrap."""
    count = total.type.count
    if "avx512bw" in features:
        product = _call(builder, "avx512.pmul.hr.sw.512", 512, I16, first, second)
    elif "avx2" in features:
        product = _call(builder, "avx2.pmul.hr.sw", 256, I16, first, second)
    else:
        exact = builder.mul(*(builder.sext(v, ir.VectorType(I32, count)) for v in (first, second)))
        rounded = builder.add(exact, _filled(I32, count, 2**14))
        product = builder.trunc(builder.ashr(rounded, _filled(I32, count, 15)), total.type)
    prototype = ir.FunctionType(total.type, [total.type] * 2)
    name = f"llvm.sadd.sat.v{count}i16"
    function = cgutils.get_or_insert_function(builder.module, prototype, name)
    return builder.call(function, [total, product])


def _call(builder: Any, name: str, bits: int, result: Any, *vectors: Any) -> Any:
    """An x86 instruction on registers of so many `bits`, for vectors that may fill several."""
    step, answers = bits // vectors[0].type.element.width, []
    for first in range(0, vectors[0].type.count, step):
        parts = [_picked(builder, range(first, first + step), vector) for vector in vectors]
        answer = ir.VectorType(result, bits // result.width)
        prototype = ir.FunctionType(answer, [part.type for part in parts])
        function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.x86.{name}")
        answers.append(builder.call(function, parts))
    while len(answers) > 1:
        both = range(2 * answers[0].type.count)
        answers = [_picked(builder, both, *answers[n : n + 2]) for n in range(0, len(answers), 2)]
    return answers[0]


def _picked(builder: Any, places: range, first: Any, second: Any = None) -> Any:
    mask = ir.Constant(ir.VectorType(I32, len(places)), list(places))
    return builder.shuffle_vector(first, first if second is None else second, mask)


def _filled(element: Any, count: int, value: int) -> Any:
    return ir.Constant(ir.VectorType(element, count), [value] * count)
