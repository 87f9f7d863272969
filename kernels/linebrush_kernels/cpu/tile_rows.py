"""The rows of a tile, as packs of sixteen float64 numbers.

A tile is a float64 array shaped (samples, TILE_LINES). Nothing checks bounds.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from linebrush_kernels.arrays import Doubles, Floats
from linebrush_kernels.cpu.packs import SINGLE_PACK, SINGLES, WIDENED_PACK, load_entries, pointer_to
from linebrush_kernels.cpu.vector_ir import INT, broadcast

TILE_LINES = SINGLES
Row = Any


def _repeated(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return broadcast(builder, values[0], TILE_LINES)

    return WIDENED_PACK(types.float64), generate


def _row_pointer(context: Any, builder: Any, kind: Any, tile: Any, sample: Any) -> Any:
    index = builder.mul(sample, sample.type(TILE_LINES))
    return pointer_to(context, builder, kind, tile, index, TILE_LINES)


def _row_at(typing: Any, tile: Any, sample: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, tile, *values), align=8)

    return (WIDENED_PACK(tile, types.int64), generate) if tile.layout == "C" else None


def _set_row(typing: Any, tile: Any, sample: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_pointer(context, builder, tile, *values[:2]), align=8)
        return context.get_dummy_value()

    return (types.void(tile, types.int64, WIDENED_PACK), generate) if tile.layout == "C" else None


def _widened(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return load_entries(context, builder, array, values[0], values[1], WIDENED_PACK)

    return WIDENED_PACK(array, types.int64), generate


def _stream_narrowed(typing: Any, array: Any, index: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = pointer_to(context, builder, array, values[0], values[1], TILE_LINES)
        store = builder.store(builder.fptrunc(values[2], SINGLE_PACK.vector), pointer, align=64)
        store.set_metadata("nontemporal", builder.module.add_metadata([INT(1)]))
        return context.get_dummy_value()

    return types.void(array, types.int64, WIDENED_PACK), generate


def _finish_streaming(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.fence("seq_cst")
        return context.get_dummy_value()

    return types.void(), generate


repeated: Callable[[float], Row] = intrinsic(_repeated)
row_at: Callable[[Doubles, int], Row] = intrinsic(_row_at)
set_row: Callable[[Doubles, int, Row], None] = intrinsic(_set_row)
widened: Callable[[Floats, int], Row] = intrinsic(_widened)
"""The float32 values from an index in the flattened array on."""
stream_narrowed: Callable[[Floats, int, Row], None] = intrinsic(_stream_narrowed)
"""Write a row as float32 at such an index, which starts a cache line, without reading that line."""
finish_streaming: Callable[[], None] = intrinsic(_finish_streaming)
"""Make what was streamed visible to other threads."""
