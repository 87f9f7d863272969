"""The few machine operations that Numba does not offer, as portable LLVM.

The comparisons test 64 neighbouring lines and return one word of a mask, as a ballot does on a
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

from linebrush_kernels.arrays import Floats
from linebrush_kernels.cpu.vector_ir import INT, address_of, broadcast

Words = NDArray[np.int64]
"""A mask: one bit a line. Signed, since Numba turns mixed signed and unsigned sums into floats."""

LANES = 64
FETCH_AHEAD = 96  # Listed lines that are being loaded while one is read
_WORD = ir.IntType(LANES)


def load_word(context: Any, builder: Any, kind: Any, row: Any, word: Any) -> Any:
    lanes = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    address = address_of(context, builder, kind, row, builder.mul(word, _WORD(LANES)))
    return builder.load(builder.bitcast(address, lanes.as_pointer()), align=1)


def _comparison(operator: str) -> Callable[[NDArray[Any], int, Any], int]:
    """`f(row, word, bound)`: which of the word's lines satisfy `value OPERATOR bound`."""

    def compare(typing: Any, row: Any, word: Any, bound: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = load_word(context, builder, row, *arguments[:2])
            test = builder.fcmp_ordered if row.dtype in types.real_domain else builder.icmp_unsigned
            return builder.bitcast(
                test(operator, values, broadcast(builder, arguments[2], LANES)), _WORD
            )

        return (types.int64(row, types.int64, row.dtype), generate) if row.layout == "C" else None

    return cast(Callable[[NDArray[Any], int, Any], int], intrinsic(compare))


def _having_bit(typing: Any, row: Any, word: Any, bit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = load_word(context, builder, row, *arguments[:2])
        kept = builder.and_(values, broadcast(builder, arguments[2], LANES))
        return builder.bitcast(builder.icmp_unsigned("!=", kept, kept.type(None)), _WORD)

    return types.int64(row, types.int64, row.dtype), generate


def _sides_between(
    typing: Any, left: Any, right: Any, word: Any, fraction: Any, low: Any, high: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second, at, share, *bounds = arguments
        ends = (load_word(context, builder, left, row, at) for row in (first, second))
        weights = (builder.fsub(share.type(1.0), share), share)
        wide = ir.VectorType(share.type, LANES)
        narrow = ir.VectorType(ir.FloatType(), LANES)
        terms = [
            builder.fmul(builder.fpext(end, wide), broadcast(builder, weight, LANES))
            for end, weight in zip(ends, weights, strict=True)
        ]
        values = builder.fptrunc(builder.fadd(*terms), narrow)
        words = [
            builder.bitcast(
                builder.fcmp_ordered(test, values, broadcast(builder, bound, LANES)), _WORD
            )
            for test, bound in zip((">=", "<="), bounds, strict=True)
        ]
        return context.make_tuple(builder, signature.return_type, words)

    numbers = (types.int64, types.float64, types.float32, types.float32)
    signature = types.UniTuple(types.int64, 2)(left, left, *numbers)
    return (signature, generate) if left.layout == "C" else None


sides_between: Callable[[Floats, Floats, int, float, float, float], tuple[int, int]]
sides_between = intrinsic(_sides_between)
"""`f(left, right, word, fraction, low, high)`: the lines >= low and <= high between two rows."""
below = _comparison("<")
at_most = _comparison("<=")
equal = _comparison("==")
at_least = _comparison(">=")
above = _comparison(">")


def _compressed(builder: Any, values: Any, chosen: Any) -> Any:
    """The chosen lanes first: one instruction with AVX-512, but a store for each lane without."""
    entries = values.type
    flags = ir.VectorType(ir.IntType(1), entries.count)
    name = f"llvm.experimental.vector.compress.v{entries.count}{entries.element.intrinsic_name}"
    kind = ir.FunctionType(entries, [entries, flags, entries])
    compress = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(compress, [values, builder.bitcast(chosen, flags), entries(ir.Undefined)])


def _permuted(builder: Any, values: Any, chosen: Any) -> Any:
    """The same with AVX2, which moves eight 32-bit parts into an order taken from a table."""
    lanes = values.type.count
    order = ir.VectorType(INT, 8)
    name = f"chosen_first_of_{lanes}"
    table = builder.module.globals.get(name)
    if table is None:
        orders = [
            order(sorted(range(8), key=lambda part: not bits >> (part * lanes // 8) & 1))
            for bits in range(1 << lanes)
        ]
        table = cgutils.global_constant(builder, name, ir.ArrayType(order, len(orders))(orders))
    parts = builder.load(builder.gep(table, [_WORD(0), builder.zext(chosen, _WORD)]))
    kind = ir.FunctionType(order, [order, order])
    permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permd")
    moved = builder.call(permute, [builder.bitcast(values, order), parts])
    return builder.bitcast(moved, values.type)


def _append_entries(typing: Any, row: Any, word: Any, bits: Any, found: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, at, chosen, target, end = arguments
        features = context.codegen().magic_tuple()[2].split(",")
        only_avx2 = "+avx2" in features and "+avx512f" not in features
        pack, register_bits = (_permuted, 256) if only_avx2 else (_compressed, 512)
        width = register_bits // row.dtype.bitwidth
        first = builder.mul(at, _WORD(LANES))
        entries = ir.VectorType(context.get_data_type(row.dtype), width)
        for lane in range(0, LANES, width):
            address = address_of(context, builder, row, source, builder.add(first, _WORD(lane)))
            values = builder.load(builder.bitcast(address, entries.as_pointer()), align=1)
            own = builder.trunc(builder.lshr(chosen, _WORD(lane)), ir.IntType(width))
            address = address_of(context, builder, found, target, end)
            builder.store(
                pack(builder, values, own), builder.bitcast(address, entries.as_pointer()), align=1
            )
            end = builder.add(end, builder.ctpop(builder.zext(own, _WORD)))
        return end

    return types.int64(row, types.int64, types.int64, found, types.int64), generate


def _count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


def _lowest_bit(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), generate


def _bits_of(typing: Any, value: Any) -> Any:
    return types.uint32(types.float32), lambda _, builder, __, of: builder.bitcast(of[0], INT)


def _claim(typing: Any, cursor: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, cursor, arguments[0], _WORD(0))
        return builder.atomic_rmw("add", address, arguments[1], "monotonic")

    return types.int64(cursor, types.int64), generate


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, array, arguments[0], arguments[1])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT, INT, INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # Into the second cache, which can wait for more lines at once than the first.
        for_reading = INT(0)
        second_cache = INT(2)
        data = INT(1)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [pointer, for_reading, second_cache, data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


append_entries: Callable[[NDArray[Any], int, int, NDArray[Any], int], int]
append_entries = intrinsic(_append_entries)
"""`f(row, word, bits, found, size)`: copy the chosen entries after the first `size` of `found`,
which needs room for the whole word, and return the new size."""
having_bit: Callable[[NDArray[Any], int, int], int] = intrinsic(_having_bit)
count_bits: Callable[[Any], int] = intrinsic(_count_bits)
lowest_bit: Callable[[Any], int] = intrinsic(_lowest_bit)
bits_of: Callable[[Any], int] = intrinsic(_bits_of)
claim: Callable[[NDArray[np.int64], int], int] = intrinsic(_claim)
"""Take the next `amount` items of shared work, and return the number of the first."""
prefetch: Callable[[NDArray[Any], Any], None] = intrinsic(_prefetch)
"""Start loading an element, by its index in the flattened array. It need not exist."""
