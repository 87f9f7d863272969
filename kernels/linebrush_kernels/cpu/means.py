"""The mean of the selected lines at each sample: so little arithmetic that memory sets the pace."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.packs import SINGLE_PACK, SINGLES, WIDENED_PACK, Pack, load
from linebrush_kernels.cpu.simd import LANES, Words, at_least, claim, count_bits, prefetch
from linebrush_kernels.cpu.vector_ir import INT
from linebrush_kernels.jit import kernel

AHEAD = 32 * LANES


def _no_sums(typing: Any) -> Any:
    return WIDENED_PACK(), lambda *_: WIDENED_PACK.vector(None)


def _add_chosen(typing: Any, sums: Any, pack: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own = builder.trunc(values[2], ir.IntType(SINGLES))
        flags = builder.bitcast(own, ir.VectorType(ir.IntType(1), SINGLES))
        chosen = builder.select(flags, values[1], SINGLE_PACK.vector(None))
        return builder.fadd(values[0], builder.fpext(chosen, WIDENED_PACK.vector))

    return WIDENED_PACK(WIDENED_PACK, SINGLE_PACK, types.int64), generate


def _total(typing: Any, sums: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [builder.extract_element(values[0], INT(lane)) for lane in range(SINGLES)]
        return reduce(builder.fadd, lanes)

    return types.float64(WIDENED_PACK), generate


no_sums: Callable[[], Any] = intrinsic(_no_sums)
add_chosen: Callable[[Any, Pack, int], Any] = intrinsic(_add_chosen)
total: Callable[[Any], float] = intrinsic(_total)


@kernel
def _sum(row: Floats, mask: Words, has_gaps: np.bool_) -> tuple[int, float]:
    count = 0
    sums = no_sums()
    for word in range(len(mask)):
        bits = mask[word] & at_least(row, word, -np.inf) if has_gaps else mask[word]
        count += count_bits(bits)
        for lane in range(0, LANES, SINGLES):
            prefetch(row, word * LANES + AHEAD + lane)
            sums = add_chosen(sums, load(row, word * LANES + lane), bits >> lane)
    return count, total(sums)


@kernel
def means_of(
    cursor: Integers, values: Floats, mask: Words, counts: Integers, means: Doubles
) -> None:
    has_gaps: np.bool_ = np.bool_(False)  # Until a sum is spoilt by one
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        count, summed = _sum(values[sample], mask, has_gaps)
        if np.isnan(summed):
            has_gaps = np.bool_(True)
            count, summed = _sum(values[sample], mask, has_gaps)
        counts[sample] = count
        means[sample] = summed / count
