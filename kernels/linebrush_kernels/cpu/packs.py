"""Sixteen float32 numbers as one value, so that a kernel can keep its sums in registers.

`+`, `-` and `*` work on each number by itself, and round as they do for one. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic, overload

from linebrush_kernels.arrays import Floats
from linebrush_kernels.cpu.vector_ir import VectorType, address_of, broadcast

PACK = 16
Pack = Any
PACK_TYPE = VectorType("float32", PACK)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    first = address_of(context, builder, kind, array, index)
    return builder.bitcast(first, PACK_TYPE.vector.as_pointer())


def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *values), align=4)

    return PACK_TYPE(array, types.int64), generate


def _store(typing: Any, array: Any, index: Any, pack: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, PACK_TYPE), generate


def _repeated(typing: Any, number: Any) -> Any:
    return PACK_TYPE(types.float32), lambda _, builder, __, of: broadcast(builder, of[0], PACK)


def _choice(comparison: str) -> Any:
    def choose(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *values[:2]), *values[2:])

        return PACK_TYPE(PACK_TYPE, PACK_TYPE, PACK_TYPE, PACK_TYPE), generate

    return intrinsic(choose)


def _define(operation: Any, instruction: str) -> None:
    def emit(typing: Any, left: Any, right: Any) -> Any:
        return PACK_TYPE(PACK_TYPE, PACK_TYPE), lambda _, builder, __, of: getattr(
            builder, instruction
        )(*of)

    apply = intrinsic(emit)
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == PACK_TYPE else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load: Callable[[Floats, int], Pack] = intrinsic(_load)
store: Callable[[Floats, int, Pack], None] = intrinsic(_store)
repeated: Callable[[Any], Pack] = intrinsic(_repeated)
if_less: Callable[[Pack, Pack, Pack, Pack], Pack] = _choice("<")
"""`if_less(a, b, then, otherwise)`, for each number."""
if_equal: Callable[[Pack, Pack, Pack, Pack], Pack] = _choice("==")
