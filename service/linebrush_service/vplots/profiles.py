"""The numbers of a comparison as they are drawn: places from 0 to 1, and lengths in one unit."""

from dataclasses import dataclass, replace

import numpy as np

from linebrush.shared.json_form import short_names
from linebrush.v1 import vplot_pb2 as pb
from linebrush_kernels.arrays import Doubles
from linebrush_service.vplots.curves import spline
from linebrush_service.vplots.ruler import Ruler

Curve = tuple[Doubles, Doubles]
"""Places, and the length at each."""

_CURVE_FIELDS = {number: name for name, number in short_names(pb.DensityCurve.DESCRIPTOR).items()}
_POINTS_A_BIN = 6


@dataclass(frozen=True)
class Profile:
    """One side. A curve has the length of a bar of the same density."""

    number: int
    ruler: Ruler
    source: pb.SideDistribution
    bars: Doubles
    places: Doubles  # Of the curves' points
    total: float  # The length of a bar that holds every value

    def curve(self, kind: pb.DensityCurve.ValueType) -> Curve | None:
        if not kind or not self.source.size:
            return None
        if kind == pb.DENSITY_CURVE_SHAPE:
            places, lengths = smoothed(self.bars)
            return places, np.maximum(lengths, 0)
        densities = np.array(getattr(self.source.curves, _CURVE_FIELDS[kind]))
        shares = np.minimum(densities * (self.ruler.span / len(self.bars)), 1)
        return (self.places, shares * self.total) if len(shares) else None

    def spread(self, kind: pb.StatisticsMark.ValueType) -> Doubles | None:
        """The places of the lower end, the centre and the upper end, which may be out of range."""
        found = self.source.statistics
        if not kind or not found.HasField("mean"):
            return None
        if kind in (pb.STATISTICS_MARK_MEAN_DEVIATION, pb.STATISTICS_MARK_MEAN_ERROR):
            reach = found.error if kind == pb.STATISTICS_MARK_MEAN_ERROR else found.deviation
            return self.ruler.places([found.mean - reach, found.mean, found.mean + reach])
        centre = found.mean if kind == pb.STATISTICS_MARK_MEAN_QUARTILES else found.median
        return self.ruler.places([found.lower_quartile, centre, found.upper_quartile])


def smoothed(bars: Doubles) -> Curve:
    places = np.linspace(0, 1, len(bars) * _POINTS_A_BIN + 1)
    return places, spline(bars, places)


def profiles_of(numbers: pb.CompareResponse, ruler: Ruler, counts: bool) -> list[Profile]:
    """In the order of the matrix."""
    ruler = replace(ruler, high=numbers.edges[-1])
    places, profiles = ruler.places(list(numbers.points)), []
    for number in numbers.order:
        side = numbers.sides[number]
        total = side.size if counts else 1
        bars = np.array(side.counts) * (total / max(side.size, 1))
        profiles.append(Profile(number, ruler, side, bars, places, total))
    return profiles
