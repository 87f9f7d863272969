"""The 64 codes of a word as one value, so that a kernel can fold samples before it compares."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from linebrush_kernels.arrays import Bytes
from linebrush_kernels.cpu.simd import LANES, load_word
from linebrush_kernels.cpu.vector_ir import VectorType, broadcast

Codes = Any
_CODES = VectorType("uint8", LANES)


def _load(typing: Any, row: Any, word: Any) -> Any:
    return _CODES(row, types.int64), lambda context, builder, _, of: load_word(
        context, builder, row, *of
    )


def _repeated(typing: Any, code: Any) -> Any:
    return _CODES(types.uint8), lambda _, builder, __, of: broadcast(builder, of[0], LANES)


def _lanewise(operation: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_CODES.vector, [_CODES.vector] * 2)
        name = f"llvm.{operation}.v{LANES}i8"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    def typed(typing: Any, left: Any, right: Any) -> Any:
        return _CODES(_CODES, _CODES), generate

    return intrinsic(typed)


def _lines_with(typing: Any, codes: Any, code: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        same = builder.icmp_unsigned("==", values[0], broadcast(builder, values[1], LANES))
        return builder.bitcast(same, ir.IntType(LANES))

    return types.int64(_CODES, types.uint8), generate


load: Callable[[Bytes, int], Codes] = intrinsic(_load)
repeated: Callable[[Any], Codes] = intrinsic(_repeated)
larger: Callable[[Codes, Codes], Codes] = _lanewise("umax")
smaller: Callable[[Codes, Codes], Codes] = _lanewise("umin")
excess: Callable[[Codes, Codes], Codes] = _lanewise("usub.sat")
"""By how much the first is larger, or 0."""
lines_with: Callable[[Codes, int], int] = intrinsic(_lines_with)
