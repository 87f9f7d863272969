"""One row of a tile, sixteen float64 numbers, as a value that a kernel keeps in registers.

A tile is a float64 array shaped (samples, TILE_LINES). Arithmetic and comparisons work on each of a
row's numbers by itself, and round as they do for one; either side may be a plain float. So a kernel
reads as if it were written for one line. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from linebrush_kernels.arrays import Doubles, Floats
from linebrush_kernels.cpu.vector_ir import INT, VectorType, address_of, broadcast

TILE_LINES = 16  # A cache line of float32 values
Row = Any

_ROW = VectorType("float64", TILE_LINES)
_FLAGS = VectorType("bool", TILE_LINES)
_NARROW = ir.VectorType(ir.FloatType(), TILE_LINES)
_OPERANDS = [(_ROW, _ROW), (_ROW, types.float64), (types.float64, _ROW)]


def _spread(builder: Any, value: Any) -> Any:
    """A row as it is, or one number for every line."""
    is_row = isinstance(value.type, ir.VectorType)
    return value if is_row else broadcast(builder, value, TILE_LINES)


def _define(operation: Any, result: VectorType, emit: Callable[[Any, Any, Any], Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(builder, value) for value in values))

    type_callable(operation)(lambda _: lambda a, b: result if (a, b) in _OPERANDS else None)
    for operands in _OPERANDS:
        lower_builtin(operation, *operands)(generate)


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


for _operation in (operator.add, operator.iadd):
    _define(_operation, _ROW, ir.IRBuilder.fadd)
_define(operator.sub, _ROW, ir.IRBuilder.fsub)
_define(operator.mul, _ROW, ir.IRBuilder.fmul)
_define(operator.truediv, _ROW, ir.IRBuilder.fdiv)
_define(operator.eq, _FLAGS, _comparison("=="))
_define(operator.lt, _FLAGS, _comparison("<"))
_define(operator.gt, _FLAGS, _comparison(">"))


def _lanewise(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_ROW.vector, [_ROW.vector])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v16f64")
        return builder.call(function, values)

    def typed(typing: Any, row: Any) -> Any:
        return _ROW(_ROW), generate

    return intrinsic(typed)


def _repeated(typing: Any, number: Any) -> Any:
    return _ROW(types.float64), lambda _, builder, __, values: _spread(builder, values[0])


def _where(typing: Any, flags: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *(_spread(builder, value) for value in values[1:]))

    choices = (kind if kind == _ROW else types.float64 for kind in (then, otherwise))
    return _ROW(_FLAGS, *choices), generate


def _pointer(context: Any, builder: Any, kind: Any, to: Any, array: Any, index: Any) -> Any:
    return builder.bitcast(address_of(context, builder, kind, array, index), to.as_pointer())


def _row_pointer(context: Any, builder: Any, kind: Any, tile: Any, sample: Any) -> Any:
    index = builder.mul(sample, sample.type(TILE_LINES))
    return _pointer(context, builder, kind, _ROW.vector, tile, index)


def _row_at(typing: Any, tile: Any, sample: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, tile, *values), align=8)

    return (_ROW(tile, types.int64), generate) if tile.layout == "C" else None


def _set_row(typing: Any, tile: Any, sample: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_pointer(context, builder, tile, *values[:2]), align=8)
        return context.get_dummy_value()

    return (types.void(tile, types.int64, _ROW), generate) if tile.layout == "C" else None


def _widened(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = builder.load(_pointer(context, builder, array, _NARROW, *values), align=4)
        return builder.fpext(narrow, _ROW.vector)

    return _ROW(array, types.int64), generate


def _stream_narrowed(typing: Any, array: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, array, _NARROW, *values[:2])
        store = builder.store(builder.fptrunc(values[2], _NARROW), pointer, align=64)
        store.set_metadata("nontemporal", builder.module.add_metadata([INT(1)]))
        return context.get_dummy_value()

    return types.void(array, types.int64, _ROW), generate


def _finish_streaming(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.fence("seq_cst")
        return context.get_dummy_value()

    return types.void(), generate


size_of: Callable[[Row], Row] = _lanewise("fabs")
root_of: Callable[[Row], Row] = _lanewise("sqrt")
repeated: Callable[[float], Row] = intrinsic(_repeated)
where: Callable[[Any, Row | float, Row | float], Row] = intrinsic(_where)
row_at: Callable[[Doubles, int], Row] = intrinsic(_row_at)
set_row: Callable[[Doubles, int, Row], None] = intrinsic(_set_row)
widened: Callable[[Floats, int], Row] = intrinsic(_widened)
"""The float32 values from an index in the flattened array on."""
stream_narrowed: Callable[[Floats, int, Row], None] = intrinsic(_stream_narrowed)
"""Write a row as float32 at such an index, which starts a cache line, without reading that line."""
finish_streaming: Callable[[], None] = intrinsic(_finish_streaming)
"""Make what was streamed visible to other threads."""
