"""Testing the whole samples within a box by their codes.

A run of samples without a gap touches the box if one of them is at least `low` and one at most
`high`. A code equal to that of a bound leaves a doubt, which is looked up in float32 afterwards if
the line is still undecided.
"""

import numpy as np

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu.code_words import excess, larger, lines_with, load, repeated, smaller
from linebrush_kernels.cpu.resident import GAP
from linebrush_kernels.cpu.simd import (
    LANES,
    Words,
    above,
    at_least,
    at_most,
    below,
    count_bits,
    equal,
    lowest_bit,
    prefetch,
)
from linebrush_kernels.jit import kernel

AHEAD = 16  # Words by which loading runs ahead; runs are too short for the hardware's own
TOGETHER = 8  # Rows of codes that are read side by side, and share a word of doubts
GROUPS = 8  # Of such rows between look-ups; later samples often decide a line for free

Bounds = tuple[float, float, Bytes]  # low, high, and their codes at each sample: (samples, 2)
Scratch = tuple[Words, Integers, Integers]


@kernel
def scratch_for(words: int) -> Scratch:
    """Room for each group's doubts, the words that have any, and the ties behind them."""
    doubts = np.empty((GROUPS, words), np.int64)
    doubted = np.empty(words + 1, np.int64)
    return doubts, doubted, np.empty((TOGETHER * words + 1, 3), np.int64)


@kernel
def _touch_by_code(
    rows: Bytes, block: int, limits: Bytes, runs: Words, hits: Words, doubts: Words
) -> None:
    flat = rows.reshape(-1)
    stride = rows.shape[1] // LANES
    for word in range(len(hits)):
        rise = drop = highest = repeated(0)  # Past the code before each bound: 1 is a tie.
        for row in range(len(rows)):
            at = row * stride + block + word
            prefetch(flat, (at + AHEAD) * LANES)
            codes = load(flat, at)
            rise = larger(rise, excess(codes, repeated(limits[row, 0] - 1)))
            drop = larger(drop, excess(repeated(limits[row, 1] + 1), codes))
            highest = larger(highest, codes)
        hit = hits[word]
        over = runs[0, word]
        under = runs[1, word]
        doubt = 0
        if lines_with(highest, GAP):
            for row in range(len(rows)):
                at = row * stride + block + word
                low = limits[row, 0]
                high = limits[row, 1]
                present = below(flat, at, GAP)
                over = (over | above(flat, at, low)) & present
                under = (under | below(flat, at, high)) & present
                doubt |= equal(flat, at, low) | equal(flat, at, high)
                hit |= over & under
        else:
            at_low, at_high = lines_with(rise, 1), lines_with(drop, 1)
            over |= ~(lines_with(rise, 0) | at_low)
            under |= ~(lines_with(drop, 0) | at_high)
            hit = hit | over & under
            doubt = at_low | at_high
        hits[word] = hit
        runs[0, word] = over
        runs[1, word] = under
        doubts[word] = doubt


@kernel
def _stay_by_code(rows: Bytes, block: int, limits: Bytes, hits: Words, doubts: Words) -> None:
    flat = rows.reshape(-1)
    stride = rows.shape[1] // LANES
    for word in range(len(hits)):
        margin = repeated(GAP)
        for row in range(len(rows)):
            at = row * stride + block + word
            prefetch(flat, (at + AHEAD) * LANES)
            codes = load(flat, at)
            margin = smaller(margin, excess(codes, repeated(limits[row, 0] - 1)))
            margin = smaller(margin, excess(repeated(limits[row, 1] + 1), codes))
        hits[word] &= ~lines_with(margin, 0)
        doubts[word] = lines_with(margin, 1)


@kernel
def _list_ties(
    codes: Bytes,
    limits: Bytes,
    samples: tuple[int, int],
    block: int,
    doubts: Words,
    words: Integers,
    found: Integers,
) -> int:
    """How many ties lie behind a group's doubts. Each goes to `found` as (sample, word, lines).

    The loops do not branch, since the processor could not predict them.
    """
    flat = codes.reshape(-1)
    stride = codes.shape[1] // LANES
    count = 0
    size = 0
    for word in range(len(doubts)):
        words[np.uint64(count)] = word
        count += doubts[word] != 0
    for sample in range(*samples):
        first = sample * stride + block
        low = limits[sample, 0]
        high = limits[sample, 1]
        for word in words[:count]:
            ties = equal(flat, first + word, low) | equal(flat, first + word, high)
            bits = doubts[np.uint64(word)] & ties
            own = np.uint64(size)
            found[own, 0] = sample
            found[own, 1] = word
            found[own, 2] = bits
            size += bits != 0
    return size


@kernel
def _settle(
    values: Floats, bounds: Bounds, block: int, staying: bool, found: Integers, hits: Words
) -> None:
    """Look up the values that tie."""
    low, high, limits = bounds
    flat = values.reshape(-1)
    stride = values.shape[1] // LANES
    for own in range(len(found)):
        at = found[own, 0] * stride + block + found[own, 1]
        prefetch(flat, at * LANES + lowest_bit(found[own, 2]))
    for own in range(len(found)):
        sample = found[own, 0]
        word = found[own, 1]
        bits = found[own, 2]
        at = sample * stride + block + word
        inside = 0
        # Where one code holds the whole box, it has not told a value above from one below.
        thin = not staying and limits[sample, 0] == limits[sample, 1]
        if thin or count_bits(bits) > 2:  # Many tie where a bound is a common value.
            over, under = at_least(flat, at, low), at_most(flat, at, high)
            if thin:
                over |= at_least(flat, at - stride, low) | at_least(flat, at + stride, low)
                under |= at_most(flat, at - stride, high) | at_most(flat, at + stride, high)
            inside = bits & over & under
        else:
            rest = bits
            while rest:
                value = flat[np.uint64(at * LANES + lowest_bit(rest))]
                inside |= int((value >= low) & (value <= high)) << lowest_bit(rest)
                rest &= rest - 1
        hits[word] = hits[word] & (inside | ~bits) if staying else hits[word] | inside


@kernel
def through_samples(
    values: Floats,
    codes: Bytes,
    bounds: Bounds,
    samples: tuple[int, int],
    block: int,
    staying: bool,
    scratch: Scratch,
    runs: Words,
    hits: Words,
) -> None:
    """Take a block through the samples from the first up to the second.

    For touches, `runs` has the lines whose run has been over `low`, then those under `high`.
    """
    doubts, words, found = scratch
    for begin in range(samples[0], samples[1], GROUPS * TOGETHER):
        stop = min(begin + GROUPS * TOGETHER, samples[1])
        for group, first in enumerate(range(begin, stop, TOGETHER)):
            rows = codes[first : min(first + TOGETHER, stop)]
            if staying:
                _stay_by_code(rows, block, bounds[2][first:], hits, doubts[group])
            else:
                _touch_by_code(rows, block, bounds[2][first:], runs, hits, doubts[group])
        for group, first in enumerate(range(begin, stop, TOGETHER)):
            own = doubts[group, : len(hits)]
            run = (first, min(first + TOGETHER, stop))
            for word in range(len(hits)):
                own[word] &= hits[word] if staying else ~hits[word]
            size = _list_ties(codes, bounds[2], run, block, own, words, found)
            _settle(values, bounds, block, staying, found[:size], hits)
