"""`Painter` for images that are NumPy arrays: those of the CPU, and a cluster's once merged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu import shading as shading_kernels
from linebrush_kernels.cpu.borrowing import borrowed
from linebrush_kernels.cpu.simd import LANES, above
from linebrush_kernels.cpu.workers import ALONE, Workers
from linebrush_kernels.geometry import Raster
from linebrush_kernels.handles import Image, Mask, Vector
from linebrush_kernels.images import BAND_BITS, BandBits, Change, Drawn, ImageSummary, Shading
from linebrush_kernels.jit import kernel
from linebrush_kernels.lines import Lines
from linebrush_kernels.plane import Polygon


@dataclass(frozen=True)
class HostPainter:
    """The methods are documented in `linebrush_kernels.images.Painter`."""

    lines: Lines[Any, Any]
    workers: Workers = ALONE

    def no_counts(self, shape: tuple[int, int]) -> Integers:
        return np.zeros(shape, np.int64)

    def add(self, first: Image, *others: Image) -> Integers:
        if not others:
            return np.asarray(first)
        terms = [np.asarray(image).reshape(-1) for image in (first, *others)]
        total = np.empty(len(terms[0]), np.int64)

        def add_up(part: slice) -> None:
            own = np.add(terms[0][part], terms[1][part], out=total[part])
            for term in terms[2:]:
                own += term[part]

        self.workers.share_out(len(total), add_up)
        return total.reshape(first.shape)

    def change(self, mask: Mask, known: Sequence[Drawn]) -> Change:
        lines = self.lines
        count = lines.count(mask)
        best = Change(mask)
        fewest = count
        for source, (old, image) in enumerate(known):
            old_count = lines.count(old)
            if abs(count - old_count) >= fewest:
                continue
            added = lines.combine(mask, "difference", old)
            changed = 2 * lines.count(added) + old_count - count
            if changed < fewest:
                best = Change(added, lines.combine(old, "difference", mask), image, source)
                fewest = changed
        return best

    def band_bits(self, vector: Vector, edges: Doubles) -> BandBits:
        lines = self.lines
        # The lines of band b and beyond, for b up to one past the last band that there can be
        beyond = [lines.between(vector, edge, np.inf) for edge in [-np.inf, *edges.tolist()]]
        beyond += [lines.no_lines()] * (2**BAND_BITS - len(edges))

        def having(bit: int) -> Any:
            size = 1 << bit
            firsts = range(size, len(edges) + 1, 2 * size)
            runs = [lines.combine(beyond[b], "difference", beyond[b + size]) for b in firsts]
            return reduce(lambda a, b: lines.combine(a, "union", b), runs, lines.no_lines())

        lacking = lines.combine(lines.all_lines(), "difference", beyond[0])
        return BandBits([having(bit) for bit in range(BAND_BITS)], lacking)

    def band_sums(
        self, raster: Raster, bands: BandBits, mask: Mask, erased: Mask | None = None
    ) -> Integers:
        lines = self.lines
        sums = self.no_counts((raster.width, raster.height))
        for plane in reversed(bands.planes):
            drawn = lines.combine(mask, "intersection", plane)
            gone = None if erased is None else lines.combine(erased, "intersection", plane)
            sums *= 2
            sums += np.asarray(lines.density(raster, drawn, gone))
        return sums

    def widen(self, counts: Image, radius: int) -> Integers:
        if not radius:
            return np.asarray(counts)
        width, height = counts.shape
        pixels = np.asarray(counts).reshape(-1)
        filled = np.flatnonzero(pixels != 0)
        amounts = pixels[filled]
        discs = np.zeros((width + 2 * radius, height + 2 * radius), np.int64)
        corners = filled // height * discs.shape[1] + filled % height
        flat = discs.reshape(-1)
        for right, up in _disc(radius):
            flat[corners + (right * discs.shape[1] + up)] += amounts
        return np.ascontiguousarray(discs[radius:-radius, radius:-radius])

    def strongest(
        self, counts: Iterable[Image], factors: Sequence[float] | None = None
    ) -> tuple[Bytes, NDArray[Any]]:
        for number, image in enumerate(map(np.asarray, counts), 1):
            if number == 1:
                winners = np.zeros(image.shape, np.uint8)
                greatest = np.zeros(image.shape, np.int64 if factors is None else np.float32)
            factor = greatest.dtype.type(1 if factors is None else factors[number - 1])
            flat = image.reshape(-1), winners.reshape(-1), greatest.reshape(-1)
            self.workers.share_out(image.size, partial(_compete, *flat, factor, number))
        return winners, greatest

    def no_levels(self, shape: tuple[int, int]) -> Bytes:
        return np.zeros(shape, np.uint8)

    def shade(self, image: Image, shading: Shading, count: int, first: int = 1) -> Bytes:
        return shading_kernels.shade(np.asarray(image), shading, count, first, self.workers)

    def mean_levels(
        self, sums: Image, counts: Image, lacking: Image | None, scale: float, unknown: int
    ) -> Bytes:
        drawn = np.asarray(counts)
        known = drawn if lacking is None else drawn - np.asarray(lacking)
        means: Floats = np.asarray(sums, np.float32) / np.maximum(known, 1).astype(np.float32)
        levels = (means * np.float32(scale) + 1.5).astype(np.uint8)
        if lacking is not None:
            levels[known == 0] = unknown
        levels *= drawn > 0
        return levels

    def overlay(self, one: Image, other: Image) -> Bytes:
        return np.asarray(np.maximum(one, other))

    def look_up(self, table: Bytes, rows: Image, columns: Image) -> Bytes:
        levels = np.empty(rows.shape, np.uint8)
        flat = (np.asarray(image).reshape(-1) for image in (rows, columns, levels))
        _look_up(table.reshape(-1), table.shape[1], *flat)
        return levels

    def fetch(self, levels: Image, counts: Image) -> tuple[Bytes, ImageSummary]:
        _, greatest, total = shading_kernels.summarise(np.asarray(counts).reshape(-1))
        return np.asarray(levels), ImageSummary(greatest, total)

    def mask_pixels(
        self, mask: Mask, width: int, rows: Integers, columns: Integers, level: int
    ) -> Bytes:
        bitmap = self.lines.to_bitmap(mask)
        bits = np.unpackbits(bitmap, count=self.lines.line_count, bitorder="little")
        return _picked(bits.reshape(-1, width), rows, columns) * np.uint8(level)

    def vector_pixels(
        self, vector: Vector, width: int, rows: Integers, columns: Integers, low: float, high: float
    ) -> Bytes:
        """Only the entries that are shown are fetched, which matters on a cluster."""
        lines = self.lines
        shown_rows, shown_columns = (np.unique(places[places >= 0]) for places in (rows, columns))
        is_shown = np.zeros((lines.line_count // width, width), np.bool_)
        is_shown[np.ix_(shown_rows, shown_columns)] = True
        entries = lines.take(vector, lines.from_bitmap(np.packbits(is_shown, bitorder="little")))
        with np.errstate(over="ignore", invalid="ignore"):
            places = (entries - low) / (high - low) if low < high else entries * 0 + 0.5
        levels = np.nan_to_num(places.clip(0, 1) * 254 + 1.5).astype(np.uint8)
        return _picked(
            levels.reshape(len(shown_rows), len(shown_columns)),
            np.where(rows < 0, -1, shown_rows.searchsorted(rows)),
            np.where(columns < 0, -1, shown_columns.searchsorted(columns)),
        )


def compile_painter() -> None:
    """Run the kernels of the painter and of polygons, in a process that holds no lines."""
    counts = np.arange(4)
    levels = shading_kernels.shade(counts, "log", 1, 1)
    for dtype in (np.int64, np.float32):
        _compete(counts, levels, np.zeros(len(counts), dtype), dtype(1), 1, slice(0, 1))
    _look_up(levels, 1, levels, levels, levels)
    Polygon.of(np.eye(3, 2))


@kernel
def _compete(
    counts: Integers, winners: Bytes, greatest: NDArray[Any], factor: Any, number: int, part: slice
) -> None:
    """Give `number` the pixels at which the counts, times the factor, reach the greatest so far."""
    counts, winners, greatest = borrowed((counts, winners, greatest))
    stop = min(part.stop, len(counts))
    for start in range(part.start, stop, LANES):
        if start + LANES <= stop and not above(counts[start:], 0, 0):
            continue  # Most of a class's image is empty.
        for pixel in range(np.uint64(start), np.uint64(min(start + LANES, stop))):
            value = greatest.dtype.type(counts[pixel]) * factor
            wins = (value >= greatest[pixel]) & (value > 0)
            winners[pixel] = np.uint8(number) if wins else winners[pixel]
            greatest[pixel] = value if wins else greatest[pixel]


@kernel
def _look_up(table: Bytes, width: int, rows: Bytes, columns: Bytes, levels: Bytes) -> None:
    for pixel in range(len(levels)):
        levels[pixel] = table[np.uint64(min(rows[pixel] * width + columns[pixel], len(table) - 1))]


@cache
def _disc(radius: int) -> list[list[int]]:
    """The pixels of a disc, from the corner of its box."""
    squares = np.arange(-radius, radius + 1) ** 2
    return list(np.argwhere(squares[:, None] + squares <= radius * (radius + 1)).tolist())


def _picked(pixels: Bytes, rows: Integers, columns: Integers) -> Bytes:
    """Those rows and columns of the pixels, with 0 for a place of -1."""
    for axis, places in enumerate((rows, columns)):
        if not np.array_equal(places, np.arange(pixels.shape[axis])):
            with_blank = np.pad(pixels, [(0, int(axis == 0)), (0, int(axis == 1))])
            pixels = with_blank.take(places, axis)
    return pixels
