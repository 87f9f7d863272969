"""Finding, in float32, the one window of each line that is worth scoring in float64.

Every window gets a *bound*: its mean square difference in float32, less all that rounding can have
added. The window with the least bound is the *favourite*. If its exact score is below the bounds
of all others, it is the nearest. That leaves only lines whose best windows nearly tie.
"""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Floats
from linebrush_kernels.cpu.packs import (
    SINGLES,
    Pack,
    load,
    repeated,
    root_of,
    size_of,
    store,
    where,
)
from linebrush_kernels.cpu.shape_sums import (
    LINES_AHEAD,
    Block,
    block_for,
    multiply_directly,
    sum_block,
    zero_packs,
)
from linebrush_kernels.cpu.simd import prefetch
from linebrush_kernels.jit import kernel
from linebrush_kernels.shape_search import Scoring, ShapeSearch

WIDEST = 256  # The errors grow with the square of the width.
# With values of these sizes or 0, no square of a difference overflows float32 or underflows it.
SMALLEST = 2.0**-36
LARGEST = 2.0**50


class Screening(NamedTuple):
    """One thread's working space, and its findings for a pack of lines."""

    query: Floats  # Empty if this search cannot be screened
    samples: Floats  # The pack's, which in the dataset lie on too many pages
    block: Block
    chosen: Floats  # The samples of each favourite, and then its anchor and that one's row
    favourites: Floats  # Counted from the first window that was screened
    other_bounds: Floats  # The least of the other windows'; -inf if float32 cannot tell


def screening_for(search: ShapeSearch, stretch: int) -> Screening:
    """`stretch` is the most windows that are screened at once."""
    width = len(search.query)
    is_safe = width <= WIDEST and SMALLEST**2 < search.scoring().variance < LARGEST**2
    query = search.query[: width if is_safe and not search.by_fft else 0].astype(np.float32)
    block = block_for(len(query), len(search.places), np.float32)
    samples = zero_packs(min(stretch, len(search.places)) + width if len(query) else 0, np.float32)
    chosen = zero_packs(len(query) + 2, np.float32)
    return Screening(query, samples, block, chosen, *zero_packs(2, np.float32))


@kernel
def screen(
    run: Floats, line: int, windows: tuple[int, int], scoring: Scoring, screening: Screening
) -> None:
    """Fill in the findings for the pack from `line` on, over this range of windows."""
    query, samples, block, _, favourites, other_bounds = screening
    keys = block.products  # Each takes the place of its product.
    window_count = windows[1] - windows[0]
    corner = windows[0] * run.shape[1] + line
    smallest = largest = repeated(np.float32(1))
    for row in range(window_count + len(query) - 1):
        value = load(run, corner + row * run.shape[1])
        store(samples, row * SINGLES, value)
        size = where(value == 0.0, 1.0, size_of(value))
        smallest = where(size < smallest, size, smallest)
        largest = where(size > largest, size, largest)

    least = second = repeated(np.float32(np.inf))
    favourite = repeated(np.float32(0))
    for start in range(0, window_count, len(query)):
        count = min(len(query), window_count - start)
        sum_block(samples, int(np.int64(0)), start, len(query), count, block)
        multiply_directly(block, query, count)
        # In a loop of its own, many slow divisions are under way at once.
        for window in range(count):
            ahead = corner + (start + window) * run.shape[1] + LINES_AHEAD
            prefetch(run, ahead)  # Here, since all at once they would hold up the arithmetic
            prefetch(run, ahead + (len(query) - 1) * run.shape[1])
            at = window * SINGLES
            sums = load(block.totals, at), load(block.squares, at), load(block.products, at)
            store(keys, at, _key(*sums, scoring))
        for window in range(count):
            key = load(keys, window * SINGLES)
            beaten = where(key < least, least, key)
            second = where(beaten < second, beaten, second)
            favourite = where(key < least, np.float32(start + window), favourite)
            least = where(key < least, key, least)
    store(favourites, 0, favourite)
    is_in_range = (smallest > SMALLEST) & (largest < LARGEST)
    store(other_bounds, 0, where(is_in_range, _bound_of(second, scoring), -np.inf))
    _copy_favourites(screening)


@kernel
def _copy_favourites(screening: Screening) -> None:
    width = np.uint32(len(screening.query))
    samples, chosen = screening.samples[0], screening.chosen[0]  # Each runs on through all rows.
    for lane in range(SINGLES):
        favourite = np.uint32(screening.favourites[lane])
        first = favourite * SINGLES + lane
        for at in range(0, width * SINGLES, SINGLES):
            chosen[np.uint64(at + lane)] = samples[np.uint64(first + at)]
        anchor_row = width - 1 - favourite % width
        chosen[np.uint64(width * SINGLES + lane)] = samples[np.uint64(first + anchor_row * SINGLES)]
        chosen[np.uint64((width + 1) * SINGLES + lane)] = anchor_row


@kernel
def _key(total: Pack, squares: Pack, product: Pack, scoring: Scoring) -> Pack:
    """What orders windows as their bounds do. NaN for one with a gap.

    Standardised, it is `-r * abs(r)` of the correlation r, which spares a root for each window.
    With u = 2**-24, rounding moves `spread` by at most (3w + 9) u `squares`, and `product` by at
    most (w + 3) u times the lengths of the window and the query. `slack` covers both.
    """
    share = 1 / scoring.width
    slack = (6 * scoring.width + 64) * 2.0**-24
    spread = squares - total * total * share
    if scoring.standardize:
        key = (product * size_of(product) * -share - squares * slack) / spread
        of_constant = -(0.5**2) - slack  # It is as far away as a correlation of 0.5.
    else:
        of_constant = scoring.variance * (1 - slack)
        key = (spread - (product + product) - squares * slack) * share + of_constant
    return where(squares == 0.0, of_constant, key)


@kernel
def _bound_of(key: Pack, scoring: Scoring) -> Pack:
    if not scoring.standardize:
        return key
    size = root_of(size_of(key))
    correlation = where(key > 0.0, 0.0 - size, size)
    return (2 - 2.0**-20) - (correlation + correlation)
