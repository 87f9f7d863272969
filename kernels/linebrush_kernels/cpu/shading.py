"""From counts or shares to levels, as `Painter.shade` defines it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu.logarithm import logarithm
from linebrush_kernels.cpu.simd import LANES, above
from linebrush_kernels.cpu.workers import ALONE, Workers
from linebrush_kernels.images import RANK_BINS, Shading
from linebrush_kernels.jit import kernel


def shade(
    image: NDArray[Any], shading: Shading, count: int, first: int, workers: Workers = ALONE
) -> Bytes:
    def levels_of(values: Floats, repeats: Integers | None, ends: tuple[float, float]) -> Bytes:
        if shading == "equalized":  # Each level depends on all values.
            return _levels(values, repeats, ends, shading, count, first)
        levels = np.empty(len(values), np.uint8)

        def fill(part: slice) -> None:
            levels[part] = _levels(values[part], None, ends, shading, count, first)

        workers.share_out(len(values), fill)
        return levels

    pixels = image.reshape(-1)
    if image.dtype == np.int64:
        least, greatest, _ = summarise(pixels)
        if greatest < len(pixels):  # So each count that may occur is shaded once, into a table.
            values = np.arange(greatest + 1, dtype=np.float32)
            repeats = np.bincount(pixels) if shading == "equalized" else None
            table = levels_of(values, repeats, (least, greatest))
            return _look_up(table, pixels).reshape(image.shape)
        pixels = pixels.astype(np.float32)
    # As unsigned integers less one, zeros wrap to the top and positive floats keep their order.
    least_bits = (pixels.view(np.uint32) - np.uint32(1)).min(keepdims=True) + 1
    ends = least_bits.view(np.float32).item(), pixels.max()
    return levels_of(pixels, None, ends).reshape(image.shape)


@kernel
def summarise(counts: Integers) -> tuple[int, int, int]:
    """The least positive count or else 0, the greatest, and their sum. None is negative."""
    below_least = np.uint64(2**64 - 1)  # A count of 0, less one, wraps to this.
    greatest = 0
    total = 0
    for pixel in range(len(counts)):
        below_least = min(below_least, np.uint64(counts[pixel] - 1))
        greatest = max(greatest, counts[pixel])
        total += counts[pixel]
    return int(np.int64(below_least)) + 1, greatest, total


def _levels(
    values: Floats,
    repeats: Integers | None,
    ends: tuple[float, float],
    shading: Shading,
    count: int,
    first: int,
) -> Bytes:
    """The level of each value. `repeats` is how many pixels have it, if not one."""
    is_drawn = values > 0
    least, greatest = map(np.float32, ends)
    if least == greatest:
        return is_drawn * np.uint8(first - 1 + count)
    places = _places(values, least, greatest, shading != "linear")
    if shading == "equalized":
        bins = (places * (RANK_BINS - 1)).astype(np.intp)
        weights = None if repeats is None else repeats[is_drawn]
        ranks = np.bincount(bins[is_drawn], weights, RANK_BINS).cumsum()
        places = ((ranks - ranks[0]) / max(ranks[-1] - ranks[0], 1)).astype(np.float32)[bins]
    places *= count - 1
    places += 1.5
    levels: Bytes = places.astype(np.uint8)
    levels += np.uint8(first - 1)
    levels *= is_drawn
    return levels


@kernel
def _places(values: Floats, least: np.float32, greatest: np.float32, is_log: bool) -> Floats:
    low = logarithm(least) if is_log else least
    high = logarithm(greatest) if is_log else greatest
    scale = np.float32(1) / max(high - low, np.float32(1e-30))
    places = np.zeros(len(values), np.float32)
    for start in range(0, len(values), LANES):
        stop = min(start + LANES, len(values))
        if stop - start == LANES and not above(values, start // LANES, least):
            continue
        for i in range(np.uint64(start), np.uint64(stop)):
            value = values[i] if values[i] > least else least
            place = ((logarithm(value) if is_log else value) - low) * scale
            # The logarithms of neighbouring numbers may be out of order.
            place = place if place > 0 else np.float32(0)
            places[i] = place if place < 1 else np.float32(1)
    return places


@kernel
def _look_up(table: Bytes, counts: Integers) -> Bytes:
    levels = np.empty(len(counts), np.uint8)
    last = np.uint64(len(table) - 1)
    for pixel in range(len(counts)):
        levels[pixel] = table[min(np.uint64(counts[pixel]), last)]
    return levels
