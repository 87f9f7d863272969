"""The line nearest to a point on screen."""

import math

import numpy as np

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import Pointer
from linebrush_kernels.lines import Mask, Vector
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.screen import Screen

_FARTHEST = 1e100  # Pixels whose squares still fit a float


def nearest_line(
    dataset: ResidentDataset, among: Mask, screen: Screen, x: float, y: float, radius: float
) -> tuple[int, float] | None:
    """Its index and distance in pixels.

    The segment under the point is searched first. Only segments that are horizontally nearer than
    the best found there can beat it, and among many lines there are rarely any.
    """
    lines, units = dataset.lines, dataset.units
    with np.errstate(over="ignore"):
        offsets = np.clip((dataset.x - x) * screen.pixels_per_x, -_FARTHEST, _FARTHEST)
    height, scale = units.bound(y), screen.pixels_per_y / units.factor

    def search(run: slice) -> tuple[Vector, float]:
        distances = lines.screen_distances(Pointer(run.start, offsets[run].copy(), height, scale))
        return distances, lines.extent(distances, among).low

    under = _samples_within(offsets, 0.0)
    distances, least = search(under)
    if (around := _samples_within(offsets, min(math.sqrt(least), radius))) != under:
        distances, least = search(around)
    if least == math.inf or math.sqrt(least) > radius:
        return None
    tied = lines.combine(among, "intersection", lines.between(distances, least, least))
    return int(dataset.indices(lines.first(tied, 1))[0]), math.sqrt(least)


def _samples_within(offsets: Doubles, reach: float) -> slice:
    """The samples of every segment that comes within `reach` pixels horizontally."""
    first = max(int(offsets.searchsorted(-reach, side="left")) - 1, 0)
    return slice(first, min(int(offsets.searchsorted(reach, side="right")) + 1, len(offsets)))
