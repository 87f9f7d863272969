"""The numbers of several neighbouring lines as one value, which a kernel keeps in registers.

Arithmetic and comparisons work on each of a pack's numbers by itself, and round as they do for one.
Either side may be a plain float, which is first given the pack's precision. So a kernel reads as if
it were written for one line. Arrays are indexed as if they were flat, and nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable
from numpy.typing import NDArray

from linebrush_kernels.cpu.vector_ir import INT, VectorType, address_of, broadcast

Pack = Any
Flags = Any  # What comparing packs gives

SINGLES = 16  # The float32 numbers in a pack, which fill a cache line
DOUBLES = 8
SINGLE_PACK = VectorType("float32", SINGLES)
DOUBLE_PACK = VectorType("float64", DOUBLES)
WIDENED_PACK = VectorType("float64", SINGLES)

_PACK_OF = {types.float32: SINGLE_PACK, types.float64: DOUBLE_PACK}


def _operands(context: Any, builder: Any, pack: VectorType, kinds: Any, values: Any) -> list[Any]:
    """The packs as they are, and each plain number for every line."""
    element = getattr(types, pack.element, None)
    return [
        value
        if kind == pack
        else broadcast(builder, context.cast(builder, value, kind, element), pack.lanes)
        for kind, value in zip(kinds, values, strict=True)
    ]


def _pack_among(*kinds: Any) -> VectorType | None:
    """The type of the packs, if they have one and all else is plain floats."""
    packs = {kind for kind in kinds if not isinstance(kind, types.Float)}
    pack = packs.pop() if len(packs) == 1 else None
    return pack if isinstance(pack, VectorType) else None


def _define(operation: Any, emit: Callable[..., Any], compares: bool = False) -> None:
    def result(left: Any, right: Any) -> VectorType | None:
        pack = _pack_among(left, right)
        return VectorType("bool", pack.lanes) if pack and compares else pack

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pack = _pack_among(*signature.args)
        assert pack
        return emit(builder, *_operands(context, builder, pack, signature.args, values))

    type_callable(operation)(lambda _: result)
    for kinds in ((VectorType, VectorType), (VectorType, types.Float), (types.Float, VectorType)):
        lower_builtin(operation, *kinds)(generate)


def _define_comparison(operation: Any, symbol: str) -> None:
    _define(operation, lambda builder, *sides: builder.fcmp_ordered(symbol, *sides), compares=True)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.iadd, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.and_, ir.IRBuilder.and_)
_define_comparison(operator.eq, "==")
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.gt, ">")
_define_comparison(operator.ge, ">=")


def pointer_to(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """The address of so many of the array's entries, from the index on."""
    entries = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(address_of(context, builder, kind, array, index), entries.as_pointer())


def load_entries(
    context: Any, builder: Any, kind: Any, array: Any, index: Any, pack: VectorType
) -> Any:
    entries = builder.load(pointer_to(context, builder, kind, array, index, pack.lanes), align=1)
    if kind.dtype in types.integer_domain:
        return builder.uitofp(entries, pack.vector)
    return entries if entries.type == pack.vector else builder.fpext(entries, pack.vector)


def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return load_entries(context, builder, array, values[0], values[1], signature.return_type)

    return _PACK_OF[array.dtype](array, types.int64), generate


def _load_as(typing: Any, dtype: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return load_entries(context, builder, array, values[1], values[2], signature.return_type)

    return _PACK_OF[dtype.dtype](dtype, array, types.int64), generate


def _store(typing: Any, array: Any, index: Any, pack: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = pointer_to(context, builder, array, values[0], values[1], pack.lanes)
        is_whole = array.dtype in types.integer_domain
        entries = builder.fptosi(values[2], pointer.type.pointee) if is_whole else values[2]
        builder.store(entries, pointer, align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, pack), generate


def _repeated(typing: Any, number: Any) -> Any:
    pack = _PACK_OF[number]
    return pack(number), lambda _, builder, __, of: broadcast(builder, of[0], pack.lanes)


def _lanes_of(typing: Any, array: Any) -> Any:
    lanes = _PACK_OF[array.dtype].lanes
    return types.int64(array), lambda context, *_: context.get_constant(types.int64, lanes)


def _where(typing: Any, flags: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = _operands(context, builder, signature.return_type, signature.args[1:], values[1:])
        return builder.select(values[0], *choices)

    pack = _pack_among(then, otherwise)
    return pack and (pack(flags, then, otherwise), generate)


def _reduction(symbol: str, word: int) -> Any:
    def typed(typing: Any, flags: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            bits = builder.bitcast(values[0], ir.IntType(flags.lanes))
            return builder.icmp_unsigned(symbol, bits, bits.type(word))

        return types.boolean(flags), generate

    return intrinsic(typed)


def _call(builder: Any, name: str, result: Any, *packs: Any) -> Any:
    """One of LLVM's functions of vectors."""
    vector = packs[0].type
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    kind = ir.FunctionType(result, [vector] * len(packs))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), packs)


def _plus_product(typing: Any, total: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, *factors = _operands(context, builder, total, signature.args, values)
        if total == SINGLE_PACK:
            return _call(builder, "fmuladd", total.vector, *factors, start)
        return builder.fadd(start, builder.fmul(*factors))

    return total(total, one, other), generate


def _lanewise(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, name, values[0].type, values[0])

    def typed(typing: Any, pack: Any) -> Any:
        return pack(pack), generate

    return intrinsic(typed)


def _across_lanes(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"vector.reduce.{name}", values[0].type.element, values[0])

    def typed(typing: Any, pack: Any) -> Any:
        return getattr(types, pack.element)(pack), generate

    return intrinsic(typed)


def _least_tagged(typing: Any, least: Any, pack: Any, tags: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), DOUBLES)
        old, new = (builder.bitcast(one, bits) for one in values[:2])
        whole = builder.fptosi(values[2], ir.VectorType(INT, DOUBLES))
        new = builder.or_(new, builder.zext(whole, bits))
        lesser = builder.select(builder.icmp_unsigned("<", new, old), new, old)
        return builder.bitcast(lesser, DOUBLE_PACK.vector)

    return DOUBLE_PACK(DOUBLE_PACK, DOUBLE_PACK, DOUBLE_PACK), generate


load: Callable[[NDArray[Any], int], Pack] = intrinsic(_load)
load_as: Callable[[Any, NDArray[Any], int], Pack] = intrinsic(_load_as)
"""`load_as(dtype, array, index)`, for floats of that dtype or narrower, or unsigned integers."""
store: Callable[[NDArray[Any], int, Pack], None] = intrinsic(_store)
"""Into floats of the pack's precision, or as whole numbers."""
repeated: Callable[[Any], Pack] = intrinsic(_repeated)
"""A pack of the number's own precision."""
lanes_of: Callable[[NDArray[Any]], int] = intrinsic(_lanes_of)
"""How many of the array's entries make a pack, as a constant."""
where: Callable[[Flags, Pack, Pack], Pack] = intrinsic(_where)
"""`where(flags, then, otherwise)`. One of the two may be a plain float."""
plus_product: Callable[[Pack, Pack, Pack], Pack] = intrinsic(_plus_product)
"""`total + one * other`. In float32 the product may go unrounded, which is quicker."""
any_of: Callable[[Flags], bool] = _reduction("!=", 0)
all_of: Callable[[Flags], bool] = _reduction("==", -1)
size_of: Callable[[Pack], Pack] = _lanewise("fabs")
floor_of: Callable[[Pack], Pack] = _lanewise("floor")
root_of: Callable[[Pack], Pack] = _lanewise("sqrt")
least_of: Callable[[Pack], float] = _across_lanes("fmin")
greatest_of: Callable[[Pack], float] = _across_lanes("fmax")
least_tagged: Callable[[Pack, Pack, Pack], Pack] = intrinsic(_least_tagged)
"""`least_tagged(least, pack, tags)`: the lesser, by their bits, of `least` and `pack | int(tags)`.

That orders numbers from 0 upwards, and then NaN.
"""
