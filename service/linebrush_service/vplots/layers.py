"""The four layers of data in one v-plot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from linebrush.v1 import vplot_pb2 as pb
from linebrush_kernels.arrays import Doubles
from linebrush_service.vplots.colours import Colours
from linebrush_service.vplots.marks import Cell, LayerName, Shape, boxes, points
from linebrush_service.vplots.profiles import Curve, Profile, smoothed

Pair = tuple[Profile, Profile]

_HEADROOM = 1.04
_BARS = pb.DIFFERENCE_MARK_BARS, pb.DIFFERENCE_MARK_BOTH
_SHAPE = pb.DIFFERENCE_MARK_SHAPE, pb.DIFFERENCE_MARK_BOTH


def surplus_of(pair: Pair) -> Doubles:
    """Of the left side in each bin. A side without values has no distribution to differ from."""
    left, right = pair
    return (left.bars - right.bars) * bool(left.source.size and right.source.size)


def reach_of(pairs: Iterable[Pair], layers: pb.VPlotLayers) -> float:
    """The length that half a cell stands for, so that all marks fit; 0 if none has a length."""
    lengths = [0.0]
    sides: dict[int, Profile] = {}
    for left, right in pairs:
        sides |= {left.number: left, right.number: right}
        if layers.difference:
            surplus = surplus_of((left, right))
            drawn = smoothed(surplus)[1] if layers.difference in _SHAPE else surplus
            lengths.append(np.abs(drawn).max())
    for side in sides.values():
        lengths.append(side.bars.max() if layers.histogram else 0)
        if curve := side.curve(layers.density):
            lengths.append(curve[1].max())
    return float(max(lengths)) * _HEADROOM


@dataclass(frozen=True)
class VPlot:
    """Each side has its own colour in some layer, so that it can be told without a label."""

    cell: Cell
    pair: Pair
    layers: pb.VPlotLayers
    reach: float
    colours: Colours
    sharp: bool = True  # Whether bars that have room for it lie on whole pixels, with gaps

    def shapes(self) -> list[Shape]:
        drawn = [*self._histogram(), *self._density(), *self._difference(), *self._statistics()]
        return [shape for shape in drawn if shape.outlines.size]

    @property
    def _pen(self) -> float:
        """The width of a line."""
        return float(np.clip(min(self.cell.width, self.cell.height) / 150, 0.6, 1.4))

    def _colour(self, side: int) -> str:
        return self.colours.of_side(self.pair[side].source)

    def _histogram(self) -> Iterator[Shape]:
        for side, profile in enumerate(self.pair if self.layers.histogram else ()):
            bars = self._bars(side, profile.bars, 1)
            if profile.curve(self.layers.density):
                yield Shape("histogram", bars, self.colours.bars)
            else:
                yield Shape("histogram", bars, self._colour(side), 0.55)

    def _density(self) -> Iterator[Shape]:
        for side, profile in enumerate(self.pair):
            if curve := profile.curve(self.layers.density):
                yield from self._area("density", side, curve, self._colour(side), 0.3)

    def _difference(self) -> Iterator[Shape]:
        kind, surplus = self.layers.difference, surplus_of(self.pair)
        is_over = bool(self.layers.histogram or self.layers.density)
        places, smooth = smoothed(surplus)
        for side, sign in enumerate((1, -1)):
            grey, own = self.colours.difference, self._colour(side)
            if kind in _BARS:
                is_alone = kind not in _SHAPE and not is_over
                bars = self._bars(side, sign * surplus, 1 if is_alone else 0.5)
                yield Shape("difference", bars, own if is_alone else grey, 0.8)
            if kind in _SHAPE and (sign * surplus).max() > 0:
                colour = grey if is_over and kind not in _BARS else own
                yield from self._area("difference", side, (places, sign * smooth), colour, 0.35)

    def _statistics(self) -> Iterator[Shape]:
        cell, pen = self.cell, self._pen
        spreads = [profile.spread(self.layers.statistics) for profile in self.pair]
        offset = min(0.3 * cell.half, 44)
        xs = [cell.middle - offset, cell.middle + offset]
        if spreads[0] is not None and spreads[1] is not None:
            yield from self._connection(xs, np.column_stack([spreads[0], spreads[1]]))
        for side, (x, spread) in enumerate(zip(xs, spreads, strict=True)):
            if spread is None or spread.max() < 0 or spread.min() > 1:
                continue
            ys, shown = cell.y(spread), (spread >= 0) & (spread <= 1)
            caps = points([x - 2.5 * pen, x + 2.5 * pen], ys[::2, None])[shown[::2]]
            lines = np.concatenate([points(x, ys[::2]), caps])
            yield Shape("statistics", lines, stroke=self._colour(side), width=1.4 * pen)
            if shown[1]:
                size = 3.6 * pen
                mark = points(
                    x + size * np.array([-1, 0, 1, 0]), ys[1] + size * np.array([0, 1, 0, -1])
                )
                yield Shape("statistics", mark, self._colour(side), 1, self.colours.page, pen / 2)

    def _connection(self, xs: list[float], spreads: Doubles) -> Iterator[Shape]:
        """`spreads` is shaped (3, sides)."""
        kind, grey, ys = self.layers.connection, self.colours.difference, self.cell.y(spreads)
        if kind in (pb.CONNECTION_MARK_AREA, pb.CONNECTION_MARK_BOTH):
            yield Shape("connection", points([*xs, *xs[::-1]], [*ys[0], *ys[2, ::-1]]), grey, 0.14)
        if kind in (pb.CONNECTION_MARK_LINES, pb.CONNECTION_MARK_BOTH):
            lines = points(xs, ys)[((spreads >= 0) & (spreads <= 1)).all(axis=1)]
            yield Shape("connection", lines, stroke=self.colours.muted, width=0.7 * self._pen)

    def _bars(self, side: int, lengths: Doubles, thickness: float) -> Doubles:
        cell, pitch = self.cell, self.cell.height / len(lengths)
        ys = cell.y(np.linspace(0, 1, len(lengths) + 1))
        inset, gap = pitch * (1 - thickness) / 2, 0
        if self.sharp and pitch >= 4:
            ys, inset, gap = ys.round(), int(inset), int(pitch >= 7)
        ends = cell.x(side, lengths / (self.reach or 1))
        return boxes(cell.x(side, 0), ends, ys[:-1] - inset, ys[1:] + inset + gap)[lengths > 0]

    def _area(
        self, layer: LayerName, side: int, curve: Curve, colour: str, opacity: float
    ) -> Iterator[Shape]:
        """Its outline leaves out the stretches that lie on the axis."""
        cell = self.cell
        xs, ys = cell.x(side, curve[1] / (self.reach or 1)), cell.y(curve[0])
        base = float(cell.x(side, 0))
        yield Shape(layer, points([base, *xs, base], [ys[0], *ys, ys[-1]]), colour, opacity)
        is_off = np.abs(xs - base) > 0.002 * cell.half
        changes = np.flatnonzero(np.diff(is_off, prepend=False, append=False))
        for start, stop in changes.reshape(-1, 2).tolist():
            run = slice(max(start - 1, 0), stop + 1)
            yield Shape(layer, points(xs[run], ys[run]), stroke=colour, width=0.8 * self._pen)
