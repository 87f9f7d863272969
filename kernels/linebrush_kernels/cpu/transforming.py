"""A transformed copy of the lines. Each tile goes through the whole chain while it is in cache."""

import math
from collections.abc import Iterator
from typing import NamedTuple, assert_never

import numpy as np

from linebrush_kernels import operations as ops
from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu import tiles
from linebrush_kernels.cpu.packs import size_of, where
from linebrush_kernels.cpu.resident import Resident, aligned_empty, with_blank_codes
from linebrush_kernels.cpu.simd import claim, prefetch
from linebrush_kernels.cpu.tile_rows import (
    TILE_LINES,
    finish_streaming,
    repeated,
    row_at,
    set_row,
    stream_narrowed,
    widened,
)
from linebrush_kernels.cpu.workers import VALUES_FOR_A_THREAD, Workers
from linebrush_kernels.jit import kernel
from linebrush_kernels.operations import LARGEST_RESULT, Chain, Operation, ResultRange
from linebrush_kernels.sources import PART_VALUES, ExactSource

_CLAIM_VALUES = 1 << 19  # What a thread takes on at once
_SCRATCH_VALUES = 1 << 25  # In the tiles of all threads, so that very long lines get fewer threads
_LINES_AHEAD = 4 * TILE_LINES  # There are too many rows for the processor to foresee the reads.

_SLICE, _LOG10, _NORMALISE, _AREA, _REBASE, _FILTER, _RUNNING_SUM, _BASELINE, _CURVE, _BINS = range(
    10
)
_METHODS = {
    "center": tiles.CENTER,
    "standardize": tiles.STANDARDIZE,
    "min_max": tiles.MIN_MAX,
    "unit_norm": tiles.UNIT_NORM,
    "mean": tiles.MEAN,
    "sum": tiles.SUM,
    "min": tiles.MIN,
    "max": tiles.MAX,
}


class _Program(NamedTuple):
    """A chain as the arrays that a kernel can take."""

    steps: Integers  # A row an operation: its code, a choice, its results, its table's start, stop
    tables: Doubles
    offset: float
    factor: float


class _Input(NamedTuple):
    """Lines start..stop - 1: those of `part` or, if that is empty, of the resident `values`."""

    values: Floats
    part: Doubles
    start: int
    stop: int
    lines_a_claim: int


class _Scratch(NamedTuple):
    """One thread's memory. What a chain does not use is never touched, and so costs nothing."""

    tile: Doubles
    spare: Doubles
    corners: Integers
    tally: Doubles


def transformed(
    values: Floats, line_count: int, chain: Chain, source: ExactSource | None, workers: Workers
) -> tuple[Resident, ResultRange]:
    """The chain's results for the source's lines or, without one, for the resident `values`.

    Their codes are blank: people try many forms, and brush a few samples of each.
    """
    counts = chain.sample_counts(source.sample_count if source else len(values))
    program = _program(chain, counts)
    results = aligned_empty((counts[-1], values.shape[1]), np.float32)
    results[:, line_count:] = np.nan
    tile_shape = (counts[0], TILE_LINES)

    def work(cursor: Integers, given: _Input) -> Doubles:
        tile, spare = (aligned_empty(tile_shape, np.float64) for _ in range(2))
        scratch = _Scratch(tile, spare, np.empty(len(tile), np.int64), np.empty((3, TILE_LINES)))
        _transform(cursor, given, program, scratch, results)
        return scratch.tally

    most_threads = max(1, _SCRATCH_VALUES // math.prod(tile_shape))
    tallies = []
    for given in _inputs(values, line_count, source):
        size = min((given.stop - given.start) * counts[0], most_threads * VALUES_FOR_A_THREAD)
        tallies += workers.run(size, work, given)
    lows, highs, present = np.hstack(tallies)
    gaps = line_count * counts[-1] - int(present.sum())
    return with_blank_codes(results), ResultRange(float(lows.min()), float(highs.max()), gaps)


def _inputs(values: Floats, line_count: int, source: ExactSource | None) -> Iterator[_Input]:
    """All the resident lines at once, or the source's in parts that start on whole tiles."""
    if source is None:
        yield _Input(values, np.empty((0, 0)), 0, line_count, _lines_in(_CLAIM_VALUES, len(values)))
        return
    step = _lines_in(PART_VALUES, source.sample_count)
    for start in range(0, line_count, step):
        stop = min(start + step, line_count)
        # A read-only or strided array would have Numba compile the kernel again.
        part = np.require(source.read(start, stop), np.float64, ["C", "A", "W"])
        if part.shape != (stop - start, source.sample_count):
            raise IndexError("The source gave a part of another shape than it was asked for.")
        yield _Input(values, part, start, stop, _lines_in(_CLAIM_VALUES // 4, source.sample_count))


def _lines_in(value_count: int, sample_count: int) -> int:
    """How many lines have about this many values: whole tiles, and at least one."""
    return max(1, value_count // sample_count // TILE_LINES) * TILE_LINES


def _program(chain: Chain, counts: list[int]) -> _Program:
    steps = np.empty((len(chain.operations), 5), np.int64)
    tables = [np.empty(0)]
    size = 0
    for step, operation, count in zip(steps, chain.operations, counts[1:], strict=True):
        code, choice, table = _encoded(operation)
        step[:] = code, choice, count, size, size + len(table)
        tables.append(table)
        size += len(table)
    return _Program(steps, np.concatenate(tables), float(chain.offset), float(chain.factor))


def _encoded(operation: Operation) -> tuple[int, int, Doubles]:
    """The operation's code, one whole number, and a table of its other numbers."""
    nothing = np.empty(0)
    match operation:
        case ops.Slice(start):
            return _SLICE, start, nothing
        case ops.Log10():
            return _LOG10, 0, nothing
        case ops.Normalise(method):
            return _NORMALISE, _METHODS[method], nothing
        case ops.DivideByArea(x):
            return _AREA, 0, x
        case ops.Rebase(position):
            sample, fraction = position or (-1, 0.0)
            return _REBASE, sample, np.array([fraction])
        case ops.Filter(weights, level, edges):
            matrices = [matrix.ravel() for matrix in edges or ()]
            return _FILTER, len(weights), np.concatenate([[level], weights, *matrices])
        case ops.RunningSum():
            return _RUNNING_SUM, 0, nothing
        case ops.SubtractBaseline(x, hull):
            return _BASELINE, hull, x
        case ops.SubtractCurve(curve):
            return _CURVE, 0, curve
        case ops.Bins(starts, reduction):
            return _BINS, _METHODS[reduction], starts.astype(np.float64)
    assert_never(operation)


@kernel
def _transform(
    cursor: Integers, given: _Input, program: _Program, scratch: _Scratch, results: Floats
) -> None:
    """Fill in the results, and leave each lane's least, greatest and count of them in `tally`."""
    stride = results.shape[1]
    low, high, count = repeated(np.inf), repeated(-np.inf), repeated(0.0)
    while True:
        start = given.start + claim(cursor, given.lines_a_claim)
        if start >= given.stop:
            break
        for first in range(start, min(start + given.lines_a_claim, given.stop), TILE_LINES):
            _load(given, first, scratch.tile)
            tile = _run_steps(program, scratch)
            for sample in range(len(tile)):
                y = row_at(tile, sample)
                y = where(size_of(y) > LARGEST_RESULT, np.nan, y)
                low = where(y < low, y, low)
                high = where(y > high, y, high)
                count = where(y == y, count + 1.0, count)
                y = (y - program.offset) * program.factor
                y = where(y > 2.0**100, 2.0**100, y)
                y = where(y < -(2.0**100), -(2.0**100), y)
                y = where(size_of(y) < 2.0**-126, 0.0, y)
                stream_narrowed(results, sample * stride + first, y)
    finish_streaming()
    set_row(scratch.tally, 0, low)
    set_row(scratch.tally, 1, high)
    set_row(scratch.tally, 2, count)


@kernel
def _load(given: _Input, first: int, tile: Doubles) -> None:
    """The lines from `first` on, and gaps for those past the last."""
    values, part = given.values, given.part
    if len(part):
        for i in range(TILE_LINES):
            line = first - given.start + i
            for sample in range(len(tile)):
                tile[sample, i] = part[line, sample] if line < len(part) else np.nan
        return
    for sample in range(len(tile)):
        place = sample * values.shape[1] + first
        prefetch(values, place + _LINES_AHEAD)
        set_row(tile, sample, widened(values, place))


@kernel
def _run_steps(program: _Program, scratch: _Scratch) -> Doubles:
    """The scratch tile after all steps, some of which move it into the spare one, or back."""
    tile = used = scratch.tile
    spare = scratch.spare
    steps = program.steps
    for step in range(len(steps)):
        code, choice, count = steps[step, 0], steps[step, 1], steps[step, 2]
        table = program.tables[steps[step, 3] : steps[step, 4]]
        if code == _SLICE:
            tile = tile[choice : choice + count]
        elif code == _LOG10:
            tiles.take_log10(tile)
        elif code == _NORMALISE:
            tiles.normalise(tile, choice)
        elif code == _AREA:
            tiles.divide_by_area(tile, table)
        elif code == _REBASE:
            tiles.rebase(tile, choice, table[0])
        elif code == _RUNNING_SUM:
            tiles.running_sum(tile)
        elif code == _BASELINE:
            tiles.subtract_baseline(tile, table, choice != 0, scratch.corners)
        elif code == _CURVE:
            tiles.subtract_curve(tile, table)
        else:
            results = spare[:count]
            if code == _FILTER:
                _filter(tile, choice, table, results)
            else:
                tiles.reduce_bins(tile, table, choice, results)
            tile = results
            used, spare = spare, used
    return tile


@kernel
def _filter(tile: Doubles, window: int, table: Doubles, results: Doubles) -> None:
    level, weights, edges = table[0], table[1 : 1 + window], table[1 + window :]
    tiles.filter_windows(tile, weights, level, (window - 1) // 2 if len(edges) else 0, results)
    if not len(edges):
        return
    half = window // 2
    terms = len(edges) // (window + 2 * half)
    fit = edges[: terms * window]
    for end in range(2):  # The head, then the tail
        basis = edges[len(fit) + end * half * terms :]
        fitted = tile[end * (len(tile) - window) :][:window]
        tiles.filter_edge(fitted, fit, basis, level, results[end * (len(tile) - half) :][:half])
