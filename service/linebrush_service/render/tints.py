"""Which colour each pixel gets when colour tells a quantity of its lines (Roberts, section 6).

A tint is 0 where there are no lines, 1 to `palettes.TINTS` along the colour map, and `UNKNOWN`
where none of the pixel's lines has a value.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from linebrush.v1.render_pb2 import Legend
from linebrush_kernels.arrays import Bytes, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.selection import Selection
from linebrush_service.render.bands import BANDS, Bands
from linebrush_service.render.layers import Layers
from linebrush_service.render.palettes import TINTS

UNKNOWN = TINTS + 1
_TINTS_A_BAND = (TINTS - 1) / (BANDS - 1)


def blended(layers: Layers, selection: Selection, density: Integers, bands: Bands) -> Bytes:
    """The mean of a pixel's lines, or their commonest category."""
    if bands.categorical:
        key = (selection.key, "commonest", layers.key, bands.key)
        return layers.dataset.cache.remember(
            key, lambda: _commonest(layers, selection.mask, density, bands)
        )
    return _mean(layers, selection.mask, density, bands, layers.update)


def stacked(
    layers: Layers, selection: Selection, colours: Bands, tiers: Bands, order: list[int]
) -> Bytes:
    """As `blended`, of only those lines of each pixel that are in its last tier in this order.

    The tiers are kept apart, so that another order draws nothing again.
    """
    lines, count = layers.dataset.lines, len(tiers.masks)

    def draw_tier(number: int) -> Bytes | None:
        if number < count:
            mask = lines.combine(selection.mask, "intersection", tiers.masks[number])
        else:
            mask = lines.combine(selection.mask, "difference", tiers.union(range(count)))
        if not lines.count(mask):
            return None
        density = layers.draw(mask)
        if colours.key == tiers.key:
            return (density > 0) * np.uint8(_tint(colours, number) if number < count else UNKNOWN)
        if colours.categorical:
            return _commonest(layers, mask, density, colours)
        return _mean(layers, mask, density, colours, lambda _, part, draw: draw(part, None))

    key = (selection.key, "tiers", layers.key, colours.key, tiers.key)
    drawn = layers.dataset.cache.remember(key, lambda: list(map(draw_tier, range(count + 1))))
    tints = np.zeros(layers.shape, np.uint8)
    for number in [count, *order]:
        if (tier := drawn[number]) is not None:
            tints *= tier == 0
            tints += tier
    return tints


def legend_of(bands: Bands, palette: Bytes) -> Legend:
    column = bands.column
    assert column is not None
    legend = Legend(name=column.name, scale=column.scale)
    for number in range(len(bands.masks)):
        red, green, blue, _ = palette[_tint(bands, number) - 1 - TINTS].tolist()
        legend.colors.append(f"#{red:02x}{green:02x}{blue:02x}")
    if bands.categorical:
        legend.categories.extend(column.categories[: BANDS - (len(column.categories) > BANDS)])
    else:
        legend.edges.extend(column.to_values(bands.edges).tolist())
    return legend


def _tint(bands: Bands, number: int) -> int:
    return number + 1 if bands.categorical else int(number * _TINTS_A_BAND + 1.5)


def _mean(
    layers: Layers, mask: Mask, density: Integers, bands: Bands, update: Callable[..., Integers]
) -> Bytes:
    lines = layers.dataset.lines
    planes = layers.dataset.cache.remember(("planes", bands.key), bands.planes)
    sums = update(("band sums", bands.key), mask, partial(_band_sums, layers, planes))
    lacking = lines.combine(mask, "difference", bands.union(range(len(bands.masks))))
    known = density
    if lines.count(lacking):
        known = density - update(("lacking", bands.key), lacking, layers.draw)
    means = sums.astype(np.float32) / np.maximum(known, 1).astype(np.float32)
    tints = (means * _TINTS_A_BAND + 1.5).astype(np.uint8)
    if known is not density:
        tints[known == 0] = UNKNOWN
    return np.asarray(tints * (density > 0))


def _band_sums(layers: Layers, planes: list[Mask], mask: Mask, erased: Mask | None) -> Integers:
    """The density with each line weighted by the number of its band."""
    lines, sums = layers.dataset.lines, np.zeros(layers.shape, np.int64)
    for bit, plane in enumerate(planes):
        gone = None if erased is None else lines.combine(erased, "intersection", plane)
        sums += layers.draw(lines.combine(mask, "intersection", plane), gone) << bit
    return sums


def _commonest(layers: Layers, mask: Mask, density: Integers, bands: Bands) -> Bytes:
    lines = layers.dataset.lines
    tints, most = (density > 0) * np.uint8(UNKNOWN), np.zeros_like(density)
    for number, band in enumerate(bands.masks):
        if lines.count(part := lines.combine(mask, "intersection", band)):
            own = layers.draw(part)
            np.putmask(tints, own > most, _tint(bands, number))
            np.maximum(most, own, out=most)
    return np.asarray(tints)
