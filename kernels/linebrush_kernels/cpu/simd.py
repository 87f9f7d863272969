"""The few machine operations that Numba does not offer, as portable LLVM.

The comparisons test 64 neighbouring lines and answer with one word of a mask, as a ballot does on a
GPU. None checks bounds: rows are padded to whole words.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

Words = NDArray[np.int64]
"""A mask: one bit a line. Signed, since Numba turns mixed signed and unsigned sums into floats."""

LANES = 64
_WORD = ir.IntType(LANES)
_INT = ir.IntType(32)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _comparison(operator: str) -> Callable[[NDArray[Any], int, Any], int]:
    """`f(row, word, bound)`: which of the word's lines satisfy `value OPERATOR bound`."""

    def compare(typing: Any, row: Any, word: Any, bound: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            lanes = ir.VectorType(context.get_data_type(row.dtype), LANES)
            first = builder.mul(arguments[1], _WORD(LANES))
            address = _address(context, builder, row, arguments[0], first)
            values = builder.load(builder.bitcast(address, lanes.as_pointer()), align=1)
            single = builder.insert_element(lanes(ir.Undefined), arguments[2], _INT(0))
            bounds = builder.shuffle_vector(single, single, ir.VectorType(_INT, LANES)(None))
            test = builder.fcmp_ordered if row.dtype in types.real_domain else builder.icmp_unsigned
            return builder.bitcast(test(operator, values, bounds), _WORD)

        return (types.int64(row, types.int64, row.dtype), generate) if row.layout == "C" else None

    return cast(Callable[[NDArray[Any], int, Any], int], intrinsic(compare))


below = _comparison("<")
at_most = _comparison("<=")
equal = _comparison("==")
at_least = _comparison(">=")
above = _comparison(">")


def _count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


def _lowest_bit(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), generate


def _bits_of(typing: Any, value: Any) -> Any:
    return types.uint32(types.float32), lambda _, builder, __, of: builder.bitcast(of[0], _INT)


def _claim(typing: Any, cursor: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, cursor, arguments[0], _WORD(0))
        return builder.atomic_rmw("add", address, arguments[1], "monotonic")

    return types.int64(cursor, types.int64), generate


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments[0], arguments[1])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_near, data = _INT(0), _INT(3), _INT(1)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [pointer, for_reading, keep_near, data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


count_bits: Callable[[Any], int] = intrinsic(_count_bits)
lowest_bit: Callable[[Any], int] = intrinsic(_lowest_bit)
bits_of: Callable[[Any], int] = intrinsic(_bits_of)
claim: Callable[[NDArray[np.int64], int], int] = intrinsic(_claim)
"""Take the next `amount` items of shared work, and answer the number of the first."""
prefetch: Callable[[NDArray[Any], Any], None] = intrinsic(_prefetch)
"""Start loading an element, by its index in the flattened array. It need not exist."""
