"""Hit tests against a box, 64 lines at a time.

A value is described by two bits: at least `low`, and at most `high`; a gap has neither. A segment
touches the box if its ends have both bits between them, which also finds a point beside a gap.
The box's ends are tested in float32 and the samples between them by their codes. A code equal to
that of a bound leaves a doubt, which is looked up afterwards if the line is still undecided.
"""

import numpy as np

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu.layout import GAP, code_of, standard_of
from linebrush_kernels.cpu.simd import (
    LANES,
    Words,
    above,
    at_least,
    at_most,
    below,
    claim,
    count_bits,
    equal,
    lowest_bit,
    prefetch,
    sides_between,
)
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 256
AHEAD = 8 * LANES  # Lines by which loading runs ahead; runs are too short for the hardware's own
TOGETHER = 8  # Rows of codes that are read side by side, and share a word of doubts
GROUPS = 8  # Of such rows between look-ups; later samples often decide a line for free

FlatBox = tuple[int, float, int, float, float, float]
Bounds = tuple[float, float, Bytes]  # low, high, and their codes at each sample: (samples, 2)


@kernel
def _side_rows(values: Floats, sample: int, fraction: float, start: int) -> tuple[Floats, Floats]:
    """On a sample, its neighbour does not count, even if it is a gap."""
    return values[sample, start:], values[sample + (fraction > 0), start:]


@kernel
def _touch_sides(values: Floats, box: FlatBox, start: int, ends: Words, hits: Words) -> None:
    """Test both sides and the segments from them inwards, and note those segments' inner ends."""
    start_sample, start_fraction, stop_sample, stop_fraction, low, high = box
    before, after_start = _side_rows(values, start_sample, start_fraction, start)
    last, beyond = _side_rows(values, stop_sample, stop_fraction, start)
    first = values[min(start_sample + 1, stop_sample), start:]
    for word in range(len(hits)):
        for line in range(word * LANES + AHEAD, (word + 1) * LANES + AHEAD, 16):
            prefetch(before, line)
            prefetch(after_start, line)
            prefetch(last, line)
            prefetch(beyond, line)
        entry = sides_between(before, after_start, word, start_fraction, low, high)
        leave = sides_between(last, beyond, word, stop_fraction, low, high)
        if start_sample == stop_sample:
            hits[word] = (entry[0] | leave[0]) & (entry[1] | leave[1])
            continue
        ends[0, word], ends[1, word] = at_least(first, word, low), at_most(first, word, high)
        ends[2, word], ends[3, word] = at_least(last, word, low), at_most(last, word, high)
        hits[word] = (entry[0] | ends[0, word]) & (entry[1] | ends[1, word]) | (
            leave[0] | ends[2, word]
        ) & (leave[1] | ends[3, word])


@kernel
def _touch_by_code(
    rows: Bytes, block: int, limits: Bytes, ends: Words, hits: Words, doubts: Words
) -> None:
    flat, stride = rows.reshape(-1), rows.shape[1] // LANES
    for word in range(len(hits)):
        hit, was_over, was_under, doubt = hits[word], ends[0, word], ends[1, word], 0
        for row in range(len(rows)):
            at, low, high = row * stride + block + word, limits[row, 0], limits[row, 1]
            prefetch(flat, at * LANES + 2 * AHEAD)
            over, under = above(flat, at, low) & below(flat, at, GAP), below(flat, at, high)
            doubt |= equal(flat, at, low) | equal(flat, at, high)
            hit |= (over | was_over) & (under | was_under)
            was_over, was_under = over, under
        hits[word], ends[0, word], ends[1, word], doubts[word] = hit, was_over, was_under, doubt


@kernel
def _stay_by_code(rows: Bytes, block: int, limits: Bytes, hits: Words, doubts: Words) -> None:
    flat, stride = rows.reshape(-1), rows.shape[1] // LANES
    for word in range(len(hits)):
        hit, doubt = hits[word], 0
        for row in range(len(rows)):
            at, low, high = row * stride + block + word, limits[row, 0], limits[row, 1]
            prefetch(flat, at * LANES + 2 * AHEAD)
            hit &= at_least(flat, at, low) & at_most(flat, at, high)
            doubt |= equal(flat, at, low) | equal(flat, at, high)
        hits[word], doubts[word] = hit, doubt


@kernel
def _open_doubts(
    values: Floats,
    codes: Bytes,
    bounds: Bounds,
    samples: tuple[int, int],
    block: int,
    doubts: Words,
    found: Integers,
) -> int:
    """List the (sample, word, lines) behind a group's doubts, and start loading their values."""
    flat, stride, limits, size = codes.reshape(-1), codes.shape[1] // LANES, bounds[2], 0
    for word in range(len(doubts)):
        if not doubts[word]:
            continue
        for sample in range(*samples):
            at, low, high = sample * stride + block + word, limits[sample, 0], limits[sample, 1]
            bits = doubts[word] & (equal(flat, at, low) | equal(flat, at, high))
            found[size, 0], found[size, 1], found[size, 2] = sample, word, bits
            size += bits != 0
    for own in range(size):
        at = found[own, 0] * stride + block + found[own, 1]
        prefetch(values, at * LANES + lowest_bit(found[own, 2]))
    return size


@kernel
def _settle_touches(
    values: Floats, codes: Bytes, bounds: Bounds, block: int, found: Integers, hits: Words
) -> None:
    """Test the two segments that meet at each doubted sample."""
    low, high, limits = bounds
    for own in range(len(found)):
        word = found[own, 1]
        bits = found[own, 2] & ~hits[word]
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            line = (block + word) * LANES + lane
            over = under = False
            for sample in range(found[own, 0] - 1, found[own, 0] + 2):
                code, low_code, high_code = (
                    codes[sample, line],
                    limits[sample, 0],
                    limits[sample, 1],
                )
                if (code == low_code) | (code == high_code):
                    over |= values[sample, line] >= low
                    under |= values[sample, line] <= high
                else:
                    over |= (code > low_code) & (code != GAP)
                    under |= code < high_code
            hits[word] |= np.int64(over & under) << lane


@kernel
def _settle_stays(values: Floats, bounds: Bounds, block: int, found: Integers, hits: Words) -> None:
    for own in range(len(found)):
        word = found[own, 1]
        bits = found[own, 2] & hits[word]
        if count_bits(bits) > 2:  # As where a bound is a category, or another common value
            at = found[own, 0] * (values.shape[1] // LANES) + block + word
            hits[word] &= at_least(values, at, bounds[0]) & at_most(values, at, bounds[1])
            continue
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            value = values[found[own, 0], (block + word) * LANES + lane]
            hits[word] &= ~(np.int64((value < bounds[0]) | (value > bounds[1])) << lane)


@kernel
def _test_by_code(
    values: Floats,
    codes: Bytes,
    bounds: Bounds,
    samples: tuple[int, int],
    block: int,
    staying: bool,
    scratch: tuple[Words, Words, Integers],
    hits: Words,
) -> None:
    """Take a block through the samples from the first up to the second."""
    ends, doubts, found = scratch
    for begin in range(samples[0], samples[1], GROUPS * TOGETHER):
        stop = min(begin + GROUPS * TOGETHER, samples[1])
        for group, first in enumerate(range(begin, stop, TOGETHER)):
            rows = codes[first : min(first + TOGETHER, stop)]
            if staying:
                _stay_by_code(rows, block, bounds[2][first:], hits, doubts[group])
            else:
                _touch_by_code(rows, block, bounds[2][first:], ends, hits, doubts[group])
        for group, first in enumerate(range(begin, stop, TOGETHER)):
            own, run = doubts[group, : len(hits)], (first, min(first + TOGETHER, stop))
            for word in range(len(hits)):
                own[word] &= hits[word] if staying else ~hits[word]
            size = _open_doubts(values, codes, bounds, run, block, own, found)
            if staying:
                _settle_stays(values, bounds, block, found[:size], hits)
            else:
                _settle_touches(values, codes, bounds, block, found[:size], hits)


@kernel
def _stay_at_sides(values: Floats, box: FlatBox, start: int, hits: Words) -> None:
    start_sample, start_fraction, stop_sample, stop_fraction, low, high = box
    before, first = _side_rows(values, start_sample, start_fraction, start)
    last, beyond = _side_rows(values, stop_sample, stop_fraction, start)
    for word in range(len(hits)):
        entry = sides_between(before, first, word, start_fraction, low, high)
        leave = sides_between(last, beyond, word, stop_fraction, low, high)
        hits[word] = entry[0] & entry[1] & leave[0] & leave[1]


@kernel
def hit_box(
    cursor: Integers,
    values: Floats,
    codes: Bytes,
    standards: Floats,
    code_table: Bytes,
    box: FlatBox,
    staying: bool,
    mask: Words,
) -> None:
    """The lines that touch the box or, if `staying`, that stay in it."""
    start_sample, _, stop_sample, _, low, high = box
    limits = np.empty((stop_sample + 1, 2), np.uint8)
    for sample in range(start_sample, stop_sample + 1):
        standard = standard_of(standards, sample)
        limits[sample] = code_of(low, standard, code_table), code_of(high, standard, code_table)
    bounds = (low, high, limits)
    # Interpolating at a side reads the samples beside it, so touches test those exactly as well.
    coded = (start_sample + 1, stop_sample + 1) if staying else (start_sample + 2, stop_sample)
    ends, doubts = np.empty((4, BLOCK_WORDS), np.int64), np.empty((GROUPS, BLOCK_WORDS), np.int64)
    scratch = (ends, doubts, np.empty((TOGETHER * BLOCK_WORDS + 1, 3), np.int64))
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        hits = mask[block : block + BLOCK_WORDS]
        if staying:
            _stay_at_sides(values, box, block * LANES, hits)
        else:
            _touch_sides(values, box, block * LANES, ends, hits)
        _test_by_code(values, codes, bounds, coded, block, staying, scratch, hits)
        if not staying and start_sample < stop_sample:
            for word in range(len(hits)):
                hits[word] |= (ends[0, word] | ends[2, word]) & (ends[1, word] | ends[3, word])
