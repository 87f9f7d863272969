"""A transformed copy of the lines. Each tile goes through the whole chain, a kernel at a time."""

from typing import assert_never

import numpy as np

from linebrush_kernels import operations as ops
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import CONSTANTS, groups
from linebrush_kernels.cuda.reductions import numbers_of_keys
from linebrush_kernels.cuda.shape import require_fit
from linebrush_kernels.operations import LARGEST_RESULT, Chain, Operation, ResultRange
from linebrush_kernels.sources import ExactSource

TILE_BYTES = 64 << 20  # At most. Two tiles live at once, in the room that is kept for scratch.
TILES_A_BUDGET = 32


def fill_transformed(
    gpu: Gpu,
    values: DeviceArray,
    line_count: int,
    chain: Chain,
    source: ExactSource | None,
    results: DeviceArray,
) -> ResultRange:
    """The range of the chain's results, for the source's lines or else the resident `values`."""
    counts = chain.sample_counts(source.sample_count if source else values.shape[0])
    stride = values.shape[1]
    require_fit(results.shape == (counts[-1], stride))
    tile_bytes = min(TILE_BYTES, gpu.memory.budget // TILES_A_BUDGET)
    most_lines = max(1, tile_bytes // (8 * counts[0]))
    found = gpu.zeros((3,), np.uint64)
    for first in range(0, line_count, most_lines):
        width = min(most_lines, line_count - first)
        if source:
            tile = gpu.upload(source.read(first, first + width).T, np.float64)
            require_fit(tile.shape == (counts[0], width))
        else:
            tile = gpu.empty((counts[0], width), np.float64)
            gpu.launch(
                "tile_load", groups(tile.size), values, stride, first, width, counts[0], tile
            )
        for operation, count in zip(chain.operations, counts[1:], strict=True):
            tile = _applied(gpu, operation, tile, count)
        rounding = (LARGEST_RESULT, chain.offset, chain.factor)
        target = (first, stride, results, found)
        gpu.launch(
            "tile_store", gpu.parts(1, tile.size), tile, width, counts[-1], *rounding, *target
        )
    least, greatest, gaps = gpu.download(found)
    if not greatest:
        return ResultRange(np.inf, -np.inf, int(gaps))
    low, high = numbers_of_keys(np.array([~least, greatest])).tolist()
    return ResultRange(low, high, int(gaps))


def _applied(gpu: Gpu, operation: Operation, tile: DeviceArray, count: int) -> DeviceArray:  # noqa: C901
    """The tile of `count` samples after the operation: the same one, if it can work in place."""
    samples, width = tile.shape

    def in_place(kernel: str, threads: int, *arguments: object) -> DeviceArray:
        gpu.launch(kernel, groups(threads), tile, width, samples, *arguments)
        return tile

    def into_new(kernel: str, *arguments: object) -> DeviceArray:
        results = gpu.empty((count, width), np.float64)
        gpu.launch(kernel, groups(results.size), tile, width, *arguments, results)
        return results

    match operation:
        case ops.Slice(start):
            return into_new("tile_slice", start, count)
        case ops.Log10():
            return in_place("tile_log10", tile.size)
        case ops.Normalise(method):
            return in_place("tile_normalise", width, CONSTANTS[method.upper()])
        case ops.DivideByArea(x):
            return in_place("tile_divide_by_area", width, gpu.upload(x, np.float64))
        case ops.Rebase(position):
            return in_place("tile_rebase", width, *(position or (-1, 0.0)))
        case ops.Filter():
            return _filtered(gpu, operation, tile, count)
        case ops.RunningSum():
            return in_place("tile_running_sum", width)
        case ops.SubtractBaseline(x, hull):
            stacks = gpu.empty(tile.shape, np.uint32)
            return in_place(
                "tile_subtract_baseline", width, gpu.upload(x, np.float64), hull, stacks
            )
        case ops.SubtractCurve(curve):
            return in_place("tile_subtract_curve", tile.size, gpu.upload(curve, np.float64))
        case ops.Bins(starts, reduction):
            code = CONSTANTS[f"BIN_{reduction.upper()}"]
            return into_new("tile_bins", gpu.upload(starts, np.int64), count, code)
    assert_never(operation)


def _filtered(gpu: Gpu, wanted: ops.Filter, tile: DeviceArray, count: int) -> DeviceArray:
    samples, width = tile.shape
    window, edges = len(wanted.weights), wanted.edges
    results = gpu.empty((count, width), np.float64)
    taps = (gpu.upload(wanted.weights, np.float64), window, wanted.level)
    lead = (window - 1) // 2 if edges else 0
    gpu.launch("tile_filter", groups(results.size), tile, width, samples, *taps, lead, results)
    if edges:
        fit = gpu.upload(edges.fit, np.float64)
        ends = [(edges.head, 0, 0), (edges.tail, samples - window, samples - window // 2)]
        for basis, start, first_row in ends:
            fitted = (tile, width, start, window)
            curve = (fit, gpu.upload(basis, np.float64), len(edges.fit), wanted.level)
            gpu.launch("tile_filter_edge", groups(width), *fitted, *curve, first_row, results)
    return results
