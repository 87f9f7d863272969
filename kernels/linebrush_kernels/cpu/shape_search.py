"""`Lines.nearest_windows`. `linebrush_kernels.shape_search` defines its arithmetic.

A thread takes a band of lines over a stretch of windows, so that a few long lines keep all cores
busy too. It works on a pack of lines at a time. For most, screening leaves one window to score.
"""

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.borrowing import borrowed
from linebrush_kernels.cpu.correlation import correlate
from linebrush_kernels.cpu.packs import (
    DOUBLES,
    SINGLES,
    Pack,
    all_of,
    least_tagged,
    load,
    load_as,
    repeated,
    root_of,
    store,
    where,
)
from linebrush_kernels.cpu.resident import aligned_empty
from linebrush_kernels.cpu.shape_screening import Screening, screen, screening_for
from linebrush_kernels.cpu.shape_sums import (
    Block,
    block_for,
    multiply_directly,
    sum_block,
    zero_packs,
)
from linebrush_kernels.cpu.simd import claim
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.jit import kernel
from linebrush_kernels.shape_search import WINDOW_BITS, Fourier, Scoring, ShapeSearch

BAND = 1024  # Lines
STRETCH = 2048  # Windows, rounded up to whole blocks
SPLITTER = 2.0**WINDOW_BITS + 1  # Veltkamp's, which rounds a number's last bits away
CLEARLY = 1 + 2.0**-22  # Scores this far apart do not tie once they are rounded.


def nearest_windows(
    workers: Workers, values: Floats, line_count: int, search: ShapeSearch
) -> tuple[Doubles, Doubles]:
    """The distance and the place of each line's nearest window."""
    search.require_inside(len(values))
    run = values[search.samples]
    query = np.array(search.query, np.float64)
    scoring = search.scoring()
    fourier = search.fourier()
    stretch = -(-STRETCH // len(query)) * len(query)
    # An FFT takes long enough that each pack of lines is worth a claim of its own.
    shares = (line_count, DOUBLES if search.by_fft else BAND, stretch)
    ranks = aligned_empty((-(-len(search.places) // stretch), values.shape[1]), np.float64)

    def rank(cursor: Integers) -> None:
        block = block_for(len(query), len(search.places), np.float64)
        points = zero_packs(2 * len(fourier.spectrum), np.float64)
        scratch = (screening_for(search, stretch), block, points)
        _rank(cursor, run, shares, query, scoring, fourier, scratch, ranks)

    workers.run(run.size, rank)

    # With one stretch each rank turns into its line's distance, which spares fresh memory.
    distances = ranks[0] if len(ranks) == 1 else aligned_empty(ranks.shape[1:], np.float64)
    places = aligned_empty(distances.shape, np.float64)
    table = np.array(search.places, np.float64)
    found = (ranks.view(np.uint64), line_count, scoring.floor, table)
    workers.run(ranks.size, _read_ranks, *found, distances, places)
    return distances, places


@kernel
def _rank(
    cursor: Integers,
    run: Floats,
    shares: tuple[int, int, int],
    query: Doubles,
    scoring: Scoring,
    fourier: Fourier,
    scratch: tuple[Screening, Block, Doubles],
    ranks: Doubles,
) -> None:
    """Fill in each line's least rank in each stretch. `run` holds only the samples searched."""
    run, query, fourier, ranks = borrowed((run, query, fourier, ranks))
    screening, block, points = borrowed(scratch)
    line_count, band, stretch = shares
    window_count = len(run) - len(query) + 1
    while True:
        band_number, stretch_number = divmod(claim(cursor, 1), len(ranks))
        first_line = band_number * band
        if first_line >= line_count:
            break
        first_window = stretch_number * stretch
        windows = first_window, min(first_window + stretch, window_count)
        for line in range(first_line, min(first_line + band, line_count), DOUBLES):
            is_nearest = False
            if len(screening.query):
                if line % SINGLES == 0:
                    screen(run, line, windows, scoring, screening)
                least, is_nearest = _rank_favourites(
                    line % SINGLES, first_window, query, scoring, screening
                )
            if not is_nearest:
                least = _rank_all(run, line, windows, query, scoring, fourier, block, points)
            store(ranks, stretch_number * ranks.shape[1] + line, least)


@kernel
def _rank_all(
    run: Floats,
    line: int,
    windows: tuple[int, int],
    query: Doubles,
    scoring: Scoring,
    fourier: Fourier,
    block: Block,
    points: Doubles,
) -> Pack:
    """The least rank in this range of windows."""
    width = len(query)
    least = repeated(np.nan)
    for start in range(windows[0], windows[1], width):
        count = min(width, windows[1] - start)
        sum_block(run, line, start, width, count, block)
        if len(points):
            held = block.values[: width + count - 1]
            correlate(held, block.squares[:count], fourier, points, block.products)
        else:
            multiply_directly(block, query, count)
        for window in range(count):
            at = window * DOUBLES
            sums = load(block.totals, at), load(block.squares, at), load(block.products, at)
            least = least_tagged(least, _score(*sums, scoring), repeated(float(start + window)))
    return least


@kernel
def _rank_favourites(
    place: int, first_window: int, query: Doubles, scoring: Scoring, screening: Screening
) -> tuple[Pack, bool]:
    """The ranks of the favourites from a place in the screened pack, and if all are the least."""
    score = _score(*_sum_favourites(screening.chosen, place, query), scoring)
    others = load_as(query.dtype, screening.other_bounds, place) + scoring.floor
    is_nearest = all_of(where(score == score, score * CLEARLY, 1e300) < others)
    numbers = load_as(query.dtype, screening.favourites, place) + float(first_window)
    return least_tagged(repeated(np.nan), score, numbers), is_nearest


@kernel
def _sum_favourites(chosen: Floats, place: int, query: Doubles) -> tuple[Pack, Pack, Pack]:
    """The total, squares and product of one window a line, added in the order of its block."""
    anchor = load_as(query.dtype, chosen, len(query) * SINGLES + place)
    anchor_rows = load_as(query.dtype, chosen, (len(query) + 1) * SINGLES + place)
    left_total = left_squares = right_total = right_squares = product = repeated(0.0)
    for row in range(len(query)):
        back = len(query) - 1 - row
        value = load_as(query.dtype, chosen, back * SINGLES + place) - anchor
        left = where(anchor_rows > float(back), value, 0.0)
        left_total += left
        left_squares += left * left
        value = load_as(query.dtype, chosen, row * SINGLES + place) - anchor
        right = where(anchor_rows < float(row), value, 0.0)
        right_total += right
        right_squares += right * right
        product += value * query[row]
    return left_total + right_total, left_squares + right_squares, product


@kernel
def _score(total: Pack, squares: Pack, product: Pack, scoring: Scoring) -> Pack:
    """A window's rank without its number; NaN if it has a gap."""
    share = 1 / scoring.width
    spread = squares - total * total * share
    if scoring.standardize:
        mean_square = (1 + scoring.variance) - (product + product) / root_of(spread * scoring.width)
    else:
        mean_square = (spread - (product + product)) * share + scoring.variance
    mean_square = where(squares <= 0.0, scoring.variance, mean_square)
    raised = where(mean_square < 0.0, 0.0, mean_square) + scoring.floor
    scaled = raised * SPLITTER
    return scaled - (scaled - raised)


@kernel
def _read_ranks(
    cursor: Integers,
    ranks: NDArray[np.uint64],
    line_count: int,
    floor: float,
    table: Doubles,
    distances: Doubles,
    places: Doubles,
) -> None:
    window_mask = np.uint64((1 << WINDOW_BITS) - 1)
    while True:
        start = claim(cursor, BAND)
        if start >= len(distances):
            break
        for line in range(start, min(start + BAND, len(distances))):
            least = ranks[0, line]
            for stretch in range(1, len(ranks)):
                least = min(least, ranks[stretch, line])
            score = np.uint64(least & ~window_mask).view(np.float64)
            is_found = line < line_count and score == score
            distances[line] = score - floor if is_found else np.nan
            places[line] = table[least & window_mask] if is_found else np.nan
        for line in range(start, min(start + BAND, len(distances)), DOUBLES):
            store(distances, line, root_of(load(distances, line)))
