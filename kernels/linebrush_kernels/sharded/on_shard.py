"""What a shard does where a primitive alone will not do. `start` is its first line's index."""

from typing import Any

import numpy as np

from linebrush_kernels.algorithms.spread import lines_at_ranks
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.geometry import Raster
from linebrush_kernels.lines import Lines, Mask, Vector
from linebrush_kernels.operations import Chain, ResultRange
from linebrush_kernels.plane import Grid
from linebrush_kernels.searches import LeastLine
from linebrush_kernels.sharded.host import Host
from linebrush_kernels.sharded.packing import Packed, shifted
from linebrush_kernels.sources import ExactSource, LineSource


def item(lines: Lines, values: tuple[Any, ...], place: int) -> Any:
    return values[place]


def beside(lines: Lines, host: Host, source: LineSource) -> Lines:
    with host.room_for_copy(lines.line_count, source.sample_count) as keep_with:
        other = lines.beside(source)
        keep_with(other)
    return other


def transformed(
    lines: Lines, host: Host, chain: Chain, source: ExactSource | None
) -> tuple[Lines, ResultRange]:
    sample_count = chain.sample_counts((source or lines).sample_count)[-1]
    with host.room_for_copy(lines.line_count, sample_count) as keep_with:
        other, found = lines.transformed(chain, source)
        keep_with(other)
    return other, found


def to_bitmap(lines: Lines, mask: Mask, start: int) -> tuple[int, Packed, int]:
    """The number of its first byte in the whole bitmap, its bytes, and its count of lines."""
    bits = shifted(lines.to_bitmap(mask), start % 8, lines.line_count)
    return start // 8, Packed.of(bits), lines.count(mask)


def from_bitmap(lines: Lines, packed: Packed, start: int) -> Mask:
    bitmap = np.zeros(packed.size, np.uint8)
    packed.add_to(bitmap)
    return lines.from_bitmap(shifted(bitmap, -(start % 8), lines.line_count))


def end_of_first(lines: Lines, mask: Mask, count: int, start: int) -> int:
    """The index after the last of the mask's first `count` lines here; 0 for none."""
    if not count:
        return 0
    bitmap = lines.to_bitmap(lines.first(mask, count))
    last = len(bitmap) - 1 - int((bitmap[::-1] != 0).argmax())
    return start + 8 * last + int(bitmap[last]).bit_length()


def before(lines: Lines, mask: Mask, end: int, start: int) -> Mask:
    """The mask's lines with indices below `end`."""
    if end >= start + lines.line_count:
        return mask
    count = max(end - start, 0)
    bitmap = np.zeros(-(-lines.line_count // 8), np.uint8)
    bitmap[: count // 8] = 255
    bitmap[count // 8] = (1 << count % 8) - 1
    return lines.combine(mask, "intersection", lines.from_bitmap(bitmap))


def random_numbers(lines: Lines, seed: int, start: int) -> Vector:
    """This shard's part of the numbers. Each takes one draw, so earlier ones can be skipped."""
    generator = np.random.Generator(np.random.PCG64(seed).advance(start))
    return lines.from_values(generator.random(lines.line_count))


def count_shared(lines: Lines, *masks: Mask) -> Integers:
    return lines.count_shared(list(zip(masks[::2], masks[1::2], strict=True)))


def at_ranks(lines: Lines, ranks: list[Integers], start: int, *masks: Mask) -> list[Integers]:
    """The indices of each mask's lines at those of its ranks that are here, counted from here."""
    return [
        start + lines_at_ranks(lines.to_bitmap(mask), own[(own >= 0) & (own < lines.count(mask))])
        for mask, own in zip(masks, ranks, strict=True)
    ]


def least(lines: Lines, vector: Vector, mask: Mask, start: int) -> LeastLine | None:
    found = lines.least(vector, mask)
    return found._replace(line=start + found.line) if found else None


def count_below(lines: Lines, vector: Vector, edges: Doubles, *masks: Mask) -> Integers:
    return lines.count_below(vector, masks, edges)


def point_counts(
    lines: Lines, x: Vector, y: Vector, mask: Mask, grid: Grid, erased: Mask | None
) -> Packed:
    return Packed.of(np.asarray(lines.point_counts(x, y, mask, grid, erased)))


def density(lines: Lines, raster: Raster, mask: Mask, erased: Mask | None) -> Packed:
    return Packed.of(np.asarray(lines.density(raster, mask, erased)))


def densities(lines: Lines, raster: Raster, *masks: Mask) -> Packed:
    return Packed.of(np.asarray(lines.densities(raster, masks)))
