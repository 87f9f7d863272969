"""Sixteen float32 numbers as one value, so that a kernel can keep its sums in registers.

`+`, `-` and `*` work on each number by itself, and round as they do for one. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from linebrush_kernels.arrays import Floats

PACK = 16
Pack = Any
_VECTOR = ir.VectorType(ir.FloatType(), PACK)


class _PackType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Pack")


_PACK = _PackType()
register_model(_PackType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *values), align=4)

    return _PACK(array, types.int64), generate


def _store(typing: Any, array: Any, index: Any, pack: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, _PACK), generate


def _repeated(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        single = builder.insert_element(_VECTOR(ir.Undefined), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), PACK)(None))

    return _PACK(types.float32), generate


def _choice(comparison: str) -> Any:
    def choose(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *values[:2]), *values[2:])

        return _PACK(_PACK, _PACK, _PACK, _PACK), generate

    return intrinsic(choose)


def _define(operation: Any, instruction: str) -> None:
    def emit(typing: Any, left: Any, right: Any) -> Any:
        return _PACK(_PACK, _PACK), lambda _, builder, __, of: getattr(builder, instruction)(*of)

    apply = intrinsic(emit)
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _PACK else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load: Callable[[Floats, int], Pack] = intrinsic(_load)
store: Callable[[Floats, int, Pack], None] = intrinsic(_store)
repeated: Callable[[Any], Pack] = intrinsic(_repeated)
if_less: Callable[[Pack, Pack, Pack, Pack], Pack] = _choice("<")
"""`if_less(a, b, then, otherwise)`, for each number."""
if_equal: Callable[[Pack, Pack, Pack, Pack], Pack] = _choice("==")
