"""Density images of masks, updated from the lines that changed when that is cheaper.

Densities are integers, so an updated image equals one drawn afresh.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.geometry import Raster
from linebrush_kernels.lines import Mask
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.render.raster import raster_of
from linebrush_service.selection.screen import Screen
from linebrush_service.selection.selection import Selection

DISTANCE_BITS = 4
DISTANCE_BANDS = 1 << DISTANCE_BITS
_REMEMBERED = 2  # So that two people can drag on the same view

Drawn = tuple[Mask, Integers]


@dataclass(frozen=True)
class Layers:
    """Images shaped (width, height), for one dataset on one screen. Callers do not change them."""

    dataset: ResidentDataset
    screen: Screen
    raster: Raster | None
    key: Hashable

    @staticmethod
    def on(dataset: ResidentDataset, screen: Screen, normalised: bool) -> "Layers":
        return Layers(dataset, screen, raster_of(dataset, screen, normalised), (screen, normalised))

    def context(self) -> Integers:
        everything = self.dataset.lines.all_lines()
        return self.dataset.cache.remember(("context", self.key), lambda: self._draw(everything))

    def density(self, selection: Selection) -> Integers:
        lines = self.dataset.lines
        if selection.count == lines.line_count:
            return self.context()
        context = self.dataset.cache.get(("context", self.key))
        known = [] if context is None else [(lines.all_lines(), context)]
        return self._update(("density", self.key), selection.mask, self._draw, known)

    def band_sums(self, selection: Selection, refined: Selection) -> Integers:
        """The density with each line weighted by the band, from 0, of its distance."""
        lines, planes = self.dataset.lines, refined.remember("bands", lambda: _band_bits(refined))

        def draw(mask: Mask) -> Integers:
            parts = (lines.combine(mask, "intersection", plane) for plane in planes)
            return sum((self._draw(part) << bit for bit, part in enumerate(parts)), self._blank())

        return self._update(("band sums", self.key, refined.key), selection.mask, draw, [])

    def _blank(self) -> Integers:
        return np.zeros((int(self.screen.width), int(self.screen.height)), np.int64)

    def _draw(self, mask: Mask) -> Integers:
        return self.dataset.lines.density(self.raster, mask) if self.raster else self._blank()

    def _update(
        self, key: Hashable, mask: Mask, draw: Callable[[Mask], Integers], known: list[Drawn]
    ) -> Integers:
        lines, recent = self.dataset.lines, self.dataset.cache.get(key) or []
        least, plan = lines.count(mask), None
        for old, image in recent + known:
            added, removed = (
                lines.combine(mask, "difference", old),
                lines.combine(old, "difference", mask),
            )
            if (changed := lines.count(added) + lines.count(removed)) < least:
                least, plan = changed, (image, added, removed)
        if plan is None:
            image = draw(mask)
        else:
            image, added, removed = plan
            if lines.count(added):
                more = draw(added)
                image = np.add(image, more, out=more)
            if lines.count(removed):
                fewer = draw(removed)
                image = np.subtract(image, fewer, out=fewer)
        others = [drawn for drawn in recent if plan is None or drawn[1] is not plan[0]]
        self.dataset.cache.put(key, [(mask, image), *others][:_REMEMBERED])
        return np.asarray(image)


def _band_bits(refined: Selection) -> list[Mask]:
    """For each bit of a band's number, the lines that have it set."""
    lines = refined.dataset.lines
    size, low, high = refined.distance_extent()
    if not size or low == high:
        return []
    edges = np.linspace(low, high, DISTANCE_BANDS + 1)[1:-1]
    beyond = [lines.between(refined.distances(), edge, np.inf) for edge in edges.tolist()]
    planes = [lines.no_lines()] * DISTANCE_BITS
    for band, (here, further) in enumerate(
        zip(beyond, [*beyond[1:], lines.no_lines()], strict=True), 1
    ):
        members = lines.combine(here, "difference", further)
        for bit in range(DISTANCE_BITS):
            if band >> bit & 1:
                planes[bit] = lines.combine(planes[bit], "union", members)
    return planes
