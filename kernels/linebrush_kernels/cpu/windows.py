"""Windows of the values at each sample: codes decide most lines, and the rest are read."""

from collections.abc import Callable

import numpy as np

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu import masks
from linebrush_kernels.cpu.resident import GAP, Resident, code_of, standard_of
from linebrush_kernels.cpu.simd import (
    FETCH_AHEAD,
    Words,
    at_most,
    below,
    claim,
    count_bits,
    prefetch,
)
from linebrush_kernels.jit import kernel
from linebrush_kernels.windows import Tally, Window, sort_into

SPARSE = 128  # With fewer than one line in this many, fetching each beats reading the codes


def sample_window(
    run: Callable[..., object], resident: Resident, mask: Words, samples: Integers, bounds: Floats
) -> Window:
    """What `Lines.sample_window` returns. `run` is that of `Workers`."""
    count = masks.count(mask)
    line_count = resident.values.shape[1]
    few = masks.indices(mask) if count * SPARSE < line_count else np.empty(0, np.int64)
    counts = np.zeros((len(samples), 5), np.int64)
    starts = np.zeros(len(samples), np.int64)
    packed = np.empty(count * len(samples), np.float32)  # Only the pages that are filled are real.
    if count:
        wanted = (np.array(samples, np.int64), np.array(bounds, np.float32))
        results = (counts, starts, packed, np.zeros(1, np.int64))
        work = min(count * SPARSE, line_count) * len(samples)
        run(work, _fill, *resident, mask, few, *wanted, *results)
    tally = Tally._make(counts.T.copy())
    return Window(tally, _unpacked(packed, starts, tally.inside))


@kernel
def _near(row: Bytes, mask: Words, low: int, high: int, found: Integers) -> tuple[int, int, int]:
    """How many lines have codes within, below and above low..high. The first go to `found`."""
    size = lower = higher = 0
    for word in range(len(mask)):
        prefetch(row, (word + 32) * 64)
        under, through = below(row, word, low), at_most(row, word, high)
        lower += count_bits(mask[word] & under)
        higher += count_bits(mask[word] & ~through & below(row, word, GAP))
        size = masks.append_lines(mask[word] & through & ~under, word, found, size)
    return size, lower, higher


@kernel
def _sift(row: Floats, lines: Integers, bounds: Floats, inside: Floats, tally: Integers) -> None:
    low, high = bounds[0], bounds[1]
    under = through_low = size = through_high = present = 0
    for i in range(len(lines)):
        prefetch(row, lines[min(i + FETCH_AHEAD, len(lines) - 1)])
        value = inside[size] = row[np.uint64(lines[i])]
        under += value < low
        through_low += value <= low
        size += (value > low) & (value < high)
        through_high += value <= high
        present += value == value
    tally[0] = under
    tally[1] = through_low
    tally[2] = size
    tally[3] = through_high
    tally[4] = present


@kernel
def _fill(
    cursor: Integers,
    values: Floats,
    codes: Bytes,
    standards: Floats,
    code_table: Bytes,
    mask: Words,
    few: Integers,
    samples: Integers,
    bounds: Floats,
    counts: Integers,
    starts: Integers,
    packed: Floats,
    filled: Integers,
) -> None:
    """`few` lists the mask's lines, or is empty to have the codes read."""
    found = np.empty(masks.count(mask) + 2, np.int64)
    inside = np.empty(len(found), np.float32)
    while True:
        place = claim(cursor, 1)
        if place >= len(samples):
            break
        sample = samples[place]
        tally = counts[place]
        lines = few
        lower = 0
        higher = 0
        if not len(few):
            standard = standard_of(standards, samples[place])
            low = code_of(bounds[place, 0], standard, code_table)
            high = code_of(bounds[place, 1], standard, code_table)
            size, lower, higher = _near(codes[sample], mask, int(low), int(high), found)
            lines = found[:size]
        _sift(values[sample], lines, bounds[place], inside, tally)
        for column in (0, 1, 3, 4):
            tally[column] += lower
        tally[4] += higher
        starts[place] = claim(filled, tally[2])
        sort_into(inside[: tally[2]], packed[starts[place] :])


@kernel
def _unpacked(packed: Floats, starts: Integers, sizes: Integers) -> Floats:
    rows = np.empty((len(starts), sizes.max()), np.float32)
    for place, row in enumerate(rows):
        own = packed[starts[place] : starts[place] + sizes[place]]
        for i in range(len(own)):
            row[i] = own[i]
        row[len(own) :] = np.inf
    return rows
