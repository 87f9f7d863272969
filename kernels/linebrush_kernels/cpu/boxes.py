"""Hit tests against a box, 64 lines at a time.

A value is described by two bits: at least `low`, and at most `high`; a gap has neither. A segment
touches the box if its ends have both bits between them, which also finds a point beside a gap.
The box's ends are tested in float32 and the samples between them by their codes. A code equal to
that of a bound leaves a doubt, which is looked up afterwards if the line is still undecided.
"""

import numpy as np

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu.layout import GAP, code_of, values_at
from linebrush_kernels.cpu.simd import (
    LANES,
    Words,
    above,
    at_least,
    at_most,
    below,
    claim,
    equal,
    lowest_bit,
    prefetch,
)
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 256
ROWS_OF_DOUBT = 64  # Samples between look-ups; later ones often decide a line for free


@kernel
def _touch_exactly(row: Floats, low: float, high: float, ends: Words, hits: Words) -> None:
    for word in range(len(hits)):
        over, under = at_least(row, word, low), at_most(row, word, high)
        hits[word] |= (over | ends[0, word]) & (under | ends[1, word])
        ends[0, word], ends[1, word] = over, under


@kernel
def _touch_by_code(
    row: Bytes, low: np.uint8, high: np.uint8, ahead: int, ends: Words, hits: Words, doubts: Words
) -> None:
    for word in range(len(hits)):
        prefetch(row, ahead + word * LANES)
        over = above(row, word, low) & below(row, word, GAP)
        under = below(row, word, high)
        doubts[word] = equal(row, word, low) | equal(row, word, high)
        hits[word] |= (over | ends[0, word]) & (under | ends[1, word])
        ends[0, word], ends[1, word] = over, under


@kernel
def _stay_by_code(
    row: Bytes, low: np.uint8, high: np.uint8, ahead: int, hits: Words, doubts: Words
) -> None:
    for word in range(len(hits)):
        prefetch(row, ahead + word * LANES)
        hits[word] &= at_least(row, word, low) & at_most(row, word, high)
        doubts[word] = equal(row, word, low) | equal(row, word, high)


@kernel
def _stay_exactly(row: Floats, low: float, high: float, hits: Words) -> None:
    for word in range(len(hits)):
        hits[word] &= at_least(row, word, low) & at_most(row, word, high)


@kernel
def _open_doubts(
    values: Floats, sample: int, start: int, doubts: Words, hits: Words, flip: int, places: Integers
) -> int:
    """List the places in `doubts` that concern lines of `hits ^ flip`, and start loading them."""
    size = 0
    for row in range(len(doubts)):
        for word in range(len(hits)):
            places[size] = row * BLOCK_WORDS + word
            size += (doubts[row, word] & (hits[word] ^ flip)) != 0
    for place in places[:size]:
        row, word = divmod(place, BLOCK_WORDS)
        lane = lowest_bit(doubts[row, word] & (hits[word] ^ flip))
        prefetch(values, (sample + row) * values.shape[1] + start + word * LANES + lane)
    return size


@kernel
def _settle_touches(
    values: Floats,
    codes: Bytes,
    bounds: tuple[float, float, np.uint8, np.uint8],
    first_sample: int,
    start: int,
    doubts: Words,
    places: Integers,
    hits: Words,
) -> None:
    """Test the two segments that meet at each doubted sample."""
    low, high, low_code, high_code = bounds
    for place in places:
        row, word = divmod(place, BLOCK_WORDS)
        bits = doubts[row, word] & ~hits[word]
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            line = start + word * LANES + lane
            over = under = False
            for sample in range(first_sample + row - 1, first_sample + row + 2):
                code = codes[sample, line]
                if (code == low_code) | (code == high_code):
                    over |= values[sample, line] >= low
                    under |= values[sample, line] <= high
                else:
                    over |= (code > low_code) & (code != GAP)
                    under |= code < high_code
            hits[word] |= np.int64(over & under) << lane


@kernel
def touching(
    cursor: Integers,
    values: Floats,
    codes: Bytes,
    centre: float,
    code_table: Bytes,
    box: tuple[int, float, int, float, float, float],
    mask: Words,
) -> None:
    start_sample, start_fraction, stop_sample, stop_fraction, low, high = box
    low_code, high_code = code_of(low, centre, code_table), code_of(high, centre, code_table)
    # Interpolating at an end reads the samples beside it, so those are tested exactly as well.
    first, last = start_sample + 1, stop_sample
    scratch = np.empty(BLOCK_WORDS * LANES, np.float32)
    ends = np.empty((2, BLOCK_WORDS), np.int64)
    doubts = np.empty((ROWS_OF_DOUBT, BLOCK_WORDS), np.int64)
    places = np.empty(doubts.size + 1, np.int64)
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        hits, start = mask[block : block + BLOCK_WORDS], block * LANES
        hits[:] = 0
        ends[:] = 0
        row = values_at(values, start_sample, start_fraction, start, scratch)
        _touch_exactly(row, low, high, ends, hits)
        if first <= last:
            _touch_exactly(values[first, start:], low, high, ends, hits)
        for sample in range(first + 1, last, ROWS_OF_DOUBT):
            rows = min(ROWS_OF_DOUBT, last - sample)
            for j in range(rows):
                coded = codes[sample + j, start:]
                _touch_by_code(coded, low_code, high_code, codes.shape[1], ends, hits, doubts[j])
            size = _open_doubts(values, sample, start, doubts[:rows], hits, -1, places)
            bounds = (low, high, low_code, high_code)
            _settle_touches(values, codes, bounds, sample, start, doubts, places[:size], hits)
        if first < last:
            _touch_exactly(values[last, start:], low, high, ends, hits)
        if stop_fraction > 0:
            row = values_at(values, stop_sample, stop_fraction, start, scratch)
            _touch_exactly(row, low, high, ends, hits)


@kernel
def staying_in(
    cursor: Integers,
    values: Floats,
    codes: Bytes,
    centre: float,
    code_table: Bytes,
    box: tuple[int, float, int, float, float, float],
    mask: Words,
) -> None:
    start_sample, start_fraction, stop_sample, stop_fraction, low, high = box
    low_code, high_code = code_of(low, centre, code_table), code_of(high, centre, code_table)
    scratch = np.empty(BLOCK_WORDS * LANES, np.float32)
    doubts = np.empty((ROWS_OF_DOUBT, BLOCK_WORDS), np.int64)
    places = np.empty(doubts.size + 1, np.int64)
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        hits, start = mask[block : block + BLOCK_WORDS], block * LANES
        hits[:] = -1
        for sample, fraction in ((start_sample, start_fraction), (stop_sample, stop_fraction)):
            _stay_exactly(values_at(values, sample, fraction, start, scratch), low, high, hits)
        for sample in range(start_sample + 1, stop_sample + 1, ROWS_OF_DOUBT):
            rows = min(ROWS_OF_DOUBT, stop_sample + 1 - sample)
            for j in range(rows):
                coded = codes[sample + j, start:]
                _stay_by_code(coded, low_code, high_code, codes.shape[1], hits, doubts[j])
            size = _open_doubts(values, sample, start, doubts[:rows], hits, 0, places)
            for place in places[:size]:
                j, word = divmod(place, BLOCK_WORDS)
                bits = doubts[j, word] & hits[word]
                while bits:
                    lane = lowest_bit(bits)
                    bits &= bits - 1
                    value = values[sample + j, start + word * LANES + lane]
                    hits[word] &= ~(np.int64((value < low) | (value > high)) << lane)
